"""The partition function of one isotopologue: from its table, from TIPS, and beyond both."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from pyexocross import _core
from pyexocross._base.types import Floats

from .species import Isotopologue
from .tips import tips, tips_name, tips_range

# States whose sum comes this near to Q at the table's end may stand for it beyond.
_NEARLY_COMPLETE = 0.1
# Second differences need many rows, in steps that are small beside T (TIPS has 10 K) but large beside the rounding of Q.
_FEWEST_ROWS, _COLDEST_SLOPE, _LOG_STEP = 50, 30.0, 0.02


@dataclass(frozen=True, eq=False)
class PartitionTable:
    """Q as far as somebody has tabulated it: in a file's rows, in TIPS, or in neither."""

    species: Isotopologue
    path: Path | None = None
    rows: tuple[Floats, Floats] | None = None  # the rising temperatures, and Q at each
    doubts: tuple[str, ...] = ()  # about the file, for each job that uses it

    @property
    def name(self) -> str:
        return str(self.path or tips_name(self.species))

    @cached_property
    def ends(self) -> tuple[float, float] | None:
        """The lowest and the highest temperature, or None if there is neither a table nor TIPS."""
        known = [*(tips_range(self.species) or ()), *(self.rows[0][[0, -1]] if self.rows else ())]
        return (float(min(known)), float(max(known))) if known else None

    def at(self, temperature: float) -> float:
        """Return Q, or NaN beyond the ends. Past the table, TIPS is scaled to join it."""
        if self.rows is None:
            return tips(self.species, temperature) or math.nan
        end = min(max(temperature, self.rows[0][0]), self.rows[0][-1])
        value = _core.interpolate_partition(*self.rows, end)
        if end == temperature:
            return value
        return value * (tips(self.species, temperature) or math.nan) / (tips(self.species, end) or value)

    def heat_capacity(self, temperatures: Floats) -> Floats:
        """Return the internal Cv/R, (d/du + d²/du²) ln Q with u = ln T. NaN where the table cannot give it."""
        coarse = self.rows is not None and self.rows[0].size < _FEWEST_ROWS
        if self.ends is None or coarse or self.ends[1] < 2 * _COLDEST_SLOPE:
            return np.full(temperatures.size, np.nan)
        low, high = max(self.ends[0], _COLDEST_SLOPE), self.ends[1]
        nodes = np.geomspace(low, high, max(round(math.log(high / low) / _LOG_STEP), 5))
        u = np.log(nodes)
        slope = np.gradient(np.log([self.at(t) for t in nodes.tolist()]), u, edge_order=2)
        values = slope + np.gradient(slope, u, edge_order=2)
        result: Floats = np.interp(np.log(temperatures), u, values, left=np.nan, right=np.nan)
        return result

    def extended(self, temperature: float, state_sum: Callable[[float], float]) -> tuple[float, str]:
        """Continue Q beyond its ends with states that may be incomplete, and say how that was done."""
        assert self.ends is not None
        low, high = self.ends
        end = low if temperature < low else high
        value = self.at(end)
        coverage = state_sum(end) / value
        if abs(coverage - 1) <= _NEARLY_COMPLETE:
            return state_sum(
                temperature
            ) / coverage, f"the sum over the states, scaled to meet it at {end:g} K"
        inner = min(max(end * (1.1 if end == low else 0.9), low), high)
        power = math.log(self.at(inner) / value) / math.log(inner / end) if inner != end else 0
        how = (
            f"continued from {end:g} K as T^{power:.2f}, since the states that the lines mention are too few"
        )
        return value * (temperature / end) ** power, how
