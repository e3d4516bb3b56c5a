# cython: language_level=3
"""One layer's cross section, computed without the GIL."""
import os

import numpy as np

from pyexocross cimport capi


def cross_section(folder, const double[::1] grid, double temperature, double pressure):
    cdef bytes name = os.fsencode(folder)
    cdef const char* path = name
    cdef double[::1] out = np.empty(grid.shape[0])
    cdef capi.px_lines* lines = NULL
    cdef capi.px_plan* plan = NULL
    cdef capi.px_status status
    with nogil:
        status = capi.px_open_exomol(path, 0, NULL, NULL, 0, 1e9, 0, &lines)
        if status == capi.PX_OK:
            status = capi.px_make_plan(lines, &grid[0], grid.shape[0], "Voigt", 25, 1e-5, 1, 0, &plan)
        if status == capi.PX_OK:
            status = capi.px_run_plan(plan, temperature, pressure, NULL, &out[0])
        capi.px_free_plan(plan)
        capi.px_free_lines(lines)
    if status != capi.PX_OK:
        raise ValueError(capi.px_last_error().decode())
    return np.asarray(out)
