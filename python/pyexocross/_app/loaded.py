"""Lines kept in memory: for later jobs (``load``), or for one layer after another (``Plan``)."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from pyexocross import _core
from pyexocross._base.errors import InputError
from pyexocross._base.types import Floats, Ints
from pyexocross._base.units import in_unit
from pyexocross._gpu import core_device
from pyexocross._job.build import gather_arguments, make_job
from pyexocross._job.inp import Given
from pyexocross._job.needs import BY_PRESSURE, Call
from pyexocross._job.options import Job
from pyexocross._job.specs import axis_of
from pyexocross._job.traits import traits_of
from pyexocross._job.unused import first_unmet, unused_arguments
from pyexocross._model.passes import Needs
from pyexocross._physics.filters import account
from pyexocross._physics.populations import Populations, weights_from_populations
from pyexocross._products.cross_sections import UNDERSAMPLED, Spectrum, predissociation_lifetimes
from pyexocross._stream.line_list import LineList
from pyexocross._stream.reading import Gatherer, Partial, read_here
from pyexocross._stream.run import Run

from .opening import job_list

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

    from .arguments import LoadSettings, PathLike, Settings

# An argument that is left out yields to the input file; None and the default do not.
_LEFT_OUT: Any = ...


class LoadedData:
    """A line list from ``load``. Pass it as ``data=``; the arguments of ``load`` become the defaults."""

    def __init__(self, source: LineList, job: Job, arguments: dict[str, Given], lines: int) -> None:
        self._list, self._job, self._arguments, self._lines = source, job, arguments, lines

    def __repr__(self) -> str:
        return f"<LoadedData {self._list.stem}: {self._lines:,} lines>"


def _as_default(given: Given) -> Given:
    """Copy a list or an array, which the caller may go on to change."""
    mutable = isinstance(given.value, (list, dict, np.ndarray))
    return Given(copy.deepcopy(given.value) if mutable else given.value, given.origin)


def load(
    inp_filepath: PathLike | None = None,
    cache: str | None = _LEFT_OUT,
    cache_dir: PathLike | None = _LEFT_OUT,
    max_memory: float | None = _LEFT_OUT,
    refresh: bool | None = _LEFT_OUT,
    all_transitions: bool | None = _LEFT_OUT,
    **arguments: Unpack[LoadSettings],
) -> LoadedData:
    """Read a line list once, for any number of later calls.

    Up to ``max_memory`` megabytes of lines stay in memory; with a disk cache they go there instead. A range
    chooses among split files, and a later job that needs other files reads them then.
    """
    own = {
        "cache": cache,
        "cache_dir": cache_dir,
        "max_memory": max_memory,
        "refresh": refresh,
        "all_transitions": all_transitions,
    }
    named: dict[str, Any] = {name: value for name, value in own.items() if value is not _LEFT_OUT}
    named = {"inp_filepath": inp_filepath, **named, **arguments}
    job, given = make_job((), named), gather_arguments((), named)[1]
    with Run(job) as run:
        source = job_list(run)
        for message in unused_arguments(Call(job, traits_of(source))):
            run.warn(message)
        if job.cache != "none" and source.kept is None:
            source.kept = {}
        low, high = 0.0, math.inf
        if not job.all_transitions and given.keys() & {"min_range", "max_range", "grid"}:
            low, high = axis_of(job).wavenumber_range()
        needs = Needs(
            low - (job.cutoff or 0),
            high + (job.cutoff or 0),
            False,
            job.alpha_hwhm_colid,
            job.gamma_hwhm_colid,
        )
        lines = read_here(run, source, [], needs).counts["read"] if job.cache != "none" else 0
        run.say(f"loaded {lines:,} lines of {source.stem}")
    defaults = {
        name: _as_default(one)
        for name, one in given.items()
        if name not in ("refresh", "inp_filepath", "data")
    }
    return LoadedData(source, job, defaults, lines)


load_data = load


class _Keeper(Gatherer):
    def __init__(self, run: Run, spectrum: Spectrum) -> None:
        self._run, self._spectrum, self.needs = run, spectrum, spectrum.needs

    def start(self) -> tuple[_core.Consumer, Callable[[], Partial]]:
        self.plan = _core.HeldLines(self._spectrum.model, core_device(self._run))
        return self.plan, dict

    def merge(self, partial: Partial) -> None:
        self.counts = self._spectrum.filters.tally(self.plan.counts)


class Plan:
    """Cross sections of one list on one grid, for layer after layer, with no file read after the first.

    It takes the arguments of ``cross_sections``, except that each layer brings its own temperature,
    pressure and, if it likes, populations. ``run`` releases the GIL, and threads may share a CPU plan.
    """

    def __init__(self, inp_filepath: PathLike | None = None, **arguments: Unpack[Settings]) -> None:
        job = make_job(("cross_section",), {"inp_filepath": inp_filepath, **arguments})
        if job.functions != ("cross_section",):
            raise InputError("a plan gives cross sections alone; call the other functions themselves")
        if job.nlte_method != "L":
            raise InputError("a plan takes populations for each layer, in place of nlte_method")
        with Run(job) as run:
            self._run, self._source = run, job_list(run)
            call = Call(job, traits_of(self._source), plan=True)
            for message in unused_arguments(call):
                run.warn(message)
            self._ignores_pressure = first_unmet(BY_PRESSURE, call)
            self._populations = Populations(run, self._source)
            self.wavenumber: Floats = axis_of(job).wavenumbers().copy()
            lifetimes = predissociation_lifetimes(run, self._source)
            spectrum = Spectrum(
                run,
                self._source,
                self._populations,
                self.wavenumber,
                None,
                lifetimes,
                max(_core.SHIFT_MARGIN, *job.pressures),
            )
            keeper = _Keeper(run, spectrum)
            account(run, "plan", read_here(run, self._source, [keeper]).counts, keeper.counts)
            self._plan = keeper.plan

    @property
    def state_ids(self) -> Ints:
        """The states in the order that ``populations`` follows."""
        return self._source.states().ids.copy()

    def run(
        self,
        temperature: float,
        pressure: float = 1.0,
        *,
        populations: ArrayLike | None = None,
        out: Floats | None = None,
    ) -> Floats:
        """Return the cross section on ``wavenumber``, in ``out`` if given. Populations are normalised to 1."""
        try:
            temperature, pressure = in_unit(temperature, "K"), in_unit(pressure, "bar")
        except ValueError as error:
            raise InputError(f"temperature or pressure: {error}") from None
        if self._ignores_pressure and pressure != 1:
            self._run.warn(f"pressure has no effect: {self._ignores_pressure}, or leave it out")
        if not 0 < temperature < math.inf:
            raise InputError("the temperature has to be a finite number above 0")
        if populations is None:
            population = self._populations.thermal((temperature,))[0]
        elif self._source.self_contained:
            raise InputError("a plan takes populations only for a list with a states file")
        else:
            weights = weights_from_populations(
                self._source.states(), np.asarray(populations, dtype=np.float64), "populations"
            )
            population = self._populations.weighted(temperature, weights)
        if out is None:
            out = np.empty(self.wavenumber.size)
        elif not (
            out.dtype == np.float64
            and out.shape == self.wavenumber.shape
            and out.flags.c_contiguous
            and out.flags.writeable
        ):
            raise InputError(
                f"out has to be a writable, contiguous float64 array of {self.wavenumber.size} values"
            )
        if self._plan.run(population, pressure, out, self._run.control.threads):
            self._run.warn(UNDERSAMPLED)
        return out
