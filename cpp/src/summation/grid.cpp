#include "summation/grid.h"

#include <algorithm>
#include <cmath>

#include "support/error.h"

namespace px {

Grid::Grid(const double* points, std::size_t count, const double* edges) : size_(count) {
  constexpr std::size_t kPadding = 8;
  if (count == 0) throw InputError("the grid has no points");
  for (std::size_t i = 0; i < count; ++i)
    if (!std::isfinite(points[i]) || (i && points[i] <= points[i - 1]))
      throw InputError("grid point " + std::to_string(i) + " is not finite or not above the one before");
  points_.resize(count + kPadding);
  std::copy(points, points + count, points_.begin());
  std::fill(points_.begin() + count, points_.end(), points[count - 1]);
  edges_.resize(count + 1 + kPadding);
  if (edges) {
    std::copy(edges, edges + count + 1, edges_.begin());
  } else {
    for (std::size_t i = 1; i < count; ++i) edges_[i] = 0.5 * (points[i - 1] + points[i]);
    edges_[0] = count > 1 ? 2 * points[0] - edges_[1] : points[0];
    edges_[count] = 2 * points[count - 1] - edges_[count - 1];
  }
  for (std::size_t i = count + 1; i < edges_.size(); ++i) edges_[i] = edges_[i - 1] + 1;
  for (std::size_t i = 0; i < count; ++i) widest_bin_ = std::max(widest_bin_, edges_[i + 1] - edges_[i]);
}

std::size_t Grid::index_of(double wavenumber) const {
  return std::lower_bound(points(), points() + size_, wavenumber) - points();
}

}  // namespace px
