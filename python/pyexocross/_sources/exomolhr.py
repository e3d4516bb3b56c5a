"""ExoMolHR: a table of lines in CSV or Parquet, small enough to read whole."""

from __future__ import annotations

import csv
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._engine.run import Run
from .._errors import InputError, MissingFileError, import_extra
from .._text import COMMENT, number_or_none, read_text
from .._types import Floats
from .base import LineList, Needs, Unit
from .exomol import checked_mass
from .folders import descend, visible
from .species import Isotopologue, formula_from_name, mass_from_name
from .states import Label, States, rebuild_states

if TYPE_CHECKING:
    import pandas as pd

TABLE_SUFFIXES = (".csv", ".parquet")
_SPELLINGS = {
    "frequency": "nu",
    "nu": "nu",
    "uncertainty": "unc",
    "unc": "unc",
    "a": "A",
    'e"': 'E"',
    "g'": "g'",
    'g"': 'g"',
    "j'": "J'",
    'j"': 'J"',
}
_SAME_ENERGY = 1e-4


def _column_name(text: str) -> str:
    text = text.strip().replace("''", '"')
    return _SPELLINGS.get(text.lower(), text)


def _read_csv(path: Path) -> pd.DataFrame:
    """Return the cells as text, indexed by line number."""
    import pandas as pd

    rows = read_text(path).split("\n")
    start = next(
        (
            i
            for i, row in enumerate(rows[:20])
            if re.search(r"(?i)\b(nu|frequency)\b.*\bA\b|\bA\b.*\b(nu|frequency)\b", row)
        ),
        None,
    )
    if start is None:
        raise InputError(f"{path}, line 1: no header that names the columns nu and A")
    delimiter = max(",;\t|", key=rows[start].count)
    names = [
        _column_name(name)
        for name in next(csv.reader([rows[start]], delimiter=delimiter, skipinitialspace=True))
    ]
    data = {
        line: row
        for line, row in enumerate(rows[start + 1 :], start + 2)
        if row.strip(' \t,;"') and not COMMENT.match(row.lstrip())
    }
    for line, row in data.items():
        if row.count(delimiter) != len(names) - 1 and len(
            next(csv.reader([row], delimiter=delimiter))
        ) != len(names):
            raise InputError(f"{path}, line {line}: the row does not have the header's {len(names)} columns")
    if not data:
        raise InputError(f"{path}: the file holds no lines")
    try:
        frame = pd.read_csv(
            io.StringIO("\n".join(data.values())),
            sep=delimiter,
            header=None,
            dtype=str,
            na_filter=False,
            skipinitialspace=True,
        )
        return frame.set_axis(names, axis=1).set_axis(list(data), axis=0)
    except ValueError as error:
        raise InputError(f"{path}: not a table ({error})") from None


def _read_parquet(path: Path) -> pd.DataFrame:
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet")
    try:
        frame: pd.DataFrame = parquet.read_table(path).to_pandas()
    except (ValueError, OSError) as error:
        raise InputError(f"{path}: not a readable Parquet file ({error})") from None
    return frame.rename(columns=_column_name).set_axis(range(1, len(frame) + 1), axis=0)


def _unpack_quanta(frame: pd.DataFrame) -> None:
    """The earlier form packs labels into QN' and QN", with or without their names."""
    for side in "'\"":
        packed = (
            frame.pop(f"QN{side}")
            .astype(str)
            .str.strip(" ()[]{}")
            .str.split(r"[\s,;]+", expand=True, regex=True)
        )
        for position in range(packed.shape[1]):
            cells = packed[position].fillna("")
            name, named, _ = cells.iloc[0].partition("=")
            frame[f"{name if named else f'QN{position + 1}'}{side}"] = cells.str.rpartition("=")[2]


