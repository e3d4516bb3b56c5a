// What the sums of line profiles are made from.
#pragma once

#include <memory>
#include <vector>

#include "lines/selection.h"
#include "physics/widths.h"
#include "summation/accuracy.h"
#include "summation/grid.h"

namespace px {

// What stays the same from condition to condition.
struct SpectrumModel {
  std::shared_ptr<const Grid> grid;
  SumSettings sum;
  Selection selection;
  std::vector<Species> species;
  Broadening broadening;
  bool emission = false;
  double threshold = 0;  // on |intensity|
};

// Every population at every pressure, and where their sums go.
struct Conditions {
  std::vector<std::shared_ptr<const Population>> populations;
  std::vector<RowWidths> row_widths;  // for each population
  std::vector<double> pressures;
  double* out = nullptr;  // [population][pressure][grid point]
  std::size_t points = 0;

  double* output(std::size_t population, std::size_t pressure) const {
    return out + (population * pressures.size() + pressure) * points;
  }

  // The pressures that a walk takes together, by their index. Without `shared`, each goes alone. A line in
  // a vacuum has no wings, so it shares nothing with the others.
  std::vector<std::vector<std::size_t>> pressure_groups(bool shared) const {
    std::vector<std::vector<std::size_t>> groups;
    std::vector<std::size_t> above_zero;
    for (std::size_t p = 0; p < pressures.size(); ++p)
      (shared && pressures[p] > 0 ? above_zero : groups.emplace_back()).push_back(p);
    if (!above_zero.empty()) groups.push_back(above_zero);
    return groups;
  }
};

// What no condition changes of a chunk's intensities and widths.
struct PreparedChunk {
  void prepare(const Chunk& lines, const SpectrumModel& model) {
    chunk = &lines;
    intensities.prepare(lines, model.species, model.emission);
    widths.prepare(lines, model.broadening);
  }

  const Chunk* chunk;
  Intensities intensities;
  Widths widths;
};

}  // namespace px
