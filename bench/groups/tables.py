"""Whole tables of dense lists, beside the first release."""

from __future__ import annotations

import argparse
import shutil
import sys
from pathlib import Path

import lists
from big_lists import big_list
from harness import (
    BIG_TABLE,
    MEMORY,
    STANDARD,
    TABLE,
    hot,
    peer,
    process,
    sections,
    show,
    unpacking,
    worst_error,
)

RANGES = {"WATER": (6100, 6200), "METHANE": (6000, 6010), "OXIDE": (14_000, 16_000), "SHUFFLED": (6100, 6200)}


def big_table(name: str) -> dict:
    low, high = RANGES[name]
    return BIG_TABLE | {"read_path": big_list(name), "min_range": low, "max_range": high}


def beside_the_release(name: str, job: dict, release: str | None) -> None:
    """Each is the first call of its own process, with the lines in the disk cache."""
    job = MEMORY | job | {"cache_dir": "cache"}
    sections(job | {"temperatures": 1000, "pressures": 1}, 1)
    seconds, values = peer(sys.executable, "pyexocross", job)
    figure = f"{seconds:.1f} s"
    if release:
        before, expected = peer(release, "pyexocross", job)
        difference = max(map(worst_error, values, expected))
        figure += (
            f"; {before:.1f} s before, {before / seconds:.1f} times; largest difference {difference:.0e}"
        )
    show(name, figure)


def ten_times(job: dict) -> None:
    """The further lines are nine more copies of the list's file."""
    job = job | {"output": "memory"}
    (file,) = job["read_path"].glob("*.trans.bz2")
    unpack, (seconds, peak) = unpacking([file]), process("cross_sections", job, 1)
    show(
        "WATER from bz2, whole process",
        f"{seconds:.1f} s, {seconds / unpack:.2f} of lbzip2 ({unpack:.1f} s), {peak:.0f} MB",
    )
    copies = {name: file.with_name(file.name.replace(".trans", f"__{name}.trans")) for name in "ABCDEFGHI"}
    try:
        for copy in copies.values():
            shutil.copy(file, copy)
        more = process("cross_sections", job | {"extra_transitions": list(copies)}, 1)
    finally:
        for copy in copies.values():
            copy.unlink(missing_ok=True)
    finer = process("cross_sections", job | {"resolving_power": 1e7}, 1)
    for name, (longer, peak) in (("lines", more), ("points", finer)):
        show(f"  ten times the {name}", f"{longer / seconds:.1f} times, {peak:.0f} MB")


def measure(options: argparse.Namespace) -> None:
    for name in RANGES:
        beside_the_release(f"big table of {name}", big_table(name), options.release)
    beside_the_release("standard table", hot() | STANDARD | TABLE, options.release)
    records = {
        "read_path": lists.hitemp_like(Path("hitemp.par").resolve(), 5_000_000),
        "broadeners": "air",
        "ratios": 1,
    }
    beside_the_release(
        "5 million records with their own widths and shifts", STANDARD | TABLE | records, options.release
    )
    ten_times(big_table("WATER"))
