"""Small jobs beside PyExoCross 1.1.19."""

from __future__ import annotations

import argparse

from harness import (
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
        seconds, values = sections(job | own, 5)
        show(name, f"{seconds:.4f} s")
        if options.original:
            theirs, expected = peer(
                options.original,
                "pyexocross",
                job | {"output": "memory", "database": "ExoMol", "species_id": 11, "ncputrans": 2},
            )
            agreement = (
                "" if "Binned" in name else f", largest difference {worst_error(values, expected):.0e}"
            )
            show("  PyExoCross 1.1.19", f"{theirs:.1f} s, {theirs / seconds:.0f} times{agreement}")
