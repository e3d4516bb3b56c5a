// A chunk as bytes, with no digit lost: the blocks of a line store.
#pragma once

#include "lines/chunk.h"

namespace px {

struct BlockOptions {
  bool compact = true;       // look for the short decimal forms that the numbers were read from
  bool omit_linked = false;  // leave out what States::link restores
};

void encode_block(const Chunk& chunk, BlockOptions options, Buffer<char>& bytes);

// Throws DamagedStore for bytes that encode_block cannot have written, or a row past `states`.
void decode_block(const Buffer<char>& bytes, std::size_t states, Chunk& chunk);

std::uint64_t checksum(const char* data, std::size_t size);

}  // namespace px
