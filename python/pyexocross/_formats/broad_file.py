"""ExoMol's `.broad` files: rows of a code, a width, an exponent and quantum numbers."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyexocross import _core
from pyexocross._base.context import Run
from pyexocross._base.errors import InputError
from pyexocross._base.text import field_number, table_rows
from pyexocross._base.types import Floats, Ints, Rows
from pyexocross._model.states import Label, States, Value, joint_classes, label_value

from .folders import is_of_other_dataset
from .reader import LineList

_LOWER_J = 'J"'
# The quantum numbers after the exponent, where the definition does not list them.
_CODES = {
    "a0": [_LOWER_J], "J": [_LOWER_J], "a1": [_LOWER_J, "J'"], "JJ": [_LOWER_J, "J'"], "K0": ["K'"], "V0": ["v'"],
    "K1": [_LOWER_J, "K'"], "V1": [_LOWER_J, "v'"], "m0": ["|m|"],
}  # fmt: skip
Key = tuple[Value, ...]


@dataclass
class GasTable:
    gamma: Floats  # per bar at 296 K, for each row
    exponent: Floats
    recipes: list[_core.Recipe]
    row_of_lower: Ints


def _names(code: str, columns: int, declared: dict[str, list[str]]) -> list[str] | None:
    # Some definitions give a0 quantum numbers that its rows lack.
    if code in declared and code not in ("m0", "m1") and len(declared[code]) + 1 == columns:
        return [_LOWER_J, *declared[code]]
    if code == "m1":
        return ["m"] if columns == 1 else ["|m|", 'K"']
    if code in declared and code not in ("a0", "m0"):
        return [_LOWER_J, *declared[code]]
    return _CODES.get(code)


def _branches(name: str, m: Value) -> list[tuple[float, float]]:
    """Return each (J", J') with this m, which is -J" in the P branch, J" in Q and J" + 1 in R."""
    if not isinstance(m, float):
        return []
    pairs = [(abs(m), abs(m) - 1)] if name == "|m|" or m < 0 else []
    return pairs + ([(m, m), (m - 1, m)] if m >= 0 else [])


def _state_codes(labels: list[Label], size: int, keys: dict[Key, int]) -> Rows:
    """Give each state the code of its values among ``keys``, or 0."""
    joint = joint_classes([label.codes.astype(np.int64) for label in labels], size)
    examples = np.unique(joint, return_index=True)[1]
    codes = [keys.get(tuple(label.values[label.codes[state]] for label in labels), 0) for state in examples]
    return np.array(codes, dtype=np.uint32)[joint]


def _recipe(states: States, names: list[str], rows: dict[Key, int]) -> _core.Recipe:
    if names[0] in ("m", "|m|"):
        rows = {(*pair, *key[1:]): row for key, row in rows.items() for pair in _branches(names[0], key[0])}
        names = [_LOWER_J, "J'", *names[1:]]
    if unmarked := [name for name in names if not name.endswith(("'", '"'))]:
        raise InputError(
            f"the definition does not say whether '{unmarked[0]}' is of the upper or the lower state"
        )
    states.load_labels(name[:-1] for name in names)
    sides = []
    for mark in "'\"":
        places = [i for i, name in enumerate(names) if name.endswith(mark)]
        parts = [tuple(key[i] for i in places) for key in rows]
        keys = {part: code for code, part in enumerate(dict.fromkeys(parts), 1)}
        labels = [states.label(names[i][:-1]) for i in places]
        sides.append((_state_codes(labels, len(states), keys), [keys[part] for part in parts]))
    (upper, upper_keys), (lower, lower_keys) = sides
    return _core.Recipe(
        upper,
        lower,
        {u << 32 | k: row for u, k, row in zip(upper_keys, lower_keys, rows.values(), strict=True)},
    )


def read_broad_file(
    run: Run, source: LineList, gas: str, path: Path, fallback: tuple[float, float]
) -> GasTable:
    states, declared = source.states(), source.definition.recipes.get(gas.lower(), {})
    if is_of_other_dataset(path, source.isotopologue or source.molecule, source.dataset):
        run.warn(
            f"{path} is named for another data set than {source.dataset}, which has no file for {gas}; "
            "its widths are used. If they are meant for both, take the data set out of its name"
        )
    values = [fallback]
    overruled = []  # the lines that give a second width or exponent for the same quantum numbers
    groups: dict[tuple[str, tuple[str, ...]], dict[Key, int]] = defaultdict(dict)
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
            run.warn(f"{path}: rows of code {code} are skipped, since no definition says what they hold")
        elif len(fields) - 3 < len(names):
            raise InputError(f"{path}, line {line}: code {code} needs the quantum numbers {' '.join(names)}")
        else:
            key = tuple(label_value(text.replace(",", ".")) for text in fields[3 : 3 + len(names)])
            first = groups[code, tuple(names)].setdefault(key, len(values))
            values.append((gamma, exponent))
            if values[first] != values[-1]:
                overruled.append(line)
    if overruled:
        run.warn(
            f"{path}, line {overruled[0]}: an earlier row has the same quantum numbers and other values, "
            f"and is the one used (rows like this: {len(overruled):,})"
        )

    by_j: dict[float, int] = {}
    recipes = []
    for (code, group_names), rows in sorted(groups.items(), key=lambda group: -len(group[0][1])):
        if group_names == (_LOWER_J,):
            by_j = {key[0]: row for key, row in rows.items() if isinstance(key[0], float)} | by_j
            continue
        try:
            recipes.append(_recipe(states, list(group_names), rows))
        except InputError as error:
            run.warn(f"{path}: rows of code {code} are skipped: {error}")
    if not by_j and not recipes:
        raise InputError(f"{path}: the file has no row that these states can use")
    if by_j:
        # A J between two rows takes the lower, and one past the last takes that.
        known = sorted(by_j)
        row_of_lower = np.array([by_j[j] for j in known])[
            (np.searchsorted(known, states.j, side="right") - 1).clip(0)
        ]
    else:
        run.warn(f"{path}: there are no a0 rows, so lines that no row matches take the default width")
        row_of_lower = np.zeros(len(states), dtype=np.int64)
    gammas, exponents = np.array(values).T
    return GasTable(gammas, exponents, recipes, row_of_lower)
