#include "lines/transitions.h"

#include <algorithm>
#include <cmath>

namespace px {

void TransitionParser::parse_any(std::string_view row, Chunk& chunk) const {
  Fields fields(row);
  std::string_view first, second, field;
  if (!fields.next(first) || !fields.next(second) || !fields.next(field))
    throw BadRow{"a transition needs an upper id, a lower id and an Einstein coefficient"};
  std::int64_t upper, lower;
  if (!parse_id(first, upper) || !parse_id(second, lower))
    throw BadRow{"a state id is not a whole number below 10^18"};
  double einstein_a;
  if (!parse_number(field, einstein_a) || !(einstein_a >= 0 && einstein_a < 1e100))
    throw BadRow{"the Einstein coefficient is not a finite number from 0 up"};

  double doppler = 0, lorentz = 0;
  for (int c = 3; c <= std::max(doppler_column_, lorentz_column_); ++c) {
    const bool present = fields.next(field);
    if (c != doppler_column_ && c != lorentz_column_) continue;
    double width;
    if (!present || !parse_number(field, width) || !(width >= 0 && width < 1e9))
      throw BadRow{"column " + std::to_string(c) + ", counted from 0, does not hold a width"};
    if (c == doppler_column_) doppler = width;
    if (c == lorentz_column_) lorentz = width;
  }
  add(upper, lower, einstein_a, chunk);
  if (doppler_column_ >= 0) chunk[kDopplerWidth].push_back(doppler);
  if (lorentz_column_ >= 0) chunk[kLorentzWidth].push_back(lorentz);
}

void TransitionParser::unknown_state(std::int64_t id) const {
  throw BadRow{"state " + std::to_string(id) + " is not in " + states_->path()};
}

}  // namespace px
