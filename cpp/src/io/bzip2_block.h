// Decoding of one bzip2 block.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>

#include "simd/dispatch.h"
#include "support/buffer.h"

namespace px {

constexpr std::uint64_t kBlockMark = 0x314159265359, kEndMark = 0x177245385090;
constexpr std::size_t kMaxBlockSymbols = 900000;
// 20 bits a symbol, and the tables.
constexpr std::size_t kMaxCompressedBlock = kMaxBlockSymbols * 20 / 8 + 100000;
// The decoder looks this far past its input before it notices the end; the caller zeroes it.
constexpr std::size_t kInputSlack = 256;

// One thread's working memory.
struct BlockScratch {
  struct Free {
    void operator()(void* memory) const { std::free(memory); }
  };
  std::unique_ptr<std::uint32_t, Free> links;
  Buffer<std::uint8_t> symbols, lanes;
};

enum class BlockStatus { ok, out_of_input, malformed, wrong_crc, randomised };

struct BlockResult {
  BlockStatus status = BlockStatus::malformed;
  std::uint64_t end_bit = 0;
  std::uint32_t crc = 0;
};

struct Bzip2Kernels {
  // `first_bit` (0 to 7) is where the block's mark starts in `input`.
  BlockResult (*decode)(const std::uint8_t* input, std::size_t size, int first_bit, BlockScratch& scratch,
                        Buffer<char>& text);
};

PX_DISPATCH(Bzip2Kernels, bzip2_kernels)

}  // namespace px
