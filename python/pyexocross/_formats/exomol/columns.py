"""Matches the columns that a definition declares with those that the states file really has.

Definitions declare columns that the rows lack, and rows have columns that no definition declares. The
two lists are therefore aligned as two texts are by their edit distance: each step pairs a field with a
column, or passes over one of them, and the alignment of least cost wins. If several tie, the fields
that they place differently are doubtful.
"""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pyexocross._base.text import number_or_none
from pyexocross._model.states import CERTAIN_COLUMNS

from .definition import QUANTITIES, Field

_MOST_COLUMNS = 100
_ELECTRON_G = 2.0023  # the g-factor of many ground states

# The costs of pairing a field with a column. Only their order and their sums matter: all but the
# first two are below the cost of passing over anything, since definitions mostly have the columns
# right, and only their formats wrong.
_NOT_A_QUANTITY = 5.0  # text or whole numbers as unc, tau or gfactor; worse than passing over both
_ZERO_LIFETIME = 4.0  # no lifetime is 0, but the ground state's uncertainty often is
_WRONG_KIND = 1.2  # text for a number, many decimals for %d, or other signs than a parity's
_UNLIKELY_VALUES = 1.0  # a lifetime without an exponent, or a negative or whole uncertainty
_NOT_WHOLE = 0.6  # half-integers or text under %d, which real definitions often declare
_NUMBER_AS_TEXT = 0.3  # numbers under %s are common labels
# The costs of passing over a declared field. ExoAtom's NIST sets declare a g-factor that they lack, so
# that is the likeliest to be absent; a label that is declared with its format is the least likely.
_ABSENT_QUANTITY = {"gfactor": 1.8, "tau": 2.0, "unc": 2.2}
_ABSENT_BARE_LABEL = 1.9
# Passing over a label or a column shifts all the later ones, which is rarer than a difference at the end.
_SKIP_INSIDE, _SKIP_AT_END = 2.6, 2.3
_UNDECLARED_QUANTITY = 1.5  # old definitions leave out unc, tau and gfactor, which their decimals betray
# A first uncertainty above 1 cm-1 could as well be a g-factor. This makes the two readings tie.
_LARGE_UNCERTAINTY = _ABSENT_QUANTITY["unc"] - _ABSENT_QUANTITY["gfactor"]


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
        self.negative = min(self.numbers, default=0) < -1e-9
        self.first = numbers[texts[0]]

    def misfit(self, field: Field) -> float:
        """Return the cost of pairing the column with the field."""
        name = field.name.rpartition(":")[2]
        if name in QUANTITIES and (not self.numeric or (self.whole and len(self.numbers) > 1)):
            return _NOT_A_QUANTITY
        if name == "tau":
            return 0 if self.exponents else _ZERO_LIFETIME if self.first == 0 else _UNLIKELY_VALUES
        if name == "unc":
            return self._misfit_as_uncertainty()
        if name in ("+/-", "e/f"):
            return 0 if self.texts <= {*name.split("/"), "nan", "NaN"} else _WRONG_KIND
        if field.format.endswith("d"):
            if self.whole or self.texts <= {"nan", "NaN"}:
                return 0
            return _WRONG_KIND if self.precise else _NOT_WHOLE
        if self.numeric == field.format.endswith(("f", "e", "E")):
            return 0
        return _NUMBER_AS_TEXT if self.numeric else _WRONG_KIND

    def _misfit_as_uncertainty(self) -> float:
        first = self.first or 0
        cost = _UNLIKELY_VALUES if self.whole else 0
        if self.negative or not math.isfinite(first) or math.isclose(first, _ELECTRON_G, rel_tol=2e-4):
            return cost + _UNLIKELY_VALUES
        return cost + (_LARGE_UNCERTAINTY if first > 1 else 0)

    def guess(self) -> str | None:
        """Name the quantity that the column looks like by itself."""
        if not self.precise or self.whole:
            return None
        return "tau" if self.exponents else "gfactor" if self._misfit_as_uncertainty() else "unc"


