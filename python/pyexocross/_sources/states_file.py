"""The states of an ExoMol or ExoAtom list. Columns past J are read only when a job uses them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._engine import cache
from .._engine.run import Run
from .._errors import InputError
from .._types import Floats
from .columns import CERTAIN_COLUMNS, Column, match_columns
from .definition import QUANTITIES, Definition, Field
from .states import Label, States

if TYPE_CHECKING:
    import pandas as pd

_SAMPLE_ROWS = 200


class StatesFile(States):
    def __init__(self, run: Run, path: Path, definition: Definition) -> None:
        self.run, self.path, self._definition = run, path, definition
        self.stamp = cache.stamp([path])
        ids, energy, g, j = cache.state_arrays(run, path, self.stamp, lambda: self._read([], [])[:4])
        super().__init__(str(path), ids, energy, g, j)
        self.j_name = definition.j_name
        self.table = _core.States(os.fsencode(path), ids, energy, g)
        self._quantities: dict[str, Floats] = {}
        self._user_fields = (run.job.qnslabel_list, run.job.qnsformat_list)

    def _read(self, numbers: list[int], labels: list[int]) -> Any:
        run = self.run
        if cache.stamp([self.path]) != self.stamp:
            raise InputError(f"{self.path}: the file has changed since its states were read")
        with run.bar("states", 100, "%") as bar:
            result = run.work(
                lambda: _core.read_states(os.fsencode(self.path), numbers, labels, run.control),
                lambda part: bar.show(100 * part),
            )
        for heading in result[-1]:
            run.warn(f"{self.path}: skipped the heading {heading}")
        return result

    def attach(self, run: Run) -> None:
        """Serve a later job, which may name the labels differently."""
        self.run = run
        fields = (run.job.qnslabel_list, run.job.qnsformat_list)
        if fields != self._user_fields:
            self._user_fields, self.labels, self._quantities = fields, {}, {}
            vars(self).pop("columns", None)

    @cached_property
    def columns(self) -> list[Column]:
        declared = self._definition.fields or []
        names, formats = self._user_fields
        if names:
            own = [Field.named(*pair) for pair in zip(names, formats or [""] * len(names), strict=True)]
            keep = set(QUANTITIES) - {field.name for field in own}
            declared = [field for field in declared if field.name in keep] + own
            declared.sort(key=lambda field: QUANTITIES.index(field.name) if field.name in QUANTITIES else 3)
        return match_columns(declared, _core.sample_states(os.fsencode(self.path), _SAMPLE_ROWS), self.j_name)

    def label_names(self) -> list[str]:
        return [column.name for column in self.columns]

    def _aliases(self) -> Mapping[str, str]:
        return {column.full_name: column.name for column in self.columns}

    def _index(self, name: str) -> int:
        column = next(column for column in self.columns if column.name == name)
        if column.index is None or column.doubtful:
            cause = "the rows lack it" if column.index is None else "it is not certain which column holds it"
            raise InputError(
                f"{self.path}: the job uses '{name}', but {cause}; name the columns after J with QNslabel"
            )
        return column.index

    def _load(self, name: str) -> Label:
        if name not in self.labels:
            codes, texts = self._read([], [self._index(name)])[5][0]
            self.labels[name] = Label(codes, texts, next(c.format for c in self.columns if c.name == name))
        return self.labels[name]

    def quantity(self, name: str) -> Floats | None:
        if not any(column.name == name and column.index is not None for column in self.columns):
            return None
        if name not in self._quantities:
            self._quantities[name] = self._read([self._index(name)], [])[4][0]
        return self._quantities[name]

    def lifetime_column(self) -> tuple[int, bool]:
        """Return where lifetimes go in a row, and whether they replace what is there."""
        places = {column.name: column.index for column in self.columns if column.index is not None}
        if "tau" in places:
            return places["tau"], True
        return CERTAIN_COLUMNS + (places.get("unc") == CERTAIN_COLUMNS), False

    def frame(self, lifetimes: Floats) -> pd.DataFrame:
        import pandas as pd

        present = {c.index: c.full_name for c in self.columns if c.index is not None and c.name != "tau"}
        labels = self._read([], list(present))[5] if present else []
        g = self.g.astype(np.int64) if (self.g % 1 == 0).all() else self.g
        columns = {"ID": self.ids, "E": self.energy, "gtot": g, self.j_name: self.j}
        columns |= {
            name: Label(*label).column() for name, label in zip(present.values(), labels, strict=True)
        }
        frame = pd.DataFrame(columns)
        frame.insert(self.lifetime_column()[0], "tau", lifetimes)
        return frame
