// The wavenumbers at which profiles are summed, and the edges of their bins.
#pragma once

#include "support/buffer.h"

namespace px {

class Grid {
 public:
  // Points rise strictly. Without `edges` (count + 1 of them), they lie halfway between the points.
  Grid(const double* points, std::size_t count, const double* edges = nullptr);

  std::size_t size() const { return size_; }
  const double* points() const { return points_.data(); }
  const double* edges() const { return edges_.data(); }
  double widest_bin() const { return widest_bin_; }
  // The first point at or above `wavenumber`.
  std::size_t index_of(double wavenumber) const;

 private:
  std::size_t size_;
  Buffer<double> points_, edges_;  // both go on for a vector's length
  double widest_bin_ = 0;
};

}  // namespace px
