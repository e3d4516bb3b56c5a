// The general way to cut a row into fields and to read numbers, whatever the locale.
#pragma once

#include <cstdint>
#include <string_view>

#include "support/buffer.h"

namespace px {

inline bool is_space(char c) { return c == ' ' || c == '\t' || c == '\r'; }
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

inline std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

// The separator is whatever follows the first field: blanks, a comma or a semicolon.
class Fields {
 public:
  explicit Fields(std::string_view row);
  bool next(std::string_view& field);
  // Where the last field ended in the row.
  std::size_t position() const { return at_; }
  char separator() const { return separator_; }

 private:
  std::string_view row_;
  std::size_t at_ = 0;
  char separator_ = ' ';
};

// 10^0 to 10^308.
const double* powers_of_ten();

// digits * 10^exponent, for digits < 2^53 and |exponent| <= 308: correctly rounded up to 10^22,
// and within an ulp beyond. Parsers and the line store share it, so they agree to the bit.
inline double decimal(double digits, int exponent, const double* powers) {
  return digits * powers[exponent > 0 ? exponent : 0] / powers[exponent < 0 ? -exponent : 0];
}

// floor(log10(value)) or one less, for a positive normal number.
inline int leading_power_or_less(double value) {
  const int binary = static_cast<int>(read_as<std::uint64_t>(&value) >> 52) - 1023;
  return (binary * 78913 + (400 << 18)) / (1 << 18) - 400;
}

// Accepts E, e, D and d exponents, Fortran's letterless three-digit exponent, a decimal comma,
// and any spelling of infinity and NaN.
bool parse_number(std::string_view text, double& value);

constexpr std::int64_t kMaxStateId = 999999999999999999;

// A whole number from 0 to kMaxStateId; "12.0" counts.
bool parse_id(std::string_view text, std::int64_t& value);

}  // namespace px
