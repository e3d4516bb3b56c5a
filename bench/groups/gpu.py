"""The GPU back ends beside the CPU."""

from __future__ import annotations

import argparse

from harness import (
    STANDARD,
    hot,
    sections,
    show,
    worst_error,
)


def measure(options: argparse.Namespace) -> None:
    job = hot(2_000_000) | STANDARD | {"cache_dir": "cache"}
    seconds, expected = sections(job)
    show("standard job, 2 million lines, CPU", f"{seconds:.3f} s")
    for name in options.gpu:
        seconds, values = sections(job | {"device": "GPU", "gpu_backend": name})
        show(f"  {name}", f"{seconds:.3f} s, largest difference {worst_error(values, expected):.0e}")
