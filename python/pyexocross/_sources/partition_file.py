"""Tables of the partition function: `.pf` files, and HITRAN's `q<id>.txt`."""

from __future__ import annotations

import contextlib
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._text import field_number, table_rows
from .._types import Floats


def read_partition_table(path: Path) -> tuple[Floats, Floats]:
    with contextlib.suppress(OSError, ValueError):
        # A clean table of thousands of rows would otherwise cost more than a small job's sum.
        text = path.read_bytes()
        clean = np.array(text.split(), dtype=np.float64).reshape(text.count(b"\n"), 2).T.copy()
        steady = clean.size and (np.diff(clean[0]) > 0).all() and (np.isfinite(clean) & (clean > 0)).all()
        if steady and len(set(map(len, text.splitlines()))) == 1:
            return clean[0], clean[1]
    rows: dict[float, float] = {}
    for line, fields in table_rows(path):
        temperature = field_number(path, line, fields, 0, "temperature")
        value = field_number(path, line, fields, 1, "partition function")
        if temperature < 0 or value < 0:
            raise InputError(f"{path}, line {line}: a temperature or a partition function is negative")
        if rows.setdefault(temperature, value) != value:
            raise InputError(f"{path}, line {line}: {temperature:g} K is given twice, with different values")
    # Tables that start at 0 K, or round Q to 0 there, say nothing usable in those rows.
    usable = sorted(row for row in rows.items() if min(row) > 0)
    if not usable:
        raise InputError(f"{path}: the file holds no rows of temperature and partition function")
    temperatures, values = np.array(usable).T.copy()
    return temperatures, values
