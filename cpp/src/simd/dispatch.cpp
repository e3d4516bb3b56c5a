#include "simd/dispatch.h"

#include <cstdlib>
#include <string>

#include "support/error.h"

namespace px {
namespace {

const char* const kNames[] = {"baseline", "avx2", "avx512"};

SimdLevel best_level() {
#ifdef PX_X86_LEVELS
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2") &&
      __builtin_cpu_supports("pclmul")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
    return wide ? SimdLevel::avx512 : SimdLevel::avx2;
  }
#endif
  return SimdLevel::baseline;
}

SimdLevel choose_level() {
  const SimdLevel best = best_level();
  const char* forced = std::getenv("PYEXOCROSS_SIMD");
  if (!forced || !*forced) return best;
  std::string usable;
  for (int level = 0; level <= static_cast<int>(best); ++level) {
    if (std::string(forced) == kNames[level]) return static_cast<SimdLevel>(level);
    usable += std::string(level ? ", " : "") + kNames[level];
  }
  throw InputError("PYEXOCROSS_SIMD is '" + std::string(forced) + "'; this processor runs " + usable);
}

}  // namespace

SimdLevel simd_level() {
  static const SimdLevel level = choose_level();
  return level;
}

const char* simd_name() { return kNames[static_cast<int>(simd_level())]; }

}  // namespace px
