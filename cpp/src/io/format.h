// Columns of numbers and labels as text, digit for digit what printf gives, on all threads.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "support/parallel.h"

namespace px {

struct TextColumn {
  // 'f', 'E' and 'd' print `numbers`; 's' copies row `index[i]` of `labels`, whose rows are
  // `width` bytes each, or row 0 if there is no index.
  char kind;
  int width, decimals;
  const double* numbers;
  const char* labels;
  const std::uint32_t* index;
};

struct Formatted {
  std::vector<std::string> pieces;
  std::vector<std::uint64_t> shortened;  // per column, the values that lost decimals to fit
};

// Columns are set apart by one blank. With `fixed_record` they touch instead, and a number too
// wide for its column drops its leading zero, then decimals; if that is not enough, it is an error.
Formatted format_rows(const std::vector<TextColumn>& columns, std::size_t rows, bool fixed_record,
                      const Control& control);

constexpr std::size_t kLongestNumber = 352;

// Writes a number with no padding, and returns its length.
std::size_t format_number(char kind, int decimals, double value, char* out);

}  // namespace px
