// Voigt cross sections of dense lines for many temperatures and pressures at once: a fast multipole method
// on a lattice in ln(wavenumber). docs/method.md describes it.
#pragma once

#include <memory>
#include <vector>

#include "lattice/sweep.h"

namespace px::lattice {

bool serves(const SumSettings& settings);
// The centres for which the error bound holds, given the range of Doppler width over wavenumber.
Range centres_served(const SumSettings& settings, Range alpha);
// A line with less of a Lorentzian wing, as gamma / alpha, would need its Gaussian followed for hundreds
// of decades.
constexpr double kLeastWing = 1e-12;
// The most that |shift| / gamma, times the Doppler width over the wavenumber, may be.
double greatest_drift(const SumSettings& settings);

// Memory that is used again from call to call, and by one lattice after another.
struct Workspace {
  struct Worker {
    Sweep sweep;
    Buffer<std::uint32_t> kept, in_band;
    Buffer<double> widths;
  };
  std::vector<std::unique_ptr<Worker>> workers;
  std::vector<Stretch> stretches;
  std::vector<Buffer<double>> sums;  // of the tasks that cannot add to the outputs themselves
};

class Lattice {
 public:
  // The pressures are above 0. The grid and the settings have to outlive the lattice.
  Lattice(const Grid& grid, const SumSettings& settings, std::vector<Isotherm> isotherms);

  const std::vector<Isotherm>& isotherms() const { return isotherms_; }
  // A sweep goes over all points within the cut-off of its lines, however few those are.
  std::size_t lines_worth_a_sweep(Range centres) const;
  // The lines are sorted, and lie in one segment.
  void add(const ThermalLines& lines, LineRange span, Workspace& space, const Control& control);

  bool keeps_tables = true;  // from call to call; those of one condition take about 200 kB

 private:
  // The tables of one task, for bands of Lorentz widths that rise by equal factors.
  struct Tables {
    int segment = 0;
    Range widths{HUGE_VAL, 0};  // per bar
    Range centres;
    std::vector<double> edges;                      // one more than the bands
    std::vector<std::unique_ptr<Operators>> bands;  // each made when a line needs it
  };

  void add_stretches(std::size_t parts, Workspace& space, const Control& control);
  void add_stretch(const Stretch& stretch, const Isotherm& isotherm, Tables& tables,
                   Workspace::Worker& worker, double* const* outs, const Control& control) const;
  void cover(const Stretch& stretch, const Isotherm& isotherm, Range widths, Tables& tables) const;
  Spread spread_of(const Isotherm& isotherm, const Tables& tables, std::size_t band) const;

  const Grid& grid_;
  const SumSettings& settings_;
  const Accuracy accuracy_;
  std::vector<Isotherm> isotherms_;
  std::vector<Tables> tables_;
};

}  // namespace px::lattice
