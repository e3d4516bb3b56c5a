"""Functions of temperature: the partition function, the specific heat and the cooling function."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from .. import _core
from .._engine.reading import Reading
from .._engine.run import Run
from .._errors import InputError
from .._gpu import open_device
from .._job.values import steps_between
from .._physics.filters import account
from .._result import Condition
from .._sources.base import LineList
from .._types import Floats
from .base import Outcome, Product
from .decay import DecaySums
from .text import write_pairs


class _OfTemperature(Product):
    suffix: str
    column: str
    unit: str
    format = "15.4f"

    @abstractmethod
    def values(self, temperatures: Floats, reading: Reading, outcome: Outcome) -> Floats: ...

    def finish(self, reading: Reading) -> Outcome:
        step = self.job.ntemp
        temperatures = step * np.arange(1.0, steps_between(0, self.job.tmax, step) + 1)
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

    def state_sums(self, temperatures: Floats) -> Floats:
        source = self.source
        present = [one for one in source.species if source.states().of_species(one.index).any()]
        if len(present) > 1:
            raise InputError(
                f"the list holds {', '.join(one.slug for one in present)}; name the isotopologue for a {self.column.lower()}"
            )
        return source.state_sums((present or source.species)[0], temperatures)


class PartitionFunction(_OfTemperature):
    folder_name, suffix, column, unit = "partition", ".pf", "Partition function", "dimensionless"

    def values(self, temperatures: Floats, reading: Reading, outcome: Outcome) -> Floats:
        return self.state_sums(temperatures)[:, 0]


class SpecificHeat(_OfTemperature):
    folder_name, suffix, column, unit = "specific_heat", ".cp", "Specific heat", "J/(K mol)"

    def values(self, temperatures: Floats, reading: Reading, outcome: Outcome) -> Floats:
        total, first, second = self.state_sums(temperatures).T
        # Where even the lowest state's factor underflows, nothing is excited.
        total = np.where(total > 0, total, 1)
        result: Floats = _core.GAS_CONSTANT * (second / total - (first / total) ** 2 + 2.5)
        return result


class CoolingFunction(_OfTemperature):
    folder_name, suffix, column, unit = "cooling", ".cf", "cooling function", "erg/(s molecule sr)"
    format = "20.8E"

    def __init__(self, run: Run, source: LineList, decay: DecaySums) -> None:
        super().__init__(run, source)
        self._decay = decay
        self._device = open_device(run)
        self.gatherers = [decay]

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
                    * source.abundance(one)
                    / source.partition(one, temperatures)
                )
        result: Floats = total * (_core.PLANCK * _core.LIGHT_SPEED / (4 * np.pi))
        return result
