// The GPU kernels. They gather, so no two threads write to one place and no atomics are needed.
// NVRTC compiles this file too, which is why nothing here includes a system header.
#include "profiles/scalar.h"
// The formulas, shared with the CPU, build on the scalar operations above.
#include "physics/intensity_math.h"
#include "profiles/line_shapes.h"
#include "summation/work.h"

// One thread for each line.
extern "C" __global__ void px_intensities(int count, int mode, double c2_over_t, const double* amplitude,
                                          const double* energy, const double* wavenumber,
                                          const unsigned* upper, const unsigned* lower, const double* weight,
                                          double* out) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i >= count) return;
  double occupation;
  if (mode == px::kThermal || mode == px::kThermalEmission)
    occupation = px::scalar::boltzmann_factor(energy[i], c2_over_t);
  else
    occupation = weight[mode == px::kWeightsEmission ? upper[i] : lower[i]];
  if (mode == px::kWeightDifference) occupation -= weight[upper[i]];
  if (mode == px::kThermal || mode == px::kWeights)
    occupation *= px::scalar::stimulated_factor(wavenumber[i] * c2_over_t);
  out[i] = amplitude[i] * occupation;
}

// Leaves in values[t] the sum of the entries t, t + keep, t + 2 keep, ..., for t below `keep`.
static __device__ void reduce(double* values, int keep) {
  const int thread = threadIdx.x;
  for (int half = px::kTileThreads / 2; half >= keep; half /= 2) {
    __syncthreads();
    if (thread < half) values[thread] += values[thread + half];
  }
}

// One block for each temperature.
extern "C" __global__ void __launch_bounds__(px::kTileThreads)
    px_cooling(int states, const double* power, const double* energy, const double* c2_over_t, double* out) {
  __shared__ double sums[px::kTileThreads];
  double sum = 0;
  for (int i = threadIdx.x; i < states; i += px::kTileThreads)
    sum += power[i] * px::scalar::boltzmann_factor(energy[i], c2_over_t[blockIdx.x]);
  sums[threadIdx.x] = sum;
  reduce(sums, 1);
  if (threadIdx.x == 0) out[blockIdx.x] = sums[0];
}

static __device__ __forceinline__ double contribution(const px::Shape& shape, const px::DeviceLine& source,
                                                      const px::Target& target) {
  if (target.index >= 0 && (target.index < source.first || target.index >= source.last)) return 0;
  const double d = (target.origin - source.origin) + (target.offset - source.offset);
  const double gamma = source.gamma * shape.gamma_scale;
  const bool in_core =
      d * d + gamma * gamma < shape.near * source.alpha * source.alpha || shape.pedestal != 0;
  double value = 0;
  px::scalar::with_profile<double>(shape, in_core, [&](auto tag) {
    value = typename decltype(tag)::type(shape, source.alpha, gamma)(d, d + target.below, d + target.above);
  });
  return source.strength * value;
}

// One block for each tile: kTileTargets targets across, and several threads down each, which share
// out the sources that the block has staged in shared memory.
extern "C" __global__ void __launch_bounds__(px::kTileThreads, 2)
    px_accumulate(const px::Shape* shapes, const px::Tile* tiles, const px::Span* spans,
                  const px::Target* targets, const px::DeviceLine* sources, double* out) {
  constexpr int kDepth = px::kTileThreads / px::kTileTargets;
  __shared__ px::DeviceLine staged[px::kTileThreads];
  __shared__ double sums[px::kTileThreads];
  const px::Tile tile = tiles[blockIdx.x];
  const int thread = threadIdx.x, column = thread % px::kTileTargets, row = thread / px::kTileTargets;
  const bool active = column < tile.targets;
  const px::Target target = targets[tile.first_target + (active ? column : 0)];
  const px::Span* span = spans + tile.first_span;
  int left = 0;
  for (int s = 0; s < tile.spans; ++s) left += span[s].end - span[s].begin;

  double sum = 0;
  for (int offset = thread; left > 0; left -= px::kTileThreads, offset += px::kTileThreads) {
    if (thread < left) {
      for (; offset >= span->end - span->begin; ++span) offset -= span->end - span->begin;
      staged[thread] = sources[span->begin + offset];
    }
    __syncthreads();
    for (int i = row; active && i < left && i < px::kTileThreads; i += kDepth)
      sum += contribution(shapes[tile.shape], staged[i], target);
    __syncthreads();
  }
  sums[thread] = sum;
  reduce(sums, px::kTileTargets);
  if (row == 0 && active) out[tile.first_target + column] = sums[thread];
}
