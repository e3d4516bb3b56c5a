"""Stick spectra: one row for each line."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from pyexocross import _core
from pyexocross._app import plot
from pyexocross._app.result import Condition
from pyexocross._base.axis import convert_axis
from pyexocross._formats import text_columns
from pyexocross._job.specs import axis_of
from pyexocross._model.states import Label
from pyexocross._physics.filters import account
from pyexocross._physics.populations import Populations
from pyexocross._stream.line_list import LineList
from pyexocross._stream.reading import Reading
from pyexocross._stream.run import Run

from .base import Outcome, Product
from .sorted_lines import SortedLines
from .spectra import spectrum_filters, unscaled_warning


class StickSpectra(Product):
    folder_name = "stick_spectra"

    def __init__(self, run: Run, source: LineList, populations: Populations) -> None:
        super().__init__(run, source)
        self._populations, self._species = populations, source.core_species()
        self._lines = SortedLines(
            run, spectrum_filters(run.job, source, populations, *axis_of(run.job).wavenumber_range())
        )
        self.gatherers = [self._lines]
        states = source.states()
        names = list(states.labels) if source.labels_are_columns else [name for name, _ in run.job.qns_filter]
        states.load_labels(names)
        self._labels: dict[str, Label] = {
            n: states.label(n) for n in names if states.find(n) != states.j_name
        }
        whole_j = source.self_contained and not (states.j % 1 > 0).any()
        # Six decimals of a micron would be too few.
        self._formats = (
            "15.8E" if run.job.wn_wl_unit == "um" else "15.6f",
            "15.8E",
            *("7d" if whole_j else "7.1f", "12.6f") * 2,
        )

    def _columns(self, slab: _core.Chunk, rows: Any, intensity: Any) -> tuple[dict[str, Any], Any, Any]:
        states = self.source.states()
        upper, lower = slab.states(True)[rows], slab.states(False)[rows]
        wavenumber, lower_energy = slab["wavenumber"][rows], slab["lower_energy"][rows]
        columns = {
            "v": convert_axis(wavenumber, self.job.wn_wl_unit),
            "S": intensity[rows],
            "J'": states.j[upper],
            "E'": lower_energy + wavenumber if self.source.self_contained else states.energy[upper],
            'J"': states.j[lower],
            'E"': lower_energy,
        }
        return columns, upper, lower

    def _frame(self, parts: list[tuple[dict[str, Any], Any, Any]]) -> Any:
        import pandas as pd

        names = ("v", "S", "J'", "E'", 'J"', 'E"')
        columns = {name: np.concatenate([np.zeros(0), *(part[0][name] for part in parts)]) for name in names}
        for side, mark in ((1, "'"), (2, '"')):
            states = np.concatenate([np.zeros(0, np.uint32), *(part[side] for part in parts)])
            columns |= {name + mark: label.column()[states] for name, label in self._labels.items()}
        return pd.DataFrame(columns, copy=False)

    def finish(self, reading: Reading) -> Outcome:
        run, job, conditions = self.run, self.job, self._populations.conditions
        falling, style, emission = job.wn_wl == "WL", self.style("stick_spectra"), job.abs_emi == "Em"
        paths = {c: self.species_file("files", f"{self.spectrum_name(c)}.stick") for c in conditions}
        kept: dict[Condition, list[Any]] = defaultdict(list)
        peaks = {condition: plot.Peaks() for condition in conditions}
        weak = unscaled = 0
        for slab in self._lines.slabs("sticks", falling):
            used = np.zeros(len(slab), dtype=np.bool_)
            for condition, population in zip(conditions, self._populations.core, strict=True):
                intensity = _core.intensities(slab, self._species, emission, population)
                strong = np.abs(intensity) >= (job.threshold or 0)
                used |= strong
                order = slice(None, None, -1 if falling else 1)
                columns, upper, lower = self._columns(
                    slab, order if strong.all() else np.flatnonzero(strong)[order], intensity
                )
                if self.writes:
                    fields = [
                        text_columns.numbers(*pair)
                        for pair in zip(self._formats, columns.values(), strict=True)
                    ]
                    fields += [
                        text_columns.label_column(label, side)
                        for side in (upper, lower)
                        for label in self._labels.values()
                    ]
                    run.outputs.append(paths[condition], text_columns.format_rows(run, fields, upper.size))
                if self.keeps:
                    kept[condition].append((columns, upper, lower))
                if style:
                    peaks[condition].add(
                        convert_axis(slab["wavenumber"][strong], style.unit), intensity[strong]
                    )
            weak += int((~used).sum())
            unscaled += int(np.isnan(slab["lower_energy"]).sum())
        self._lines.counts.update(used=-weak, threshold=weak)
        if unscaled:
            run.warn(unscaled_warning(unscaled))

        axis, unit = axis_of(job).name, "erg/(s molecule sr)" if emission else "cm/molecule"
        outcome = Outcome(units={axis: job.wn_wl_unit, "data": unit})
        outcome.counts = account(run, "stick spectra", reading.counts, self._lines.counts)
        for condition in conditions:
            if self.writes:
                run.outputs.stage(paths[condition])
            if style:
                path = self.species_file(
                    "plots", f"{self.spectrum_name(condition, plot_unit=style.unit)}.png"
                )
                curve = plot.Curve(*peaks[condition].points(), condition.describe(), sticks=True)
                run.outputs.append(
                    path,
                    [plot.png([curve], style, plot.quantity_label("stick_spectra", unit), self.source.stem)],
                )
            if self.keeps:
                outcome.data[condition] = self._frame(kept.pop(condition, []))
        positions = {condition: frame["v"].to_numpy() for condition, frame in outcome.data.items()}
        first = next(iter(positions.values()), np.zeros(0))
        outcome.coords[axis] = (
            first if all(np.array_equal(first, x) for x in positions.values()) else positions
        )
        return outcome
