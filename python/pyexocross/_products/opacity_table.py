"""Pressure-temperature tables, made and written a slab of the spectrum at a time."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np

from pyexocross import _core
from pyexocross._base.errors import InputError
from pyexocross._base.files import check_writable, safe_name
from pyexocross._base.resources import require_memory
from pyexocross._base.types import Floats
from pyexocross._formats.tables import hdf5, petitradtrans, taurex
from pyexocross._job.options import Job
from pyexocross._job.specs import axis_of
from pyexocross._model.formulas import charge_of
from pyexocross._physics.populations import Populations
from pyexocross._stream.cluster import gather
from pyexocross._stream.line_list import LineList
from pyexocross._stream.reading import Reading
from pyexocross._stream.run import Run

from .base import Outcome, Product
from .cross_sections import CrossSectionSums, account_sums, predissociation_lifetimes

SLAB_BYTES = 400 << 20
_FEWEST_POINTS_IN_A_BAND = 16
# The points to sum on, and the table's own; for a k-table, its bands' edges and centres.
_Axis = tuple[Floats, Floats, Floats | None]


def k_coefficients(values: Floats, widths: Floats) -> Floats:
    """Return the opacity of each row of one band at the points of the g quadrature.

    The points alone miss the few strongest values, which carry the absorption when the band is thin.
    Those that stand for them are therefore scaled so that the quadrature gives the band's true mean.
    """
    samples, weights = hdf5.g_quadrature()
    order = np.argsort(values, axis=-1)
    ranked, shares = np.take_along_axis(values, order, -1), (widths / widths.sum())[order]
    middles = np.cumsum(shares, axis=-1) - shares / 2
    k: Floats = np.array([np.interp(samples, g, row) for g, row in zip(middles, ranked, strict=True)])
    # The upper eight take up the difference, as a factor on their excess over the eighth.
    excess = k[:, 8:] - k[:, 7:8]
    have = excess @ weights[8:]
    mean = (ranked * shares).sum(axis=-1)
    wanted = np.maximum(have + mean - k @ weights, 0)
    k[:, 8:] = k[:, 7:8] + excess * (wanted / np.where(have > 0, have, 1))[:, None]
    k[:, -1] += np.where(have > 0, 0, wanted) / weights[-1]
    k *= (mean / np.where(mean > 0, k @ weights, 1))[:, None]  # for what the upper eight could not give up
    return k


def copied_from_table(job: Job) -> str | None:
    """Return what ``grid_from`` gives the job's table: its points, or its bands."""
    if not job.grid_from:
        return None
    return "points" if hdf5.read_grid(job.grid_from)[1] is None else "bands"


def with_copied_range(job: Job) -> Job:
    """Return the job as its table sees it: the range follows points that are copied."""
    if not job.grid_from:
        return job
    edges, centres = hdf5.read_grid(job.grid_from)
    if centres is not None:
        return job
    return dataclasses.replace(job, min_range=edges[0], max_range=edges[-1], wn_wl="WN", wn_wl_unit="cm-1")


def _on_petitradtrans_grid(job: Job) -> bool:
    return (
        job.format == "petitradtrans"
        and job.resolving_power == petitradtrans.RESOLVING_POWER
        and copied_from_table(job) != "points"
    )


def _centres(edges: Floats) -> Floats:
    return 0.5 * (edges[:-1] + edges[1:])


def _petitradtrans_axis(job: Job, bands: Floats | None, centres: Floats | None) -> _Axis:
    """The range is widened to whole bands. The point that ends the last is left out, as it is of the others."""
    low, high = axis_of(job).wavenumber_range()
    if bands is not None:
        low = bands[0] if low < bands[1] else low
        high = bands[-1] if high > bands[-2] else high
        return petitradtrans.grid(low, high)[:-1], bands, centres
    if job.k_resolving_power:
        band = petitradtrans.points_in_a_band(job.k_resolving_power)
        points = petitradtrans.grid(low, high, band)
        return points[:-1], points[::band], _centres(points[::band])
    points = petitradtrans.grid(low, high)
    return points, points, None


