// Doppler and pressure widths, all as half widths at half maximum.
#pragma once

#include <unordered_map>
#include <vector>

#include "lines/chunk.h"
#include "physics/intensity.h"

namespace px {

// Finds a row of a broadening table from quantum numbers of both states. Each state has a code for
// its part of the key; 0 means that no row can match.
struct Recipe {
  std::vector<std::uint32_t> upper_code, lower_code;
  std::unordered_map<std::uint64_t, std::uint32_t> rows;  // by upper code << 32 | lower code
};

// The width per bar of a row is the sum over its terms of gamma * (296 K / T)^exponent. Gases that
// go by the same rows share a table, a term each, with their shares of the mixture inside gamma.
struct BroadeningTable {
  std::size_t terms = 1;
  std::vector<double> gamma, exponent;      // [row][term]
  std::vector<Recipe> recipes;              // the most specific first
  std::vector<std::uint32_t> row_of_lower;  // where no recipe matches; row 0 if empty

  std::size_t rows() const { return gamma.size() / terms; }
};

enum class WidthSource { physical, constant, column };

struct Broadening {
  WidthSource doppler = WidthSource::physical, lorentz = WidthSource::physical;
  double doppler_constant = 0, lorentz_constant = 0;
  std::vector<BroadeningTable> tables;
  double air_share = 0, self_share = 0;  // for lines that carry their own widths
  double shift_share = 0;                // air's share, for the pressure shift; 0 for none
  std::vector<double> lifetime_width;    // per upper state, for predissociation

  // Whether widths and centres at any pressure follow from those at 1 bar by one factor.
  bool scales_with_pressure() const { return shift_share == 0 && lifetime_width.empty(); }
  bool needs_states() const;
};

// The width per bar of every row of every table.
using RowWidths = std::vector<std::vector<double>>;
RowWidths row_widths(const Broadening& broadening, double temperature);

// The rows of the broadening tables that the lines of one chunk use.
class Widths {
 public:
  // `chunk` and `broadening` have to outlive the calls below.
  void prepare(const Chunk& chunk, const Broadening& broadening);
  void doppler(const std::vector<Species>& species, double temperature, Buffer<double>& out) const;
  void lorentz(const RowWidths& rows, double temperature, double pressure, Buffer<double>& out) const;
  void centres(double pressure, Buffer<double>& out) const;

 private:
  const Chunk* chunk_ = nullptr;
  const Broadening* broadening_ = nullptr;
  std::vector<Buffer<std::uint32_t>> rows_;
};

}  // namespace px
