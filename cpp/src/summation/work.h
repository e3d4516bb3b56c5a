// The records that host and device share. Each is a row of doubles or of 32-bit integers.
#pragma once

#include "profiles/shape.h"

namespace px {

// A position is origin + offset. The source reaches the grid points [first, last).
struct DeviceLine {
  double origin, offset, strength, alpha, gamma, first, last;
};

// `index` is that of the grid point, or -1 for a node. The bin's edges count from the origin.
struct Target {
  double origin, offset, below, above, index;
};

// Some consecutive sources.
struct Span {
  int begin, end;
};

constexpr int kTileTargets = 16, kTileThreads = 128;

// At most kTileTargets targets, and the spans of sources that add to them.
struct Tile {
  int first_target, targets, first_span, spans, shape;
};

enum IntensityMode { kThermal, kThermalEmission, kWeights, kWeightsEmission, kWeightDifference };

}  // namespace px
