// bzip2's CRC-32 (polynomial 0x04c11db7, highest bit first). For `*_simd.cpp` files only.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/vector.h"
#include "support/buffer.h"

namespace px::PX_LEVEL {

constexpr std::uint32_t times_x(std::uint32_t value, int power) {
  for (int i = 0; i < power; ++i) value = (value << 1) ^ (value >> 31 ? 0x04c11db7u : 0);
  return value;
}

struct CrcTables {
  std::uint32_t slice[8][256] = {};
  constexpr CrcTables() {
    for (std::uint32_t byte = 0; byte < 256; ++byte)
      for (int k = 0; k < 8; ++k) slice[k][byte] = times_x(k ? slice[k - 1][byte] : byte << 24, 8);
  }
};

inline std::uint32_t crc_by_table(std::uint32_t crc, const char* data, std::size_t size) {
  static constexpr CrcTables tables;
  for (; size >= 8; data += 8, size -= 8) {
    const std::uint64_t word = __builtin_bswap64(read_as<std::uint64_t>(data)) ^ (std::uint64_t{crc} << 32);
    crc = 0;
    for (int k = 0; k < 8; ++k) crc ^= tables.slice[k][(word >> 8 * k) & 255];
  }
  for (; size; ++data, --size)
    crc = (crc << 8) ^ tables.slice[0][(crc >> 24) ^ static_cast<std::uint8_t>(*data)];
  return crc;
}

inline std::uint32_t block_crc(const char* data, std::size_t size) {
  std::uint32_t crc = ~0u;
#if defined(__PCLMUL__) && defined(__SSSE3__)
  // Carry-less multiplication folds all whole 64-byte groups into one with the same remainder.
  if (size >= 128) {
    const __m128i reverse = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    constexpr std::uint32_t high = times_x(1, 512 + 64), low = times_x(1, 512);
    const __m128i step = _mm_set_epi64x(high, low);
    auto piece = [&](int k) { return _mm_shuffle_epi8(read_as<__m128i>(data + 16 * k), reverse); };
    __m128i sum[4] = {piece(0) ^ _mm_set_epi32(-1, 0, 0, 0), piece(1), piece(2), piece(3)};
    for (data += 64, size -= 64; size >= 64; data += 64, size -= 64)
      for (int k = 0; k < 4; ++k)
        sum[k] =
            _mm_clmulepi64_si128(sum[k], step, 0x11) ^ _mm_clmulepi64_si128(sum[k], step, 0x00) ^ piece(k);
    char folded[64];
    for (int k = 0; k < 4; ++k) write_as(folded + 16 * k, _mm_shuffle_epi8(sum[k], reverse));
    crc = crc_by_table(0, folded, 64);
  }
#endif
  return ~crc_by_table(crc, data, size);
}

}  // namespace px::PX_LEVEL
