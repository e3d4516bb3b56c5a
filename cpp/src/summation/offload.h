// Runs the walks of one set of bands on a device.
#pragma once

#include "summation/device.h"
#include "summation/walk.h"

namespace px {

// Adds scene i to outs[i][first, last). The scenes share their bands.
// Whether a device keeps the bound even in single precision. It does not where a pedestal is taken off
// inside a profile's core, since that difference has no formula free of cancellation.
bool suits_a_device(const std::vector<Scene>& scenes);

void offload(Device& device, const std::vector<Scene>& scenes, std::size_t first, std::size_t last,
             double* const* outs, const Control& control);

}  // namespace px
