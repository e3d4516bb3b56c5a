"""The population models: LTE, two temperatures, vibrational densities and given populations."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from pyexocross import _core
from pyexocross._app.result import Condition
from pyexocross._base.errors import InputError
from pyexocross._base.resources import require_memory
from pyexocross._base.types import Flags, Floats
from pyexocross._formats.population_file import VALUE_NAMES, column_values, read_state_values, usual_column
from pyexocross._job.options import Job
from pyexocross._model.species import Isotopologue
from pyexocross._model.states import States
from pyexocross._stream.line_list import LineList
from pyexocross._stream.run import Run

from .vibronic import vibronic_energies

NO_WEIGHTS = np.zeros(0)


def conditions_of(job: Job) -> list[Condition]:
    """List the job's populations, as conditions with no pressure."""
    if job.nlte_method == "T":
        return [Condition(rot, None, vib, rot) for vib in job.tvib_list for rot in job.trot_list]
    if job.nlte_method == "D":
        return [Condition(Trot=rot) for rot in job.trot_list]
    return [Condition(temperature) for temperature in job.temperatures]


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
    degeneracy = np.where(states.g > 0, states.g, 1)
    if states.counts_as is None:
        weights: Floats = populations / populations.sum() / degeneracy
        return weights
    # A level that has no population of its own has the sum of its parts'.
    is_level = states.counts_as == np.arange(len(states))
    of_parts = np.bincount(states.counts_as, populations * ~is_level, len(states))
    levels = np.where(is_level, np.where(populations > 0, populations, of_parts), 0)
    inherited = states.of_level(np.where(is_level, levels, 0) / degeneracy)
    inherits = is_level | ((populations == 0) & states.of_level(populations > 0))
    weights = np.where(inherits, inherited, populations / degeneracy) / levels.sum()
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
            _core.Population(
                temperature, source.per_species(scale.tolist(), 0.0), NO_WEIGHTS, False, NO_WEIGHTS
            )
            for temperature, scale in zip(temperatures, scales, strict=True)
        ]

    def weighted(self, temperature: float, weights: Floats) -> _core.Population:
        source, job = self._source, self._run.job
        scale = [source.abundance(one) * self._share_present(one, temperature) for one in source.species]
        # With two temperatures, the model's stimulated emission is that of the populations.
        by_weights = job.nlte_method == "T" or job.stimulated_emission == "populations"
        energies = source.states().energy if source.self_contained else NO_WEIGHTS
        return _core.Population(temperature, source.per_species(scale, 0.0), weights, by_weights, energies)

    def _share_present(self, one: Isotopologue, temperature: float) -> float:
        """Weights are normalised over the states that they cover, which in LTE hold this share of Q."""
        source, states = self._source, self._source.states()
        if source.has_all_states or not source.has_states_of(one):
            return 1.0
        rows = states.counted & states.of_species(one.index)
        rows &= True if self.left_out is None else ~self.left_out
        present = states.g[rows] @ np.exp(-_core.C2 * states.energy[rows] / temperature)
        return float(present / source.partition(one, [temperature])[0])

    def _given(self, states: States) -> tuple[Floats, object]:
        """Return each state's population or density, and where it comes from."""
        job, what = self._run.job, "population" if self._run.job.nlte_method == "P" else "density"
        if job.nlte_path:
            name = Path(job.nlte_path).expanduser()
            places = self._source.folder / name, job.working_folder / name
            path = next(filter(Path.is_file, places), places[-1])
            if path.is_file() or not states.find(job.nlte_path):
                self._source.inputs.add(path)
                return read_state_values(path, states, what, self._run.say), path
        column = job.nlte_path or usual_column(states, what)
        if column is None:
            raise InputError(
                f"{states.origin}: method {job.nlte_method} needs nlte_path (NLTEMethod), since no column "
                f"of the states is called {VALUE_NAMES[what][0]}"
            )
        self._run.say(f"each state's {what} is its {column} in {states.origin}")
        return column_values(states, column), states.origin

    def _boltzmann(self, states: States, exponent: Floats, density: Floats) -> Floats:
        weights = np.zeros(len(states))
        for one in self._source.species:
            own = states.of_species(one.index) & ~np.isnan(exponent) & (density > 0)
            counted = own & states.counted
            if (states.g[counted] > 0).any():
                weights[own] = density[own] * np.exp(exponent[counted].min() - exponent[own])
                weights[own] /= weights[counted] @ states.g[counted]
        if not weights.any():
            raise InputError(f"{states.origin}: no state with a population has all of the vibrational labels")
        return weights

    def _vibronic(self, states: States) -> Floats:
        """Return each state's vibronic energy, and leave out the states that have none."""
        run, job, source = self._run, self._run.job, self._source
        vibrational, rotational = (
            tuple(name for name in labels if name.lower() != "nan")
            for labels in (job.vib_label, job.rot_label)
        )
        if source.atomic and job.nlte_method == "D":  # An atom's input file often keeps a molecule's labels.
            vibrational, rotational = vibrational if all(map(states.find, vibrational)) else (), ()
        states.load_labels(vibrational + rotational)
        for name in rotational:
            states.label(name)
        if vibrational:
            bands = vibronic_energies(states, vibrational, source.has_all_states)
            energy = bands.energy
            if bands.estimated:
                run.say(f"{bands.estimated:,} bands lack their low J, and their origins are extrapolated")
            # At equal temperatures it does not matter how the energy is divided.
            if bands.doubtful and any(c.Tvib != c.Trot for c in self.conditions):
                run.warn(
                    f"{source.stem}: {bands.doubtful:,} bands lack their low J (half start at J = {bands.doubtful_j:g} or above), so "
                    "part of their rotational energy counts as vibrational; their lines are too strong if Tvib is above Trot. "
                    "A wider range of lines gives their origins"
                )
        elif job.nlte_method == "T":
            raise InputError("two temperatures need vibrational labels (QNsVibLabel)")
        else:
            run.warn("no vibrational labels are given, so the whole energy counts as rotational (Erot = E)")
            energy = np.where(states.of_level(states.identified), 0.0, np.nan)
        if (unplaced := np.isnan(energy)).any():
            self.left_out = unplaced
            wanted = np.any([states.of_species(one.index) for one in source.species], axis=0)
            if count := (unplaced & wanted).sum():
                run.warn(f"{count:,} states lack vibrational labels, and are left out with their lines")
        return energy

    def _out_of_lte(self) -> list[_core.Population]:
        job, source, states = self._run.job, self._source, self._source.states()
        arrays = len(self.conditions) * (1 + source.self_contained)
        require_memory(8 * len(states) * arrays, "the states' populations", "ask for fewer temperatures")
        temperatures = [condition.Trot or condition.T or 0 for condition in self.conditions]
        for one in filter(source.has_states_of, source.species):
            if shortfall := source.states_shortfall(one, temperatures):
                tied = source.tabulated_partition(one).ends
                effect = (
                    "are scaled by that ratio, as if the other states were in LTE"
                    if tied
                    else "may be far too high"
                )
                self._run.warn(f"{shortfall}; the populations {effect}")
        if job.nlte_method == "P":
            weights = weights_from_populations(states, *self._given(states))
            return [self.weighted(temperature, weights) for temperature in temperatures]

        vibronic, density = self._vibronic(states), np.ones(len(states))
        if job.nlte_method == "D":
            listed = self._given(states)[0]
            density = np.where(listed > 0, listed, states.of_level(listed))
        populations = []
        for condition, rotational in zip(self.conditions, temperatures, strict=True):
            exponent = (states.energy - vibronic) / rotational + (
                vibronic / condition.Tvib if condition.Tvib else 0
            )
            populations.append(
                self.weighted(rotational, self._boltzmann(states, _core.C2 * exponent, density))
            )
        return populations
