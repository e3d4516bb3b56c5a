"""The standard job from bz2, beside lbzip2."""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from harness import (
    STANDARD,
    hot,
    process,
    sections,
    show,
    unpacking,
)


def measure(_: argparse.Namespace) -> None:
    files = sorted(Path(hot()["read_path"]).rglob("*.trans.bz2"))
    unpack = unpacking(files)
    show("lbzip2 -n2, decompression alone", f"{unpack:.2f} s")
    for profile in ("Doppler", "Voigt"):
        job = hot() | STANDARD | {"profile": profile}
        seconds, peak = process("cross_sections", job)
        one, small = (
            process("cross_sections", job | {"threads": 1}, 1)[0],
            process("cross_sections", job | hot(2_000_000), 1),
        )
        show(
            f"standard job from bz2, {profile}, whole process",
            f"{seconds:.2f} s, {seconds / unpack:.2f} of lbzip2, {peak:.0f} MB",
        )
        show(
            "  one thread; a tenth of the lines",
            f"{one:.2f} s ({one / seconds:.2f} times); {small[0]:.2f} s, {small[1]:.0f} MB",
        )
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        workers, threads = (
            sections(hot() | STANDARD | {"executor": pool, "threads": 1}, 2)[0],
            sections(hot() | STANDARD, 1)[0],
        )
    show("two one-thread workers", f"{workers:.2f} s, {threads / workers:.0%} of the speed of two threads")