def _axis(job: Job) -> _Axis:
    copied, centres = hdf5.read_grid(job.grid_from) if job.grid_from else (None, None)
    if copied is not None and centres is None:
        points = copied
    else:
        require_memory(48 * axis_of(job).size(), "the grid", "ask for fewer points")
        if _on_petitradtrans_grid(job):
            return _petitradtrans_axis(job, copied, centres)
        points = axis_of(job).wavenumbers()
    if centres is not None or not job.k_resolving_power:
        return points, points if copied is None else copied, centres
    if points[0] <= 0:
        raise InputError("bands of constant resolving power need a range that starts above 0")
    count = max(round(job.k_resolving_power * math.log(points[-1] / points[0])), 1)
    edges = np.geomspace(points[0], points[-1], min(count, points.size) + 1)
    return points, edges, _centres(edges)


def _check_bands(run: Run, points: Floats, edges: Floats) -> None:
    if np.diff(np.searchsorted(points, edges)).min() < _FEWEST_POINTS_IN_A_BAND:
        raise InputError(
            f"each band of a k-table, from {edges[0]:g} to {edges[-1]:g} cm-1, needs at least {_FEWEST_POINTS_IN_A_BAND} "
            "grid points; make the grid finer (resolving_power=1e6 is usual) or its range wider"
        )
    first_step, last_step = points[1] - points[0], points[-1] - points[-2]
    if points[0] - edges[0] > 2 * first_step or edges[-1] - points[-1] > 2 * last_step:
        run.warn(
            f"the grid, from {points[0]:.8g} to {points[-1]:.8g} cm-1, covers only part of a band at the table's end, "
            f"which gets the opacity of that part, too high or too low; give a range of {edges[0]:.8g} to {edges[-1]:.8g} cm-1"
        )


