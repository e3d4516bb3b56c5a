"""Chooses between a plain file and the bzip2 file of the same name, by the two ends of each."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from pathlib import Path

from pyexocross import _core
from pyexocross._base.errors import InputError
from pyexocross._base.files import stamp

_SMALL = 1 << 20  # bytes of bzip2 data that are cheap to compare in full
_STRETCH = 1 << 16  # bytes compared at each end of a larger file
_FAR = 1 << 22  # bytes within which a bzip2 block must start, since none is as long


def _letters(text: bytes) -> bytes:
    """Drop what saving again may change, and the NUL bytes that fill an unfinished file."""
    return text.removeprefix(b"\xef\xbb\xbf").translate(None, b" \t\r\n\0")


def _unpack(path: Path, begin: int, end: int) -> bytes:
    """Return the text of the blocks that start between these bytes."""
    spec = _core.TextSpec(os.fsencode(path))
    spec.begin, spec.end = begin, end
    return _core.read_bytes(spec, _core.Control(1))


def _last_blocks(path: Path) -> bytes:
    size, reach = path.stat().st_size, _STRETCH
    while reach <= _FAR:
        if text := _unpack(path, max(size - reach, 0), size):
            return text
        reach *= 2
    raise InputError(f"{path}: the bzip2 data has no whole block near its end")


def _read(path: Path, begin: int, size: int) -> bytes:
    with path.open("rb") as file:
        file.seek(max(begin, 0))
        return file.read(size)


@functools.lru_cache(maxsize=4096)
def _compare(plain: Path, packed: Path, version: str) -> str:
    """Say whether the plain file is the 'same', 'cut' or 'edited'. ``version`` only keys the cache."""
    if (size := packed.stat().st_size) <= _SMALL:
        text = _unpack(packed, 0, size)
        whole, own = _letters(text), _letters(_read(plain, 0, 4 * len(text) + _STRETCH))
        return "same" if own == whole else "cut" if whole.startswith(own) else "edited"
    start = _letters(_read(plain, 0, _STRETCH))
    end = _letters(_read(plain, plain.stat().st_size - _STRETCH, _STRETCH))
    first, last = _letters(_unpack(packed, 0, _STRETCH)), _letters(_last_blocks(packed))
    if not first.startswith(start[: len(first)]):
        return "edited"
    return "same" if end and last.endswith(end[-len(last) :]) else "cut"


def compare_copies(plain: Path, packed: Path) -> str:
    return _compare(plain, packed, str(stamp([plain, packed])))


def whole_copy(plain: Path, packed: Path, warn: Callable[[str], None]) -> Path:
    """Return the plain file, which is faster to read, unless it stops short of the packed one."""
    try:
        verdict = compare_copies(plain, packed)
    except InputError as error:
        warn(f"{error}; reading {plain.name}, which is incomplete too if it was unpacked from this file")
        return plain
    if verdict == "cut":
        warn(
            f"{plain} does not end as {packed.name} does (an unfinished unpacking?), "
            f"so {packed.name} is read; delete the one that you do not want"
        )
        return packed
    if verdict == "edited":
        warn(f"{plain} differs from {packed.name}; reading {plain.name}. Delete the one that you do not want")
    return plain
