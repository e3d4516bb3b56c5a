"""The corrections that have changed partial sums, so that sums from before one are never mixed with later ones."""

from __future__ import annotations

import re
from collections.abc import Callable

from pyexocross._model.passes import Needs
from pyexocross._model.tips import TIPS
from pyexocross._stream.line_list import LineList

from .needs import SUMMED, Call
from .options import Job
from .traits import traits_of

_PLAIN_NAME = re.compile(r".+\.par(\.bz2)?", re.I)


def _has_plain_records(source: LineList) -> bool:
    """Whether a list of records comes from `.par` files whose columns no header decides."""
    units = source.units(Needs())
    named = all(_PLAIN_NAME.fullmatch(unit.member or unit.path.name) for unit in units)
    return named and not any(unit.path.with_suffix(".header").exists() for unit in units)


def _tabulates_q(source: LineList, temperatures: tuple[float, ...]) -> bool:
    """Whether each species' file, or else TIPS, covers the temperatures."""
    for table in map(source.tabulated_partition, source.species):
        covered = table.rows[0] if table.rows else table.ends if table.name == TIPS else None
        if covered is None or not covered[0] <= min(temperatures) <= max(temperatures) <= covered[-1]:
            return False
    return True


def _has_doubtful_q(source: LineList) -> bool:
    return any(source.tabulated_partition(one).doubts for one in source.species)


def _rebuilds_states(call: Call, source: LineList) -> bool:
    job = call.job
    if source.has_all_states:
        return False
    by_state = call.makes("lifetime") or job.qns_filter or call.predissociates
    other_q = call.makes(*SUMMED) and not _tabulates_q(source, job.temperatures)
    return bool(job.nlte_method != "L" or other_q or (source.self_contained and by_state))


def _reads_records_anew(call: Call, source: LineList) -> bool:
    if not call.source.records:
        return False
    in_air = all(name.lower() == "air" for name in call.job.broadeners)
    other_gas = call.makes(*SUMMED) and call.profile.uses_gamma and not in_air
    return other_gas or call.makes("cooling_function") or not _has_plain_records(source)


# A checkpoint stores these names: add rows, and never reword one.
_CORRECTIONS: dict[str, Callable[[Call, LineList], bool]] = {
    "the states rebuilt from lines, and their Q": _rebuilds_states,
    "HITRAN's columns, broadeners and abundances": _reads_records_anew,
    "tables of Q that are cut short": lambda call, source: (
        call.makes(*SUMMED) and call.job.nlte_method == "L" and _has_doubtful_q(source)
    ),
    "the error bound with wing factors": lambda call, _: call.job.wings not in (None, "pedestal"),
}


def corrections_for(job: Job, source: LineList) -> list[str]:
    """Name the corrections that bear on the job's sums."""
    call = Call(job, traits_of(source))
    return [name for name, affects in _CORRECTIONS.items() if affects(call, source)]
