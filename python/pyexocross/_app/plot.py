"""Plots. Long spectra are first thinned to the extremes of each sliver of the axis, so no peak is lost."""

from __future__ import annotations

import io
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pyexocross._base.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SLIVERS = 4000
_AXES = {
    "cm-1": "Wavenumber (cm⁻¹)",
    "nm": "Wavelength (nm)",
    "um": "Wavelength (µm)",
    "K": "Temperature (K)",
}
_DRAWING = threading.Lock()  # Matplotlib is not thread-safe.


@dataclass(frozen=True)
class Style:
    unit: str
    log: bool
    floor: float
    exact: bool = False  # whether a log axis starts at the floor, however far above it the data are


@dataclass(frozen=True)
class Curve:
    x: Floats  # rising or falling
    y: Floats
    label: str
    sticks: bool = False


def quantity_label(kind: str, unit: str) -> str:
    name = {"stick_spectra": "Emissivity" if "erg" in unit else "Intensity"}.get(
        kind, kind.replace("_", " ").capitalize()
    )
    return name if unit == "dimensionless" else f"{name} ({unit.replace('cm2', 'cm²')})"


def extremes(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Keep the lowest and the highest point of each sliver."""
    finite = np.isfinite(x)
    if not finite.all():
        x, y = x[finite], y[finite]
    if x.size and x[0] > x[-1]:
        x, y = x[::-1], y[::-1]
    if x.size <= 2 * _SLIVERS:
        return x, y
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _SLIVERS, endpoint=False)))
    slivers = list(zip(starts, np.split(y, starts[1:]), strict=True))
    rows = np.unique(
        [0, x.size - 1, *(start + pick(part) for start, part in slivers for pick in (np.argmin, np.argmax))]
    )
    return x[rows], y[rows]


class Peaks:
    """Thins sticks that arrive a slab at a time."""

    def __init__(self) -> None:
        self._parts: list[tuple[Floats, Floats]] = [(np.zeros(0), np.zeros(0))]

    def add(self, x: Floats, y: Floats) -> None:
        self._parts.append(extremes(x, y))

    def points(self) -> tuple[Floats, Floats]:
        x, y = map(np.concatenate, zip(*self._parts, strict=True))
        order = np.argsort(x)
        return x[order], y[order]


def draw(axes: Axes, curves: Sequence[Curve], style: Style, quantity: str, title: str) -> None:
    thinned = [extremes(curve.x, curve.y) for curve in curves]
    positive = np.concatenate([y[(y > 0) & np.isfinite(y)] for _, y in thinned])
    log = style.log and positive.size > 0
    bottom = 0.0
    if log:
        # A floor above all of the data would leave the plot empty.
        floor = style.floor if 0 < style.floor < positive.max() else positive.max() * 1e-20
        bottom = floor if style.exact else max(floor, positive.min() / 3)
        axes.set_yscale("log")
        axes.set_ylim(bottom, positive.max() * 3)
    for i, (curve, (x, y)) in enumerate(zip(curves, thinned, strict=True)):
        if curve.sticks:
            axes.vlines(
                x,
                bottom,
                np.maximum(y, bottom) if log else y,
                color=f"C{i}",
                linewidth=0.7,
                label=curve.label,
            )
        else:
            axes.plot(x, np.maximum(y, bottom / 10) if log else y, linewidth=0.7, label=curve.label)
    axes.set(
        xlabel=_AXES.get(style.unit, style.unit),
        ylabel=quantity,
        title=title.replace("__", " ").replace("$", ""),
    )
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.margins(x=0.01)
    if any(curve.label for curve in curves) and len(curves) <= 12:
        axes.legend(loc="upper right")


def png(curves: Sequence[Curve], style: Style, quantity: str, title: str) -> bytes:
    from matplotlib.figure import Figure

    image = io.BytesIO()
    with _DRAWING:
        figure = Figure(figsize=(10, 4.5), layout="constrained")
        draw(figure.subplots(), curves, style, quantity, title)
        figure.savefig(image, format="png", dpi=150)
    return image.getvalue()
