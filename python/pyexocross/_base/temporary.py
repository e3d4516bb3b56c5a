"""Temporary files carry their owner in their name, so that those of a dead run can be told and cleared.

A lock would not do: a run may stage more files than it can hold open, and on many shared file systems
another host does not see a lock.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import re
import shutil
import time
from pathlib import Path

_NAME = re.compile(r"\..+\.(?:(?P<host>[0-9a-f]{12})-(?P<pid>\d{1,9})-)?[0-9a-f]{12}\.tmp")
# Whether another host's process lives cannot be asked, so its file stays until no job could still want it.
_FOREIGN_SECONDS = 30 * 86400


@functools.cache
def _host() -> str:
    """Name the set of processes whose ids this one can ask about: a container has its own."""
    parts = [os.uname().nodename]
    with contextlib.suppress(OSError):
        parts.append(Path("/proc/sys/kernel/random/boot_id").read_text())
    with contextlib.suppress(OSError):
        parts.append(os.readlink("/proc/self/ns/pid"))
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def temporary_name(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{_host()}-{os.getpid()}-{os.urandom(6).hex()}.tmp")


def has_owner(path: Path) -> bool:
    match = _NAME.fullmatch(path.name)
    return bool(match and match["host"])


def _is_dead(pid: int) -> bool:
    try:
        os.kill(pid, 0)  # Signal 0 only asks.
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def remove_abandoned(folder: Path) -> None:
    for path in folder.glob(".*.tmp"):
        match = _NAME.fullmatch(path.name)
        if not match:
            continue
        with contextlib.suppress(OSError):
            if match["host"] == _host():
                abandoned = _is_dead(int(match["pid"]))
            else:
                abandoned = time.time() - path.stat().st_mtime > _FOREIGN_SECONDS
            if abandoned and path.is_dir():
                shutil.rmtree(path)
            elif abandoned:
                path.unlink()
