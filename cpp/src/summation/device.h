// What a GPU has to do. The host decides which lines meet which points, exactly as for the CPU, so
// a device inherits the error bound; it evaluates the profiles, and the host interpolates.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "summation/work.h"

namespace px {

// The lines of a batch, before any temperature.
struct DeviceLines {
  std::vector<double> amplitude, energy, wavenumber;
  std::vector<std::uint32_t> upper, lower;
};

struct Work {
  std::vector<Shape> shapes;
  std::vector<Tile> tiles;
  std::vector<Span> spans;
  std::vector<Target> targets;
};

class Device {
 public:
  virtual ~Device() = default;
  virtual void load_lines(const DeviceLines& lines) = 0;
  // `weight` is null for kThermal and kThermalEmission.
  virtual void intensities(IntensityMode mode, double c2_over_t, const double* weight, std::size_t states,
                           double* out) = 0;
  // Puts sources at `offset` in the device's table. Those before stay, for the next pressures.
  virtual void load_sources(std::size_t offset, const std::vector<DeviceLine>& sources) = 0;
  // One sum for each target.
  virtual void accumulate(const Work& work, double* out) = 0;

  std::size_t batch_lines = 1 << 20, batch_grid = 1 << 20;
};

}  // namespace px
