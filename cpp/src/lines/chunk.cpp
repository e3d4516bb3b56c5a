#include "lines/chunk.h"

namespace px {

const char* const kColumnNames[kFirstGasColumn] = {
    "wavenumber", "einstein_a",   "lower_energy", "upper_g",     "lower_g", "intensity",     "air_width",
    "self_width", "air_exponent", "air_shift",    "uncertainty", "species", "doppler_width", "lorentz_width"};

namespace {

template <class Action>
void each_column(Chunk& to, const Chunk& from, Action action) {
  for (int c = 0; c < kColumnCount; ++c) action(to.columns[c], from.columns[c]);
  action(to.upper, from.upper);
  action(to.lower, from.lower);
}

}  // namespace

void Chunk::clear() {
  each_column(*this, *this, [](auto& column, const auto&) { column.clear(); });
}

void Chunk::prepend(const Chunk& other) {
  each_column(*this, other,
              [](auto& to, const auto& from) { to.insert(to.begin(), from.begin(), from.end()); });
}

void Chunk::append(const Chunk& other, std::size_t begin, std::size_t end) {
  each_column(*this, other, [=](auto& to, const auto& from) {
    if (!from.empty()) to.insert(to.end(), from.begin() + begin, from.begin() + end);
  });
}

void Chunk::gather(const Chunk& other, const Buffer<std::uint32_t>& rows) {
  each_column(*this, other, [&](auto& to, const auto& from) {
    to.resize(from.empty() ? 0 : rows.size());
    for (std::size_t i = 0; i < to.size(); ++i) to[i] = from[rows[i]];
  });
}

void Batch::resize(std::size_t new_count) {
  if (chunks.size() < new_count) chunks.resize(new_count);
  count = new_count;
}

std::size_t Batch::lines() const {
  std::size_t total = 0;
  for (std::size_t i = 0; i < count; ++i) total += chunks[i].size();
  return total;
}

}  // namespace px
