"""Cuts from a job the small frozen spec of each product."""

from __future__ import annotations

import dataclasses
import math
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from pyexocross._formats.output_names import SpectrumNames
from pyexocross._formats.tables.grid import GridRequest
from pyexocross._physics.broadening import Gas, Width, WidthSpec
from pyexocross._physics.populations import PopulationSpec
from pyexocross._physics.profile import ProfileSpec
from pyexocross._products.conversion import ConversionSpec
from pyexocross._products.cross_sections import CrossSectionSpec
from pyexocross._products.figures import DEFAULT_FLOOR, Style
from pyexocross._products.lifetimes import LifetimeSpec
from pyexocross._products.opacity_table import TableSpec
from pyexocross._products.oscillator_strengths import StrengthSpec
from pyexocross._products.spectra import SpectrumSpec
from pyexocross._products.sticks import StickSpec
from pyexocross._products.sums import SumSpec
from pyexocross._products.thermal import ThermalSpec

from .specs import axis_of, record_labels

if TYPE_CHECKING:
    from .options import Job


def conversion_spec(job: Job) -> ConversionSpec:
    return ConversionSpec(
        target=job.conversion_format,
        low=job.conversion_min_freq,
        high=job.conversion_max_freq or math.inf,
        max_uncertainty=job.conversion_unc,
        threshold=job.conversion_threshold or 0,
        species_id=job.species_id,
        labels=record_labels(job),
    )


def thermal_spec(job: Job) -> ThermalSpec:
    return ThermalSpec(job.ntemp, job.tmax, with_lifetimes="lifetime" in job.functions)


def lifetime_spec(job: Job) -> LifetimeSpec:
    return LifetimeSpec(job.compress)


def plot_setting(job: Job, product: str, setting: str) -> Any:
    """Return the product's own value of a setting such as ``plot_{}_method``, or else the common one."""
    own = getattr(job, setting.format(product))
    return getattr(job, setting.replace("_{}", "")) if own is None else own


def _style(job: Job, product: str) -> Style | None:
    """Return how to plot the product, or None if no plot is asked for."""
    if not plot_setting(job, product, "plot_{}"):
        return None
    axis = plot_setting(job, product, "plot_{}_wn_wl")
    unit = "cm-1" if axis == "WN" else plot_setting(job, product, "plot_{}_unit") or job.wn_wl_unit
    if axis == "WL" and unit == "cm-1":
        unit = "um"
    floor = plot_setting(job, product, "limit_yaxis_{}")
    return Style(
        unit, plot_setting(job, product, "plot_{}_method") == "log", floor, exact=floor != DEFAULT_FLOOR
    )


def strength_spec(job: Job) -> StrengthSpec:
    return StrengthSpec(job.gf_or_f, job.gf_convention, _style(job, "oscillator_strength"))


def _spectrum_spec(job: Job) -> SpectrumSpec:
    populations = PopulationSpec(
        method=job.nlte_method,
        temperatures=job.temperatures,
        vibrational_temperatures=job.tvib_list,
        rotational_temperatures=job.trot_list,
        vibrational_labels=job.vib_label,
        rotational_labels=job.rot_label,
        stimulated_by_populations=job.stimulated_emission == "populations",
        values_name=job.nlte_path,
        working_folder=job.working_folder,
    )
    return SpectrumSpec(
        axis_of(job), job.abs_emi == "Em", populations, job.unc_filter, job.qns_filter, job.threshold or 0
    )


def _spectrum_names(job: Job) -> SpectrumNames:
    return SpectrumNames(axis_of(job), job.abs_emi == "Em", job.nlte_method, job.unc_filter, job.threshold)


def stick_spec(job: Job) -> StickSpec:
    return StickSpec(_spectrum_spec(job), _spectrum_names(job), _style(job, "stick_spectra"))


def profile_spec(job: Job) -> ProfileSpec:
    return ProfileSpec(job.profile, job.cutoff, job.rtol, job.wings)


def sum_spec(job: Job) -> SumSpec:
    columns = job.broadeners, job.ratios, job.gamma_broadening, job.n_broadening
    widths = WidthSpec(
        gases=tuple(Gas(*values) for values in zip_longest(*columns)),
        pressure_shift=job.pressure_shift,
        doppler=Width(job.alpha_hwhm, job.alpha_hwhm_colid),
        lorentz=Width(job.gamma_hwhm, job.gamma_hwhm_colid),
    )
    return SumSpec(_spectrum_spec(job), profile_spec(job), widths, job.pressures, job.predissociation)


def cross_section_spec(job: Job) -> CrossSectionSpec:
    names = dataclasses.replace(
        _spectrum_names(job),
        profile=job.profile,
        cutoff=job.cutoff,
        pressures=job.pressures,
        predissociation=job.predissociation,
    )
    return CrossSectionSpec(sum_spec(job), names, _style(job, "cross_section"))


def with_copied_range(job: Job) -> Job:
    """Return the job as its table sees it: the range follows points that are copied."""
    copied = job.copied_grid
    if copied is None or copied.centres is not None:
        return job
    return dataclasses.replace(
        job, min_range=copied.edges[0], max_range=copied.edges[-1], wn_wl="WN", wn_wl_unit="cm-1"
    )


def table_spec(job: Job) -> TableSpec:
    return TableSpec(
        sums=sum_spec(job),
        grid=GridRequest(axis_of(job), job.k_resolving_power, job.copied_grid),
        format=job.format,
        path=job.path,
        path_is_folder="path" in job.folders,
        pressures_are_argument="pressures" in job.explicit,
        settings={name: value for name, value in with_copied_range(job).settings().items() if name != "grid"},
    )
