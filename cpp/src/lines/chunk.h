// The one form in which lines travel from every source to every consumer.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "support/buffer.h"
#include "support/parallel.h"

namespace px {

// The most gases whose widths one list may carry, air and the molecule itself included.
constexpr int kMaxGases = 12;

// The order is part of the line store's format: add at the end.
enum Column {
  kWavenumber,
  kEinsteinA,
  kLowerEnergy,  // NaN where unknown
  kUpperG,
  kLowerG,
  kIntensity,  // at 296 K and natural abundance
  kAirWidth,   // widths and the shift are per atm
  kSelfWidth,
  kAirExponent,
  kAirShift,
  kUncertainty,
  kSpecies,  // 100 * molecule + isotopologue, as HITRAN numbers them
  kDopplerWidth,
  kLorentzWidth,
  kFirstGasColumn,  // see gas_column; NaN where a line lacks the value
  kColumnCount = kFirstGasColumn + 4 * kMaxGases
};

extern const char* const kColumnNames[kFirstGasColumn];

// A line's width in a gas is width * (296 / T)^exponent, and its shift is shift + slope * (T - 296).
enum GasField { kGasWidth, kGasExponent, kGasShift, kGasShiftSlope };
// The source numbers its other gases from 2.
constexpr int kAir = 0, kSelf = 1;

constexpr Column gas_column(int gas, GasField field) {
  if (gas == kAir && field == kGasWidth) return kAirWidth;
  if (gas == kAir && field == kGasExponent) return kAirExponent;
  if (gas == kAir && field == kGasShift) return kAirShift;
  if (gas == kSelf && field == kGasWidth) return kSelfWidth;
  return Column(kFirstGasColumn + 4 * gas + field);
}

// Some ten thousand lines. A column that the source does not have is empty.
struct Chunk {
  std::array<Buffer<double>, kColumnCount> columns;
  Buffer<std::uint32_t> upper, lower;  // rows of the states table

  std::size_t size() const { return columns[kEinsteinA].size(); }
  bool has(Column column) const { return !columns[column].empty(); }
  Buffer<double>& operator[](Column column) { return columns[column]; }
  const Buffer<double>& operator[](Column column) const { return columns[column]; }

  // NaN if the chunk lacks the column.
  double gas_value(int gas, GasField field, std::size_t line) const {
    const Buffer<double>& column = columns[gas_column(gas, field)];
    return column.empty() ? NAN : column[line];
  }

  void clear();
  void prepend(const Chunk& other);
  void append(const Chunk& other, std::size_t begin, std::size_t end);
  // Replaces the contents by the given rows of another chunk.
  void gather(const Chunk& other, const Buffer<std::uint32_t>& rows);
};

// The chunks in hand. Those past `count` only keep their memory for the next batch.
struct Batch {
  std::vector<Chunk> chunks;
  std::size_t count = 0;

  void resize(std::size_t new_count);
  std::size_t lines() const;
};

// The lines in a batch, for each thread: enough to share out evenly, few enough to stay in cache.
constexpr std::size_t kBatchLinesPerThread = 120000;
constexpr std::size_t kChunkLines = 24576;

class Consumer {
 public:
  virtual ~Consumer() = default;
  // Whether each chunk has to be sorted by wavenumber.
  virtual bool needs_order() const { return true; }
  // Whether chunks that overlap should be dealt out again, so that each covers a range of its own.
  virtual bool needs_separate_chunks() const { return needs_order(); }
  virtual void add(const Batch& batch, Control& control) = 0;
};

}  // namespace px
