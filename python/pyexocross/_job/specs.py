"""Cuts a job into the small frozen specs that the lower layers work from."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pyexocross import _core
from pyexocross._base.axis import Axis, is_narrow
from pyexocross._model.source import EVERYWHERE, Location, ReadSpec, UserLabels
from pyexocross._physics.absorber import AbundanceSpec
from pyexocross._stream.cache import DiskCache

if TYPE_CHECKING:
    from .options import Job


def axis_of(job: Job) -> Axis:
    return Axis(
        job.wn_wl_unit, job.min_range, job.max_range, job.grid, job.resolving_power, job.n_point, job.bin_size
    )


def location_of(job: Job) -> Location:
    return Location(
        job.read_path,
        job.database,
        job.molecule,
        job.isotopologue,
        job.atom,
        job.dataset,
        job.species_id,
        job.partition_file,
    )


def record_labels(job: Job) -> UserLabels:
    return UserLabels(
        job.global_qn_label_list, job.global_qn_format_list, job.local_qn_label_list, job.local_qn_format_list
    )


def _states_window(job: Job) -> tuple[float, float]:
    """Return the wavenumbers of the lines whose states the job needs. LTE spectra need only their own."""
    spectra = bool(job.functions) and set(job.functions) <= {"stick_spectra", "cross_section"}
    low, high = axis_of(job).wavenumber_range()
    if not spectra or job.nlte_method != "L" or job.predissociation or not is_narrow(low, high):
        return EVERYWHERE
    # Wider than any reach of wings and shifts that a cross section or a plan allows for.
    reach = 1 + (job.cutoff or 0) + max(_core.SHIFT_MARGIN, *job.pressures)
    return (low - reach, high + reach) if "cross_section" in job.functions else (low, high)


def disk_cache(job: Job) -> DiskCache | None:
    from pyexocross._stream.cache import DiskCache, default_folder

    if job.cache == "none" or not (job.cache_dir or job.cache == "disk"):
        return None
    return DiskCache(job.cache_dir or default_folder(), job.refresh)


def read_spec(job: Job) -> ReadSpec:
    return ReadSpec(
        skip_bad_lines=job.on_bad_line == "skip",
        extra_transitions=job.extra_transitions,
        states_cache=disk_cache(job),
        window=_states_window(job),
        column_labels=job.qnslabel_list,
        column_formats=job.qnsformat_list,
        record_labels=record_labels(job),
        label_arguments=(job.explicit.get("global_qn_label_list"), job.explicit.get("local_qn_label_list")),
        wanted_labels=frozenset([*job.vib_label, *job.rot_label, *(name for name, _ in job.qns_filter)]),
        converts="conversion" in job.functions,
        from_input_file=job.from_input_file,
    )


def abundance_spec(job: Job) -> AbundanceSpec:
    factor = None if isinstance(job.abundance, str) else job.abundance
    return AbundanceSpec(factor, job.abundance == "terrestrial", job.from_input_file)
