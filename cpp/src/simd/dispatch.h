// Run-time choice of instruction set. A `*_simd.cpp` file is compiled once per level, inside the
// namespace PX_LEVEL, and exports one table of functions; PX_DISPATCH picks among the tables.
#pragma once

namespace px {

enum class SimdLevel { baseline, avx2, avx512 };

// The best level of this processor, or the one that PYEXOCROSS_SIMD names.
SimdLevel simd_level();
const char* simd_name();

}  // namespace px

#define PX_DECLARE_LEVEL(level, Table, name) \
  namespace level {                          \
  extern const Table name##_table;           \
  }

#ifdef PX_X86_LEVELS
#define PX_DISPATCH(Table, name)                                  \
  PX_DECLARE_LEVEL(baseline, Table, name)                         \
  PX_DECLARE_LEVEL(avx2, Table, name)                             \
  PX_DECLARE_LEVEL(avx512, Table, name)                           \
  inline const Table& name() {                                    \
    const SimdLevel level = simd_level();                         \
    return level == SimdLevel::avx2     ? avx2::name##_table      \
           : level == SimdLevel::avx512 ? avx512::name##_table    \
                                        : baseline::name##_table; \
  }
#else
#define PX_DISPATCH(Table, name)          \
  PX_DECLARE_LEVEL(baseline, Table, name) \
  inline const Table& name() { return baseline::name##_table; }
#endif
