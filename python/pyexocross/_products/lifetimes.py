"""Radiative lifetimes, written into a copy of the states file."""

from __future__ import annotations

import bz2
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from pyexocross import _core
from pyexocross._app.result import Condition
from pyexocross._base.types import Floats, Ints
from pyexocross._formats import text_columns
from pyexocross._formats.exomol.states_file import StatesFile
from pyexocross._model.states import States
from pyexocross._physics.filters import account
from pyexocross._stream.line_list import LineList
from pyexocross._stream.reading import Reading
from pyexocross._stream.run import Run

from .base import Outcome, Product
from .decay import DecaySums


def appender(run: Run, path: Path) -> Callable[[Sequence[Any]], None]:
    """Return a function that adds text to a file; to a `.bz2` file, as streams made side by side."""

    def append(pieces: Sequence[Any]) -> None:
        if path.suffix == ".bz2":
            with ThreadPoolExecutor(run.control.threads) as pool:
                pieces = list(pool.map(bz2.compress, pieces))
        run.outputs.append(path, pieces)

    append([b""])
    return append


def state_rows(
    run: Run,
    states: States,
    rows: Ints,
    ids: Ints,
    energy: Floats,
    uncertainty: Floats | None,
    labels: Iterable[str],
    lifetimes: Floats | None = None,
) -> list[Any]:
    """Format states that were rebuilt from lines, in ExoMol's layout."""
    g, j = states.g[rows], states.j[rows]
    columns = [
        text_columns.id_column(ids),
        text_columns.numbers("12.6f", energy),
        text_columns.numbers("8.1f" if (g % 1).any() else "6d", g),
        text_columns.numbers("7.1f" if (j % 1).any() else "7d", j),
    ]
    if uncertainty is not None:  # Six decimals would turn a smaller one into 0, which means exact.
        columns.append(text_columns.numbers("12.6f", np.maximum(uncertainty, 1e-6)))
    if lifetimes is not None:
        columns.append(text_columns.numbers("12.4E", lifetimes))
    columns += [text_columns.label_column(states.labels[name], rows) for name in labels]
    return text_columns.format_rows(run, columns, rows.size)


class Lifetimes(Product):
    folder_name = "lifetime"

    def __init__(self, run: Run, source: LineList, decay: DecaySums) -> None:
        super().__init__(run, source)
        self._decay = decay
        self.gatherers = [decay]

    def finish(self, reading: Reading) -> Outcome:
        run, source, states = self.run, self.source, self.source.states()
        counts = account(run, "lifetimes", reading.counts, self._decay.counts)
        lifetimes = self._decay.lifetimes()
        wanted = np.any([states.of_species(one.index) for one in source.species], axis=0)
        rows = np.flatnonzero(states.counted & wanted)
        if source.self_contained:
            run.warn(
                f"{source.stem}: the lifetimes cover only the states, and the lines, that are present, "
                "so they are too long where a decay is missing"
            )
            for one in filter(source.has_states_of, source.species):
                if shortfall := source.states_shortfall(one, [_core.REFERENCE_TEMPERATURE]):
                    run.warn(f"{shortfall}; the other states get no lifetime")
        if self._decay.without_rate:
            run.warn(
                f"{self._decay.without_rate:,} lines have neither A nor a degeneracy, and add to no lifetime"
            )
        if self.writes:
            append = appender(run, self.file(f"{source.stem}.states{'.bz2' * self.job.compress}"))
            if isinstance(states, StatesFile):
                place = states.lifetime_column()
                run.work(
                    lambda: _core.write_lifetimes(
                        states.table, lifetimes, *place, lambda part: append([part]), run.control
                    )
                )
            else:
                known = states.quantity("unc")
                numbers = states.ids[rows], states.energy[rows], None if known is None else known[rows]
                append(state_rows(run, states, rows, *numbers, states.labels, lifetimes[rows]))
        outcome = Outcome(
            {}, {"state_id": states.ids[rows]}, {"state_id": "dimensionless", "data": "s"}, counts
        )
        if self.keeps:
            outcome.data[Condition()] = states.frame(lifetimes).iloc[rows].reset_index(drop=True)
        return outcome
