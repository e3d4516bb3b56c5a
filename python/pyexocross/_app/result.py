"""What a calculation returns."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pyexocross import _core
from pyexocross._base.axis import convert_axis, rising_wavenumbers
from pyexocross._base.errors import InputError, import_extra
from pyexocross._job import values
from pyexocross._model.condition import Condition
from pyexocross._products.figures import Curve, Style, quantity_label

from . import plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COMBINED = "Combined"
_NAMES = ("T", "P", "Tvib", "Trot")
# The columns of a table to plot, and the unit of the first.
_PLOTTED = {
    "stick_spectra": ("v", "S", None),
    "oscillator_strength": ("v", "os", None),
    "lifetime": ("E", "tau", "Energy (cm⁻¹)"),
    "partition_function": ("T", "Partition function", "K"),
    "specific_heat": ("T", "Specific heat", "K"),
    "cooling_function": ("T", "cooling function", "K"),
}


class Parameters(Mapping[str, Any]):
    """The settings of a calculation, by argument name."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._settings = dict(settings)

    def __getitem__(self, name: str) -> Any:
        return self._settings[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._settings)

    def __len__(self) -> int:
        return len(self._settings)

    def to_dict(self) -> dict[str, Any]:
        """Return a copy as a plain dictionary."""
        return dict(self._settings)

    def __repr__(self) -> str:
        return "\n".join(f"  {name:22}: {value}" for name, value in self.items() if value is not None)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The values of one product for each condition.

    If ``kind`` is ``'Combined'``, then ``data``, ``units``, ``conditions`` and ``counts`` are keyed by
    product first, and ``coords`` by axis and then condition.
    """

    kind: str
    data: dict[Any, Any]
    coords: dict[str, Any]
    units: dict[str, Any]
    params: Parameters
    timing: dict[str, dict[str, float]]
    counts: dict[str, Any]

    @property
    def conditions(self) -> Any:
        return (
            {name: list(part) for name, part in self.data.items()}
            if self.kind == COMBINED
            else list(self.data)
        )

    def _part(self, product: str | None, default: str | None = None) -> Result:
        """Return one product as a result of its own."""
        products = list(self.data) if self.kind == COMBINED else [self.kind]
        product = product or (products[0] if len(products) == 1 else default)
        if product not in products:
            raise (KeyError if product else ValueError)(f"product has to be one of {products}")
        if self.kind != COMBINED:
            return self
        units, data = self.units[product], self.data[product]
        first = next(iter(data))
        coords = {axis: self.coords[axis][first] for axis in units if axis != "data"}
        return dataclasses.replace(
            self, kind=product, data=data, coords=coords, units=units, counts=self.counts[product]
        )

    def select(
        self,
        T: float | None = None,
        P: float | None = None,
        Tvib: float | None = None,
        Trot: float | None = None,
        product: str | None = None,
        squeeze: bool = True,
    ) -> Any:
        """Return the values of the one matching condition; with ``squeeze=False``, a dict of all matches."""
        wanted = {
            name: value for name, value in zip(_NAMES, (T, P, Tvib, Trot), strict=True) if value is not None
        }
        data = self._part(product).data

        def matches(condition: Condition) -> bool:
            own = {name: getattr(condition, name) for name in wanted}
            return all(
                own[name] is not None and math.isclose(own[name], wanted[name], rel_tol=1e-12)
                for name in wanted
            )

        found = {condition: value for condition, value in data.items() if matches(condition)}
        if not found:
            raise KeyError(f"no condition matches {wanted}; there are {list(data)}")
        if not squeeze:
            return found
        if len(found) > 1:
            raise ValueError(f"{len(found)} conditions match {wanted}; name more, or pass squeeze=False")
        return found.popitem()[1]

    def __repr__(self) -> str:
        return f"<Result {self.kind}: {self.conditions}>"

    def summary(self) -> None:
        """Print the conditions, the counts of lines, the settings and the timings."""
        times = "\n".join(
            f"  {stage:22}: {seconds['system']:.3f} s" for stage, seconds in self.timing.items()
        )
        print(
            f"{self!r}\nUnits: {self.units}\nLines: {self.counts}\nSettings\n{self.params!r}\nTiming\n{times}"
        )

    def help(self) -> None:
        """Print what a result holds and offers."""
        print(
            f"{Result.__doc__}\nFields: {', '.join(field.name for field in dataclasses.fields(self))}, conditions"
        )
        for name in ("select", "summary", "plot", "to_xarray", "rebin"):
            print(f"  {name}(): {(getattr(Result, name).__doc__ or '').splitlines()[0]}")

    def _axis(self) -> tuple[str, Any, str]:
        name = next(iter(self.coords))
        return name, self.coords[name], self.units[name]

    def plot(
        self,
        ax: Axes | None = None,
        *,
        product: str | None = None,
        unit: str | None = None,
        log: bool = True,
        floor: float = 1e-30,
    ) -> Axes:
        """Draw every condition, against ``unit`` (cm-1, nm or um) if given, and return the axes."""
        part = self._part(product, "cross_section")
        _, points, own_unit = part._axis()
        x_name, y_name, fixed_unit = _PLOTTED.get(part.kind, ("", "", None))
        try:
            unit = fixed_unit or values.choice("cm-1", "nm", "um").convert(unit or own_unit)
        except ValueError as error:
            raise InputError(f"unit: {error}") from None
        curves = []
        for condition, value in part.data.items():
            if x_name:
                table = value.sort_values(x_name)
                points, value = table[x_name].to_numpy(), table[y_name].to_numpy()
            x = points if fixed_unit else convert_axis(convert_axis(points, own_unit), str(unit))
            curves.append(Curve(x, value, condition.describe(), sticks=x_name in ("v", "E")))
        if ax is None:
            import matplotlib.pyplot as plt

            ax = plt.subplots(figsize=(10, 4.5), layout="constrained")[1]
        title = " ".join(
            str(self.params[name]) for name in ("isotopologue", "dataset") if self.params.get(name)
        )
        plot.draw(
            ax,
            curves,
            Style(str(unit), log, floor),
            quantity_label(part.kind, part.units["data"]),
            title,
        )
        return ax

    def to_xarray(self, product: str | None = None) -> Any:
        """Return cross sections as a DataArray with a dimension for each condition, and tables as a Dataset."""
        xarray = import_extra("xarray", "xarray", "Result.to_xarray")
        part = self._part(product, "cross_section")
        axis, points, unit = part._axis()
        first = next(iter(part.data))
        names = [name for name in ("T", "Tvib", "Trot", "P") if getattr(first, name) is not None]
        names = names[1:] if first.Tvib else names  # T only repeats Trot
        if part.kind != "cross_section":
            import pandas as pd

            frames = [
                frame.assign(**{name: getattr(c, name) for name in names}) for c, frame in part.data.items()
            ]
            table = pd.concat(frames, ignore_index=True).rename_axis("row")
            return xarray.Dataset.from_dataframe(
                table.set_index("T") if axis == "temperature" else table
            ).assign_attrs(part.units)
        levels = {
            name: list(dict.fromkeys(getattr(condition, name) for condition in part.data)) for name in names
        }
        coords = {
            name: (name, level, {"units": "bar" if name == "P" else "K"}) for name, level in levels.items()
        }
        block = np.array(list(part.data.values())).reshape(*map(len, levels.values()), -1)
        return xarray.DataArray(
            block,
            coords | {axis: (axis, points, {"units": unit})},
            (*names, axis),
            part.kind,
            {"units": part.units["data"]},
        )

    def rebin(self, resolving_power: float) -> Result:
        """Return cross sections as means over bins of this resolving power, keeping their area in wavenumber."""
        part = self._part("cross_section")
        axis, points, unit = part._axis()
        wavenumbers, order = rising_wavenumbers(points, unit)
        if not 0 < resolving_power < math.inf or wavenumbers.size < 2:
            raise InputError("rebinning needs a resolving power above 0, and two grid points or more")
        old = _core.Grid(wavenumbers, None).edges()
        # No bin of constant resolving power reaches 0, so the first takes in whatever lies below.
        start = old[old > 0][0]
        count = max(round(resolving_power * math.log(old[-1] / start)), 1)
        if count > 1e9:
            raise InputError(f"a resolving power of {resolving_power:g} would give {count:,} bins")
        new = np.geomspace(start, old[-1], count + 1)
        new[0], new[-1] = old[0], old[-1]
        # Sums over the pieces of both sets of bins: a running total would drown the weak bins.
        cuts = np.union1d(old, new)
        source, starts = np.searchsorted(old, cuts[:-1], side="right") - 1, np.searchsorted(cuts, new[:-1])
        data = {
            condition: (np.add.reduceat(value[order][source] * np.diff(cuts), starts) / np.diff(new))[order]
            for condition, value in part.data.items()
        }
        centres = convert_axis(0.5 * (new[:-1] + new[1:]), unit)[order]
        return dataclasses.replace(part, data=data, coords={axis: centres})
