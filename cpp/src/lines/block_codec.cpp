// A block is its number of lines (uint32), then for each column a Head and one little-endian whole
// number of `bytes` bytes a line.
#include "lines/block_codec.h"

#include <algorithm>
#include <cmath>

#include "io/fields.h"

namespace px {
namespace {

using std::int64_t;
using std::size_t;
using std::uint64_t;

enum Coding : std::uint8_t {
  kRaw,         // the bits of the double
  kFixed,       // (base + n) / 10^parameter
  kScientific,  // the low `parameter` bits are the digits; base + the rest is the power of ten
  kRows         // n is a row of the states table
};
constexpr std::uint8_t kUpperRows = 128, kLowerRows = 129;

struct Head {
  std::uint8_t column, coding, bytes, parameter;
  std::uint32_t unused;
  int64_t base;
};

bool same_bits(double a, double b) { return read_as<uint64_t>(&a) == read_as<uint64_t>(&b); }

int64_t round_to_whole(double value) { return static_cast<int64_t>(value + std::copysign(0.5, value)); }

bool try_fixed(const Buffer<double>& values, int decimals, Head& head, Buffer<uint64_t>& codes) {
  const double scale = powers_of_ten()[decimals];
  int64_t lowest = INT64_MAX;
  for (size_t i = 0; i < values.size(); ++i) {
    if (!(std::fabs(values[i]) * scale < 1e15)) return false;
    const int64_t whole = round_to_whole(values[i] * scale);
    // Adding 0 turns -0 into 0, which is the same number.
    if (!same_bits(static_cast<double>(whole) / scale, values[i] + 0.0)) return false;
    codes[i] = static_cast<uint64_t>(whole);
    lowest = std::min(lowest, whole);
  }
  for (uint64_t& code : codes) code -= static_cast<uint64_t>(lowest);
  head = {head.column, kFixed, 0, static_cast<std::uint8_t>(decimals), 0, lowest};
  return true;
}

bool try_scientific(const Buffer<double>& values, int digits, Head& head, Buffer<uint64_t>& codes) {
  constexpr int kBias = 400;
  const double* powers = powers_of_ten();
  const int bits = (digits * 10 + 2) / 3;
  uint64_t lowest = 2 * kBias;
  for (size_t i = 0; i < values.size(); ++i) {
    const double value = values[i];
    if (value != 0 && !(value > 1e-290 && value < 1e290)) return false;
    int exponent = value == 0 ? 0 : leading_power_or_less(value) - digits + 1;
    exponent += decimal(value, -exponent, powers) > powers[digits] - 0.5;
    const int64_t whole = round_to_whole(decimal(value, -exponent, powers));
    if (!same_bits(decimal(static_cast<double>(whole), exponent, powers), value)) return false;
    codes[i] = uint64_t(exponent + kBias) << bits | uint64_t(whole);
    lowest = std::min<uint64_t>(lowest, exponent + kBias);
  }
  for (uint64_t& code : codes) code -= lowest << bits;
  head = {head.column, kScientific, 0, static_cast<std::uint8_t>(bits), 0, int64_t(lowest) - kBias};
  return true;
}

void put_column(Head head, const Buffer<uint64_t>& codes, Buffer<char>& bytes) {
  uint64_t all = 0;
  for (const uint64_t code : codes) all |= code;
  head.bytes = static_cast<std::uint8_t>(all ? (71 - __builtin_clzll(all)) / 8 : 0);
  const size_t start = bytes.size();
  bytes.resize(start + sizeof head + codes.size() * head.bytes);
  write_as(bytes.data() + start, head);
  char* out = bytes.data() + start + sizeof head;
  for (const uint64_t code : codes) {
    write_as(out, code);
    out += head.bytes;
  }
}

[[noreturn]] void damaged() { throw DamagedStore("a block of lines is malformed"); }

// Returns the largest code.
template <class T, class Decode>
uint64_t get_column(const char* in, Head head, size_t count, Buffer<T>& column, Decode decode) {
  const uint64_t mask = head.bytes == 8 ? ~uint64_t{0} : (uint64_t{1} << 8 * head.bytes) - 1;
  column.resize(count);
  T* __restrict out = column.data();
  uint64_t largest = 0;
  for (size_t i = 0; i < count; ++i) {
    const uint64_t code = read_as<uint64_t>(in + i * head.bytes) & mask;
    largest = std::max(largest, code);
    out[i] = decode(code);
  }
  return largest;
}

void get_numbers(const char* in, Head head, size_t count, Buffer<double>& column) {
  const double* powers = powers_of_ten();
  if (head.coding == kRaw) {
    get_column(in, head, count, column, [](uint64_t code) { return read_as<double>(&code); });
  } else if (head.coding == kFixed) {
    get_column(in, head, count, column, [=, scale = powers[head.parameter]](uint64_t code) {
      return static_cast<double>(static_cast<int64_t>(code + uint64_t(head.base))) / scale;
    });
  } else if (head.coding == kScientific && head.parameter < 32 && head.base >= -308 && head.base <= 308) {
    // Each power is a factor and a divisor, one of them 1: see decimal().
    double factor[1024], divisor[1024];
    for (int k = 0; k < 1024; ++k) {
      const int exponent = std::min(static_cast<int>(head.base) + k, 308);
      factor[k] = powers[std::max(exponent, 0)];
      divisor[k] = powers[std::max(-exponent, 0)];
    }
    get_column(in, head, count, column, [&, bits = head.parameter](uint64_t code) {
      const auto digits = static_cast<int>(code & ((1u << bits) - 1));
      return digits * factor[code >> bits & 1023] / divisor[code >> bits & 1023];
    });
  } else {
    damaged();
  }
}

}  // namespace

void encode_block(const Chunk& chunk, BlockOptions options, Buffer<char>& bytes) {
  bytes.resize(sizeof(std::uint32_t));
  write_as(bytes.data(), static_cast<std::uint32_t>(chunk.size()));
  Buffer<uint64_t> codes(chunk.size());
  for (std::uint8_t c = 0; c < kColumnCount; ++c) {
    const Buffer<double>& values = chunk.columns[c];
    const bool linked = c == kWavenumber || c == kLowerEnergy || c == kUpperG;
    if (values.empty() || (linked && options.omit_linked)) continue;
    Head head{c, kRaw, 0, 0, 0, 0};
    bool coded = false;
    if (options.compact) {
      for (const int decimals : {0, 2, 4, 6}) coded = coded || try_fixed(values, decimals, head, codes);
      for (const int digits : {4, 5, 7}) coded = coded || try_scientific(values, digits, head, codes);
    }
    if (!coded) std::memcpy(codes.data(), values.data(), values.size() * sizeof(double));
    put_column(head, codes, bytes);
  }
  if (chunk.upper.empty()) return;
  for (const std::uint8_t c : {kUpperRows, kLowerRows}) {
    const auto& rows = c == kUpperRows ? chunk.upper : chunk.lower;
    std::copy(rows.begin(), rows.end(), codes.begin());
    put_column({c, kRows, 0, 0, 0, 0}, codes, bytes);
  }
}

void decode_block(const Buffer<char>& bytes, size_t states, Chunk& chunk) {
  constexpr size_t kMostLines = size_t{1} << 24;
  chunk.clear();
  if (bytes.size() < sizeof(std::uint32_t)) damaged();
  const size_t count = read_as<std::uint32_t>(bytes.data());
  if (count == 0 || count > kMostLines) damaged();
  for (size_t at = sizeof(std::uint32_t); at < bytes.size();) {
    if (bytes.size() - at < sizeof(Head)) damaged();
    const auto head = read_as<Head>(bytes.data() + at);
    at += sizeof head;
    if (head.bytes > 8 || bytes.size() - at < count * head.bytes) damaged();
    if (head.column < kColumnCount) {
      if (chunk.has(Column(head.column))) damaged();
      get_numbers(bytes.data() + at, head, count, chunk.columns[head.column]);
    } else {
      auto& rows = head.column == kUpperRows ? chunk.upper : chunk.lower;
      auto narrow = [](uint64_t code) { return static_cast<std::uint32_t>(code); };
      if (!rows.empty() || get_column(bytes.data() + at, head, count, rows, narrow) >= states) damaged();
    }
    at += count * head.bytes;
  }
  if (chunk.size() != count || chunk.upper.size() != chunk.lower.size() ||
      (!chunk.has(kWavenumber) && chunk.upper.empty()))
    damaged();
}

// Four multiply-and-rotate lanes. Each step is invertible, so a change to one word always shows.
uint64_t checksum(const char* data, size_t size) {
  auto mix = [](uint64_t state, uint64_t word) {
    state = (state ^ word) * 0x9e3779b97f4a7c15;
    return state << 29 | state >> 35;
  };
  uint64_t lanes[4] = {1, 2, 3, 4}, sum = size;
  size_t at = 0;
  for (; at + 32 <= size; at += 32)
    for (int k = 0; k < 4; ++k) lanes[k] = mix(lanes[k], read_as<uint64_t>(data + at + 8 * k));
  for (const uint64_t lane : lanes) sum = mix(mix(sum, lane), 0);
  for (; at < size; ++at) sum = mix(sum, static_cast<unsigned char>(data[at]));
  return sum;
}

}  // namespace px
