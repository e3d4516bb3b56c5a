"""Small jobs beside PyExoCross 1.1.19."""

from __future__ import annotations

import argparse
import sys

from harness import (
    MEMORY,
    STANDARD,
    hot,
    peer,
    sections,
    show,
    worst_error,
)


def measure(options: argparse.Namespace) -> None:
    alh = {
        "read_path": f"{options.data}/ExoMol/",
        "molecule": "AlH",
        "isotopologue": "27Al-1H",
        "dataset": "AloHa",
        "cutoff": 25,
        "bin_size": 0.1,
    }
    jobs = {
        "standard job, 200,000 lines, direct sum": (hot(200_000) | STANDARD, {"rtol": 0}),
        "AlH, Voigt, 0-27,000 cm-1": (
            alh | {"profile": "SciPyVoigt", "min_range": 0, "max_range": 27_000},
            {},
        ),
        "AlH, BinnedVoigt, 1400-1800 cm-1": (
            alh | {"profile": "BinnedVoigt", "min_range": 1400, "max_range": 1800},
            {},
        ),
    }
    for name, (job, own) in jobs.items():
        # Each is the first call of its own process.
        seconds, (values,) = peer(sys.executable, "pyexocross", MEMORY | job | own)
        show(name, f"{seconds:.3f} s; later calls {sections(job | own, 5)[0]:.3f} s")
        if options.original:
            settings = {"output": "memory", "database": "ExoMol", "species_id": 11, "ncputrans": 2}
            theirs, (expected,) = peer(options.original, "pyexocross", job | settings)
            agreement = (
                "" if "Binned" in name else f", largest difference {worst_error(values, expected):.0e}"
            )
            show("  PyExoCross 1.1.19", f"{theirs:.1f} s, {theirs / seconds:.0f} times{agreement}")
