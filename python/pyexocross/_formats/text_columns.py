"""Columns for the core's text formatter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyexocross import _core
from pyexocross._base.types import Floats
from pyexocross._model.states import Label, format_width
from pyexocross._stream.run import Run

# The kind, width, decimals, the numbers or texts, and each row's position among the texts.
Column = tuple[str, int, int, Any, Any]
ROWS_AT_ONCE = 250_000


def numbers(format: str, values: Any) -> Column:
    """``format`` is printf's without the percent sign, such as ``15.8E``."""
    width, _, decimals = format[:-1].partition(".")
    return format[-1], int(width), int(decimals or 0), values, None


def texts(choices: Sequence[str], index: Any = None, width: int = 0) -> Column:
    """Right-align the texts to the longest. With no index, every row has the first."""
    encoded = [text.encode() for text in choices]
    width = max(width, *map(len, encoded), 1)
    return "s", width, 0, np.array([text.rjust(width) for text in encoded], dtype=f"S{width}"), index


def label_column(label: Label, states: Any) -> Column:
    return texts(label.printed(), label.codes[states], format_width(label.format))


def id_column(ids: Any) -> Column:
    if ids.size and ids.max() >= 2**53:  # A double would lose digits.
        distinct, index = np.unique(ids, return_inverse=True)
        return texts([str(value) for value in distinct], index, 12)
    return numbers("12d", ids)


def format_rows(run: Run, columns: list[Column], rows: int) -> list[Any]:
    return _core.format_rows(columns, rows, False, run.control)[0]


def write_pairs(run: Run, path: Any, formats: tuple[str, str], first: Floats, second: Floats) -> None:
    for start in range(0, first.size, ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        columns = [numbers(formats[0], first[rows]), numbers(formats[1], second[rows])]
        run.outputs.append(path, format_rows(run, columns, first[rows].size))
