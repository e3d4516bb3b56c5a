"""The cores and the memory that this process may use."""

from __future__ import annotations

import contextlib
import os
import resource
from pathlib import Path

from .errors import InputError


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, -(-quota // period))
    return cores


def require_memory(size: float, what: str, advice: str) -> None:
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for name in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    limit = min(value for value in limits if value > 0)
    if size > 0.9 * limit:
        raise InputError(
            f"{what} would need {size / 1e9:.1f} GB of memory, and this process has {limit / 1e9:.1f} GB; {advice}"
        )
