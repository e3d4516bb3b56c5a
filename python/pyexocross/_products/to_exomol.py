"""Conversion of HITRAN and HITEMP lists to ExoMol data sets, one for each isotopologue."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from pyexocross import _core
from pyexocross._base.types import Flags, Floats
from pyexocross._formats import text_columns
from pyexocross._formats.rebuilt import least_by_group
from pyexocross._model.species import Isotopologue
from pyexocross._model.states import format_width
from pyexocross._physics.filters import account
from pyexocross._stream.line_list import LineList
from pyexocross._stream.reading import Reading
from pyexocross._stream.run import Run

from .base import Outcome, Product
from .lifetimes import appender, state_rows
from .to_hitran import conversion_lines

_GASES = ("air", "self")


class _DataSet:
    """One isotopologue's files.

    An ExoMol line lies at the difference of its states' energies, whereas HITRAN gives each line its
    own position. Where the two disagree by more than the four decimals of HITRAN's energies allow, the
    line gets a copy of its upper state at the right energy.
    """

    def __init__(self, product: ToExoMol, one: Isotopologue) -> None:
        self._product, self._one, self._run = product, one, product.run
        self._states = product.source.states()
        self._rows = np.flatnonzero(
            self._states.identified & self._states.of_species(one.index) & (self._states.g > 0)
        )
        self._ids = np.zeros(len(self._states), dtype=np.int64)
        self._ids[self._rows] = np.arange(1, self._rows.size + 1)
        self._energy = self._states.energy.round(6)
        self._stem = f"{one.slug}__{product.source.dataset}"
        self._transitions = appender(self._run, self._path(f"{self._stem}.trans.bz2"))
        uncertainty = self._states.quantity("unc")
        assert uncertainty is not None
        # The rows, energies and uncertainties of the states, and then of each slab's copies.
        self._parts = [(self._rows, self._energy[self._rows], uncertainty[self._rows])]
        self.copies = self._lines = 0
        self._highest = 0.0
        # For each gas, by twice J": the number of lines that have a width, and the sums of it and its exponent.
        self._widths = {gas: np.zeros((3, int(2 * self._states.j[self._rows].max()) + 1)) for gas in _GASES}
        self.repeats = int((~self._states.counted[self._rows]).sum())

    def _path(self, name: str) -> Path:
        source = self._product.source
        return self._product.file(name, "HITRAN2ExoMol", source.molecule, self._one.slug, source.dataset)

    def add(self, slab: _core.Chunk, keep: Flags, rates: Floats) -> None:
        upper, lower, wavenumber = slab.states(True)[keep], slab.states(False)[keep], slab["wavenumber"][keep]
        upper_ids, wanted = self._ids[upper], (self._energy[lower] + wavenumber).round(6)
        apart = np.abs(self._energy[upper] - wanted) > np.clip(5e-5 * wavenumber, 5e-7, 1.01e-4)
        copies, index = np.unique(upper[apart] + 1j * wanted[apart], return_inverse=True)
        upper_ids[apart] = self._rows.size + self.copies + 1 + index
        uncertainty = slab["uncertainty"][keep][apart]
        best = least_by_group(np.where(np.isinf(uncertainty), np.nan, uncertainty), index, copies.size)
        self._parts.append((copies.real.astype(np.int64), copies.imag, best))
        self.copies += copies.size
        # A is what gives the record's S back, with the state's own lower energy.
        moved = np.exp(
            _core.C2 * (self._energy[lower] - slab["lower_energy"][keep]) / _core.REFERENCE_TEMPERATURE
        )
        einstein_a = rates[keep] * moved / self._states.g[upper]
        columns = [
            text_columns.id_column(upper_ids),
            text_columns.id_column(self._ids[lower]),
            text_columns.numbers("10.4E", einstein_a),
            text_columns.numbers("15.6f", wavenumber),
        ]
        self._transitions(text_columns.format_rows(self._run, columns, upper.size))
        self._lines += upper.size
        self._highest = wavenumber[-1]
        twice_j = (2 * self._states.j[lower]).astype(np.int64)
        exponent = np.nan_to_num(slab["air_exponent"][keep], nan=_core.DEFAULT_EXPONENT)
        for gas, sums in self._widths.items():
            width = slab[f"{gas}_width"][keep]
            for row, values in zip(sums, (np.ones(width.size), width, exponent), strict=True):
                row += np.bincount(twice_j, (width > 0) * values, row.size)

    def _write_partition(self) -> float:
        source, one = self._product.source, self._one
        temperatures = np.arange(1.0, 5001)
        if ends := source.tabulated_partition(one).ends:
            temperatures = temperatures[(temperatures >= ends[0]) & (temperatures <= ends[1])]
        text_columns.write_pairs(
            self._run,
            self._path(f"{self._stem}.pf"),
            ("8.1f", "15.6f"),
            temperatures,
            source.partition(one, temperatures),
        )
        return float(temperatures[-1])

    def _write_broadening(self) -> dict[str, Any]:
        described: dict[str, Any] = {
            "default_Lorentzian_half-width": _core.DEFAULT_WIDTH,
            "default_temperature_exponent": _core.DEFAULT_EXPONENT,
        }
        for gas, sums in self._widths.items():
            twice_j = np.flatnonzero(sums[0])
            if not twice_j.size:
                continue
            width, exponent = sums[1:, twice_j] / sums[0, twice_j]
            name = f"{self._one.slug}__{gas}.broad"
            j_column = text_columns.numbers("7.1f" if (twice_j % 2).any() else "7d", twice_j / 2)
            rows = text_columns.format_rows(
                self._run,
                [
                    text_columns.texts(["a0"]),
                    text_columns.numbers("6.4f", width / _core.BAR_PER_ATM),
                    text_columns.numbers("6.3f", exponent),
                    j_column,
                ],
                twice_j.size,
            )
            # PyExoCross looks for these beside the data set's folder.
            for path in (self._path(name), self._path(name).parent.with_name(self._path(name).name)):
                self._run.outputs.append(path, rows)
            sets = [
                {
                    "code": "a0",
                    "num_lines": int(twice_j.size),
                    "num_quantum_numbers": 0,
                    "quantum_numbers": [],
                }
            ]
            described[gas] = {
                "filename": name,
                "max_J": float(twice_j[-1] / 2),
                "num_quantum_number_sets": 1,
                "quantum_number_sets": sets,
            }
        return described

    def finish(self) -> None:
        states, one = self._states, self._one
        rows, energy, uncertainty = map(np.concatenate, zip(*self._parts, strict=True))
        labels = self._product.labels
        appender(self._run, self._path(f"{self._stem}.states.bz2"))(
            state_rows(self._run, states, rows, np.arange(1, rows.size + 1), energy, uncertainty, labels)
        )
        formats = {
            "ID": "%12d",
            "E": "%12.6f",
            "gtot": "%6d",
            "J": "%7.1f" if (states.j[rows] % 1).any() else "%7d",
            "unc": "%12.6f",
        }
        for name in labels:
            label = states.labels[name]
            whole = all(isinstance(value, float) and value % 1 == 0 for value in label.values)
            formats[name] = (
                f"%{max(format_width(label.format), *map(len, label.printed()))}{'d' if whole else 's'}"
            )
        fields = [{"name": name, "cfmt": format} for name, format in formats.items()]
        definition = {
            "pyexocross_format_version": 1,
            "isotopologue": {
                "iso_slug": one.slug,
                "mass_in_Da": one.mass,
                "hitran_abundance": one.natural_abundance,
            },
            "dataset": {
                "name": self._product.source.dataset,
                "num_pressure_broadeners": sum(bool(sums.any()) for sums in self._widths.values()),
                "continuum": False,
                "states": {
                    "number_of_states": int(rows.size),
                    "max_energy": float(energy.max()),
                    "hyperfine_resolved_dataset": False,
                    "uncertainties_available": True,
                    "lifetime_available": False,
                    "lande_g_available": False,
                    "num_quanta": len(labels),
                    "states_file_fields": fields,
                },
                "transitions": {
                    "number_of_transitions": self._lines,
                    "number_of_transition_files": 1,
                    "max_wavenumber": float(self._highest),
                },
            },
            "partition_function": {
                "max_partition_function_temperature": self._write_partition(),
                "partition_function_step_size": 1,
            },
            "broad": self._write_broadening(),
        }
        self._run.outputs.append(
            self._path(f"{self._stem}.def.json"), [json.dumps(definition, indent=1).encode()]
        )


class ToExoMol(Product):
    folder_name = "conversion"

    def __init__(self, run: Run, source: LineList) -> None:
        super().__init__(run, source)
        self._lines = conversion_lines(run, source, needs_energy=True)
        self.gatherers = [self._lines]
        self.labels = source.chosen_labels()

    def finish(self, reading: Reading) -> Outcome:
        source, states, species = self.source, self.source.states(), self.source.core_species()
        usable = states.identified & (states.g > 0)
        sets: dict[int, _DataSet] = {}
        for slab in self._lines.slabs("transitions"):
            labelled = usable[slab.states(True)] & usable[slab.states(False)]
            keep = labelled & (slab["intensity"] >= (self.job.conversion_threshold or 0))
            self._lines.counts.update(
                used=-int((~keep).sum()),
                unlabelled=int((~labelled).sum()),
                threshold=int((labelled & ~keep).sum()),
            )
            rates = _core.weighted_rates(slab, species, True)
            for one in source.species:
                if (own := keep & (slab["species"] == one.code)).any():
                    if one.code not in sets:
                        sets[one.code] = _DataSet(self, one)
                    sets[one.code].add(slab, own, rates)
        counts = account(self.run, "conversion", reading.counts, self._lines.counts)
        for data_set in sets.values():
            data_set.finish()
        if counts.get("unlabelled"):
            self.run.warn(
                f"{counts['unlabelled']:,} lines without labels or degeneracies name no states, and are not converted"
            )
        copies, repeats = (sum(getattr(one, name) for one in sets.values()) for name in ("copies", "repeats"))
        if copies or repeats:
            self.run.warn(
                f"{copies:,} copies of upper states, at the end of the states file, keep lines in their places, and "
                f"{repeats:,} states describe a level a second time; take Q from the .pf file, and not from a sum over these states"
            )
        return Outcome(counts=counts)