def _guess_quantities(samples: Sequence[_Sample]) -> list[str | None]:
    """Guess which of the first columns are unc, tau and gfactor, which always come in this order."""
    guesses = [sample.guess() for sample in samples[: len(QUANTITIES)]]
    if guesses[1:2] in (["tau"], ["gfactor"]) and guesses[0] and not samples[0].negative:
        # Before a lifetime only the uncertainty can stand; before a g-factor, a lifetime too.
        guesses[0] = "tau" if guesses[:2] == ["tau", "gfactor"] else "unc"
    for k in range(1, len(guesses)):
        if guesses[k] == "unc" and guesses[k - 1] == "tau":
            guesses[k] = "gfactor"
    return guesses + [None] * (len(samples) - len(guesses))


def _absence(field: Field, at_end: bool) -> float:
    """Return the cost of passing over a declared field."""
    cost = _ABSENT_QUANTITY.get(field.name, _SKIP_INSIDE if field.format else _ABSENT_BARE_LABEL)
    return min(cost, _SKIP_AT_END) if at_end else cost


def _align(fields: Sequence[Field], samples: Sequence[_Sample]) -> list[set[int | None]]:
    """Return, for each field, the columns that the best alignments give it; None where they pass over it."""
    guesses = _guess_quantities(samples)

    def moves(i: int, k: int) -> list[tuple[int, int, float]]:
        """List the steps from field i and column k, as the next field, the next column and the cost."""
        found = []
        if i < len(fields) and k < len(samples):
            found.append((i + 1, k + 1, samples[k].misfit(fields[i])))
        if i < len(fields):
            found.append((i + 1, k, _absence(fields[i], at_end=k == len(samples))))
        if k < len(samples):
            skip = _SKIP_AT_END if i == len(fields) else _SKIP_INSIDE
            found.append((i, k + 1, _UNDECLARED_QUANTITY if guesses[k] else skip))
        return found

    @functools.cache
    def rest(i: int, k: int) -> float:
        """Return the least cost of aligning what is left."""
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


def _usual_width(rows: Sequence[Sequence[str]]) -> int:
    """Return the number of columns that most rows have."""
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else 0


def _samples(rows: Sequence[Sequence[str]]) -> list[_Sample]:
    """Sample the columns after J. Rows of an unusual width may be shifted, and speak only past the others."""
    usual = _usual_width(rows)
    return [
        _Sample([row[k] for row in rows if len(row) == usual > k or len(row) > k >= usual])
        for k in range(CERTAIN_COLUMNS, min(max(map(len, rows), default=0), _MOST_COLUMNS))
    ]


def match_columns(declared: Sequence[Field], rows: Sequence[Sequence[str]], j_name: str) -> list[Column]:
    """Name the columns after J. Undeclared ones are guessed or numbered, and marked as doubtful."""
    declared, samples = declared[:_MOST_COLUMNS], _samples(rows)
    placed: list[tuple[Field, int | None, bool]] = []  # the field, its sample, and whether that is in doubt
    for field, options in zip(declared, _align(declared, samples), strict=True):
        free = {k for k in options if k is not None} - {k for _, k, _ in placed}
        placed.append((field, min(free, default=None), len(options) > 1))
    guesses = _guess_quantities(samples)
    taken = {k for _, k, _ in placed}
    for k in sorted(set(range(len(samples))) - taken):
        guess = guesses[k]
        if any(field.name == guess and at is not None for field, at, _ in placed):
            guess = None
        placed = [entry for entry in placed if entry[0].name != guess]
        placed.append((Field(guess or f"column{k + CERTAIN_COLUMNS + 1}"), k, guess is not None))
    placed.sort(key=lambda entry: math.inf if entry[1] is None else entry[1])

    seen = {j_name: 1}
    full_seen = dict.fromkeys(("ID", "E", "gtot", j_name), 1)  # these head the certain columns of a table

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
