"""The corrections that have changed partial sums, so that sums from before one are never mixed with later ones."""

from __future__ import annotations

from collections.abc import Callable

from .._job.needs import SUMMED, Call
from .._job.options import Job
from .._sources.base import LineList
from .._sources.traits import has_plain_records, tabulates_q, traits_of


def _rebuilds_states(call: Call, source: LineList) -> bool:
    job = call.job
    by_state = call.makes("lifetime") or job.nlte_method != "L" or job.qns_filter or call.predissociates
    return source.self_contained and bool(
        by_state or (call.makes(*SUMMED) and not tabulates_q(source, job.temperatures))
    )


def _reads_records_anew(call: Call, source: LineList) -> bool:
    if not call.source.records:
        return False
    in_air = all(name.lower() == "air" for name in call.job.broadeners)
    other_gas = call.makes(*SUMMED) and call.profile.uses_gamma and not in_air
    return other_gas or call.makes("cooling_function") or not has_plain_records(source)


# A checkpoint stores these names: add rows, and never reword one.
_CORRECTIONS: dict[str, Callable[[Call, LineList], bool]] = {
    "the states rebuilt from lines, and their Q": _rebuilds_states,
    "HITRAN's columns, broadeners and abundances": _reads_records_anew,
    "the error bound with wing factors": lambda call, _: call.job.wings not in (None, "pedestal"),
}


def corrections_for(job: Job, source: LineList) -> list[str]:
    """Name the corrections that bear on the job's sums."""
    call = Call(job, traits_of(source))
    return [name for name, affects in _CORRECTIONS.items() if affects(call, source)]