class ExoMolHRList(LineList):
    database = "ExoMolHR"
    self_contained = True
    cacheable = False

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        job = run.job
        found = descend(job.read_path, [job.molecule, job.isotopologue])
        self.folder = found.parent if found.is_file() else found
        self._path = found if found.is_file() else self._find_file()
        self.inputs.add(self._path)
        frame = (_read_parquet if self._path.suffix.lower() == ".parquet" else _read_csv)(self._path)
        frame = frame.loc[:, (frame.columns != "") & ~frame.columns.duplicated()]

        parts = self._path.stem.split("__")
        cells = [
            str(frame[name].iloc[0]).strip() for name in ("Isotopologue",) if name in frame and len(frame)
        ]
        slugs = [
            name for name in (*parts, *cells, self.folder.name) if (mass_from_name(name) or (0, False))[1]
        ]
        slug = job.isotopologue or next(iter(slugs), None)
        if slug is None:
            raise InputError(f"{self._path}: the file's name does not give the isotopologue; name it")
        self.isotopologue = slug
        self.molecule = job.molecule or (
            self.folder.parent.name if self.folder.name == slug else formula_from_name(slug)
        )
        self.species = [Isotopologue(self.molecule, slug, checked_mass(run, slug, None, self._path))]
        tables = [
            path
            for path in visible(self.folder)
            if path.suffix.lower() == ".pf" and slug in path.stem.split("__")
        ]
        tables.sort(key=lambda path: job.dataset not in path.stem.split("__"))
        if partition := job.partition_file or next(iter(tables), None):
            self.partition_files[0] = partition
        self.dataset = job.dataset or (
            tables[0].stem.rpartition("__")[2] if tables else parts[-1] if len(parts) == 3 else "ExoMolHR"
        )
        self._states, self._lines = self._convert(frame)

    def _find_file(self) -> Path:
        job = self.run.job
        tables = [path for path in visible(self.folder) if path.suffix.lower() in TABLE_SUFFIXES]
        for name in filter(None, (job.isotopologue, job.dataset)):
            tables = [path for path in tables if name.lower() in path.stem.lower().split("__")] or tables
        if not tables:
            raise MissingFileError(f"{self.folder}: no .csv or .parquet file")
        if len({path.stem for path in tables}) > 1:
            self.run.warn(
                f"{self.folder}: several line lists are here; reading {tables[-1].name}. ReadPath may name another"
            )
        return next(path for path in tables if path.stem == tables[-1].stem)

    def _numbers(self, frame: pd.DataFrame, name: str, least: float | None = None) -> Floats:
        """Read a column; with ``least``, every value has to be finite and no smaller."""
        if name not in frame:
            raise InputError(f"{self._path}: the header names no column {name}")
        cells = frame[name].to_numpy()
        try:
            values = cells.astype(np.float64)
        except ValueError:
            values = np.array([number_or_none(str(cell).strip()) for cell in cells], dtype=np.float64)
        if least is not None and not (good := np.isfinite(values) & (values >= least)).all():
            row = int(np.argmin(good))
            raise InputError(f"{self._path}, line {frame.index[row]}: {name} cannot be '{cells[row]}'")
        return np.asarray(values, dtype=np.float64)

    def _convert(self, frame: pd.DataFrame) -> tuple[States, _core.Chunk]:
        import pandas as pd

        if "QN'" in frame and 'QN"' in frame:
            _unpack_quanta(frame)
        j_name = "F" if "J'" not in frame and "F'" in frame else "J"
        columns = {
            "wavenumber": self._numbers(frame, "nu", -np.inf),
            "einstein_a": self._numbers(frame, "A", 0),
            "lower_energy": self._numbers(frame, 'E"', 0),
            "upper_g": self._numbers(frame, "g'", 0),
            "lower_g": self._numbers(frame, 'g"', 0),
        }
        if "unc" in frame:
            columns["uncertainty"] = self._numbers(frame, "unc")
        labels = {}
        for name in (column[:-1] for column in frame if str(column).endswith("'")):  # type: ignore[index]
            if name not in ("g", "E", j_name) and f'{name}"' in frame:
                codes, texts = pd.factorize(
                    pd.concat([frame[f"{name}'"], frame[f'{name}"']]), use_na_sentinel=False
                )
                labels[name] = Label(codes.astype(np.uint32), [str(text).strip() for text in texts], "%3s")
        size, lower_energy = len(frame), columns["lower_energy"]
        states, rows = rebuild_states(
            str(self._path),
            np.zeros(2 * size, dtype=np.int64),
            np.concatenate([lower_energy + columns["wavenumber"], lower_energy]),
            np.concatenate([columns["upper_g"], columns["lower_g"]]),
            np.concatenate([self._numbers(frame, j_name + side) for side in "'\""]),
            labels,
            np.arange(2 * size) >= size,
            _SAME_ENERGY,
        )
        states.j_name = j_name
        return states, _core.Chunk(columns, rows[:size], rows[size:])

    def states(self) -> States:
        return self._states

    def units(self, needs: Needs) -> list[Unit]:
        if needs.doppler_column or needs.lorentz_column:
            raise InputError("widths from a column need a transitions file; ExoMolHR tables have none")
        if self.run.job.unc_filter is not None and "uncertainty" not in self._lines:
            raise InputError(f"{self._path}: UncFilter needs the column unc")
        return [Unit(self._path, len(self._lines), divisible=False)]

    def open_pass(self, needs: Needs, consumers: list[_core.Consumer]) -> _core.Pass:
        return _core.Pass(None, len(self._states), consumers)

    def read(self, into: _core.Pass, unit: Unit, needs: Needs, keep: _core.Store | None) -> dict[str, Any]:
        return into.read_chunk(self._lines, keep, self.run.control)
