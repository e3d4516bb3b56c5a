"""Which wavenumbers the split transitions files of an ExoMol list leave out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from .definition import Definition

Span = tuple[float, float]  # in cm-1
_ROUNDING = 1e-6  # cm-1; a job asks for a hair more than its range and cut-off


def _end_of_list(spans: Sequence[Span], definition: Definition) -> float:
    """Return the highest wavenumber of the whole list, or infinity if nothing reliable gives it."""
    declared = definition.max_wavenumber
    # A file that starts past the declared maximum shows it to be wrong.
    if declared is not None and declared >= spans[-1][0]:
        return declared
    return math.inf


def gaps(spans: Sequence[Span], definition: Definition, wanted: Span) -> list[Span]:
    """Return the parts of ``wanted`` that may hold lines, and that no file covers. ``spans`` are sorted."""
    files = definition.transition_files or 0
    # With all the files there, the list starts and ends where they do, whatever its declared range.
    # A count of 1 says nothing about a list that has been split since.
    if 1 < files <= len(spans):
        bounded = list(spans)
    else:
        end = _end_of_list(spans, definition)
        # A job that asks for every line has no end that the files could fall short of.
        if math.isinf(end) and math.isinf(wanted[1]) and files <= len(spans):
            end = spans[-1][1]
        bounded = [(0.0, 0.0), *spans, (end, end)]
    between = [(max(before[1], wanted[0]), min(after[0], wanted[1])) for before, after in pairwise(bounded)]
    return [(low, high) for low, high in between if high - low > _ROUNDING]
