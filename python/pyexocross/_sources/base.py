"""What the engine needs from a line list, whichever database it comes from."""

from __future__ import annotations

import copy
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._engine.run import Run
from .._errors import InputError
from .._types import Floats
from .definition import Definition
from .folders import find_broad_files
from .partition_file import read_partition_table
from .species import Isotopologue, hitran_isotopologue, tips
from .states import States

if TYPE_CHECKING:
    from typing_extensions import Self


@dataclass(frozen=True)
class Unit:
    """A file, a member of an archive, or the rows that start in a range of a file's bytes."""

    path: Path
    size: int
    member: str | None = None
    begin: int = 0
    end: int | None = None
    divisible: bool = True

    def spec(self) -> _core.TextSpec:
        spec = _core.TextSpec(os.fsencode(self.path))
        spec.begin = self.begin
        if self.end is not None:
            spec.end = self.end
        return spec


@dataclass(frozen=True)
class Needs:
    """What a pass wants of the lines."""

    low: float = 0.0
    high: float = math.inf
    states: bool = False
    doppler_column: int | None = None
    lorentz_column: int | None = None

    def __or__(self, other: Needs) -> Needs:
        return Needs(
            min(self.low, other.low),
            max(self.high, other.high),
            self.states or other.states,
            self.doppler_column or other.doppler_column,
            self.lorentz_column or other.lorentz_column,
        )


class LineList(ABC):
    database: str
    molecule: str
    isotopologue: str | None
    dataset: str
    folder: Path
    species: list[Isotopologue]
    # Lines hold their own energies, and states are rebuilt from them, if at all.
    self_contained = False
    cacheable = True

    def __init__(self, run: Run) -> None:
        self.run = run
        self.definition = Definition()
        self.inputs: set[Path] = set()
        self.partition_files: dict[int, Path] = {}
        self._partition_tables: dict[Path, tuple[Floats, Floats]] = {}
        # Filled by `load`, and shared by the jobs that use the loaded data.
        self.kept: dict[str, _core.Store] | None = None

    def for_run(self, run: Run) -> Self:
        """Return a view of a loaded list for another job."""
        view = copy.copy(self)
        view.run, view.inputs = run, set(self.inputs)
        return view

    @property
    def stem(self) -> str:
        return f"{self.isotopologue or self.molecule}__{self.dataset}"

    @abstractmethod
    def states(self) -> States: ...

    @abstractmethod
    def units(self, needs: Needs) -> list[Unit]: ...

    @abstractmethod
    def open_pass(self, needs: Needs, consumers: list[_core.Consumer]) -> _core.Pass: ...

    @abstractmethod
    def read(
        self, into: _core.Pass, unit: Unit, needs: Needs, keep: _core.Store | None
    ) -> dict[str, Any]: ...

    def cache_identity(self, unit: Unit, needs: Needs) -> tuple[list[Any], list[Path]]:
        """Return what, besides the unit, decides a cache entry's contents, and the files it stands for."""
        return [], [unit.path]

    def check_read(self, rows: Mapping[Path, int]) -> None:
        """Compare the rows that a pass found in each whole file with what the list says of itself."""
        return

    def selection(self) -> _core.Selection:
        return _core.Selection()

    def broadening_file(self, gas: str) -> Path | None:
        return self.broadening_files().get(gas.lower())

    def broadening_files(self) -> dict[str, Path]:
        return find_broad_files(self.folder, self.isotopologue or self.molecule, self.dataset)

    def abundance(self, one: Isotopologue) -> float:
        """Return the factor on the intensities of the pure isotopologue."""
        wanted = self.run.job.abundance
        if not isinstance(wanted, str):
            return wanted or 1.0
        known = hitran_isotopologue(one.slug)
        if known is None:
            raise InputError(f"HITRAN gives no terrestrial abundance for {one.slug}; give a number")
        return known.natural_abundance

    def per_species(self, values: Sequence[Any], filler: Any) -> list[Any]:
        """Spread one value for each species over the core's table, which goes by isotopologue number."""
        table = [filler] * (max(one.index for one in self.species) + 1)
        for one, value in zip(self.species, values, strict=True):
            table[one.index] = value
        return table

    def core_species(self) -> list[_core.Species]:
        return [_core.Species(self.species[0].mass, 0, 1)]

    def state_sums(self, one: Isotopologue, temperatures: Floats) -> Floats:
        """Return the sums of g xᵏ exp(-x) over the states, for k = 0, 1, 2, at each temperature."""
        states, run = self.states(), self.run
        if self.self_contained:
            run.warn(f"{self.stem}: the sum over states covers only the states that the lines mention")
        counted = states.of_species(one.index)
        if not (states.g[counted] > 0).any():
            raise InputError(
                f"{states.origin}: no state of {one.slug} has labels and a degeneracy to sum over"
            )
        return run.work(
            lambda: _core.boltzmann_sums(states.g[counted], states.energy[counted], temperatures, run.control)
        )

    def partition(self, one: Isotopologue, temperatures: Sequence[float] | Floats) -> Floats:
        """Return Q from the table; beyond it, from TIPS or the states."""
        wanted = np.asarray(temperatures, dtype=np.float64)
        values = np.full(wanted.size, np.nan)
        path = self.partition_files.get(one.index)
        if path:
            if path not in self._partition_tables:
                self._partition_tables[path] = read_partition_table(path)
            self.inputs.add(path)
            values[:] = [_core.interpolate_partition(*self._partition_tables[path], t) for t in wanted]
        missing = np.isnan(values)
        if missing.any() and one.global_id is not None:
            values[missing] = [tips(one, t) or math.nan for t in wanted[missing]]
            missing = np.isnan(values)
        if missing.any():
            table = (
                f"{path} does not"
                if path
                else "TIPS does not"
                if one.global_id
                else "no .pf file is there to"
            )
            self.run.warn(
                f"{one.slug}: {table} cover {wanted[missing][0]:g} K, so Q is the sum over the states"
            )
            values[missing] = self.state_sums(one, wanted[missing])[:, 0]
        if not (values > 0).all():
            raise InputError(f"{one.slug}: the partition function is 0 at {wanted[~(values > 0)][0]:g} K")
        return values
