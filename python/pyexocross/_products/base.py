"""What every product is, and the names of the files that spectra go to."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pyexocross._app.plot import Style
from pyexocross._app.result import Condition
from pyexocross._base.axis import convert_axis
from pyexocross._base.files import check_writable, safe_name
from pyexocross._job.options import OPTIONS, Job
from pyexocross._job.specs import axis_of
from pyexocross._stream.line_list import LineList
from pyexocross._stream.reading import Gatherer, Partial, Reading
from pyexocross._stream.run import Run


@dataclass
class Outcome:
    """One product's part of a Result."""

    data: dict[Condition, Any] = field(default_factory=dict)
    coords: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)


class Product(ABC):
    folder_name: str

    def __init__(self, run: Run, source: LineList) -> None:
        self.run, self.job, self.source = run, run.job, source
        self.folder = run.job.save_path / self.folder_name
        self.writes = run.job.output != "memory"
        self.keeps = run.job.output != "files"
        self.gatherers: list[Gatherer] = []

    @abstractmethod
    def finish(self, reading: Reading) -> Outcome:
        """Compute and write, once the lines have passed."""

    def check_input(self) -> None:
        """Refuse now, for a job that is only checked, what `finish` would refuse whatever the lines are."""
        return

    def check_output(self) -> None:
        """Fail before the long work if the results could not be saved."""
        if self.writes:
            for kind in ("files", "plots"):
                check_writable(self.species_file(kind, "_").parent)

    def file(self, name: str, *folders: str) -> Path:
        return self.folder.joinpath(*map(safe_name, (*folders, name)))

    def species_file(self, kind: str, name: str) -> Path:
        """``kind`` is ``files`` or ``plots``."""
        return self.file(name, kind, self.source.molecule, self.source.database)

    def species_prefix(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (self.source.molecule, self.source.isotopologue))))

    def style(self, product: str) -> Style | None:
        """Return how to plot the product, or None if no plot is asked for."""
        job = self.job

        def setting(own: str, common: Any) -> Any:
            return common if getattr(job, own) is None else getattr(job, own)

        if not setting(f"plot_{product}", job.plot):
            return None
        unit, axis = (
            setting(f"plot_{product}_unit", job.plot_unit),
            setting(f"plot_{product}_wn_wl", job.plot_wn_wl),
        )
        unit = "cm-1" if axis == "WN" else unit or job.wn_wl_unit
        if axis == "WL" and unit == "cm-1":
            unit = "um"
        floor = setting(f"limit_yaxis_{product}", job.limit_yaxis)
        log = setting(f"plot_{product}_method", job.plot_method) == "log"
        return Style(unit, log, floor, exact=floor != OPTIONS["limit_yaxis"].default)

    def spectrum_name(
        self, condition: Condition, *, profile: bool = False, plot_unit: str | None = None
    ) -> str:
        job = self.job
        parts = [
            *self.species_prefix(),
            self.source.dataset,
            *_condition_parts(job, condition),
            _range_part(job, plot_unit),
        ]
        parts += [f"unc{job.unc_filter}", f"thres{job.threshold}"]
        shape = [_grid_part(job), f"Cutoff{job.cutoff}", job.profile] if profile else []
        kind = [self.source.database, job.abs_emi]
        parts += kind + shape if plot_unit else shape + kind
        parts += ["photo"] if profile and job.predissociation else []
        parts += {"T": ["2T-nlte"], "D": ["nvib-nlte"], "P": ["pop-nlte"]}.get(job.nlte_method, [])
        return "__".join(parts)


def _pressure_text(pressure: float, all_pressures: tuple[float, ...]) -> str:
    if 0.001 <= pressure < 1000:
        return str(float(pressure))
    others = [
        other for other in all_pressures if other != pressure and math.isclose(other, pressure, rel_tol=0.02)
    ]
    digits = next(d for d in range(2, 18) if all(f"{other:.{d}e}" != f"{pressure:.{d}e}" for other in others))
    return f"{pressure:.{digits}e}"


def _condition_parts(job: Job, condition: Condition) -> list[str]:
    named = {"Tvib": condition.Tvib, "Trot": condition.Trot} if condition.Trot else {"T": condition.T}
    parts = [f"{name}{str(value).removesuffix('.0')}K" for name, value in named.items() if value]
    return parts + ([] if condition.P is None else [f"P{_pressure_text(condition.P, job.pressures)}bar"])


def _range_part(job: Job, unit: str | None) -> str:
    ends = np.array([job.min_range, job.max_range], dtype=np.float64)
    unit = unit or job.wn_wl_unit
    if unit != job.wn_wl_unit:
        ends = np.sort(convert_axis(convert_axis(ends, job.wn_wl_unit), unit))
    return f"{'wn' if unit == 'cm-1' else 'wl'}{np.floor(ends[0]):.0f}-{np.ceil(ends[1]):.0f}{unit}"


def _grid_part(job: Job) -> str:
    if job.grid is not None:
        return f"Grid{job.grid.size}"
    if job.resolving_power:
        return f"R{job.resolving_power:.10g}"
    return f"BinSize{job.bin_size or (job.max_range - job.min_range) / (axis_of(job).size() - 1):.4f}{job.wn_wl_unit}"


def pack_counts(counts: Counter[str]) -> Partial:
    return {f"count {reason}": np.int64(count) for reason, count in counts.items()}


def unpack_counts(partial: Partial) -> dict[str, int]:
    return {
        key.removeprefix("count "): int(value) for key, value in partial.items() if key.startswith("count ")
    }
