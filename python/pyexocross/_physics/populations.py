"""The population models: LTE, two temperatures, vibrational densities and given populations."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from .. import _core
from .._engine.resources import require_memory
from .._engine.run import Run
from .._errors import InputError
from .._job.options import Job
from .._result import Condition
from .._sources.base import LineList
from .._sources.states import States, joint_classes
from .._text import field_number, table_rows
from .._types import Flags, Floats

NO_WEIGHTS = np.zeros(0)


def conditions_of(job: Job) -> list[Condition]:
    """List the job's populations, as conditions with no pressure."""
    if job.nlte_method == "T":
        return [Condition(rot, None, vib, rot) for vib in job.tvib_list for rot in job.trot_list]
    if job.nlte_method == "D":
        return [Condition(Trot=rot) for rot in job.trot_list]
    return [Condition(temperature) for temperature in job.temperatures]


def _read_state_values(path: Path, states: States) -> Floats:
    rows: dict[int, tuple[int, float]] = {}
    for line, fields in table_rows(path):
        whole = field_number(path, line, fields, 0, "state id")
        value = field_number(path, line, fields, 1, "population")
        state = int(fields[0]) if fields[0].isdigit() else int(whole)
        if len(fields) > 2:
            raise InputError(
                f"{path}, line {line}: {len(fields)} fields, not a state id and a value; with decimal commas, separate by ';'"
            )
        if whole % 1 or not 0 <= state < 10**18:
            raise InputError(f"{path}, line {line}: '{fields[0]}' is not a state id")
        if value < 0:
            raise InputError(f"{path}, line {line}: the value {value:g} is negative")
        if state in rows:
            raise InputError(f"{path}, line {line}: state {state} is repeated from line {rows[state][0]}")
        rows[state] = line, value
    ids = np.array(list(rows), dtype=np.int64)
    order = np.argsort(states.ids)
    found = order[np.searchsorted(states.ids, ids, sorter=order).clip(max=len(states) - 1)]
    if (unknown := ids[states.ids[found] != ids]).size:
        raise InputError(
            f"{path}, line {rows[int(unknown[0])][0]}: state {unknown[0]} is not in {states.origin}"
        )
    values = np.zeros(len(states))
    values[found] = [value for _, value in rows.values()]
    if not values.any():
        lines = [line for line, _ in rows.values()]
        where = f", lines {lines[0]} to {lines[-1]}" if lines else ""
        raise InputError(f"{path}{where}: the values sum to zero")
    return values


def _vibronic_energies(states: States, labels: tuple[str, ...]) -> Floats:
    """Return the lowest energy among the states that share the labels; NaN where one is missing."""
    classes = [states.label(name).classes() for name in labels]
    usable = states.identified & np.all([column >= 0 for column in classes], axis=0)
    band = joint_classes([*classes, *([states.species] if states.species.size else [])], len(states))
    lowest = np.full(band.max() + 1, np.inf)
    np.minimum.at(lowest, band[usable], states.energy[usable])
    return np.where(usable, lowest[band], np.nan)


def weights_from_populations(states: States, populations: Floats, origin: object) -> Floats:
    """Turn each state's population into its share of the whole, over its degeneracy."""
    if (
        populations.shape != (len(states),)
        or not (np.isfinite(populations) & (populations >= 0)).all()
        or not populations.any()
    ):
        raise InputError(f"{origin}: give {len(states)} finite values, none negative and not all 0")
    if (empty := (populations > 0) & (states.g == 0)).any():
        raise InputError(f"{origin}: state {states.ids[empty][0]} has a population but a degeneracy of 0")
    weights: Floats = populations / populations.sum() / np.where(states.g > 0, states.g, 1)
    return weights


class Populations:
    def __init__(self, run: Run, source: LineList) -> None:
        self._run, self._source = run, source
        self.conditions = conditions_of(run.job)
        self.needs_states = run.job.nlte_method != "L"
        self.left_out: Flags | None = None  # states that the model cannot place
        self.core = self._out_of_lte() if self.needs_states else self.thermal(run.job.temperatures)

    def thermal(self, temperatures: tuple[float, ...]) -> list[_core.Population]:
        source = self._source
        scales = np.array(
            [source.abundance(one) / source.partition(one, temperatures) for one in source.species]
        ).T
        return [
            _core.Population(temperature, source.per_species(scale.tolist(), 0.0), NO_WEIGHTS, False)
            for temperature, scale in zip(temperatures, scales, strict=True)
        ]

    def weighted(self, temperature: float, weights: Floats) -> _core.Population:
        source, job = self._source, self._run.job
        scale = source.per_species([source.abundance(one) for one in source.species], 0.0)
        # With two temperatures, the model's stimulated emission is that of the populations.
        return _core.Population(
            temperature, scale, weights, job.nlte_method == "T" or job.stimulated_emission == "populations"
        )

    def _file(self) -> Path:
        job = self._run.job
        name = Path(job.nlte_path or "").expanduser()
        path = (
            self._source.folder / name
            if (self._source.folder / name).is_file()
            else job.working_folder / name
        )
        self._source.inputs.add(path)
        return path

    def _boltzmann(self, states: States, exponent: Floats, density: Floats) -> Floats:
        weights = np.zeros(len(states))
        for one in self._source.species:
            own = states.of_species(one.index) & ~np.isnan(exponent) & (density > 0)
            if (states.g[own] > 0).any():
                factor = density[own] * np.exp(exponent[own].min() - exponent[own])
                weights[own] = factor / (factor * states.g[own]).sum()
        if not weights.any():
            raise InputError(f"{states.origin}: no state with a population has all of the vibrational labels")
        return weights

    def _out_of_lte(self) -> list[_core.Population]:
        run, job, states = self._run, self._run.job, self._source.states()
        require_memory(
            8 * len(states) * len(self.conditions), "the states' populations", "ask for fewer temperatures"
        )
        if job.nlte_method == "P":
            weights = weights_from_populations(states, _read_state_values(self._file(), states), self._file())
            return [self.weighted(temperature, weights) for temperature in job.temperatures]

        def named(labels: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(name for name in labels if name.lower() != "nan")

        for name in named(job.rot_label):
            states.label(name)
        if named(job.vib_label):
            vibronic = _vibronic_energies(states, named(job.vib_label))
        elif job.nlte_method == "T":
            raise InputError("two temperatures need vibrational labels (QNsVibLabel)")
        else:
            run.warn("no vibrational labels are given, so the whole energy counts as rotational (Erot = E)")
            vibronic = np.where(states.identified, 0.0, np.nan)
        unplaced = np.isnan(vibronic)
        if unplaced.any():
            self.left_out = unplaced
            run.warn(
                f"{unplaced.sum():,} states lack vibrational labels or belong to other species, and are left out"
            )
        if self._source.self_contained:
            run.warn(
                f"{self._source.stem}: the sum over states covers only the states that the lines mention"
            )
        density = _read_state_values(self._file(), states) if job.nlte_method == "D" else np.ones(len(states))
        populations = []
        for condition in self.conditions:
            rotational = condition.Trot or 0
            exponent = (states.energy - vibronic) / rotational + (
                vibronic / condition.Tvib if condition.Tvib else 0
            )
            populations.append(
                self.weighted(rotational, self._boltzmann(states, _core.C2 * exponent, density))
            )
        return populations
