"""Pressure-temperature tables, made and written a slab of the spectrum at a time."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyexocross import _core
from pyexocross._base.errors import InputError
from pyexocross._base.files import check_writable, safe_name
from pyexocross._base.resources import require_memory
from pyexocross._base.types import Ints
from pyexocross._formats.tables import TABLE_FORMATS
from pyexocross._formats.tables.grid import GridRequest, check_bands
from pyexocross._formats.tables.table_format import TableHeader, TablePiece
from pyexocross._model.passes import Needs
from pyexocross._physics.k_distribution import correlate, g_quadrature
from pyexocross._stream.reading import Reading
from pyexocross._stream.spool import Spool, spool_beside

from .base import Product, Production, ProductResult
from .spectra import make_populations
from .sums import CrossSectionSums, Slab, SumSpec, account_sums, predissociation_lifetimes

SLAB_BYTES = 400 << 20


class TableSpec(NamedTuple):
    sums: SumSpec
    grid: GridRequest
    format: str
    path: Path | None
    path_is_folder: bool  # True if it ended in a slash
    pressures_are_argument: bool  # so that another warning names them if they have no effect
    settings: Mapping[str, Any]  # for the table to record


class OpacityTable(Product):
    folder_name = "tables"

    def __init__(self, production: Production, spec: TableSpec) -> None:
        super().__init__(production)
        self._production, self._spec, self._format = production, spec, TABLE_FORMATS[spec.format]()
        sums, spectrum = spec.sums, spec.sums.spectrum
        self._populations = production.shared(make_populations, spectrum.populations)
        self._conditions = len(self._populations.core) * len(sums.pressures)
        if spectrum.emission or spectrum.populations.method in "TD":
            raise InputError(
                "an opacity table holds absorption at one temperature: no emission, and no method T or D"
            )
        if sums.summed_pressures != sums.pressures and not spec.pressures_are_argument:
            self.context.warn(
                f"the {sums.profile.name} profile is the same at every pressure; a table usually has profile='Voigt'"
            )
        if spec.grid.copied_points is None:
            require_memory(48 * spec.grid.axis.size(), "the grid", "ask for fewer points")
        self._grid = grid = self._format.grid(spec.grid)
        if grid.centres is not None:
            check_bands(grid.points, grid.edges, self.context.warn)
        self._path = spec.path or self.folder
        if spec.path_is_folder or self._path.is_dir() or not self._path.suffix:
            self._path /= safe_name(self._format.default_name(self.data, spec.grid, grid))
        self._format.check_available()
        self._format.advise(self.context, self.data, spec.grid, grid, self._path)

    def check_input(self) -> None:
        self.source.units(Needs())

    def check_output(self) -> None:
        check_writable(self._path.parent)

    def _starts(self) -> Ints:
        """Return the grid point at which each of the table's points or bands begins, and where the last ends."""
        points, edges = self._grid.points, self._grid.edges
        starts = np.arange(points.size + 1) if self._grid.centres is None else np.searchsorted(points, edges)
        if points[-1] == edges[-1]:
            starts[-1] = points.size
        return starts

    def _slabs(self, starts: Ints) -> list[tuple[int, int]]:
        """Group the table's points or bands."""
        size = max(SLAB_BYTES // (8 * self._conditions), 1)
        cuts = np.unique([*np.searchsorted(starts, np.arange(starts[0], starts[-1], size)), len(starts) - 1])
        return list(pairwise(cuts.tolist()))

    def _pieces(self, spool: Spool | None, read: Counter[str], counts: Counter[str]) -> Iterator[TablePiece]:
        bench, stream, spec, grid = (
            self._production.bench,
            self._production.stream,
            self._spec.sums,
            self._grid,
        )
        points, bins, starts = grid.points, _core.Grid(grid.points, None).edges(), self._starts()
        slabs, lifetimes = self._slabs(starts), predissociation_lifetimes(bench, stream, spec)
        memory = np.empty(self._conditions * max(starts[end] - starts[begin] for begin, end in slabs))
        with self.context.bar("slabs", len(slabs) if len(slabs) > 1 else 0, "slab") as bar:
            for done, (begin, end) in enumerate(slabs, 1):
                first, last = starts[begin], starts[end]
                slab = Slab(points[first:last], bins[first : last + 1], grid.span)
                sums = CrossSectionSums(bench, spec, lifetimes, slab, self._populations, memory)
                if spool and done < len(slabs):
                    onward = points[last] - points[first] if spec.profile.cutoff else 0
                    spool = spool._replace(later=sums.needs.low + onward)
                elif spool:
                    spool = spool._replace(later=math.inf)
                stage = f"slab {points[first]!r} {points[last - 1]!r} {last - first}"
                read += stream.gather([sums], stage, spool).counts
                if spool:
                    spool.release()
                counts += sums.counts
                values = sums.values
                if grid.centres is not None:
                    bands = starts[begin : end + 1] - first
                    values = correlate(self.context, values, np.diff(slab.edges), bands)
                yield slice(begin, end), values
                bar.show(done)

    def finish(self, reading: Reading) -> ProductResult:
        sums = self._spec.sums
        read: Counter[str] = Counter()
        counts: Counter[str] = Counter()
        header = TableHeader(
            data=self.data,
            grid=self._grid,
            temperatures=sums.spectrum.populations.temperatures,
            pressures=sums.pressures,
            quadrature=g_quadrature(),
            settings=self._spec.settings,
            inputs=self.context.inputs,
        )
        staged = self._production.outputs.stage(self._path)
        spools = self._production.bench.cache.spec.may_keep
        with spool_beside(self._path, header.opacity_bytes()) if spools else nullcontext() as spool:
            self._format.write(staged, self._path, header, self._pieces(spool, read, counts))
        return ProductResult(
            counts=account_sums(self.context, "opacity table (summed over its slabs)", read, counts)
        )
