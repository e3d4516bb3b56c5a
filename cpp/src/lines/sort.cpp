#include "lines/sort.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace px {

void sort_order(const double* keys, std::size_t count, Buffer<std::uint32_t>& order) {
  order.resize(count);
  if (!count) return;
  double low = keys[0], high = low;
  for (std::size_t i = 0; i < count; ++i) {
    low = std::min(low, keys[i]);
    high = std::max(high, keys[i]);
  }
  const double scale = (count - 1) / (high - low);
  auto bucket = [=](double key) {
    return std::isfinite(scale) && scale > 0 ? static_cast<std::uint32_t>((key - low) * scale) : 0;
  };
  std::vector<std::uint32_t> ends(count + 1);
  for (std::size_t i = 0; i < count; ++i) ++ends[bucket(keys[i]) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  for (std::uint32_t i = 0; i < count; ++i) order[ends[bucket(keys[i])]++] = i;

  constexpr std::uint32_t kCrowded = 24;
  auto before = [keys](std::uint32_t a, std::uint32_t b) { return keys[a] < keys[b]; };
  for (std::uint32_t b = 0, begin = 0; b < count; begin = ends[b++])
    if (ends[b] - begin > kCrowded) std::stable_sort(order.begin() + begin, order.begin() + ends[b], before);
  for (std::size_t i = 1; i < count; ++i) {
    const std::uint32_t row = order[i];
    std::size_t j = i;
    for (; j && before(row, order[j - 1]); --j) order[j] = order[j - 1];
    order[j] = row;
  }
}

void sort_chunk(Chunk& chunk, Chunk& spare) {
  const Buffer<double>& keys = chunk[kWavenumber];
  if (std::is_sorted(keys.begin(), keys.end())) return;
  Buffer<std::uint32_t> order;
  sort_order(keys.data(), keys.size(), order);
  spare.gather(chunk, order);
  std::swap(chunk, spare);
}

void append_range(const Chunk& from, double low, double high, Chunk& to) {
  const Buffer<double>& keys = from[kWavenumber];
  auto row = [&](double key) { return std::lower_bound(keys.begin(), keys.end(), key) - keys.begin(); };
  to.append(from, row(low), row(high));
}

void separate_chunks(Batch& batch, Batch& spare, const Control& control) {
  constexpr std::size_t kSampleEvery = 64;
  double low = HUGE_VAL, high = -HUGE_VAL, covered = 0;
  for (std::size_t i = 0; i < batch.count; ++i) {
    const Buffer<double>& keys = batch.chunks[i][kWavenumber];
    if (keys.empty()) continue;
    low = std::min(low, keys.front());
    high = std::max(high, keys.back());
    covered += keys.back() - keys.front();
  }
  if (!(covered > 1.5 * (high - low) && high > low)) return;

  std::vector<double> sample;
  for (std::size_t i = 0; i < batch.count; ++i)
    for (std::size_t k = 0; k < batch.chunks[i].size(); k += kSampleEvery)
      sample.push_back(batch.chunks[i][kWavenumber][k]);
  std::sort(sample.begin(), sample.end());
  const std::size_t count = (batch.lines() + kChunkLines - 1) / kChunkLines;
  auto edge = [&](std::size_t i) { return i < count ? sample[i * sample.size() / count] : HUGE_VAL; };
  spare.resize(count);
  std::vector<Chunk> scratch(control.threads);
  parallel_for(control, count, [&](std::size_t i, int worker) {
    Chunk& chunk = spare.chunks[i];
    chunk.clear();
    for (std::size_t k = 0; k < batch.count; ++k) append_range(batch.chunks[k], edge(i), edge(i + 1), chunk);
    sort_chunk(chunk, scratch[worker]);
  });
  std::swap(batch, spare);
}

}  // namespace px
