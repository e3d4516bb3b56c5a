// The dual-tree traversal of a Chebyshev treecode, called the walk for short. Lines and grid are both halved
// until a pair is smooth enough to interpolate, or small enough to sum directly. What is done with
// a pair is up to a Sink: the CPU evaluates it at once, a GPU gets a list.
#pragma once

#include <vector>

#include "summation/band.h"
#include "summation/grid.h"
#include "support/parallel.h"

namespace px {

// The wavenumber origin + offset, to more digits than one double has.
struct Position {
  double origin, offset;
};

// The grid points [first, last) and the wavenumbers that they, or their bins, span. A panel is
// only a part of one bin.
struct Box {
  std::size_t first, last;
  double low, high;
  bool panel;
  double origin = 0;  // `low` and `high` count from here, in a panel that is finer than a double

  Position start() const { return origin ? Position{origin, low} : Position{low, 0}; }
};

// Lines [begin, end) of a band or, if `positions` is not 0, the proxies of a node.
struct Group {
  std::size_t band;
  std::uint32_t begin, end;
  int node, positions, widths;
  bool reaches_core;
};

class Sink {
 public:
  virtual ~Sink() = default;
  virtual void add_at_nodes(const Box& box, const Group& group) = 0;
  virtual void add_at_points(const Box& box, const Group& group, bool cut) = 0;
  // Ends the additions to a box. Returns the polynomial that the halves of the box inherit.
  virtual const Series* settle(const Box& box, const Series* inherited, Series& storage) = 0;
  // No more will be added inside this box.
  virtual void spread(const Box& box, const Series& series) = 0;

  // A pair with this many lines times points is not worth dividing.
  std::size_t direct_pairs = 160;
  bool has_binned_voigt = false;
};

// Everything that one pressure's walks share.
struct Scene {
  const Grid& grid;
  const Accuracy& accuracy;
  const std::vector<const Band*>& bands;
  std::vector<Regime> regimes;  // one for each band
  const double* edges = accuracy.binned ? grid.edges() : nullptr;
};

void walk(const Scene& scene, std::size_t first, std::size_t last, Sink& sink, const Control& control);

// Adds a box's polynomial to its grid points.
void spread_series(const Grid& grid, bool binned, const Box& box, const Series& series, double* out);

// Evaluates on the CPU, into out[first, last).
void walk_and_add(const Scene& scene, std::size_t first, std::size_t last, double* out,
                  const Control& control);

}  // namespace px
