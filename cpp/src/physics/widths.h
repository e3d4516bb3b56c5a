// Doppler and pressure widths, all as half widths at half maximum.
#pragma once

#include <unordered_map>
#include <vector>

#include "lines/chunk.h"
#include "physics/constants.h"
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

// A gas whose widths or shifts the lines carry themselves.
struct CarriedGas {
  int gas;
  double share;
  double exponent = NAN;  // replaces the lines' own, unless it is NaN
};

enum class WidthSource { physical, constant, column };

struct Broadening {
  WidthSource doppler = WidthSource::physical, lorentz = WidthSource::physical;
  double doppler_constant = 0, lorentz_constant = 0;
  std::vector<BroadeningTable> tables;
  // A line that lacks a gas's width takes its air width, and without that `last_width` (per atm).
  std::vector<CarriedGas> carried_widths, carried_shifts;
  double last_width = kDefaultWidth * kBarPerAtm;
  std::vector<double> lifetime_width;  // per upper state, for predissociation

  // Whether widths and centres at any pressure follow from those at 1 bar by one factor.
  bool scales_with_pressure() const { return carried_shifts.empty() && lifetime_width.empty(); }
  bool needs_states() const;
};

// The width per bar of every row of every table.
using RowWidths = std::vector<std::vector<double>>;
RowWidths row_widths(const Broadening& broadening, double temperature);

// What the widths and shifts of one chunk's lines need at any temperature and pressure.
class Widths {
 public:
  // `chunk` and `broadening` have to outlive the calls below.
  void prepare(const Chunk& chunk, const Broadening& broadening);
  void doppler(const std::vector<Species>& species, double temperature, Buffer<double>& out) const;
  void lorentz(const RowWidths& rows, double temperature, double pressure, Buffer<double>& out) const;
  void centres(double temperature, double pressure, Buffer<double>& out) const;

 private:
  // A part of the width per atm: width * (296 K / T)^exponent.
  struct Term {
    Buffer<double> width, exponent;
  };
  void prepare_carried_widths();
  void prepare_shifts();

  const Chunk* chunk_ = nullptr;
  const Broadening* broadening_ = nullptr;
  std::vector<Buffer<std::uint32_t>> rows_;
  std::vector<Term> terms_;
  Buffer<double> shift_, shift_slope_;  // per atm; empty if there is none
  mutable Buffer<double> scratch_;
};

}  // namespace px
