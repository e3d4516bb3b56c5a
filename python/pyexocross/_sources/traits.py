"""What a line list has, as plain values for the code that decides which options and corrections apply."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .._job.needs import Traits
from .base import LineList, Needs
from .hitran import HitranList
from .partition_file import read_partition_table
from .species import tips

_PLAIN_NAME = re.compile(r".+\.par(\.bz2)?", re.I)


def traits_of(source: LineList) -> Traits:
    return Traits(
        states_file=not source.self_contained,
        records=isinstance(source, HitranList),
        atomic=source.database == "ExoAtom",
        all_states=not source.self_contained,
        shifting_gases=("air",) if isinstance(source, HitranList) else (),
    )


def has_plain_records(source: LineList) -> bool:
    """Whether a list of records comes from `.par` files whose columns no header decides."""
    units = source.units(Needs())
    headers = [unit.path.with_suffix(".header") for unit in units]
    named = all(_PLAIN_NAME.fullmatch(unit.member or unit.path.name) for unit in units)
    return named and not any(path.exists() for path in headers)


def tabulates_q(source: LineList, temperatures: Sequence[float]) -> bool:
    """Whether each species' table, or else TIPS, covers the temperatures."""
    ends = min(temperatures), max(temperatures)
    for one in source.species:
        if path := source.partition_files.get(one.index):
            covered = read_partition_table(path)[0]
            if not covered[0] <= ends[0] <= ends[1] <= covered[-1]:
                return False
        elif not all(tips(one, temperature) for temperature in ends):
            return False
    return True
