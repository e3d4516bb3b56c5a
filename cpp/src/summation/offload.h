// Runs the walks of one set of bands on a device.
#pragma once

#include "summation/device.h"
#include "summation/walk.h"

namespace px {

// Adds scene i to outs[i][first, last). The scenes share their bands.
void offload(Device& device, const std::vector<Scene>& scenes, std::size_t first, std::size_t last,
             double* const* outs, const Control& control);

}  // namespace px
