"""Which of the states that lines describe are one level, so that a sum counts it once.

Records from different sources describe a level whole and in hyperfine parts, with some labels left blank, with a
stray degeneracy, or under a wrong name. Each such description gives way to a better one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from pyexocross._base.types import Flags, Floats, Ints
from pyexocross._model.states import Label, States, joint_classes

_HYPERFINE = "F"
# Where labels cannot show that two descriptions are one level, their energies have to agree this well.
_SAME_ENERGY = 0.01
# A description is a stray one if another, at odds with it, has this many times its lines.
_FAR_MORE_LINES = 4


def _near_pairs(group: Ints, energy: Floats, rows: Flags, tolerance: float) -> Iterator[tuple[Ints, Ints]]:
    """Yield, in batches, every pair of the rows that are in one group and within ``tolerance`` in energy."""
    order = np.flatnonzero(rows)[np.lexsort((energy[rows], group[rows]))]
    places = np.arange(order.size)
    for distance in range(1, order.size):
        places = places[places + distance < order.size]
        a, b = order[places], order[places + distance]
        near = (group[a] == group[b]) & (energy[b] - energy[a] <= tolerance)
        if not near.any():
            return
        places = places[near]
        yield a[near], b[near]


class _Choice:
    """Keeps, for each state, the cheapest of the states that are offered to stand for it."""

    def __init__(self, counts_as: Ints) -> None:
        self._counts_as, self._cost = counts_as.copy(), np.full(counts_as.size, np.inf)

    def offer(self, states: Ints, levels: Ints, cost: Floats, allowed: Flags) -> None:
        pairs = np.flatnonzero(allowed & (cost < self._cost[states]))
        pairs = pairs[np.argsort(-cost[pairs], kind="stable")]  # Of two for one state, the later one stays.
        self._counts_as[states[pairs]], self._cost[states[pairs]] = levels[pairs], cost[pairs]

    def levels(self) -> Ints:
        counts_as = self._counts_as
        while (counts_as[counts_as] != counts_as).any():
            counts_as = counts_as[counts_as]
        return counts_as


class _Comparison:
    """Says which values of a label may describe one state: equal ones, a blank and any, or A and A+."""

    def __init__(self, label: Label) -> None:
        self._codes, self.classes = label.codes, label.classes()
        words = {value: code for code, value in enumerate(label.values) if isinstance(value, str)}
        # For each text, the one that it refines by a parity or a number, as A+ and A1 refine A.
        refined = [
            value[0] if isinstance(value, str) and value[1:] in tuple("+-12") else ""
            for value in label.values
        ]
        self._broader = np.array([words.get(word, -1) for word in refined], dtype=np.int64)

    def detail(self) -> Ints:
        return (self.classes >= 0).astype(np.int64) + (self._broader[self._codes] >= 0)

    def agree(self, a: Ints, b: Ints) -> Flags:
        first, second = self._codes[a], self._codes[b]
        agree: Flags = (self.classes[a] == self.classes[b]) | (self.classes[a] < 0) | (self.classes[b] < 0)
        agree |= (self._broader[first] == second) | (self._broader[second] == first)
        return agree


def _classes(states: States, *columns: Ints) -> Ints:
    return joint_classes([states.species, *columns], len(states))


def _by_labels(states: States, lines: Ints, tolerance: float) -> Ints:
    """Join descriptions whose labels agree. The best is labelled, whole, has g, the most detail, the most lines."""
    size = len(states)
    comparisons = {name: _Comparison(label) for name, label in states.labels.items()}
    whole = (
        comparisons[_HYPERFINE].classes < 0 if _HYPERFINE in comparisons else np.ones(size, dtype=np.bool_)
    )
    detail = sum((one.detail() for one in comparisons.values()), np.zeros(size, dtype=np.int64))
    # Where as many lines say one degeneracy as another, the usual multiple of 2J + 1 is the likelier.
    multiple = _classes(states, Label.of_numbers(states.g / (2 * states.j + 1)).classes())
    usual = np.bincount(multiple)[multiple]
    rank = np.argsort(np.lexsort((usual, lines, detail, states.g > 0, whole, states.identified)))

    choice, known = _Choice(np.arange(size)), np.isfinite(states.energy) & np.isfinite(states.j)
    for a, b in _near_pairs(
        _classes(states, Label.of_numbers(states.j).classes()), states.energy, known, tolerance
    ):
        for comparison in comparisons.values():
            agree = comparison.agree(a, b)
            a, b = a[agree], b[agree]
        worse, better = np.where(rank[a] < rank[b], (a, b), (b, a))
        apart = np.abs(states.energy[a] - states.energy[b])
        close = states.identified[worse] | (apart <= _SAME_ENERGY)
        choice.offer(worse, better, apart, close & states.identified[better])
    return choice.levels()


def _best_of(group: Ints, lines: Ints) -> Ints:
    """Return, for each state, the one with the most lines in its group."""
    order = np.lexsort((lines, group))
    best: Ints = order[np.searchsorted(group[order], group, side="right") - 1]
    return best


def _misnamed(states: States, lines: Ints, band: Ints) -> Flags:
    """Find the levels whose names are impossible, or belong to a level that has more lines."""
    labels, j = states.labels, Label.of_numbers(states.j).classes()
    name = _classes(states, j, *(label.classes() for key, label in labels.items() if key != _HYPERFINE))
    owner = _best_of(name, lines)
    misnamed: Flags = np.abs(states.energy - states.energy[owner]) > _SAME_ENERGY
    if _HYPERFINE in labels:  # The parts of a level share its name, and may lie apart.
        misnamed &= (labels[_HYPERFINE].classes() < 0) | (labels[_HYPERFINE].classes()[owner] < 0)
    if {"Ka", "Kc"} <= labels.keys():
        excess = labels["Ka"].numbers() + labels["Kc"].numbers() - states.j
        misnamed |= (excess < 0) | (excess > 1)
    if {"K", "l"} <= labels.keys():
        # These decide a symmetric top's symmetry, and so its degeneracy; with both 0 there is no doublet either.
        k, vibrational = labels["K"].numbers(), labels["l"].numbers()
        owner = _best_of(_classes(states, band, j, labels["K"].classes(), labels["l"].classes()), lines)
        at_odds = (states.g != states.g[owner]) | (
            (k == 0) & (vibrational == 0) & (owner != np.arange(len(states)))
        )
        misnamed |= at_odds & ~np.isnan(k) & (lines[owner] >= _FAR_MORE_LINES * lines)
    return misnamed


def find_levels(states: States, lines: Ints, band_labels: Sequence[str], tolerance: float) -> Ints:
    """Return, for each state, the one that stands for it. ``lines`` counts those that mention each."""
    counts_as = _by_labels(states, lines, tolerance)
    if not band_labels:
        return counts_as
    # A misnamed level is the one in its band that has its energy, if there is any.
    is_level = states.identified & (counts_as == np.arange(len(states)))
    lines = np.bincount(counts_as, lines, len(states)).astype(np.int64) * is_level
    band = _classes(states, *(states.labels[name].classes() for name in band_labels))
    misnamed, choice = _misnamed(states, lines, band), _Choice(counts_as)
    for pair in _near_pairs(band, states.energy, is_level, _SAME_ENERGY):
        for a, b in (pair, pair[::-1]):
            cost = np.abs(states.energy[a] - states.energy[b]) + (states.j[a] != states.j[b])
            choice.offer(a, b, cost, misnamed[a] & ~misnamed[b])
    return choice.levels()
