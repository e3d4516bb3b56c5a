#include "io/format.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstring>

#include "io/fields.h"
#include "support/buffer.h"

namespace px {
namespace {

using std::size_t;
using std::uint64_t;

size_t by_printf(char kind, int decimals, double value, char* out) {
  if (!std::isfinite(value)) {
    const char* word = std::isnan(value) ? "nan" : value > 0 ? "Inf" : "-Inf";
    return std::snprintf(out, kLongestNumber, "%s", word);
  }
  const int size = std::snprintf(out, kLongestNumber, kind == 'E' ? "%.*E" : "%.*f", decimals, value);
  std::replace(out, out + size, ',', '.');
  return size;
}

// Eight digits with leading zeros, the first in the lowest byte.
uint64_t eight_digits(uint64_t value) {
  const uint64_t fours = value / 10000 | (value % 10000) << 32;
  const uint64_t high = (fours * 10486 >> 20) & 0x7f0000007f;
  const uint64_t twos = high | (fours - 100 * high) << 16;
  const uint64_t tens = (twos * 103 >> 10) & 0x000f000f000f000f;
  return (tens | (twos - 10 * tens) << 8) + 0x3030303030303030;
}

// value < 10^16 as `whole` digits, a point and `decimals` digits.
char* put_digits(uint64_t value, int whole, int decimals, char* out) {
  char digits[32] = {};
  write_as(digits, eight_digits(value / 100000000));
  write_as(digits + 8, eight_digits(value % 100000000));
  std::memcpy(out, digits + 16 - decimals - whole, 16);
  out[whole] = '.';
  std::memcpy(out + whole + 1, digits + 16 - decimals, 16);
  return out + whole + (decimals ? decimals + 1 : 0);
}

// False if the scaling's rounding error could have decided the last digit.
bool round_safely(double scaled, uint64_t& digits) {
  const auto floor = static_cast<std::int64_t>(scaled);
  const double excess = scaled - static_cast<double>(floor) - 0.5;
  digits = floor + (excess > 0);
  return std::fabs(excess) > scaled * 1e-15;
}

}  // namespace

size_t format_number(char kind, int decimals, double value, char* out) {
  static const double* const powers = powers_of_ten();
  if (kind == 'd') decimals = 0;
  const double size = std::fabs(value);
  char* at = out;
  if (std::signbit(value)) *at++ = '-';
  uint64_t digits = 0;
  if (kind != 'E') {
    if (decimals > 12 || !(size * powers[decimals] < 1e14) || !round_safely(size * powers[decimals], digits))
      return by_printf(kind, decimals, value, out);
    int length = decimals + 1;
    while (static_cast<double>(static_cast<std::int64_t>(digits)) >= powers[length]) ++length;
    return put_digits(digits, length - decimals, decimals, at) - out;
  }
  int exponent = 0;
  if (size != 0) {
    if (decimals > 12 || !(size > 1e-290 && size < 1e290)) return by_printf(kind, decimals, value, out);
    exponent = leading_power_or_less(size);
    double scaled = decimal(size, decimals - exponent, powers);
    if (scaled >= powers[decimals + 1]) scaled = decimal(size, decimals - ++exponent, powers);
    if (!round_safely(scaled, digits) || scaled < powers[decimals] ||
        static_cast<double>(digits) >= powers[decimals + 1])
      return by_printf(kind, decimals, value, out);
  }
  at = put_digits(digits, 1, decimals, at);
  *at++ = 'E';
  *at++ = exponent < 0 ? '-' : '+';
  exponent = std::abs(exponent);
  if (exponent >= 100) *at++ = static_cast<char>('0' + exponent / 100);
  *at++ = static_cast<char>('0' + exponent / 10 % 10);
  *at++ = static_cast<char>('0' + exponent % 10);
  return at - out;
}

namespace {

size_t squeeze(const TextColumn& column, double value, char* text, uint64_t& shortened) {
  for (int decimals = column.decimals; decimals >= 0 && std::isfinite(value); --decimals) {
    size_t size = format_number(column.kind, decimals, value, text);
    char* zero = text + (text[0] == '-');
    if (size > size_t(column.width) && zero[0] == '0' && decimals) std::memmove(zero, zero + 1, size--);
    if (size > size_t(column.width)) continue;
    shortened += decimals != column.decimals;
    return size;
  }
  throw InputError("the value " + std::string(text, format_number('E', 6, value, text)) +
                   " does not fit a field of " + std::to_string(column.width) + " characters");
}

}  // namespace

Formatted format_rows(const std::vector<TextColumn>& columns, size_t rows, bool fixed_record,
                      const Control& control) {
  constexpr size_t kRowsPerPiece = 8192;
  size_t usual = 0, longest = kSlack;
  for (const TextColumn& column : columns) {
    usual += column.width + 1;
    longest += column.width + 1 + kLongestNumber;
  }
  Formatted result;
  result.pieces.resize((rows + kRowsPerPiece - 1) / kRowsPerPiece);
  std::vector<std::vector<uint64_t>> shortened(control.threads, std::vector<uint64_t>(columns.size()));
  parallel_for(control, result.pieces.size(), [&](size_t piece, int worker) {
    std::string& text = result.pieces[piece];
    const size_t first = piece * kRowsPerPiece, last = std::min(rows, first + kRowsPerPiece);
    // Blanks from the start, so that padding is only a skip.
    text.assign((last - first) * usual + longest, ' ');
    size_t used = 0;
    for (size_t row = first; row < last; ++row) {
      if (used + longest > text.size()) text.resize(2 * text.size(), ' ');
      char* out = text.data() + used;
      for (size_t c = 0; c < columns.size(); ++c) {
        const TextColumn& column = columns[c];
        const size_t width = column.width;
        out += c && !fixed_record;
        if (column.kind == 's') {
          std::memcpy(out, column.labels + (column.index ? column.index[row] : 0) * width, width);
          out += width;
          continue;
        }
        char number[kLongestNumber];
        const double value = column.numbers[row];
        size_t size = format_number(column.kind, column.decimals, value, number);
        if (fixed_record && (size > width || !std::isfinite(value)))
          size = squeeze(column, value, number, shortened[worker][c]);
        out += std::max(size, width);
        std::memcpy(out - size, number, size);
      }
      *out++ = '\n';
      used = out - text.data();
    }
    text.resize(used);
  });
  result.shortened.resize(columns.size());
  for (const auto& counts : shortened)
    for (size_t c = 0; c < columns.size(); ++c) result.shortened[c] += counts[c];
  return result;
}

}  // namespace px
