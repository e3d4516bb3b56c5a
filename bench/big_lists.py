"""Seeded slices of line lists with the proportions of the largest real ones: their numbers of states, their
lines in a cm⁻¹, and lower energies that pile up at the top. They measure speed, not any molecule."""

from __future__ import annotations

import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
from lists import states_text, transitions_text, write_companions


class Slice(NamedTuple):
    isotopologue: str  # with its molecule's folder
    mass: float
    states: int
    top_j: int
    rotation: float  # The levels of a J start at this times J (J + 1).
    top_energy: float
    growth: float  # The number of levels below an energy goes as this power of it.
    span: tuple[int, int]
    lines: int
    shuffled: bool = False
    compressed: bool = False


_WATER = Slice("H2O/1H2-16O", 18.010565, 810_000, 72, 7, 41_000, 3, (6100, 6200), 30_000_000)
# After POKAZATEL, MM and Toto.
SLICES = {
    "WATER": _WATER._replace(compressed=True),
    "SHUFFLED": _WATER._replace(shuffled=True),
    "METHANE": Slice("CH4/12C-1H4", 16.0313, 5_000_000, 50, 5.2, 18_000, 5, (6000, 6010), 40_000_000),
    "OXIDE": Slice("TiO/48Ti-16O", 63.942861, 300_000, 200, 0.5, 50_000, 1.5, (0, 30_000), 30_000_000),
}


def _levels(rng: np.random.Generator, shape: Slice) -> tuple[np.ndarray, np.ndarray]:
    """Return the energies and J, ordered by J and then by energy. A few of each J are purely rotational."""
    j = np.sort(rng.integers(0, shape.top_j + 1, shape.states))
    start, place = shape.rotation * j * (j + 1), np.arange(j.size) - np.searchsorted(j, j)
    vibrating = start + (shape.top_energy - start) * rng.power(shape.growth, j.size)
    energy = np.where(place < np.minimum(2 * j + 1, 7), start * (1 + place / 10), vibrating)
    return energy[np.lexsort((energy, j))], j


def _pairs(rng: np.random.Generator, shape: Slice, energy: np.ndarray, j: np.ndarray) -> np.ndarray:
    """Draw upper and lower states evenly from all pairs whose J differ by 1 at most, and whose gap is in range."""
    place, inside = 1e6 * j + energy, np.add(shape.span, [0.5, -0.5])
    first, last = (
        np.searchsorted(place, np.add.outer([-1e6, 0, 1e6], place + gap).ravel()) for gap in inside
    )
    branch = np.repeat(
        np.arange(first.size), rng.multinomial(shape.lines, (last - first) / (last - first).sum())
    )
    pairs = np.array([rng.integers(first[branch], last[branch]), branch % j.size])
    order = (
        rng.permutation(shape.lines) if shape.shuffled else np.argsort(energy[pairs[0]] - energy[pairs[1]])
    )
    return pairs[:, order]


def big_list(name: str) -> Path:
    shape, rng = SLICES[name], np.random.default_rng(0)
    folder = Path("big", shape.isotopologue, name).resolve()
    stem = f"{folder}/{folder.parent.name}__{name}"
    if Path(f"{stem}.def.json").exists():
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    energy, j = _levels(rng, shape)
    pairs = _pairs(rng, shape, energy, j)
    # Real energies are revised after the rows are written, which leaves those only nearly in order.
    energy = (energy + (energy > 1) * (rng.random(j.size) < 0.1) * rng.uniform(-0.1, 0.1, j.size)).round(6)
    g = (2 * j + 1) * rng.choice([1, 3], j.size)
    Path(f"{stem}.states").write_bytes(states_text(energy, g, j))
    with Path(f"{stem}.trans").open("wb") as file:
        for upper, lower in np.array_split(pairs, 30, axis=1):
            log_a = rng.normal(-2.5 - 4 * energy[lower] / shape.top_energy, 2).clip(-20, 2)
            file.write(transitions_text(upper, lower, 10**log_a))
    if shape.compressed:
        subprocess.run(["lbzip2", "--force", f"{stem}.states", f"{stem}.trans"], check=True)
    write_companions(stem, energy, g, shape.mass, 50)
    return folder
