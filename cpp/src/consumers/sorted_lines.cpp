#include "consumers/sorted_lines.h"

#include <algorithm>

#include "lines/sort.h"

namespace px {

constexpr std::size_t kSampleEvery = 512;

SortedLines::SortedLines(Selection selection, std::size_t memory_limit, std::unique_ptr<File> scratch)
    : selector_(std::move(selection)),
      scratch_path_(scratch ? scratch->path() : ""),
      store_(memory_limit, std::move(scratch)) {}

void SortedLines::add(const Batch& batch, Control& control) {
  const std::vector<const Chunk*>& chunks = selector_.apply(batch, control);
  store_.append(chunks, {false, false}, control);
  if (store_.failure) throw FileError(store_.failure, scratch_path_);
  for (const Chunk* chunk : chunks)
    for (std::size_t i = 0; i < chunk->size(); i += kSampleEvery) sample_.push_back((*chunk)[kWavenumber][i]);
}

std::vector<double> SortedLines::slab_edges(std::size_t lines) {
  std::sort(sample_.begin(), sample_.end());
  std::vector<double> edges;
  for (std::size_t i = 0; i < sample_.size(); i += lines / kSampleEvery + 1)
    if (edges.empty() || sample_[i] > edges.back()) edges.push_back(sample_[i]);
  edges.push_back(HUGE_VAL);
  return edges;
}

Chunk SortedLines::slab(double low, double high, const Control& control) const {
  Chunk lines, block;
  Buffer<char> bytes;
  for (std::size_t b = 0; b < store_.index().size(); ++b) {
    const Store::Entry& entry = store_.index()[b];
    if (entry.high < low || entry.low >= high) continue;
    control.check();
    store_.load(b, SIZE_MAX, bytes, block);
    append_range(block, low, high, lines);
  }
  sort_chunk(lines, block);
  return lines;
}

}  // namespace px
