"""Copies, overlaps and gaps among the files of one list."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..base import Extent
from .files import RecordFile

# A stretch between two files is a gap if it could hold this many lines at the sparser file's density.
_GAP_LINES = 50
_LEAST_GAP = 1.0  # cm-1
_NAMED_RANGE = re.compile(r"_(\d{2,6})-(\d{2,6})_HITEMP", re.I)


def _is_copy(file: RecordFile, of: RecordFile) -> bool:
    """A copy, whole or cut short, starts as its original does. Sizes compare only where they count alike."""
    if not file.start.strip() or not of.start.startswith(file.start):
        return False
    alike = file.packing == of.packing or {file.packing, of.packing} == {None, "zip"}
    return len(file.start) < len(of.start) or (alike and file.unit.size <= of.unit.size)


def without_copies(files: Sequence[RecordFile], warn: Callable[[str], None]) -> list[RecordFile]:
    kept = list(files)
    # Of two that are equal, the one that is packed or has the longer name goes.
    for file in sorted(files, key=lambda file: (file.packing is not None, len(file.name)), reverse=True):
        original = next((other for other in kept if other is not file and _is_copy(file, other)), None)
        if original:
            kept.remove(file)
            if file.stem != original.stem or (file.packing is None and file.unit.size < original.unit.size):
                warn(
                    f"{file.unit.path.parent}: {file.name} starts with the same records as {original.name}, so it "
                    "is taken for a copy and is not read; read_path may name one file"
                )
    return kept


@dataclass(frozen=True, order=True)
class _Span:
    low: float
    high: float
    name: str
    slack: float = 0  # how far beyond its ends the absence of lines means nothing


def _neighbours(spans: list[_Span]) -> Iterator[tuple[_Span, _Span]]:
    """Pair each span with the one that reaches furthest among those that start before it."""
    spans = sorted(spans)
    for i, span in enumerate(spans[1:], 1):
        yield max(spans[:i], key=lambda earlier: earlier.high), span


def overlaps(extents: Mapping[str, Sequence[Extent]], low: float, high: float) -> list[str]:
    """Describe each pair of files that have lines of one isotopologue in the same part of the range."""
    found: dict[tuple[str, str], tuple[float, float]] = {}
    for species in {one.species for own in extents.values() for one in own}:
        parts = {name: [one for one in own if one.species == species] for name, own in extents.items()}
        spans = [_span(name, own) for name, own in parts.items() if own]
        for before, after in _neighbours(spans):
            start, end = max(after.low, low), min(before.high, after.high, high)
            if start <= end:
                pair = (min(before.name, after.name), max(before.name, after.name))
                known = found.get(pair, (start, end))
                found[pair] = (min(start, known[0]), max(end, known[1]))
    return [f"{a} and {b} from {start:g} to {end:g} cm-1" for (a, b), (start, end) in sorted(found.items())]


def _span(name: str, extents: Sequence[Extent]) -> _Span:
    low, high = min(one.low for one in extents), max(one.high for one in extents)
    lines = sum(one.lines for one in extents)
    return _Span(low, high, name, max(_GAP_LINES * (high - low) / lines, _LEAST_GAP))


def _named_span(name: str) -> _Span | None:
    named = _NAMED_RANGE.search(name)
    return _Span(float(named[1]), float(named[2]), name) if named else None


def gaps(extents: Mapping[str, Sequence[Extent]], low: float, high: float) -> list[str]:
    """Describe each part of the range that lies between two files of the same isotopologues."""
    species = {name: {one.species for one in own} for name, own in extents.items()}
    return [
        f"{before.high:g} to {after.low:g} cm-1, between {before.name} and {after.name}"
        for before, after in _neighbours(
            [_named_span(name) or _span(name, own) for name, own in extents.items() if own]
        )
        if after.low - before.high > max(before.slack, after.slack)
        and max(before.high, low) < min(after.low, high)
        and species[before.name] & species[after.name]
    ]


def named_range(names: Sequence[str]) -> tuple[float, float] | None:
    """Return the range that HITEMP's split files cover by their names."""
    spans = list(filter(None, map(_named_span, names)))
    return (min(spans).low, max(span.high for span in spans)) if len(spans) == len(names) else None
