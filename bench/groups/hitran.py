"""HITRAN records, beside RADIS and HAPI."""

from __future__ import annotations

import argparse
import bz2
import sys
from pathlib import Path

import lists
import numpy as np
from harness import (
    QUIET,
    STANDARD,
    best,
    peer,
    process,
    sections,
    show,
)

import pyexocross as px


def measure(options: argparse.Namespace) -> None:
    path = lists.hitemp_like(Path("hitemp.par").resolve(), 5_000_000)
    show(
        "reading plain .par",
        f"{5 / best(lambda: px.load(read_path=path, **QUIET, max_memory=0))[0]:.1f} million lines/s",
    )
    job = STANDARD | {"read_path": path, "broadeners": "air", "ratios": 1, "pressures": 1.01325}
    seconds, small = sections(job, 2)[0], lists.hitemp_like(Path("hitemp-tenth.par").resolve(), 500_000)
    peaks = [process("cross_sections", job | {"read_path": file}, 1)[1] for file in (path, small)]
    show(
        "5 million lines with their own widths and shifts",
        f"{seconds:.2f} s, {peaks[0]:.0f} MB ({peaks[1]:.0f} MB for a tenth)",
    )
    for file, lines in ((lists.hitemp_like(Path("hitemp-fifth.par").resolve(), 1_000_000), 1), (path, 5)):
        narrow = {"read_path": file, "min_range": 2200, "max_range": 2200.001, "output": "memory"}
        show(
            f"a few sticks from {lines} million records, whole process",
            "{:.2f} s, {:.0f} MB".format(*process("stick_spectra", narrow)),
        )
    if options.radis:
        theirs, _ = peer(
            options.radis,
            "radis",
            {
                "molecule": "CO",
                "par": path,
                "temperature": 1500,
                "warm_up": lists.hitemp_like(Path("small.par"), 100),
            },
        )
        show("  RADIS from the same file", f"{theirs:.1f} s, {theirs / seconds:.0f} times")
    Path("oh.par").write_bytes(
        bz2.decompress(Path(f"{options.data}/HITRAN/files/13_HITEMP2020.par.bz2").read_bytes())
    )
    grid = {
        "max_range": 10_000,
        "bin_size": 0.01,
        "profile": "Voigt",
        "cutoff": 25,
        "temperatures": 2000,
        "broadeners": "air",
    }
    seconds, values = sections(grid | {"data": px.load(read_path="oh.par", **QUIET)}, 5)
    theirs, expected = peer(sys.executable, "hapi", {"par": "oh.par"})
    show(
        "OH from HITEMP; HAPI",
        f"{seconds:.3f} s; {theirs:.1f} s, {theirs / seconds:.0f} times, L1 {np.abs(values - expected).sum() / expected.sum():.0e}",
    )
