"""The spectral axis of a job: its units, its range and its grid."""

from __future__ import annotations

import math

import numpy as np

from pyexocross._job.options import Job
from pyexocross._job.values import steps_between

from .errors import InputError
from .types import Floats
from .units import PER_CENTIMETRE

MAX_GRID_POINTS = 2_000_000_000


def convert_axis(values: Floats, unit: str) -> Floats:
    """Turn wavenumbers into ``unit``, or back: the formula is its own inverse."""
    if unit == "cm-1":
        return values
    with np.errstate(divide="ignore"):
        return PER_CENTIMETRE[unit] / values


def axis_name(unit: str) -> str:
    return "wavenumber" if unit == "cm-1" else "wavelength"


def wavenumber_range(job: Job) -> tuple[float, float]:
    ends = convert_axis(np.array([job.min_range, job.max_range], dtype=np.float64), job.wn_wl_unit)
    return float(ends.min()), float(ends.max())


def grid_size(job: Job) -> int:
    if job.grid is not None:
        size = job.grid.size
    elif job.resolving_power:
        size = steps_between(0, math.log(job.max_range / job.min_range), 1 / job.resolving_power) + 1
    else:
        size = job.n_point or steps_between(job.min_range, job.max_range, job.bin_size or 1) + 1
    if size > MAX_GRID_POINTS:
        raise InputError(f"the grid would have {size:,} points; the limit is {MAX_GRID_POINTS:,}")
    return size


def grid_points(job: Job) -> Floats:
    """Return the grid in the job's unit. It rises, unless the user's own array falls."""
    if job.grid is not None:
        return job.grid
    size = grid_size(job)
    if job.resolving_power:
        return job.min_range * np.exp(np.arange(size, dtype=np.float64) / job.resolving_power)
    end = job.min_range + (size - 1) * job.bin_size if job.bin_size else job.max_range
    return np.linspace(
        job.min_range, job.max_range if math.isclose(end, job.max_range, rel_tol=1e-14) else end, size
    )


def rising_wavenumbers(points: Floats, unit: str) -> tuple[Floats, slice]:
    """Return the points as rising wavenumbers, and the slice that leads from one order to the other."""
    wavenumbers = convert_axis(points, unit)
    order = slice(None, None, -1 if wavenumbers[0] > wavenumbers[-1] else 1)
    return wavenumbers[order], order
