"""What the engine needs from a line list, whichever database it comes from."""

from __future__ import annotations

import copy
import functools
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pyexocross import _core
from pyexocross._base.context import Run
from pyexocross._base.errors import InputError
from pyexocross._base.types import Floats
from pyexocross._model.partition import TabulatedPartition
from pyexocross._model.species import Isotopologue, hitran_isotopologue
from pyexocross._model.states import States

from .exomol.definition import Definition
from .folders import find_broad_files

if TYPE_CHECKING:
    from typing_extensions import Self

# A sum over rebuilt states that is further than this from Q is named.
_COMPLETE = 0.01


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


class Extent(NamedTuple):
    """The wavenumbers that one file's lines of one species cover."""

    species: int
    low: float
    high: float
    lines: int


@dataclass(frozen=True)
class CarriedGas:
    """A gas whose widths the lines carry themselves."""

    number: int  # the core's
    has_shifts: bool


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
    atomic = False

    def __init__(self, run: Run) -> None:
        self.run = run
        self.definition = Definition()
        self.inputs: set[Path] = set()
        self.partition_files: dict[int, Path] = {}
        self._partitions: dict[tuple[int, Path | None], TabulatedPartition] = {}
        self._announced: set[str] = set()
        # Filled by `load`, and shared by the jobs that use the loaded data.
        self.kept: dict[str, _core.Store] | None = None

    def for_run(self, run: Run) -> Self:
        """Return a view of a loaded list for another job."""
        view = copy.copy(self)
        view.run, view.inputs, view._announced = run, set(self.inputs), set()
        return view

    @property
    def stem(self) -> str:
        return f"{self.isotopologue or self.molecule}__{self.dataset}"

    @property
    def has_all_states(self) -> bool:
        """False if the states came from lines, here or in a conversion, so that their sum is not Q."""
        return not self.self_contained and self.definition.hitran_abundance is None

    @abstractmethod
    def states(self) -> States:
        """Return the states that the job's lines are linked to."""

    def all_states(self) -> States:
        """Return the states of the whole list, also if the job's lines need only some."""
        return self.states()

    def carried_gases(self) -> dict[str, CarriedGas]:
        """Return the gases by their names in lower case. Where there are any, the default is air."""
        return {}

    @abstractmethod
    def units(self, needs: Needs) -> list[Unit]: ...

    @abstractmethod
    def open_pass(self, needs: Needs, consumers: list[_core.Consumer]) -> _core.Pass: ...

    @abstractmethod
    def read(
        self, into: _core.Pass, unit: Unit, needs: Needs, keep: _core.Store | None
    ) -> dict[str, Any]: ...

    def may_cache(self, needs: Needs) -> bool:
        return self.cacheable

    def cache_identity(self, unit: Unit, needs: Needs) -> tuple[list[Any], list[Path]]:
        """Return what, besides the unit, decides a cache entry's contents, and the files it stands for."""
        return [], [unit.path]

    def check_read(self, rows: Mapping[Path, int]) -> None:
        """Compare the rows that a pass found in each whole file with what the list says of itself."""
        return

    def wants_extents(self) -> bool:
        return False

    def check_extents(self, extents: Mapping[Unit, Sequence[Extent]], needs: Needs) -> None:
        """Compare the wavenumbers that a pass found in the list's files with each other."""
        return

    def selection(self) -> _core.Selection:
        return _core.Selection()

    def broadeners(self) -> list[str]:
        from_files = [path.stem.rpartition("__")[2] for path in self.broadening_files().values()]
        return [*(self.carried_gases() or from_files), "Default"]

    def broadening_file(self, gas: str) -> Path | None:
        return self.broadening_files().get(gas.lower())

    def broadening_files(self) -> dict[str, Path]:
        return find_broad_files(self.folder, self.isotopologue or self.molecule, self.dataset)

    def abundance(self, one: Isotopologue, for_cooling: bool = False) -> float:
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
        states, run = self.all_states(), self.run
        rows = states.counted & states.of_species(one.index)
        return run.work(
            lambda: _core.boltzmann_sums(states.g[rows], states.energy[rows], temperatures, run.control)
        )

    def has_states_of(self, one: Isotopologue) -> bool:
        states = self.all_states()
        return bool((states.counted & states.of_species(one.index) & (states.g > 0)).any())

    def require_states_of(self, one: Isotopologue, advice: str = "") -> None:
        if not self.has_states_of(one):
            origin = self.all_states().origin
            raise InputError(
                f"{origin}: no state of {one.slug} has labels and a degeneracy to sum over{advice}"
            )

    def tabulated_partition(self, one: Isotopologue) -> TabulatedPartition:
        path = self.partition_files.get(one.index)
        self.inputs.update(filter(None, [path]))
        if (one.index, path) not in self._partitions:
            self._partitions[one.index, path] = TabulatedPartition(one, path)
        table = self._partitions[one.index, path]
        if table.ends and table.name not in self._announced:
            self._announced.add(table.name)
            self.run.say(f"partition function: {table.name}")
            for doubt in table.doubts:
                self.run.warn(doubt)
        return table

    def partition(self, one: Isotopologue, temperatures: Sequence[float] | Floats) -> Floats:
        """Return Q from the table or TIPS; beyond them, from the states."""
        wanted, table = np.asarray(temperatures, dtype=np.float64), self.tabulated_partition(one)
        values = np.array([table.at(temperature) for temperature in wanted.tolist()])
        if (missing := np.isnan(values)).any():
            values[missing] = self._untabulated_partition(table, wanted[missing])
        if not (values > 0).all():
            raise InputError(f"{one.slug}: the partition function is 0 at {wanted[~(values > 0)][0]:g} K")
        return values

    def _untabulated_partition(self, table: TabulatedPartition, temperatures: Floats) -> Floats:
        one = table.species
        gap = f"{one.slug}: {f'{table.name} does not' if table.ends else 'no .pf file is there to'} cover {temperatures[0]:g} K"
        if self.has_all_states or not table.ends:
            self.require_states_of(one, "; partition_file may give Q instead")
            caveat = "" if self.has_all_states else " that the lines mention, which may be far too low"
            self.run.warn(f"{gap}, so Q is the sum over the states{caveat}")
            return self.state_sums(one, temperatures)[:, 0]
        state_sum = functools.cache(lambda t: float(self.state_sums(one, np.array([t]))[0, 0]))
        values, ways = zip(*(table.extended(t, state_sum) for t in temperatures.tolist()), strict=True)
        # The molecule's other isotopologues need a Q too, but no line uses it.
        if self.all_states().of_species(one.index).any():
            self.run.warn(f"{gap}, so Q is {ways[0]}")
        return np.array(values)

    def states_shortfall(self, one: Isotopologue, temperatures: Sequence[float] | Floats) -> str | None:
        """Say how a sum over states that came from lines differs from Q. None if it is Q, to 1%."""
        if self.has_all_states:
            return None
        table = self.tabulated_partition(one)
        partial = f"{one.slug}: the sum over states covers only the states that the lines mention"
        if not table.ends:
            return partial
        # TIPS is slow, and the ratio is smooth. It is too coarse below 30 K to judge by.
        covered = np.unique(np.clip(np.maximum(temperatures, 30.0), *table.ends))
        sample = np.union1d(covered[:: covered.size // 20 + 1], covered[-1:])
        ratios = self.state_sums(one, sample)[:, 0] / [table.at(t) for t in sample.tolist()]
        if (np.abs(ratios - 1) <= _COMPLETE).all():
            return None
        shown = np.unique(
            [np.abs(sample - _core.REFERENCE_TEMPERATURE).argmin(), np.abs(ratios - 1).argmax()]
        )
        listed = " and ".join(f"{ratios[i]:.3g} at {sample[i]:g} K" for i in shown)
        return f"{partial}, and its ratio to {table.name} is {listed}"
