"""A source, its absorber and its kept lines as one object, for the layers that still expect that."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyexocross import _core
from pyexocross._base.types import Floats
from pyexocross._formats.registry import open_source
from pyexocross._job.specs import abundance_spec, location_of, read_spec
from pyexocross._model.passes import Report
from pyexocross._model.source import LineSource
from pyexocross._model.species import Isotopologue
from pyexocross._model.states import States
from pyexocross._physics.absorber import Absorber

from .run import Run


class LineList:
    states: Callable[[], States]
    read: Callable[..., Report]
    state_sums: Callable[..., Floats]
    species: tuple[Isotopologue, ...]

    def __init__(self, run: Run, source: LineSource, kept: dict[str, _core.Store] | None = None) -> None:
        self.run, self.source, self.kept, self.inputs = run, source, kept, run.inputs
        self.absorber = Absorber(run, source, abundance_spec(run.job))
        self.partition, self.tabulated_partition = self.absorber.partition.at, source.partition_table
        run.inputs |= source.data.files

    def __getattr__(self, name: str) -> Any:
        parts = (self.source, self.source.data, self.absorber, self.absorber.partition)
        return getattr(next(part for part in parts if hasattr(part, name)), name)

    def for_run(self, run: Run) -> LineList:
        return LineList(run, self.source.view(run, read_spec(run.job)), self.kept)


def open_files(run: Run) -> LineList:
    return LineList(run, open_source(run, location_of(run.job), read_spec(run.job)))


def open_list(run: Run) -> LineList:
    return open_files(run) if run.job.data is None else LineList.for_run(run.job.data._list, run)
