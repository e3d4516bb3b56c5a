"""Seeded synthetic line lists for the benchmarks. They measure speed and agreement, not any molecule."""

from __future__ import annotations

import bz2
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from pyexocross import _core
from pyexocross._formats.text_columns import numbers, texts

STATES, TOP_J, MASS = 200_000, 60, 18.010565
GASES = {"H2": (0.09, 0.6), "He": (0.022, 0.4)}


def _text(columns: list, rows: int, touching: bool = False) -> bytes:
    return b"".join(_core.format_rows(columns, rows, touching, _core.Control(1))[0])


def write_companions(stem: str, energy: np.ndarray, g: np.ndarray, mass: float, top_j: int) -> None:
    """Write a data set's table of Q, its broadening files and, last, its definition."""
    partition = [(t, g @ np.exp(-_core.C2 * energy / t)) for t in range(50, 5001, 50)]
    np.savetxt(f"{stem}.pf", partition, "%8.1f %15.4f")
    species = Path(stem).parent.parent
    for gas, (width, exponent) in GASES.items():
        rows = [
            f"a0 {width * (1 - 0.011 * k):6.4f} {exponent - 0.005 * k:6.3f} {k:7d}\n"
            for k in range(top_j + 1)
        ]
        (species / f"{species.name}__{gas}.broad").write_text("".join(rows))
    fields = [
        {"name": n, "cfmt": f} for n, f in (("ID", "%12d"), ("E", "%12.6f"), ("gtot", "%6d"), ("J", "%7d"))
    ]
    definition = {"isotopologue": {"mass_in_Da": mass}, "dataset": {"states": {"states_file_fields": fields}}}
    Path(f"{stem}.def.json").write_text(json.dumps(definition))


def states_text(energy: np.ndarray, g: np.ndarray, j: np.ndarray) -> bytes:
    columns = map(numbers, ("12d", "12.6f", "6d", "7d"), (np.arange(1, j.size + 1), energy, g, j))
    return _text(list(columns), j.size)


def transitions_text(upper: np.ndarray, lower: np.ndarray, einstein_a: np.ndarray) -> bytes:
    return _text(
        [numbers("12d", upper + 1), numbers("12d", lower + 1), numbers("10.4E", einstein_a)], upper.size
    )


def hot(root: Path, lines: int) -> Path:
    """Write a list like a slice of hot water, in four sorted files from 2000 to 2400 cm⁻¹."""
    folder = root / "H2O" / "1H2-16O" / "HOT"
    stem = f"{folder}/1H2-16O__HOT"
    if Path(f"{stem}.def.json").exists():
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    j = np.sort(rng.integers(0, TOP_J + 1, STATES))
    rotation = 5.0 * j * (j + 1)
    energy = (rotation + (30_000 - rotation) * rng.power(2, STATES)).round(6)
    energy[0] = 0
    energy = energy[np.lexsort((energy, j))]
    g = (2 * j + 1) * rng.choice([1, 3], STATES)
    Path(f"{stem}.states.bz2").write_bytes(bz2.compress(states_text(energy, g, j)))

    def write_transitions(low: int) -> None:
        own, count, place = np.random.default_rng(low), lines // 4, 1e5 * j + energy
        upper = own.integers(0, STATES, 2 * count)
        aim = (
            place[upper]
            + 1e5 * own.integers(-1, 2, upper.size)
            - own.uniform(low - 20, low + 120, upper.size)
        )
        lower = np.searchsorted(place, aim).clip(max=STATES - 1)
        gap = energy[upper] - energy[lower]
        good = np.flatnonzero((np.abs(j[upper] - j[lower]) <= 1) & (gap >= low) & (gap < low + 100))[:count]
        good = good[np.argsort(gap[good])]
        einstein_a = 10 ** own.normal(-5, 2.2, count).clip(-14, 2)
        text = transitions_text(upper[good], lower[good], einstein_a)
        Path(f"{stem}__{low:05d}-{low + 100:05d}.trans.bz2").write_bytes(bz2.compress(text))

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(write_transitions, range(2000, 2400, 100)))
    write_companions(stem, energy, g, MASS, TOP_J)
    return folder


def hitemp_like(path: Path, lines: int) -> Path:
    """Write records of CO from 2000 to 2400 cm⁻¹, each with its own width and shift."""
    if path.exists():
        return path
    rng = np.random.default_rng(0)
    with path.with_suffix(".part").open("wb") as file:
        for nu in np.array_split(np.sort(rng.uniform(2000, 2400, lines)), lines // 250_000 + 1):
            size, energy = nu.size, rng.uniform(0, 12_000, nu.size)
            strength = 10 ** rng.normal(-24, 2, size) * np.exp(-_core.C2 * energy / 296)
            widths = [
                rng.uniform(low, high, size)
                for low, high in ((0.02, 0.1), (0.05, 0.4), (0.3, 0.8), (-0.02, 0.005))
            ]
            values = (nu, strength, np.ones(size), *widths[:2], energy, *widths[2:])
            columns = map(
                numbers, ("12.6f", "10.3E", "10.3E", "5.4f", "5.3f", "10.4f", "4.2f", "8.6f"), values
            )
            quanta = f"{1:15}{0:15}{'':15}     R  5      400000{' 0' * 6}    13.0   11.0"
            file.write(_text([texts([" 51"]), *columns, texts([quanta])], size, touching=True))
    return path.with_suffix(".part").rename(path)
