"""The names and folders that PyExoCross gives to results."""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyexocross._base.axis import Axis, convert_axis
from pyexocross._base.files import safe_name
from pyexocross._model.condition import Condition
from pyexocross._model.data_set import DataSet

_MODELS = {"T": "2T-nlte", "D": "nvib-nlte", "P": "pop-nlte"}


def species_folder(data: DataSet, kind: str) -> Path:
    """Return the folder within a product's own; ``kind`` is ``files`` or ``plots``."""
    return Path(*map(safe_name, (kind, data.molecule, data.database)))


def _species_parts(data: DataSet) -> list[str]:
    return list(dict.fromkeys(filter(None, (data.molecule, data.isotopologue))))


def _axis_letters(unit: str) -> str:
    return "wn" if unit == "cm-1" else "wl"


def strength_plot_name(data: DataSet, quantity: str, unit: str) -> str:
    return "__".join([*_species_parts(data), data.database, quantity, _axis_letters(unit), unit, "os.png"])


def _pressure_text(pressure: float, all_pressures: tuple[float, ...]) -> str:
    if 0.001 <= pressure < 1000:
        return str(float(pressure))
    others = [
        other for other in all_pressures if other != pressure and math.isclose(other, pressure, rel_tol=0.02)
    ]
    digits = next(d for d in range(2, 18) if all(f"{other:.{d}e}" != f"{pressure:.{d}e}" for other in others))
    return f"{pressure:.{digits}e}"


class SpectrumNames(NamedTuple):
    """The settings that a spectrum's name shows. A stick spectrum has no profile."""

    axis: Axis
    emission: bool
    model: str
    uncertainty: float | None
    threshold: float | None
    profile: str | None = None
    cutoff: float | None = None
    pressures: tuple[float, ...] = ()
    predissociation: bool = False

    def stem(self, data: DataSet, condition: Condition, plot_unit: str | None = None) -> str:
        parts = [
            *_species_parts(data),
            data.dataset,
            *self._condition(condition),
            self._range(plot_unit or self.axis.unit),
        ]
        parts += [f"unc{self.uncertainty}", f"thres{self.threshold}"]
        shape = [self._grid(), f"Cutoff{self.cutoff}", self.profile] if self.profile else []
        kind = [data.database, "Em" if self.emission else "Ab"]
        parts += kind + shape if plot_unit else shape + kind
        return "__".join(filter(None, [*parts, "photo" * self.predissociation, _MODELS.get(self.model)]))

    def _condition(self, condition: Condition) -> list[str]:
        named = {"Tvib": condition.Tvib, "Trot": condition.Trot} if condition.Trot else {"T": condition.T}
        parts = [f"{name}{str(value).removesuffix('.0')}K" for name, value in named.items() if value]
        return parts + ([] if condition.P is None else [f"P{_pressure_text(condition.P, self.pressures)}bar"])

    def _range(self, unit: str) -> str:
        ends = np.array([self.axis.low, self.axis.high], dtype=np.float64)
        if unit != self.axis.unit:
            ends = np.sort(convert_axis(convert_axis(ends, self.axis.unit), unit))
        return f"{_axis_letters(unit)}{np.floor(ends[0]):.0f}-{np.ceil(ends[1]):.0f}{unit}"

    def _grid(self) -> str:
        axis = self.axis
        if axis.grid is not None:
            return f"Grid{axis.grid.size}"
        if axis.resolving_power:
            return f"R{axis.resolving_power:.10g}"
        return f"BinSize{axis.bin_size or (axis.high - axis.low) / (axis.size() - 1):.4f}{axis.unit}"
