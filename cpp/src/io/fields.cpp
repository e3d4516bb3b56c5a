#include "io/fields.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <string>

namespace px {

Fields::Fields(std::string_view row) : row_(row) {
  std::size_t i = 0;
  while (i < row.size() && is_space(row[i])) ++i;
  while (i < row.size() && !is_space(row[i]) && row[i] != ',' && row[i] != ';') ++i;
  while (i < row.size() && row[i] == ' ') ++i;
  if (i < row.size() && (row[i] == ',' || row[i] == ';')) separator_ = row[i];
}

bool Fields::next(std::string_view& field) {
  if (separator_ == ' ') {
    while (at_ < row_.size() && is_space(row_[at_])) ++at_;
    const std::size_t start = at_;
    while (at_ < row_.size() && !is_space(row_[at_])) ++at_;
    field = row_.substr(start, at_ - start);
    if (field.empty()) return false;
  } else {
    if (at_ >= row_.size()) return false;
    const std::size_t start = at_ ? at_ + 1 : 0;
    const bool quoted = start < row_.size() && row_[start] == '"';
    const std::size_t closed = quoted ? row_.find('"', start + 1) : start;
    at_ = std::min(row_.find(separator_, std::max<std::size_t>(closed, 1)), row_.size());
    field = trim(row_.substr(start, at_ - start));
  }
  if (field.size() >= 2 && field.front() == '"' && field.back() == '"')
    field = trim(field.substr(1, field.size() - 2));
  return true;
}

const double* powers_of_ten() {
  static const std::array<double, 309> powers = [] {
    std::array<double, 309> table;
    for (int k = 0; k < 309; ++k) table[k] = std::strtod(("1e" + std::to_string(k)).c_str(), nullptr);
    return table;
  }();
  return powers.data();
}

namespace {

bool parse_word(std::string_view text, double& value) {
  auto is = [&](std::string_view word) {
    return std::equal(text.begin(), text.end(), word.begin(), word.end(),
                      [](char a, char b) { return (a | 0x20) == b; });
  };
  value = is("nan") ? std::numeric_limits<double>::quiet_NaN() : std::numeric_limits<double>::infinity();
  return is("nan") || is("inf") || is("infinity");
}

bool parse_exponent(std::string_view text, int& exponent) {
  const char letter = text[0] | 0x20;
  const bool lettered = letter == 'e' || letter == 'd';
  if (lettered) text.remove_prefix(1);
  const bool is_signed = !text.empty() && (text[0] == '-' || text[0] == '+');
  if (!lettered && !(is_signed && text.size() == 4)) return false;
  const bool negative = is_signed && text[0] == '-';
  if (is_signed) text.remove_prefix(1);
  if (text.empty() || text.size() > 4) return false;
  int value = 0;
  for (const char c : text) {
    if (!is_digit(c)) return false;
    value = 10 * value + (c - '0');
  }
  exponent += negative ? -value : value;
  return true;
}

bool parse_magnitude(std::string_view text, double& value) {
  std::uint64_t digits = 0;
  int exponent = 0;
  bool any = false, fraction = false;
  std::size_t i = 0;
  for (; i < text.size(); ++i) {
    if (is_digit(text[i])) {
      any = true;
      const bool fits = digits < 1000000000000000000;
      if (fits) digits = 10 * digits + (text[i] - '0');
      exponent += int{!fits} - int{fraction};
    } else if ((text[i] == '.' || text[i] == ',') && !fraction) {
      fraction = true;
    } else {
      break;
    }
  }
  if (!any) return parse_word(text, value);
  if (i < text.size() && !parse_exponent(text.substr(i), exponent)) return false;
  if (digits < std::uint64_t{1} << 53 && std::abs(exponent) <= 308) {
    value = decimal(static_cast<double>(digits), exponent, powers_of_ten());
  } else {
    // Without a decimal point, strtod does not depend on the locale.
    value = std::strtod((std::to_string(digits) + "e" + std::to_string(exponent)).c_str(), nullptr);
  }
  return true;
}

}  // namespace

bool parse_number(std::string_view text, double& value) {
  if (text.empty()) return false;
  const bool negative = text[0] == '-';
  if (negative || text[0] == '+') text.remove_prefix(1);
  if (!parse_magnitude(text, value)) return false;
  if (negative) value = -value;
  return true;
}

bool parse_id(std::string_view text, std::int64_t& value) {
  std::size_t i = 0;
  for (value = 0; i < text.size() && is_digit(text[i]); ++i) {
    if (value > kMaxStateId / 10) return false;
    value = 10 * value + (text[i] - '0');
  }
  if (i == 0 || i == text.size()) return i != 0;
  // "1.000" may be a thousand, so three zeros are not taken for decimals.
  return (text[i] == '.' || text[i] == ',') && text.size() != i + 4 &&
         text.find_first_not_of('0', i + 1) == text.npos;
}

}  // namespace px
