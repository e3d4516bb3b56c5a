// Collects lines, and gives them back in order of wavenumber, a slab at a time. Whatever exceeds
// the memory limit waits in a scratch file.
#pragma once

#include "lines/selection.h"
#include "lines/store.h"

namespace px {

class SortedLines final : public Consumer {
 public:
  SortedLines(Selection selection, std::size_t memory_limit, std::unique_ptr<File> scratch);

  void add(const Batch& batch, Control& control) override;
  const SelectionCounts& counts() const { return selector_.counts; }

  // Rising wavenumbers that cut the lines into slabs of about `lines` each.
  std::vector<double> slab_edges(std::size_t lines);
  // The lines in [low, high).
  Chunk slab(double low, double high, const Control& control) const;

 private:
  Selector selector_;
  std::string scratch_path_;
  Store store_;
  std::vector<double> sample_;
};

}  // namespace px
