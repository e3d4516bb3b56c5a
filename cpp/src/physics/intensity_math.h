// The intensity of one line, for a double on the GPU or a vector on the CPU.
// Include profiles/scalar.h or simd/vector.h first.
#pragma once

#include "physics/constants.h"

namespace px::PX_LEVEL {

// 1 - e^-x without cancellation.
template <class T>
PX_INLINE T stimulated_factor(T x) {
  const T series = x * (1.0 - x * (1. / 2 - x * (1. / 6 - x * (1. / 24 - x * (1. / 120 - x * (1. / 720))))));
  return choose(x < 0.01, series, 1.0 - exponential(-x));
}

template <class T>
PX_INLINE T boltzmann_factor(T energy, double c2_over_t) {
  return exponential(smaller(energy * -c2_over_t, T{} + 708.0));
}

}  // namespace px::PX_LEVEL
