"""ExoMol's `.broad` files: rows of a code, a width, an exponent and quantum numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pyexocross._base.errors import InputError
from pyexocross._base.text import field_number, table_rows
from pyexocross._model.broadening import DEFAULT_GAS, LOWER_J, BroadeningRows, QuantumNumbers, RowGroup
from pyexocross._model.states import label_value

# The quantum numbers after the exponent, where the definition does not list them.
_CODES = {
    "a0": [LOWER_J], "J": [LOWER_J], "a1": [LOWER_J, "J'"], "JJ": [LOWER_J, "J'"], "K0": ["K'"], "V0": ["v'"],
    "K1": [LOWER_J, "K'"], "V1": [LOWER_J, "v'"], "m0": ["|m|"],
}  # fmt: skip


def _names(code: str, columns: int, declared: dict[str, list[str]]) -> list[str] | None:
    # Some definitions give a0 quantum numbers that its rows lack.
    if code in declared and code not in ("m0", "m1") and len(declared[code]) + 1 == columns:
        return [LOWER_J, *declared[code]]
    if code == "m1":
        return ["m"] if columns == 1 else ["|m|", 'K"']
    if code in declared and code not in ("a0", "m0"):
        return [LOWER_J, *declared[code]]
    return _CODES.get(code)


def read_broad_file(
    path: Path, declared: dict[str, list[str]], warn: Callable[[str], None]
) -> BroadeningRows:
    """``declared`` has the quantum numbers after J" for each code that a definition lists."""
    values = [DEFAULT_GAS]
    overruled = []  # the lines that give a second width or exponent for the same quantum numbers
    groups: dict[tuple[str, tuple[str, ...]], dict[QuantumNumbers, int]] = defaultdict(dict)
    spelling = {code.lower(): code for code in (*_CODES, "m1", *declared)}
    for line, fields in table_rows(path, first_number=1):
        code = fields[0] if fields[0] in declared else spelling.get(fields[0].lower(), fields[0])
        gamma, exponent = (
            field_number(path, line, fields, i, name) for i, name in ((1, "width"), (2, "exponent"))
        )
        field_number(path, line, fields, 3, "quantum number")
        if gamma < 0:
            raise InputError(f"{path}, line {line}: the width {gamma:g} is negative")
        names = _names(code, len(fields) - 3, declared)
        if names is None:
            warn(f"{path}: rows of code {code} are skipped, since no definition says what they hold")
        elif len(fields) - 3 < len(names):
            raise InputError(f"{path}, line {line}: code {code} needs the quantum numbers {' '.join(names)}")
        else:
            key = tuple(label_value(text.replace(",", ".")) for text in fields[3 : 3 + len(names)])
            first = groups[code, tuple(names)].setdefault(key, len(values))
            values.append((gamma, exponent))
            if values[first] != values[-1]:
                overruled.append(line)
    if overruled:
        warn(
            f"{path}, line {overruled[0]}: an earlier row has the same quantum numbers and other values, "
            f"and is the one used (rows like this: {len(overruled):,})"
        )

    gammas, exponents = np.array(values).T
    return BroadeningRows(
        path, gammas, exponents, tuple(RowGroup(*key, rows) for key, rows in groups.items())
    )
