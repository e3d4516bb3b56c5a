"""Conversion of ExoMol, ExoAtom and ExoMolHR lists to HITRAN's 160-character records."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from pathlib import Path

import numpy as np

from pyexocross import _core
from pyexocross._base.errors import InputError
from pyexocross._base.types import Floats, Rows
from pyexocross._formats import text_columns
from pyexocross._formats.hitran import quanta
from pyexocross._formats.hitran.columns import header_text
from pyexocross._formats.hitran.naming import UNKNOWN_SPECIES, Origin, number_conflict
from pyexocross._formats.hitran.record_labels import RecordLabels
from pyexocross._job.specs import record_labels
from pyexocross._model.species import code_from_species_id, hitran_isotopologue
from pyexocross._physics.broadening import mixture
from pyexocross._physics.filters import Filters, account
from pyexocross._physics.populations import NO_WEIGHTS
from pyexocross._stream.line_list import LineList
from pyexocross._stream.reading import Reading
from pyexocross._stream.run import Run

from .base import Outcome, Product
from .sorted_lines import SortedLines


def conversion_lines(run: Run, source: LineList, needs_energy: bool = False) -> SortedLines:
    job = run.job
    filters = Filters(source, job.conversion_min_freq, job.conversion_max_freq or math.inf)
    filters.limit_uncertainty(job.conversion_unc)
    filters.selection.needs_energy = needs_energy
    return SortedLines(run, filters)


def error_codes(uncertainty: Floats) -> Floats:
    """Code k stands for 10⁻ᵏ up to 10¹⁻ᵏ cm⁻¹; 0 for worse, or unknown."""
    limits = np.array([float(f"1e-{k}") for k in range(9)])
    codes: Floats = (
        ((uncertainty[:, None] < limits) & (uncertainty[:, None] >= 0)).sum(axis=1).astype(np.float64)
    )
    return codes


class ToHitran(Product):
    folder_name = "conversion"

    def __init__(self, run: Run, source: LineList) -> None:
        super().__init__(run, source)
        job, one = run.job, source.species[0]
        self._lines = conversion_lines(run, source)
        self.gatherers = [self._lines]
        known = hitran_isotopologue(one.slug)
        code = (
            code_from_species_id(job.species_id)
            if job.species_id
            else known.code
            if known
            else UNKNOWN_SPECIES
        )
        if conflict := number_conflict(one.slug, code):
            run.warn(
                f"{conflict}; other programs will take these records for that species. Leave SpeciesID out to avoid this"
            )
        self._species_text = f"{code // 100:2d}{'1234567890ABCDEFGH'[code % 100 - 1]}"
        abundance = source.abundance(one) if job.abundance else source.converted_abundance or 1
        if known and not job.abundance and abundance == 1:
            run.warn(
                f"S is written for pure {one.slug}; HITRAN's own files, and codes that read them, have abundance='terrestrial'"
            )
        scale = abundance / source.partition(one, [_core.REFERENCE_TEMPERATURE])[0]
        self._population = _core.Population(
            _core.REFERENCE_TEMPERATURE, [scale], NO_WEIGHTS, False, NO_WEIGHTS
        )
        self._air, self._self = (
            mixture(run, source, [(gas if gas in map(str.lower, source.broadeners()) else "Default", 1)])
            for gas in ("air", "self")
        )
        layout = quanta.class_layouts(known.molecule, known.code)[0] if known else quanta.PLAIN_LAYOUT
        labels = RecordLabels(source.states(), layout, record_labels(job), run.warn)
        self._layout = labels.layout
        self._origin = Origin(dataclasses.replace(one, code=code), abundance, self._layout)
        self._labels = {name: labels.printed(name) for name in self._layout.names()}
        self._overflows: Counter[str] = Counter()

    def _quanta(self, fields: quanta.Fields, rows: Rows, change: Floats) -> list[text_columns.Column]:
        columns = []
        for name, width in filter(lambda field: field[1], fields):
            label = self._labels[name]
            if name == "Br":
                branch = np.where(np.isin(change, range(-2, 3)), change + 2, len(quanta.BRANCHES))
                columns.append(text_columns.texts([*quanta.BRANCHES, ""], branch, width))
            elif label is None:
                columns.append(text_columns.texts([""], None, width))
            else:
                words = label.texts
                wide = np.array([len(word) > width for word in words])
                self._overflows[f"values of {name} do not fit their field and are written as *"] += int(
                    wide[label.codes[rows]].sum()
                )
                columns.append(
                    text_columns.texts(
                        [word if len(word) <= width else "*" * width for word in words],
                        label.codes[rows],
                        width,
                    )
                )
        return columns

    def _uncertainty(self, slab: _core.Chunk) -> Floats:
        if "uncertainty" in slab:
            return slab["uncertainty"]
        try:
            own = self.source.states().quantity("unc")
        except InputError:
            own = None
        if own is None:
            return np.full(len(slab), np.nan)
        own = np.where(own >= 0, own, np.nan)
        upper, lower = own[slab.states(True)], own[slab.states(False)]
        if self.source.converted_abundance:
            # A set that came from HITRAN holds the upper bounds of its lines' error codes.
            return np.nextafter(np.maximum(upper, lower), 0)
        return np.hypot(upper, lower)

    def _records(self, slab: _core.Chunk) -> list[object]:
        states, reference = self.source.states(), _core.REFERENCE_TEMPERATURE
        intensity = _core.intensities(slab, self.source.core_species(), False, self._population)
        keep = intensity >= (self.job.conversion_threshold or 0)
        self._lines.counts.update(used=-int((~keep).sum()), threshold=int((~keep).sum()))
        upper, lower = slab.states(True)[keep], slab.states(False)[keep]
        air, hotter, own = (
            _core.lorentz_widths(slab, gas, temperature, _core.BAR_PER_ATM)[keep]
            for gas, temperature in (
                (self._air, reference),
                (self._air, math.e * reference),
                (self._self, reference),
            )
        )
        exponent = np.log(np.divide(air, hotter, out=np.ones_like(air), where=air > 0))
        change = states.j[upper] - states.j[lower]
        before = {
            "wavenumbers": ("12.6f", slab["wavenumber"][keep]),
            "intensities": ("10.3E", intensity[keep]),
            "Einstein coefficients": ("10.3E", slab["einstein_a"][keep]),
            "air widths": ("5.4f", air),
            "self widths": ("5.3f", own),
            "lower energies": ("10.4f", slab["lower_energy"][keep]),
            "exponents": ("4.2f", exponent),
        }
        layout = self._layout
        columns = [
            text_columns.texts([self._species_text]),
            *(text_columns.numbers(*pair) for pair in before.values()),
            text_columns.texts(["0.000000"]),
        ]
        for fields, rows in (
            (layout.vibration, upper),
            (layout.vibration, lower),
            (layout.upper, upper),
            (layout.lower, lower),
        ):
            columns += self._quanta(fields, rows, change)
        columns += [
            text_columns.numbers("1d", error_codes(self._uncertainty(slab)[keep])),
            text_columns.texts(["00000" + " 0" * 6 + " "]),
        ]
        columns += [text_columns.numbers("7.1f", states.g[rows]) for rows in (upper, lower)]
        try:
            pieces, shortened = _core.format_rows(columns, upper.size, True, self.run.control)
        except InputError as error:
            raise InputError(
                f"{self.source.stem}, lines from {slab['wavenumber'][0]:.6f} cm-1: {error} in a HITRAN record"
            ) from None
        for name, count in zip(
            (*before, "degeneracies"), (*shortened[1 : len(before) + 1], sum(shortened[-2:])), strict=True
        ):
            self._overflows[f"{name} have fewer decimals, to fit their field"] += count
        return pieces

    def _write_partition(self, path: Path) -> None:
        """Records are of no use at another temperature without Q."""
        source, one = self.source, self.source.species[0]
        if rows := source.tabulated_partition(one).rows:
            temperatures = np.union1d(rows[0], [_core.REFERENCE_TEMPERATURE])
            values = source.partition(one, temperatures)
        else:
            temperatures = np.union1d(np.r_[1:100, 100:5001:10], [_core.REFERENCE_TEMPERATURE])
            values = source.state_sums(one, temperatures)[:, 0]
        text_columns.write_pairs(self.run, path, ("10.3f", "15.8E"), temperatures, values)

    def finish(self, reading: Reading) -> Outcome:
        source = self.source
        path = self.file(
            f"{source.stem}.par", "ExoMolHR2HITRAN" if source.database == "ExoMolHR" else "ExoMol2HITRAN"
        )
        self.run.outputs.stage(path)
        for slab in self._lines.slabs("records"):
            self.run.outputs.append(path, self._records(slab))
        for what, count in (+self._overflows).items():
            self.run.warn(f"{path.name}: {count:,} {what}")
        counts = account(self.run, "conversion", reading.counts, self._lines.counts)
        self._write_partition(path.with_suffix(".pf"))
        header = header_text(path.stem, counts["used"], self._origin.note())
        self.run.outputs.append(path.with_suffix(".header"), [header.encode()])
        return Outcome(counts=counts)
