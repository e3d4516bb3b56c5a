"""The HDF5 layouts that TauREx, petitRADTRANS and exo_k read."""

from __future__ import annotations

import contextlib
import datetime
import errno
import json
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pyexocross import _core
from pyexocross._base.errors import InputError, MissingFileError, import_extra
from pyexocross._base.files import naming_errors

from .grid import CopiedGrid
from .table_format import TableFormat, TableHeader, TablePiece

FORMAT_VERSION = 1


def h5py() -> Any:
    return import_extra("h5py", "tables", "An opacity table")


@contextlib.contextmanager
def _opened(staged: Path, final: Path, opacity_bytes: int) -> Iterator[Any]:
    """Open an HDF5 file, once it is clear that the table will fit."""
    with staged.open("r+b", buffering=0) as raw:
        with naming_errors(final):
            size = opacity_bytes + 2**20
            if shutil.disk_usage(staged.parent).free < size:
                raise OSError(errno.ENOSPC, "")
            raw.truncate(size)
            raw.truncate(0)
        try:
            with h5py().File(raw, "w") as file:
                yield file
        except (OSError, SystemError, AttributeError) as error:
            # A failed write surfaces from h5py's closing of the file, as one of these.
            cause = error if isinstance(error, OSError) else error.__context__
            if not isinstance(cause, OSError) or cause.filename or isinstance(cause, InputError):
                raise
            raise OSError(cause.errno, cause.strerror or str(cause), str(final)) from None


def read_grid(path: Path) -> CopiedGrid:
    if not path.is_file():
        raise MissingFileError(f"{path}: no such file")
    try:
        with h5py().File(path, "r") as file:
            edges = np.sort(np.asarray(file["bin_edges"], dtype=np.float64))
            centres = np.sort(np.asarray(file["bin_centers"], dtype=np.float64)) if "kcoeff" in file else None
    except (OSError, KeyError):
        raise InputError(f"{path}: not an HDF5 opacity table with bin_edges") from None
    if (
        edges.ndim != 1
        or edges.size < 2
        or not (np.diff(edges) > 0).all()
        or (centres is not None and centres.size != edges.size - 1)
    ):
        raise InputError(f"{path}: bin_edges is not a rising grid that matches the table")
    return CopiedGrid(edges, centres)


def _create(file: Any, header: TableHeader) -> Any:
    """Write all but the opacities, and return the data set for those."""
    data, edges, centres = header.data, header.grid.edges, header.grid.centres

    def put(name: str, values: Any, units: str | None = None) -> None:
        dataset = file.create_dataset(name, data=values)
        if units:
            dataset.attrs["units"] = units

    def put_text(name: str, text: str) -> None:
        put(name, np.array([text], dtype=h5py().string_dtype()))

    put("p", np.sort(np.array(header.pressures, dtype=np.float64)), "bar")
    put("t", np.sort(np.array(header.temperatures, dtype=np.float64)), "K")
    put("bin_edges", edges, "cm^-1")
    put(
        "mol_mass",
        [
            np.average(
                [one.mass for one in data.species],
                weights=[one.natural_abundance for one in data.species],
            )
        ],
        "AMU",
    )
    put("wnrange", edges[[0, -1]], "cm^-1")
    put("wlrange", 1e4 / np.maximum(edges[[-1, 0]], 1e-300), "micron")
    put_text("mol_name", data.molecule)
    put_text("DOI", data.doi or "unknown")
    put_text("Date_ID", f"pyexocross-{_core.VERSION}_{datetime.date.today()}")
    put_text("temperature_grid_type", "regular")
    shape = (len(header.pressures), len(header.temperatures), edges.size)
    if centres is None:
        table = file.create_dataset("xsecarr", shape, "f8")
    else:
        samples, weights = header.quadrature
        put("bin_centers", centres, "cm^-1")
        put("samples", samples)
        put("weights", weights)
        put("ngauss", samples.size)
        table = file.create_dataset("kcoeff", (*shape[:2], centres.size, samples.size), "f8")
    table.attrs["units"] = "cm^2/molecule"
    return table


class Hdf5Format(TableFormat):
    """The layout alone, as exo_k reads it."""

    code, suffix = "exo_k", ".h5"

    def check_available(self) -> None:
        h5py()

    def write(self, staged: Path, final: Path, header: TableHeader, pieces: Iterable[TablePiece]) -> None:
        with _opened(staged, final, header.opacity_bytes()) as file:
            table = _create(file, header)
            for place, values in pieces:
                for row, p in enumerate(np.argsort(header.pressures)):
                    for column, t in enumerate(np.argsort(header.temperatures)):
                        # A profile with no Lorentz width has been summed at one pressure only.
                        table[row, column, place] = values[t, min(p, values.shape[1] - 1)]
            file.attrs["pyexocross_version"] = _core.VERSION
            file.attrs["pyexocross_format_version"] = FORMAT_VERSION
            file.attrs["pyexocross_settings"] = json.dumps(header.settings, default=str)
            sizes = {str(path): path.stat().st_size for path in sorted(header.inputs)}
            file.attrs["pyexocross_sources"] = json.dumps(sizes)
