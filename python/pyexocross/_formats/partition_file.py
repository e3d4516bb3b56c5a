"""Tables of the partition function: `.pf` files, and HITRAN's `q<id>.txt`."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from pyexocross._base.errors import InputError
from pyexocross._base.text import Row, number_column, number_or_none, read_text, text_rows
from pyexocross._base.types import Floats

_ROUNDING = 1e-3  # the share by which Q may seem to fall
# A step is a jump if Q rises by this factor, and d ln Q / d ln T, which is the mean energy in units
# of kT, is both above that of the hottest small molecule and many times that of the step before.
_JUMP_FACTOR, _JUMP_SLOPE, _JUMP_STEEPENING = 1.05, 10, 5


def _decimals(number: str) -> int:
    """Count the characters after the decimal mark, with the exponent."""
    return len(re.sub(r"^[^.,]*[.,]?", "", number))


def _is_cut(last: list[str], above: Sequence[list[str]]) -> bool:
    """Say whether a last row without a line end has lost some of its Q, by the rows above it."""
    if len(last) > 2:
        return False
    value, previous = number_or_none(last[-1]), number_or_none(above[-1][-1])
    if len(last) < len(above[-1]) or value is None:
        return True
    # Two or three rows that someone typed may have as many decimals by chance.
    decimals = {_decimals(row[-1]) for row in above}
    formatted = len(decimals) == 1 and (len(above) > 3 or min(decimals) > 2)
    return (formatted and _decimals(last[-1]) < min(decimals)) or value < (previous or 0) / 2


def _first_break(temperatures: Floats, values: Floats) -> int | None:
    """Return the first place where Q falls or jumps, as no sum over states does."""
    rise = np.diff(np.log(values))
    slope = rise / np.maximum(np.diff(np.log(temperatures)), np.finfo(float).eps)
    slope_before = np.concatenate([[np.inf], slope[:-1]])
    steep = slope > np.maximum(_JUMP_SLOPE, _JUMP_STEEPENING * slope_before)
    # Below 1, energies do not count from the lowest state, and Q may rise at any rate.
    jumps = steep & (rise > np.log(_JUMP_FACTOR)) & (values[:-1] >= 1)
    breaks = np.flatnonzero(jumps | (rise < -_ROUNDING))
    return int(breaks[0]) + 1 if breaks.size else None


def _sorted_table(path: Path, rows: Sequence[Row]) -> tuple[Floats, Floats, list[int]]:
    """Return each usable temperature once, in order, with its Q and its place in ``rows``."""
    temperatures = number_column(path, rows, 0, "temperature")
    values = number_column(path, rows, 1, "partition function")
    if (negative := (temperatures < 0) | (values < 0)).any():
        line = rows[int(negative.argmax())][0]
        raise InputError(f"{path}, line {line}: a temperature or a partition function is negative")
    _, first, same = np.unique(temperatures, return_index=True, return_inverse=True)
    if (differs := values != values[first][same]).any():
        at = int(differs.argmax())
        raise InputError(
            f"{path}, line {rows[at][0]}: {temperatures[at]:g} K is given twice, with different values"
        )
    # Tables that start at 0 K, or round Q to 0 there, say nothing usable in those rows.
    usable = first[(temperatures[first] > 0) & (values[first] > 0)]
    if not usable.size:
        raise InputError(f"{path}: the file holds no rows of temperature and partition function")
    return temperatures[usable], values[usable], usable.tolist()


def read_partition_table(path: Path, warn: Callable[[str], None]) -> tuple[Floats, Floats]:
    """Return the temperatures, ascending, and Q at each."""
    text = read_text(path)
    rows = list(text_rows(text))
    unfinished = len(rows) > 1 and rows[-1][0] > text.count("\n")
    if unfinished and _is_cut(rows[-1][1], [fields for _, fields in rows[-21:-1]]):
        line, fields = rows.pop()
        warn(
            f"{path}, line {line}: the last row, '{' '.join(fields)}', is cut off and is left out; "
            "fetch the file again, or end the row with a line break if it is whole"
        )
    temperatures, values, places = _sorted_table(path, rows)
    if (at := _first_break(temperatures, values)) is not None:
        warn(
            f"{path}, line {rows[places[at]][0]}: Q {'falls' if values[at] < values[at - 1] else 'jumps'} "
            f"from {values[at - 1]:g} at {temperatures[at - 1]:g} K to {values[at]:g} at {temperatures[at]:g} K, "
            "as no partition function does. Intensities go as 1/Q; mend the file, or give PartitionFile"
        )
    return temperatures, values
