"""Cross sections: the model that the core sums, the partial sums, and the product."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Callable

import numpy as np

from pyexocross import _core
from pyexocross._app import plot
from pyexocross._base.axis import convert_axis, rising_wavenumbers
from pyexocross._base.resources import require_memory
from pyexocross._base.types import Floats
from pyexocross._formats.text_columns import write_pairs
from pyexocross._gpu import core_device
from pyexocross._job.options import Job
from pyexocross._job.specs import axis_of
from pyexocross._model.passes import Needs
from pyexocross._physics.broadening import job_broadening, sum_settings
from pyexocross._physics.filters import account
from pyexocross._physics.populations import Populations
from pyexocross._stream.cluster import gather
from pyexocross._stream.line_list import LineList
from pyexocross._stream.reading import Gatherer, Partial, Reading
from pyexocross._stream.run import Run

from .base import Outcome, Product, pack_counts, unpack_counts
from .decay import DecaySums
from .spectra import spectrum_filters, unscaled_warning

UNDERSAMPLED = (
    "lines are narrower than the grid's step, so sampling them misses or inflates their area; use a finer grid, or "
    "BinnedDoppler, BinnedGaussian, BinnedLorentzian or BinnedVoigt"
)


def summed_pressures(job: Job) -> tuple[float, ...]:
    """A profile with no Lorentz width is the same at every pressure, and is summed once."""
    return job.pressures if _core.find_profile(job.profile).uses_gamma else job.pressures[:1]


def predissociation_lifetimes(run: Run, source: LineList) -> Floats | None:
    """Return each state's lifetime: the states file's, or computed where that has none."""
    if not run.job.predissociation:
        return None
    if not _core.find_profile(run.job.profile).uses_gamma:
        run.warn(f"predissociation widens the Lorentzian part, which the {run.job.profile} profile lacks")
        return None
    given = source.states().quantity("tau")
    if given is not None and (given > 0).all():
        return given
    decay = DecaySums(run, source, True)
    gather(run, source, [decay], "lifetimes")
    run.say("predissociation: computed the lifetimes that the states lack")
    return decay.lifetimes() if given is None else np.where(given > 0, given, decay.lifetimes())


class Spectrum:
    """Everything that the core needs to sum a job's lines on a rising grid of wavenumbers."""

    def __init__(
        self,
        run: Run,
        source: LineList,
        populations: Populations,
        points: Floats,
        edges: Floats | None,
        lifetimes: Floats | None,
        highest_pressure: float,
        span: tuple[float, float] | None = None,
    ) -> None:
        """With no cut-off, the lines in ``span`` count; by default those in the job's range."""
        job = run.job
        broadening = job_broadening(run, source)
        if lifetimes is not None:
            broadening.set_lifetimes(lifetimes)
        low, high = span or axis_of(job).wavenumber_range()
        if job.cutoff:
            # No pressure shift is as large as 1 cm-1 a bar; the rest allows for rounding.
            reach = job.cutoff * (1 + 1e-12) + (highest_pressure if broadening.carried_shifts else 0) + 1e-9
            low, high = points[0] - reach, points[-1] + reach
        self.filters = spectrum_filters(job, source, populations, low, high)
        self.filters.count_missing_widths(broadening)
        by_state = broadening.needs_states() or populations.needs_states or self.filters.needs_states
        column = _core.WidthSource.column
        self.needs = Needs(
            low,
            high,
            by_state,
            job.alpha_hwhm_colid if broadening.doppler == column else None,
            job.gamma_hwhm_colid if broadening.lorentz == column else None,
        )
        self.model = _core.SpectrumModel(
            _core.Grid(points, edges),
            sum_settings(job),
            self.filters.selection,
            source.core_species(),
            broadening,
            job.abs_emi == "Em",
            job.threshold or 0,
        )


