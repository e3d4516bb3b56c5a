"""The states of an ExoMol or ExoAtom list. Columns past J are read only when a job uses them."""

from __future__ import annotations

import copy
import os
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pyexocross import _core
from pyexocross._base.context import Context
from pyexocross._base.errors import InputError
from pyexocross._base.files import stamp
from pyexocross._base.types import Floats
from pyexocross._model.source import ReadSpec
from pyexocross._model.states import CERTAIN_COLUMNS, Label, States

from .columns import Column, match_columns
from .definition import QUANTITIES, Definition, Field

if TYPE_CHECKING:
    import pandas as pd

_SAMPLE_ROWS = 200


def _has_odd_degeneracy(g: Floats, j: Floats) -> bool:
    """Whether some g is no multiple of 2J + 1, as happens when other columns take their places."""
    block = 1 << 14  # Millions of states are twice as fast in blocks that stay in the cache.
    with np.errstate(all="ignore"):
        spin_weights = (g[at : at + block] / (2 * j[at : at + block] + 1) for at in range(0, g.size, block))
        return any((np.abs(weight - np.rint(weight)) > 0).any() for weight in spin_weights)


class StatesFile(States):
    def __init__(self, context: Context, path: Path, definition: Definition, spec: ReadSpec) -> None:
        self._context, self._path, self._definition = context, path, definition
        self._stamp = stamp([path])

        def read() -> Any:
            return self._read([], [])[:4]

        cache = spec.states_cache
        ids, energy, g, j = cache.state_arrays(context, path, self._stamp, read) if cache else read()
        super().__init__(str(path), ids, energy, g, j)
        self.j_name = definition.j_name
        self.table = _core.States(os.fsencode(path), ids, energy, g)
        self._quantities: dict[str, Floats] = {}
        self._user_fields = (spec.column_labels, spec.column_formats)
        # By number of columns: how many rows have it, and the first one's id. Known once any is read.
        self._widths: dict[int, tuple[int, int]] = {}
        self._check_count()
        self._may_be_shifted = _has_odd_degeneracy(g, j)
        self._check_shifts()

    def _check_shifts(self) -> None:
        """A row that lacks its energy or degeneracy spoils every job, and not only those that use labels."""
        if self._may_be_shifted:
            self._count_widths()

    def _count_widths(self) -> None:
        if not self._widths:
            self._read([CERTAIN_COLUMNS - 1], [])  # Asking for any column has the widths counted.
        self._check_widths()

    def _check_count(self) -> None:
        declared = self._definition
        if declared.path and declared.states and len(self) < declared.states:
            self._context.warn(
                f"{self._path} has {len(self):,} states, but {declared.path.name} declares {declared.states:,}; "
                "if the file is cut short, sums over the states are too low. Fetch it again"
            )

    def _check_widths(self) -> None:
        if len(self._widths) < 2:
            return
        usual = max(self._widths, key=lambda width: self._widths[width][0])
        odd = {width: rows for width, rows in self._widths.items() if width != usual}
        width, (_, state) = next(iter(odd.items()))
        self._context.warn(
            f"{self._path}: state {state} has {width} columns, where most rows have {usual} "
            f"(rows like this: {sum(count for count, _ in odd.values()):,}). Columns are counted from the left, "
            "so in these rows values may be shifted or missing; give every row every column"
        )

    def _read(self, numbers: list[int], labels: list[int]) -> Any:
        context = self._context
        if stamp([self._path]) != self._stamp:
            raise InputError(f"{self._path}: the file has changed since its states were read")
        with context.bar("states", 100, "%") as bar:
            result = context.work(
                lambda: _core.read_states(os.fsencode(self._path), numbers, labels, context.control),
                lambda part: bar.show(100 * part),
            )
        for heading in result[-1]:
            context.warn(f"{self._path}: skipped the heading {heading}")
        if numbers or labels:
            self._widths = result[6]
            self._check_widths()
        return result

    def view(self, context: Context, spec: ReadSpec) -> StatesFile:
        """Return these states for a later job, which may name the labels differently."""
        view = copy.copy(self)
        view._context, view._user_fields = context, (spec.column_labels, spec.column_formats)
        if view._user_fields != self._user_fields:
            view.labels, view._quantities = {}, {}
            for cached in ("columns", "_overridden"):
                vars(view).pop(cached, None)
        view._check_count()
        view._check_shifts()
        return view

    @cached_property
    def columns(self) -> list[Column]:
        declared = self._definition.fields or []
        names, formats = self._user_fields
        if names:
            own = [Field.named(*pair) for pair in zip(names, formats or [""] * len(names), strict=True)]
            keep = set(QUANTITIES) - {field.name for field in own}
            declared = [field for field in declared if field.name in keep] + own
            declared.sort(key=lambda field: QUANTITIES.index(field.name) if field.name in QUANTITIES else 3)
        return self._match(declared)

    def _match(self, declared: Sequence[Field]) -> list[Column]:
        rows = _core.sample_states(os.fsencode(self._path), _SAMPLE_ROWS)
        return match_columns(declared, rows, self.j_name)

    @cached_property
    def _overridden(self) -> dict[str, int]:
        """The places of the definition's labels, if the user has named the columns instead."""
        if not (self._user_fields[0] and self._definition.fields):
            return {}
        declared = {field.name for field in self._definition.fields} - set(QUANTITIES)
        return {
            column.name: column.index
            for column in self._match(self._definition.fields)
            if column.full_name in declared and column.index is not None and not column.doubtful
        }

    def label_names(self) -> list[str]:
        return [column.name for column in self.columns]

    def describe_columns(self) -> dict[str, str]:
        def noted(column: Column) -> str:
            return column.full_name + (
                " (absent)" if column.index is None else " (doubtful)" * column.doubtful
            )

        return {"columns": ", ".join(["ID", "E", "gtot", self.j_name, *map(noted, self.columns)])}

    def declared_column(self, place: int) -> str | None:
        named = (column.name for column in self.columns if column.index == place and not column.doubtful)
        return next((name for name in named if name != f"column{place + 1}"), None)

    def _aliases(self) -> Mapping[str, str]:
        return {column.full_name: column.name for column in self.columns}

    def find(self, name: str) -> str | None:
        """As for any states, but a name that only the definition has stands for its column."""
        found = super().find(name)
        if found is None and name in self._overridden:
            place = self._overridden[name]
            found = next(column.name for column in self.columns if column.index == place)
            self._context.warn(
                f"{self._path}: qnslabel_list (QNslabel) has no '{name}', so the definition's is used, "
                f"which it calls '{found}'; leave it out if it is meant for another list"
            )
        return found

    def _index(self, name: str) -> int:
        column = next(column for column in self.columns if column.name == name)
        if column.index is None or column.doubtful:
            cause = "the rows lack it" if column.index is None else "it is not certain which column holds it"
            raise InputError(
                f"{self._path}: the job uses '{name}', but {cause}; name the columns after J with QNslabel"
            )
        return column.index

    def load_labels(self, names: Iterable[str]) -> None:
        """Read these labels in one pass. A name that is unknown or in doubt fails only when it is used."""
        self._load_columns({self.find(name) for name in names} - set(self.labels))

    def _load_columns(self, wanted: Container[str | None]) -> None:
        columns = {
            column.index: column
            for column in self.columns
            if column.name in wanted and column.index is not None and not column.doubtful
        }
        labels = self._read([], list(columns))[5] if columns else []
        for column, (codes, texts) in zip(columns.values(), labels, strict=True):
            self.labels[column.name] = Label(codes, texts, column.format)

    def _load(self, name: str) -> Label:
        if name not in self.labels:
            self._index(name)  # It says why, if the column cannot be used.
            self._load_columns({name})
        self._check_widths()
        if name in self._overridden and (index := self._index(name)) != self._overridden[name]:
            self._context.warn(
                f"{self._path}: QNslabel makes column {index + 1} '{name}', but the definition has that in "
                f"column {self._overridden[name] + 1}; leave out QNslabel to follow the definition"
            )
        return self.labels[name]

    def quantity(self, name: str) -> Floats | None:
        if not any(column.name == name and column.index is not None for column in self.columns):
            return None
        if name not in self._quantities:
            self._quantities[name] = self._read([self._index(name)], [])[4][0]
        self._check_widths()
        return self._quantities[name]

    def lifetime_column(self) -> tuple[int, bool]:
        """Return where lifetimes go in a row, and whether they replace what is there."""
        places = {column.name: column.index for column in self.columns if column.index is not None}
        place = places.get("tau", CERTAIN_COLUMNS + (places.get("unc") == CERTAIN_COLUMNS))
        if "tau" in places or place > CERTAIN_COLUMNS:
            self._count_widths()
        return place, "tau" in places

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
