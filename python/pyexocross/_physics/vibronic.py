"""The vibronic energy of each state: the origin of the band that its vibrational labels name."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyexocross._base.types import Flags, Floats, Ints
from pyexocross._model.states import States, joint_classes

# Labels that set a band's lowest possible J.
_ANGULAR_MOMENTA = ("l", "l2", "L2", "Omega")
# A band that starts this far above that J has lost more than a few times B of its rotational energy.
_MISSING_J = 3
# A fit of E = E0 + B x - D x², with x = J (J + 1), is trusted if it has this many J and leaves no state further off.
_FEWEST_J, _WORST_RESIDUAL = 5, 0.5


class Vibronic(NamedTuple):
    energy: Floats  # NaN for a state that lacks a label
    estimated: int = 0  # bands without their low J, whose origin is from a fit
    doubtful: int = 0  # such bands for which no fit would do, and which start at their lowest state
    doubtful_j: float = 0  # the median of their lowest J


def _lowest(values: Floats, band: Ints, rows: Flags) -> Floats:
    lowest = np.full(band.max(initial=0) + 1, np.inf)
    np.minimum.at(lowest, band[rows], values[rows])
    return lowest


def _first_possible_j(states: States) -> Floats:
    first = states.j % 1
    for name in filter(states.labels.__contains__, _ANGULAR_MOMENTA):
        first = np.fmax(first, np.abs(states.label(name).numbers()))
    return first


def _fitted_origin(j: Floats, energy: Floats, first_j: float) -> float | None:
    """Extrapolate a band that rotates as a linear molecule does, from the lowest state of each J."""
    levels, index = np.unique(j, return_inverse=True)
    if levels.size < _FEWEST_J:
        return None
    x, lowest = levels * (levels + 1), _lowest(energy, index, np.ones(j.size, dtype=np.bool_))
    fit = np.polynomial.Polynomial.fit(x, lowest, 2)
    origin = float(fit(first_j * (first_j + 1)))
    # Far from its data a parabola can go anywhere.
    near_enough = x[0] <= 3 * (x[-1] - x[0])
    sound = near_enough and np.abs(fit(x) - lowest).max() <= _WORST_RESIDUAL and origin < lowest[0]
    return origin if sound else None


def vibronic_energies(states: States, labels: tuple[str, ...], complete: bool) -> Vibronic:
    """Evib is the lowest energy among the states that share the labels, if those are ``complete``."""
    states.load_labels(labels)
    classes = [states.label(name).classes() for name in labels]
    usable = states.counted & np.all([column >= 0 for column in classes], axis=0)
    band = joint_classes([*classes, *([states.species] if states.species.size else [])], len(states))
    origins = _lowest(states.energy, band, usable)
    estimated, doubtful = 0, []
    if not complete:
        lowest_j, first_j = (_lowest(j, band, usable) for j in (states.j, _first_possible_j(states)))
        order = np.flatnonzero(usable)[np.argsort(band[usable], kind="stable")]
        starts = np.searchsorted(band[order], np.arange(origins.size + 1))
        for b in np.flatnonzero(np.isfinite(lowest_j) & (lowest_j >= first_j + _MISSING_J)):
            rows = order[starts[b] : starts[b + 1]]
            origin = _fitted_origin(states.j[rows], states.energy[rows], first_j[b])
            if origin is None:
                doubtful.append(lowest_j[b])
            else:
                origins[b], estimated = origin, estimated + 1
    energy = states.of_level(np.where(usable, origins[band], np.nan))
    return Vibronic(energy, estimated, len(doubtful), float(np.median(doubtful)) if doubtful else 0)
