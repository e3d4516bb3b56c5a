"""Matches the columns that a definition declares with those that the states file really has."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from .._text import number_or_none
from .definition import QUANTITIES, Field

CERTAIN_COLUMNS = 4  # id, energy, degeneracy and J
_MOST_COLUMNS = 100


@dataclass(frozen=True)
class Column:
    name: str  # without its namespace, and numbered if it repeats
    full_name: str
    format: str
    index: int | None  # in a row, from 0; None if the rows lack it
    doubtful: bool = False


class _Sample:
    """What the first rows hold in one column."""

    def __init__(self, texts: Sequence[str]) -> None:
        self.texts = set(texts)
        numbers = {text: number_or_none(text) for text in self.texts}
        self.numeric = None not in numbers.values()
        self.numbers = [value for value in numbers.values() if value is not None and math.isfinite(value)]
        finite = [text for text, value in numbers.items() if value is not None and math.isfinite(value)]
        self.whole = bool(finite) and self.numeric and all(text.lstrip("+-").isdigit() for text in finite)
        self.precise = self.numeric and all(
            len(text.replace(",", ".").partition(".")[2]) >= 3 for text in finite
        )
        self.exponents = all(
            "e" in text.lower() or "d" in text.lower() or numbers[text] == -1 for text in finite
        )
        self.first = numbers[texts[0]]

    def misfit(self, field: Field) -> float:
        """Score how badly the column suits the field."""
        name = field.name.rpartition(":")[2]
        if name in QUANTITIES and (not self.numeric or (self.whole and len(self.numbers) > 1)):
            return 5
        if name == "tau":
            # No lifetime is 0, but the ground state's uncertainty often is.
            return 0 if self.exponents else 4 if self.first == 0 else 1
        if name == "unc":
            return float(min(self.numbers, default=0) < -1e-9 or not (self.first or 0) <= 1) + self.whole
        if name in ("+/-", "e/f"):
            return 0 if self.texts <= {*name.split("/"), "nan", "NaN"} else 1.2
        if field.format.endswith("d"):
            return 0 if self.whole or not self.texts - {"nan", "NaN"} else 1.2 if self.precise else 0.6
        return float(self.numeric != field.format.endswith(("f", "e", "E"))) * (0.3 if self.numeric else 1.2)

    def guess(self) -> str | None:
        if not self.precise or self.whole:
            return None
        return "tau" if self.exponents else "gfactor" if self.misfit(Field("unc")) else "unc"


def _align(fields: Sequence[Field], samples: Sequence[_Sample]) -> list[set[int | None]]:
    """Return, for each field, the columns that the best alignments give it."""

    def moves(i: int, k: int) -> list[tuple[int, int, float]]:
        found = []
        if i < len(fields) and k < len(samples):
            found.append((i + 1, k + 1, samples[k].misfit(fields[i])))
        if i < len(fields):
            name, format = fields[i].name, fields[i].format
            cost = {"unc": 2.2, "tau": 2.0, "gfactor": 1.8}.get(name, 2.6 if format else 1.9)
            found.append((i + 1, k, min(cost, 2.3) if k == len(samples) else cost))
        if k < len(samples):
            leading = k < len(QUANTITIES) and samples[k].guess()
            found.append((i, k + 1, 1.5 if leading else 2.3 if i == len(fields) else 2.6))
        return found

    @functools.cache
    def rest(i: int, k: int) -> float:
        return min((cost + rest(a, b) for a, b, cost in moves(i, k)), default=0)

    places: list[set[int | None]] = [set() for _ in fields]
    reached, waiting = {(0, 0)}, [(0, 0)]
    while waiting:
        i, k = waiting.pop()
        for a, b, cost in moves(i, k):
            if cost + rest(a, b) <= rest(i, k) + 1e-9:
                if a > i:
                    places[i].add(k if b > k else None)
                if (a, b) not in reached:
                    reached.add((a, b))
                    waiting.append((a, b))
    return places


def match_columns(declared: Sequence[Field], rows: Sequence[Sequence[str]], j_name: str) -> list[Column]:
    """Name the columns after J. Undeclared ones are guessed or numbered, and marked as doubtful."""
    width = min(max(map(len, rows), default=0), _MOST_COLUMNS)
    declared = declared[:_MOST_COLUMNS]
    samples = [_Sample([row[k] for row in rows if len(row) > k]) for k in range(CERTAIN_COLUMNS, width)]
    places = _align(declared, samples)
    placed = [
        (field, min(options - {None}, default=None, key=lambda k: k or 0), len(options) > 1)
        for field, options in zip(declared, places, strict=True)
    ]
    taken = {k for _, k, _ in placed}
    for k in sorted(set(range(len(samples))) - taken):
        guess = samples[k].guess() if k < len(QUANTITIES) else None
        if any(field.name == guess and at is not None for field, at, _ in placed):
            guess = None
        placed = [entry for entry in placed if entry[0].name != guess]
        placed.append((Field(guess or f"column{k + CERTAIN_COLUMNS + 1}"), k, guess is not None))
    placed.sort(key=lambda entry: math.inf if entry[1] is None else entry[1])

    seen = {j_name: 1}
    full_seen = {j_name: 1}

    def numbered(name: str, counts: dict[str, int]) -> str:
        counts[name] = counts.get(name, 0) + 1
        return name if counts[name] == 1 else f"{name}.{counts[name] - 1}"

    return [
        Column(
            numbered(field.name.rpartition(":")[2], seen),
            numbered(field.name, full_seen),
            field.format,
            None if k is None else k + CERTAIN_COLUMNS,
            doubtful,
        )
        for field, k, doubtful in placed
    ]
