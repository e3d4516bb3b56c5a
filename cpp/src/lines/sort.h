// Ordering lines by wavenumber. Every sort is stable, so that results repeat to the bit.
#pragma once

#include "lines/chunk.h"

namespace px {

// The rows of `keys` in ascending order, in about linear time. Keys are finite.
void sort_order(const double* keys, std::size_t count, Buffer<std::uint32_t>& order);
// The same on all threads, for more keys than a cache holds.
void sort_order(const double* keys, std::size_t count, Buffer<std::uint32_t>& order, const Control& control);

void sort_chunk(Chunk& chunk, Chunk& spare);

// Appends the lines of a sorted chunk that lie in [low, high).
void append_range(const Chunk& from, double low, double high, Chunk& to);

// Takes a batch of sorted chunks. If they overlap much, deals the lines out again so that each
// chunk covers a range of its own.
void separate_chunks(Batch& batch, Batch& spare, const Control& control);

}  // namespace px
