"""Text files of results, through the core's formatter of columns."""

from __future__ import annotations

import bz2
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pyexocross import _core
from pyexocross._base.files import Outputs
from pyexocross._base.types import Floats
from pyexocross._model.states import Label, format_width

# The kind, width, decimals, the numbers or texts, and each row's position among the texts.
TextColumn = tuple[str, int, int, Any, Any]
ROWS_AT_ONCE = 250_000


def numbers(format: str, values: Any) -> TextColumn:
    """``format`` is printf's without the percent sign, such as ``15.8E``."""
    width, _, decimals = format[:-1].partition(".")
    return format[-1], int(width), int(decimals or 0), values, None


def texts(choices: Sequence[str], index: Any = None, width: int = 0) -> TextColumn:
    """Right-align the texts to the longest. With no index, every row has the first."""
    encoded = [text.encode() for text in choices]
    width = max(width, *map(len, encoded), 1)
    return "s", width, 0, np.array([text.rjust(width) for text in encoded], dtype=f"S{width}"), index


def label_column(label: Label, states: Any) -> TextColumn:
    return texts(label.printed(), label.codes[states], format_width(label.format))


def id_column(ids: Any) -> TextColumn:
    if ids.size and ids.max() >= 2**53:  # A double would lose digits.
        distinct, index = np.unique(ids, return_inverse=True)
        return texts([str(value) for value in distinct], index, 12)
    return numbers("12d", ids)


class TextFiles:
    """Adds rows to a job's staged files. One that ends in `.bz2` gets streams that are made side by side."""

    def __init__(self, outputs: Outputs, control: _core.Control) -> None:
        self._outputs, self.control = outputs, control

    def begin(self, path: Path) -> None:
        """Make the file, so that it is there even if it gets no row."""
        self.append(path, [b""])

    def append(self, path: Path, pieces: Sequence[Any]) -> None:
        if path.suffix == ".bz2":
            from concurrent.futures import ThreadPoolExecutor

            with ThreadPoolExecutor(self.control.threads) as pool:
                pieces = list(pool.map(bz2.compress, pieces))
        self._outputs.append(path, pieces)

    def add_rows(self, path: Path, columns: list[TextColumn], rows: int) -> None:
        self.append(path, _core.format_rows(columns, rows, False, self.control)[0])

    def add_pairs(self, path: Path, formats: tuple[str, str], first: Floats, second: Floats) -> None:
        for start in range(0, first.size, ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            self.add_rows(
                path, [numbers(formats[0], first[rows]), numbers(formats[1], second[rows])], first[rows].size
            )
