// The one form in which lines travel from every source to every consumer.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "support/buffer.h"
#include "support/parallel.h"

namespace px {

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
  kColumnCount
};

extern const char* const kColumnNames[kColumnCount];

// Some ten thousand lines. A column that the source does not have is empty.
struct Chunk {
  std::array<Buffer<double>, kColumnCount> columns;
  Buffer<std::uint32_t> upper, lower;  // rows of the states table

  std::size_t size() const { return columns[kEinsteinA].size(); }
  bool has(Column column) const { return !columns[column].empty(); }
  Buffer<double>& operator[](Column column) { return columns[column]; }
  const Buffer<double>& operator[](Column column) const { return columns[column]; }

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
  virtual void add(const Batch& batch, Control& control) = 0;
};

}  // namespace px