class OpacityTable(Product):
    folder_name = "tables"

    def __init__(self, run: Run, source: LineList, populations: Populations) -> None:
        super().__init__(run, source)
        job, self._populations = run.job, populations
        if job.abs_emi != "Ab" or job.nlte_method in "TD":
            raise InputError(
                "an opacity table holds absorption at one temperature: no emission, and no method T or D"
            )
        if (
            not _core.find_profile(job.profile).uses_gamma
            and len(job.pressures) > 1
            and "pressures" not in job.explicit
        ):
            run.warn(
                f"the {job.profile} profile is the same at every pressure; a table usually has profile='Voigt'"
            )
        self._points, self._edges, self._centres = _axis(job)
        if self._centres is not None:
            _check_bands(run, self._points, self._edges)
        self.job = with_copied_range(job)
        # With no cut-off, these lines count.
        self._span = axis_of(self.job).wavenumber_range()
        if _on_petitradtrans_grid(job):
            self._span = min(self._span[0], self._edges[0]), max(self._span[1], self._edges[-1])
        self._path = job.path or self.folder
        # Copied bands have a resolving power of their own.
        power = None if copied_from_table(job) == "bands" else job.k_resolving_power
        if "path" in job.folders or self._path.is_dir() or not self._path.suffix:
            self._path /= safe_name(
                hdf5.default_name(job.format, source, self._edges, self._centres is not None, power)
            )
        hdf5.h5py()
        if job.format == "petitradtrans":
            self._advise_on_petitradtrans()
        elif job.format == "taurex" and self._centres is not None:
            self._check_taurex_name()

    def _advise_on_petitradtrans(self) -> None:
        if species := hdf5.species_formula(self.source):
            folder = petitradtrans.folder(species, self._centres is not None)
            self.run.say(f"petitRADTRANS looks for this table in {folder}")
        if not self.job.grid_from and not _on_petitradtrans_grid(self.job):
            self.run.say("it combines only tables on one grid; resolving_power=1e6 gives its own")

    def _check_taurex_name(self) -> None:
        molecule, charge = self.source.molecule, charge_of(self.source.species[0].slug)
        taken_for = taurex.molecule_in(self._path.name)
        if charge and taken_for == taurex.molecule_in(molecule):
            self.run.warn(
                f"TauREx goes by a k-table's name, and will take {self._path.name} for neutral {taken_for}; "
                f"start the name with {taurex.k_table_prefix(molecule, charge)}_, or give a folder as path"
            )

    def check_output(self) -> None:
        check_writable(self._path.parent)

    def _slabs(self, starts: Any) -> list[tuple[int, int]]:
        """Group the table's points or bands, which begin at the grid points ``starts``."""
        size = max(SLAB_BYTES // (8 * len(self.job.temperatures) * len(self.job.pressures)), 1)
        cuts = np.unique([*np.searchsorted(starts, np.arange(starts[0], starts[-1], size)), len(starts) - 1])
        return list(pairwise(cuts.tolist()))

    def _pieces(self, read: Counter[str], counts: Counter[str]) -> Iterator[tuple[slice, Floats]]:
        """Yield each slab's place in the table, and its values by temperature and pressure."""
        run, source, points = self.run, self.source, self._points
        bins = _core.Grid(points, None).edges()
        starts = np.arange(points.size + 1) if self._centres is None else np.searchsorted(points, self._edges)
        if points[-1] == self._edges[-1]:
            starts[-1] = points.size
        slabs, lifetimes = self._slabs(starts), predissociation_lifetimes(run, source)
        if len(slabs) > 1 and source.kept is None and run.job.cache != "none":
            source.kept = {}
        with run.bar("slabs", len(slabs) if len(slabs) > 1 else 0, "slab") as bar:
            for done, (begin, end) in enumerate(slabs):
                first, last = starts[begin], starts[end]
                slab = points[first:last], bins[first : last + 1]
                sums = CrossSectionSums(run, source, slab, lifetimes, self._span, self._populations)
                read += gather(
                    run, source, [sums], f"slab {points[first]!r} {points[last - 1]!r} {last - first}"
                ).counts
                counts += sums.counts
                if self._centres is None:
                    yield slice(begin, end), sums.values
                else:
                    yield (
                        slice(begin, end),
                        self._correlate(
                            sums.values, np.diff(bins[first : last + 1]), starts[begin : end + 1] - first
                        ),
                    )
                del sums
                bar.show(done + 1)

    def _correlate(self, values: Floats, widths: Floats, starts: Any) -> Floats:
        rows = values.reshape(-1, widths.size)
        pool = ThreadPoolExecutor(self.run.control.threads)
        try:
            bands = list(
                pool.map(lambda a, b: k_coefficients(rows[:, a:b], widths[a:b]), starts[:-1], starts[1:])
            )
        finally:
            pool.shutdown(cancel_futures=True)
        return np.stack(bands, axis=1).reshape(*values.shape[:2], len(bands), -1)

    def finish(self, reading: Reading) -> Outcome:
        job = self.job
        read: Counter[str] = Counter()
        counts: Counter[str] = Counter()
        staged = self.run.outputs.stage(self._path)
        columns = self._edges.size if self._centres is None else 16 * self._centres.size
        with hdf5.opened(
            staged, self._path, 8 * columns * len(job.pressures) * len(job.temperatures)
        ) as file:
            table = hdf5.create(file, job, self.source, self._edges, self._centres)
            for place, values in self._pieces(read, counts):
                for row, p in enumerate(np.argsort(job.pressures)):
                    for column, t in enumerate(np.argsort(job.temperatures)):
                        table[row, column, place] = values[t, min(p, values.shape[1] - 1)]
                del values
            hdf5.record_origin(file, job, self.source)
        return Outcome(counts=account_sums(self.run, "opacity table (summed over its slabs)", read, counts))
