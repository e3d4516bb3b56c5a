"""What stick spectra, cross sections and tables share: populations and filters."""

from __future__ import annotations

from pyexocross._job.options import Job
from pyexocross._physics.filters import Filters
from pyexocross._physics.populations import Populations
from pyexocross._stream.line_list import LineList


def spectrum_filters(
    job: Job, source: LineList, populations: Populations, low: float, high: float
) -> Filters:
    filters = Filters(source, low, high)
    # Only LTE absorption can do without the lower energy, by keeping S at 296 K.
    filters.selection.needs_energy = source.self_contained and (
        job.abs_emi == "Em" or populations.needs_states
    )
    filters.limit_uncertainty(job.unc_filter)
    filters.limit_quanta(job.qns_filter)
    if populations.left_out is not None:
        filters.require_states("unlabelled", ~populations.left_out)
    return filters


def unscaled_warning(count: int) -> str:
    return f"{count:,} lines have no known lower energy, and keep their intensity at 296 K"
