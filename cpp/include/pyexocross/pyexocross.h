/* The C interface, also for Fortran and Cython: open a line list, make a plan, run it for each layer.
 *
 * Wavenumbers and widths are in cm-1, pressures in bar, temperatures in K and masses in Da.
 * No function prints, exits or lets an exception out. Lists and plans may be shared by threads. */
#ifndef PYEXOCROSS_H
#define PYEXOCROSS_H

#include <stddef.h>
#include <stdint.h>

#define PYEXOCROSS_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

typedef enum px_status {
  PX_OK = 0,
  PX_BAD_INPUT = 1, /* an argument, or the contents of a file */
  PX_FILE_ERROR = 2,
  PX_OUT_OF_MEMORY = 3,
  PX_FAILURE = 4 /* anything else, such as an error of the GPU */
} px_status;

/* Flags, to be added together. */
enum { PX_EMISSION = 1, PX_GPU = 2, PX_SIMPLIFY_BROADENING = 4, PX_NO_PRESSURE_SHIFT = 8 };

typedef struct px_lines px_lines;
typedef struct px_plan px_plan;

PYEXOCROSS_API const char* px_version(void);
/* The message of the calling thread's last failure. */
PYEXOCROSS_API const char* px_last_error(void);

/* `broadeners` is a list like "H2 He", with one of `shares` for each; NULL gives the default widths.
 * A mass of 0 is read from the definition. Flags: PX_SIMPLIFY_BROADENING. */
PYEXOCROSS_API px_status px_open_exomol(const char* folder, double mass, const char* broadeners,
                                        const double* shares, double min_wavenumber, double max_wavenumber,
                                        int flags, px_lines** lines);
/* One isotopologue of a HITRAN file, at natural abundance. Flags: PX_NO_PRESSURE_SHIFT. */
PYEXOCROSS_API px_status px_open_hitran(const char* path, int molecule, int isotopologue, double mass,
                                        const char* partition_file, double self_share, int flags,
                                        px_lines** lines);
/* `upper` and `lower` count the states from 0. `gamma` (per bar at 296 K) and `exponent` may be NULL. */
PYEXOCROSS_API px_status px_lines_from_arrays(double mass, size_t states, const double* energy,
                                              const double* degeneracy, size_t count, const uint32_t* upper,
                                              const uint32_t* lower, const double* einstein_a,
                                              const double* gamma, const double* exponent, px_lines** lines);
PYEXOCROSS_API size_t px_state_count(const px_lines* lines);
/* The ids of the states, in the order that populations follow. They last as long as the list. */
PYEXOCROSS_API const int64_t* px_state_ids(const px_lines* lines);
PYEXOCROSS_API void px_free_lines(px_lines* lines);

/* The grid rises. A cut-off of 0 means none. The plan does not need the list afterwards.
 * Flags: PX_EMISSION, PX_GPU. */
PYEXOCROSS_API px_status px_make_plan(const px_lines* lines, const double* grid, size_t points,
                                      const char* profile, double cutoff, double rtol, int threads, int flags,
                                      px_plan** plan);
/* Writes one value for each grid point. `populations` is NULL for LTE, or has one for each state. */
PYEXOCROSS_API px_status px_run_plan(const px_plan* plan, double temperature, double pressure,
                                     const double* populations, double* out);
PYEXOCROSS_API void px_free_plan(px_plan* plan);

/* The sum of strength * profile, for lines with Gaussian and Lorentzian half widths alpha and gamma. */
PYEXOCROSS_API px_status px_sum_profiles(const double* grid, size_t points, size_t count,
                                         const double* centre, const double* strength, const double* alpha,
                                         const double* gamma, const char* profile, double cutoff, double rtol,
                                         int threads, double* out);

#ifdef __cplusplus
}
#endif

#endif