class CrossSectionSums(Gatherer):
    """Sums on the job's grid, or on a slab of a table: its points and the edges of its bins."""

    def __init__(
        self,
        run: Run,
        source: LineList,
        slab: tuple[Floats, Floats] | None,
        lifetimes: Floats | None,
        span: tuple[float, float] | None = None,
        populations: Populations | None = None,
    ) -> None:
        job = run.job
        self.recipe = CrossSectionSums, (slab, lifetimes, span)
        self._run, self._populations = run, populations or Populations(run, source)
        self._pressures = summed_pressures(job)
        points, edges = slab or (axis_of(job).wavenumbers(), None)
        self._spectrum = Spectrum(
            run, source, self._populations, points, edges, lifetimes, max(job.pressures), span
        )
        self._device = core_device(run)
        self.needs = self._spectrum.needs
        self._shape = (len(self._populations.core), len(self._pressures), points.size)
        self._values: Floats | None = None
        self.counts: Counter[str] = Counter()

    def start(self) -> tuple[_core.Consumer, Callable[[], Partial]]:
        values = np.zeros(self._shape)
        consumer = _core.CrossSections(
            self._spectrum.model, self._device, self._populations.core, self._pressures, values
        )

        def collect() -> Partial:
            counts = self._spectrum.filters.tally(consumer.counts)
            counts.update(used=-consumer.below_threshold, threshold=consumer.below_threshold)
            notes = {"undersampled": np.bool_(consumer.undersampled), "unscaled": np.int64(consumer.unscaled)}
            return {"first": np.int64(0), "values": values} | notes | pack_counts(counts)

        return consumer, collect

    def compact(self, partial: Partial) -> Partial:
        touched = np.flatnonzero(partial["values"].any(axis=(0, 1)))
        first, last = (touched[0], touched[-1] + 1) if touched.size else (0, 0)
        return partial | {"first": np.int64(first), "values": partial["values"][..., first:last].copy()}

    def merge(self, partial: Partial) -> None:
        part, first = partial["values"], int(partial["first"])
        if self._values is None and part.shape == self._shape and part.flags.writeable:
            self._values = part
        else:
            self.values[..., first : first + part.shape[-1]] += part
        self.counts.update(unpack_counts(partial), unscaled=int(partial["unscaled"]))
        if partial["undersampled"]:
            self._run.warn(UNDERSAMPLED)

    @property
    def values(self) -> Floats:
        """Indexed by population, pressure and grid point."""
        if self._values is None:
            self._values = np.zeros(self._shape)
        return self._values


def account_sums(run: Run, title: str, read: Counter[str], counts: Counter[str]) -> dict[str, int]:
    if unscaled := counts.pop("unscaled", 0):
        run.warn(unscaled_warning(unscaled))
    return account(run, title, read, counts)


class CrossSections(Product):
    folder_name = "xsecs"

    def __init__(self, run: Run, source: LineList, populations: Populations) -> None:
        super().__init__(run, source)
        pressures = run.job.pressures if self.keeps else summed_pressures(run.job)
        arrays = len(populations.conditions) * len(pressures) + 4
        require_memory(
            8 * arrays * axis_of(run.job).size(),
            "the cross sections",
            "ask for fewer points or conditions, or an opacity table",
        )
        self._conditions = populations.conditions
        self._sums = CrossSectionSums(
            run, source, None, predissociation_lifetimes(run, source), populations=populations
        )
        self.gatherers = [self._sums]

    def finish(self, reading: Reading) -> Outcome:
        run, job, points = self.run, self.job, axis_of(self.job).points()
        axis, unit = (
            axis_of(job).name,
            "erg cm/(s molecule sr)" if job.abs_emi == "Em" else "cm2/molecule",
        )
        outcome = Outcome({}, {axis: points}, {axis: job.wn_wl_unit, "data": unit})
        outcome.counts = account_sums(run, "cross sections", reading.counts, self._sums.counts)
        wavenumbers, order = rising_wavenumbers(points, job.wn_wl_unit)
        rising = slice(None, None, -1 if points[0] > points[-1] else 1)
        style, by_pressure = self.style("cross_section"), _core.find_profile(job.profile).uses_gamma
        formats = ("15.6f" if job.wn_wl == "WN" else "15.8E", "15.8E")
        for population, sums in zip(self._conditions, self._sums.values, strict=True):
            for p, pressure in enumerate(job.pressures if self.keeps else ()):
                own = sums[p] if p < len(sums) else sums[0].copy()
                outcome.data[dataclasses.replace(population, P=pressure)] = own[order]
            for pressure, values in zip(job.pressures, sums, strict=False):
                condition = dataclasses.replace(population, P=pressure if by_pressure else None)
                if self.writes:
                    path = self.species_file("files", f"{self.spectrum_name(condition, profile=True)}.xsec")
                    write_pairs(run, path, formats, points[rising], values[order][rising])
                if style:
                    name = self.spectrum_name(condition, profile=True, plot_unit=style.unit)
                    curve = plot.Curve(convert_axis(wavenumbers, style.unit), values, condition.describe())
                    image = plot.png(
                        [curve],
                        style,
                        plot.quantity_label("cross_section", unit),
                        f"{self.source.stem}, {job.profile}",
                    )
                    run.outputs.append(self.species_file("plots", f"{name}.png"), [image])
        return outcome
