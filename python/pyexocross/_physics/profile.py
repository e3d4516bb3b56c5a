"""The shape of the lines: the profile, its cut-off and wings, and the tolerance of their sum."""

from __future__ import annotations

import math
from typing import NamedTuple

from pyexocross import _core

# Methane in hydrogen (Hartmann et al. 2002): from each distance on, a factor and a decay length.
_HARTMANN = ((26.0, 8.72, 12.0), (60.0, 0.0684, 393.0))
Wings = str | tuple[tuple[float, float], ...] | None  # a name, or (distance, factor) pairs


def _wing_pieces(wings: Wings) -> list[tuple[float, float, float]]:
    """Return (start, ln factor, rate) for each piece of the wing factor."""
    if wings == "hartmann":
        return [(start, math.log(factor), 1 / length) for start, factor, length in _HARTMANN]
    if wings is None or isinstance(wings, str):
        return []
    pieces = []
    for (start, factor), (end, next_factor) in zip(
        wings, (*wings[1:], (math.inf, wings[-1][1])), strict=True
    ):
        rate = math.log(factor / next_factor) / (end - start)
        pieces.append((start, math.log(factor) + rate * start, rate))
    return pieces


class ProfileSpec(NamedTuple):
    name: str
    cutoff: float | None
    rtol: float
    wings: Wings

    @property
    def uses_gamma(self) -> bool:
        return _core.find_profile(self.name).uses_gamma

    @property
    def uses_alpha(self) -> bool:
        return _core.find_profile(self.name).uses_alpha

    def core(self) -> _core.SumSettings:
        return _core.SumSettings(
            self.name, self.cutoff or math.inf, self.rtol, self.wings == "pedestal", _wing_pieces(self.wings)
        )
