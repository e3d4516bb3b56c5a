// One row of an ExoMol or ExoAtom transitions file.
#pragma once

#include <string_view>

#include "io/fields.h"
#include "lines/states.h"

namespace px {

class TransitionParser {
 public:
  // The columns, counted from 0, that hold each line's own widths; negative for none.
  TransitionParser(const States& states, int doppler_column, int lorentz_column)
      : states_(&states), doppler_column_(doppler_column), lorentz_column_(lorentz_column) {}

  void operator()(std::string_view row, Chunk& chunk) const {
    std::int64_t upper, lower;
    double einstein_a;
    if (doppler_column_ < 0 && lorentz_column_ < 0 && parse_standard(row, upper, lower, einstein_a))
      add(upper, lower, einstein_a, chunk);
    else
      parse_any(row, chunk);
  }

 private:
  static constexpr std::uint64_t kBytes = 0x0101010101010101;

  // The eight bytes are all digits, once '0' has been taken from each.
  static bool are_digits(std::uint64_t values) {
    return !((values | (values + 0x76 * kBytes)) & 0x80 * kBytes);
  }

  static std::uint64_t value_of(std::uint64_t digits) {
    digits = (digits * 10 + (digits >> 8)) & 0x00ff00ff00ff00ff;
    digits = (digits * 100 + (digits >> 16)) & 0x0000ffff0000ffff;
    return (digits * 10000 + (digits >> 32)) & 0xffffffff;
  }

  // Blanks, then up to eight digits that end at byte 12.
  static bool parse_padded_id(const char* field, std::int64_t& id) {
    const auto word = read_as<std::uint64_t>(field + 4);
    const std::uint64_t filled = word ^ 0x20 * kBytes;
    const std::uint64_t blanks = (std::uint64_t{1} << (__builtin_ctzll(filled | 1ULL << 56) & 56)) - 1;
    const std::uint64_t digits = (word ^ 0x30 * kBytes) & ~blanks;
    id = static_cast<std::int64_t>(value_of(digits));
    return are_digits(digits) && read_as<std::uint32_t>(field) == 0x20202020 && field[12] == ' ';
  }

  // "%12d %12d %10.4E", a word at a time.
  bool parse_standard(std::string_view row, std::int64_t& upper, std::int64_t& lower,
                      double& einstein_a) const {
    const char* a = row.data() + 26;
    if (row.size() < 36 || (row.size() > 36 && a[10] != ' ')) return false;
    const auto byte = [a](int i) { return std::uint64_t{static_cast<unsigned char>(a[i])}; };
    const std::uint64_t digits =
        (byte(0) << 24 | std::uint64_t{read_as<std::uint32_t>(a + 2)} << 32) ^ 0x3030303030000000;
    const unsigned tens = byte(8) - '0', units = byte(9) - '0';
    if (!(parse_padded_id(row.data(), upper) && parse_padded_id(row.data() + 13, lower) &&
          are_digits(digits) && a[1] == '.' && (a[6] | 0x20) == 'e' && tens < 10 && units < 10 &&
          ((a[7] - '+') & ~2) == 0))
      return false;
    const int exponent = static_cast<int>(10 * tens + units) * (',' - a[7]) - 4;
    einstein_a = decimal(static_cast<int>(value_of(digits)), exponent, powers_);
    return true;
  }

  void add(std::int64_t upper, std::int64_t lower, double einstein_a, Chunk& chunk) const {
    const std::uint32_t upper_row = states_->row_of(upper), lower_row = states_->row_of(lower);
    if (upper_row == States::kAbsent) unknown_state(upper);
    if (lower_row == States::kAbsent) unknown_state(lower);
    chunk.upper.push_back(upper_row);
    chunk.lower.push_back(lower_row);
    chunk[kEinsteinA].push_back(einstein_a);
  }

  void parse_any(std::string_view row, Chunk& chunk) const;
  [[noreturn]] void unknown_state(std::int64_t id) const;

  const States* states_;
  int doppler_column_, lorentz_column_;
  const double* powers_ = powers_of_ten();
};

}  // namespace px
