// Defined in cuda/device.cu, in a build with PYEXOCROSS_CUDA.
#pragma once

#include <memory>

#include "summation/device.h"

namespace px {

std::unique_ptr<Device> make_cuda_device();

}  // namespace px
