// Drops lines that are negligible everywhere. A line between two far stronger ones is: whichever
// side a grid point is on, one of the two is nearer to it, or both are close by.
#pragma once

#include "summation/accuracy.h"
#include "summation/lines.h"

namespace px {

// `lines` are sorted. What is dropped adds at most an eighth of rtol to the sum at any point, for
// Lorentz widths scaled by anything in `scales`. `rows` is scratch.
void prune(const Accuracy& accuracy, Range scales, double widest_bin, Lines& lines,
           Buffer<std::uint32_t>& rows);

}  // namespace px
