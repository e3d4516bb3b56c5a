"""Cases that gain little from the error bound, and ones that need a way of their own."""

from __future__ import annotations

import argparse

import numpy as np
from harness import STANDARD, best, hot, sections, show

import pyexocross as px


def special_cases() -> None:
    """100,000 lines in 100 cm⁻¹, each case over its nearest ordinary one."""
    rng = np.random.default_rng(0)
    offset, strength = np.sort(rng.uniform(1e-3, 100, 100_000)), 10 ** rng.normal(0, 2, 100_000)
    gamma = rng.uniform(0.035, 0.07, offset.size)

    def seconds(profile: str, widths: np.ndarray, start: float = 2000, wings: str | None = None) -> float:
        grid, centre = start + np.arange(0, 100, 0.01), start + offset
        return best(
            lambda: px.sum_profiles(
                grid, centre, strength, 3e-6 * centre, widths, profile, wings=wings, threads=2
            )
        )[0]

    one_wide = np.r_[3000, gamma[1:]]
    for name, special, ordinary in (
        ("BinnedVoigt at P = 0, over 1 bar", ("BinnedVoigt", 0 * gamma), ("BinnedVoigt", gamma)),
        ("BinnedVoigt below 100 cm-1 at 1e-6 bar, over Voigt", ("BinnedVoigt", 1e-6 * gamma, 0), ("Voigt", 1e-6 * gamma, 0)),
        ("BinnedLorentzian at 1e-6 bar, over 1 bar", ("BinnedLorentzian", 1e-6 * gamma), ("BinnedLorentzian", gamma)),
        ("a pedestal with one line 3000 cm-1 wide, over none", ("Voigt", one_wide, 2000, "pedestal"), ("Voigt", gamma, 2000, "pedestal")),
    ):  # fmt: skip
        show(name, f"{seconds(*special) / seconds(*ordinary):.1f} times")
    job, pressures = hot(2_000_000) | STANDARD | {"cache_dir": "cache"}, [1e-3, 0.01, 0.1, 1]
    vacuum, thin = (sections(job | {"pressures": [least, *pressures]})[0] for least in (0, 1e-4))
    show("P = 0 among four other pressures, over 1e-4 bar", f"{vacuum / thin:.1f} times")


def measure(options: argparse.Namespace) -> None:
    special_cases()
    job = {"read_path": f"{options.data}/ExoMol/AlH", "profile": "Voigt", "cutoff": 25, "max_range": 27_000}
    for step in (0.1, 0.01):
        fast, direct = (sections(job | {"bin_size": step, "rtol": rtol}, 5)[0] for rtol in (1e-5, 0))
        show(
            f"real AlH in steps of {step}: the default rtol; rtol=0",
            f"{fast:.3f} s; {direct:.3f} s, {direct / fast:.1f} times",
        )
