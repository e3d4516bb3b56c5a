"""Oscillator strengths: one row for each line."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyexocross import _core
from pyexocross._app import plot
from pyexocross._app.result import Condition
from pyexocross._base.axis import convert_axis
from pyexocross._formats import text_columns
from pyexocross._physics.filters import Filters, account
from pyexocross._stream.line_list import LineList
from pyexocross._stream.reading import Reading
from pyexocross._stream.run import Run

from .base import Outcome, Product
from .sorted_lines import SortedLines

_ELECTRON_RADIUS = 2.8179403262e-13  # cm, e²/(mₑc²)
_FACTORS = {
    "physical": 1 / (8 * np.pi**2 * _ELECTRON_RADIUS * _core.LIGHT_SPEED),
    "paper": _core.LIGHT_SPEED**-2,
}


class OscillatorStrengths(Product):
    folder_name = "oscillator_strength"

    def __init__(self, run: Run, source: LineList) -> None:
        super().__init__(run, source)
        self._lines, self._species = SortedLines(run, Filters(source)), source.core_species()
        self.gatherers = [self._lines]

    def finish(self, reading: Reading) -> Outcome:
        run, job, source, states = self.run, self.job, self.source, self.source.states()
        path = self.species_file("files", f"{source.stem}_{job.gf_or_f}.os")
        style, peaks, unusable = self.style("oscillator_strength"), plot.Peaks(), 0
        # HITRAN has no state ids of its own, so its files give the degeneracies.
        by_degeneracy = source.has_records
        names = ("uid", "lid", "os", "v", *(("gp", "gpp") if by_degeneracy else ()))
        kept = [[np.zeros(0, np.int64 if name.endswith("id") else np.float64) for name in names]]
        for slab in self._lines.slabs("oscillator strengths"):
            upper, lower, wavenumber = slab.states(True), slab.states(False), slab["wavenumber"]
            strength = (
                _FACTORS[job.gf_convention] * _core.weighted_rates(slab, self._species, False) / wavenumber**2
            )
            lower_g = slab["lower_g"] if "lower_g" in slab else states.g[lower]
            if job.gf_or_f == "f":
                strength /= np.where(lower_g > 0, lower_g, np.nan)
            good = ~np.isnan(strength)
            unusable += int((~good).sum())
            values = (states.ids[upper], states.ids[lower], strength, wavenumber, slab["upper_g"], lower_g)
            row: list[Any] = [column[good] for column in values[: len(names)]]
            if self.writes:
                ends = [text_columns.numbers("7.1f", g) for g in row[4:]] or [
                    text_columns.id_column(ids) for ids in row[:2]
                ]
                columns = [
                    *ends,
                    text_columns.numbers("12.4E", row[2]),
                    text_columns.numbers("15.6f", row[3]),
                ]
                run.outputs.append(path, text_columns.format_rows(run, columns, row[0].size))
            if self.keeps:
                kept.append(row)
            if style:
                peaks.add(convert_axis(row[3], style.unit), row[2])
        self._lines.counts.update(used=-unusable, no_degeneracy=unusable)
        if unusable:
            run.warn(
                f"{unusable:,} lines lack the degeneracy or the energy that an oscillator strength needs"
            )
        outcome = Outcome(units={"wavenumber": "cm-1", "data": "dimensionless"})
        outcome.counts = account(run, "oscillator strengths", reading.counts, self._lines.counts)
        if self.writes:
            run.outputs.stage(path)
        if style:
            parts = [
                *self.species_prefix(),
                source.database,
                job.gf_or_f,
                "wn" if style.unit == "cm-1" else "wl",
                style.unit,
            ]
            image = plot.png(
                [plot.Curve(*peaks.points(), "", sticks=True)],
                style,
                f"Oscillator strength {job.gf_or_f}",
                source.stem,
            )
            run.outputs.append(self.species_file("plots", "__".join([*parts, "os.png"])), [image])
        if self.keeps:
            import pandas as pd

            frame = pd.DataFrame(dict(zip(names, map(np.concatenate, zip(*kept, strict=True)), strict=True)))
            outcome.data[Condition()], outcome.coords["wavenumber"] = frame, frame["v"].to_numpy()
        return outcome
