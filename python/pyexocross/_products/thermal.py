"""Functions of temperature: the partition function, the specific heat and the cooling function."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from pyexocross import _core
from pyexocross._app.result import Condition
from pyexocross._base.axis import steps_between
from pyexocross._base.errors import InputError
from pyexocross._base.types import Floats
from pyexocross._formats.text_columns import write_pairs
from pyexocross._gpu import open_device
from pyexocross._model.species import Isotopologue
from pyexocross._physics.filters import account
from pyexocross._stream.line_list import LineList
from pyexocross._stream.reading import Reading
from pyexocross._stream.run import Run

from .base import Outcome, Product
from .decay import DecaySums

_TRANSLATION = 2.5  # Cp/R of an ideal gas with no inner states
_SAME_HEAT = 0.01


class _OfTemperature(Product):
    suffix: str
    column: str
    unit: str
    format = "15.4f"

    @abstractmethod
    def values(self, temperatures: Floats, reading: Reading, outcome: Outcome) -> Floats: ...

    def temperatures(self) -> Floats:
        return self.job.ntemp * np.arange(1.0, steps_between(0, self.job.tmax, self.job.ntemp) + 1)

    def check_input(self) -> None:
        self.values(self.temperatures(), Reading(), Outcome())

    def finish(self, reading: Reading) -> Outcome:
        step, temperatures = self.job.ntemp, self.temperatures()
        outcome = Outcome(coords={"temperature": temperatures}, units={"temperature": "K", "data": self.unit})
        values = self.values(temperatures, reading, outcome)
        if self.writes:
            decimals = next((d for d in range(1, 9) if round(step, d) == step), 9)
            write_pairs(
                self.run,
                self.file(self.source.stem + self.suffix),
                (f"8.{decimals}f", self.format),
                temperatures,
                values,
            )
        if self.keeps:
            import pandas as pd

            outcome.data[Condition()] = pd.DataFrame({"T": temperatures, self.column: values})
        return outcome

    def only_species(self) -> Isotopologue:
        source = self.source
        source.states()  # This names the lines whose states cannot count.
        present = list(filter(source.has_states_of, source.species))
        if len(present) > 1:
            raise InputError(
                f"the list holds {', '.join(one.slug for one in present)}; name the isotopologue for a {self.column.lower()}"
            )
        if not present and (
            len(source.species) > 1 or not source.tabulated_partition(source.species[0]).ends
        ):
            source.require_states_of(source.species[0])
        return (present or source.species)[0]


class PartitionFunction(_OfTemperature):
    folder_name, suffix, column, unit = "partition", ".pf", "Partition function", "dimensionless"

    def values(self, temperatures: Floats, reading: Reading, outcome: Outcome) -> Floats:
        source, one = self.source, self.only_species()
        if shortfall := source.states_shortfall(one, temperatures):
            table = source.tabulated_partition(one)
            if table.ends:
                self.run.warn(f"{shortfall}; the result is therefore that table, and not the sum")
                return source.partition(one, temperatures)
            self.run.warn(f"{shortfall}, so it is too low")
        return source.state_sums(one, temperatures)[:, 0]


class SpecificHeat(_OfTemperature):
    folder_name, suffix, column, unit = "specific_heat", ".cp", "Specific heat", "J/(K mol)"

    def _tied_to_table(self, one: Isotopologue, temperatures: Floats, internal: Floats) -> Floats:
        """States that are missing lie high, and so matter far more here than they do to Q."""
        table = self.source.tabulated_partition(one)
        tabulated = table.heat_capacity(temperatures)
        known = ~np.isnan(tabulated)
        ratios = (internal[known] + _TRANSLATION) / (tabulated[known] + _TRANSLATION)
        doubt = self.source.states_shortfall(one, temperatures)
        if not doubt and (np.abs(ratios - 1) > _SAME_HEAT).any():
            worst = np.abs(ratios - 1).argmax()
            doubt = (
                f"{one.slug}: the sum over states covers only the states that the lines mention, and gives "
                f"{ratios[worst]:.3g} of the specific heat from {table.name} at {temperatures[known][worst]:g} K"
            )
        if not doubt:
            return internal
        if not known.any():
            self.run.warn(f"{doubt}, so the specific heat lacks the others' share")
            return internal
        rest = "" if known.all() else ", and elsewhere lacks the other states' share"
        span = f"{temperatures[known][0]:g} to {temperatures[known][-1]:g} K"
        self.run.warn(f"{doubt}; from {span} the result is therefore from that table's derivatives{rest}")
        return np.where(known, tabulated, internal)

    def values(self, temperatures: Floats, reading: Reading, outcome: Outcome) -> Floats:
        one = self.only_species()
        total, first, second = self.source.state_sums(one, temperatures).T
        # Where even the lowest state's factor underflows, nothing is excited.
        total = np.where(total > 0, total, 1)
        internal = second / total - (first / total) ** 2
        if not self.source.has_all_states:
            internal = self._tied_to_table(one, temperatures, internal)
        result: Floats = _core.GAS_CONSTANT * (internal + _TRANSLATION)
        return result


class CoolingFunction(_OfTemperature):
    folder_name, suffix, column, unit = "cooling", ".cf", "cooling function", "erg/(s molecule sr)"
    format = "20.8E"

    def __init__(self, run: Run, source: LineList, decay: DecaySums) -> None:
        super().__init__(run, source)
        self._decay = decay
        self._device = open_device(run)
        self.gatherers = [decay]

    def check_input(self) -> None:
        if len(self.source.species) == 1:  # Of several, only those with lines need a Q.
            self.source.abundance(self.source.species[0], for_cooling=True)
            self.source.partition(self.source.species[0], self.temperatures())

    def _sums(self, power: Floats, energy: Floats, temperatures: Floats) -> Floats:
        if self._device:
            return self._device.cooling_sums(power, energy, temperatures)
        return self.run.work(lambda: _core.boltzmann_sums(power, energy, temperatures, self.run.control))[
            :, 0
        ]

    def values(self, temperatures: Floats, reading: Reading, outcome: Outcome) -> Floats:
        source, decay = self.source, self._decay
        outcome.counts = account(self.run, "cooling function", reading.counts, decay.counts)
        total = np.zeros(temperatures.size)
        for one in source.species:
            if source.self_contained:
                energy, power = decay.by_energy[decay.by_energy[:, 0] == one.index, 1:].T
            else:
                energy, power = source.states().energy, decay.by_state[:, 1]
            if power.any():
                total += (
                    self._sums(power, energy, temperatures)
                    * source.abundance(one, for_cooling=True)
                    / source.partition(one, temperatures)
                )
        result: Floats = total * (_core.PLANCK * _core.LIGHT_SPEED / (4 * np.pi))
        return result
