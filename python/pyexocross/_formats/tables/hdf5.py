"""The HDF5 layouts that TauREx, petitRADTRANS and exo_k read."""

from __future__ import annotations

import contextlib
import datetime
import errno
import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pyexocross import _core
from pyexocross._base.errors import InputError, MissingFileError, import_extra
from pyexocross._base.files import naming_errors
from pyexocross._base.types import Floats
from pyexocross._job.options import Job
from pyexocross._model.formulas import charge_of
from pyexocross._stream.line_list import LineList

from . import petitradtrans, taurex

FORMAT_VERSION = 1


def h5py() -> Any:
    return import_extra("h5py", "tables", "An opacity table")


@contextlib.contextmanager
def opened(staged: Path, final: Path, opacity_bytes: int) -> Iterator[Any]:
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


def g_quadrature() -> tuple[Floats, Floats]:
    """Return petitRADTRANS's points and weights: eight on [0, 0.9], and eight on [0.9, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    return np.concatenate([0.45 * (nodes + 1), 0.9 + 0.05 * (nodes + 1)]), np.concatenate(
        [0.45 * weights, 0.05 * weights]
    )


def read_grid(path: Path) -> tuple[Floats, Floats | None]:
    """Return a table's points; for a k-table, the edges of its bands and their centres."""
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
    return edges, centres


def species_formula(source: LineList) -> str | None:
    """Return the isotopologue, or the molecule for its natural mixture; None if the list names neither."""
    first = source.species[0]
    names = (source.isotopologue, first.slug) if source.isotopologue else (first.molecule,)
    return next(filter(petitradtrans.is_formula, names), None)


def _stem(format: str, source: LineList, correlated: bool) -> str:
    if format == "petitradtrans":
        species = species_formula(source)
        return petitradtrans.file_stem(species, source.dataset) if species else source.stem
    start = source.molecule
    if format == "taurex" and correlated:
        start = taurex.k_table_prefix(start, charge_of(source.species[0].slug))
    return "__".join(dict.fromkeys([start, *source.stem.split("__")]))


def default_name(format: str, source: LineList, edges: Floats, correlated: bool, power: float | None) -> str:
    """Name the file as the reading code expects."""
    steps = np.diff(np.log(edges[edges > 0]))
    power = float(f"{power or (1 / np.median(steps) if steps.size else 1):.3g}")
    resolution = f"{power:.0f}" if power < 1e5 else f"{power:.3g}".replace("e+0", "e")
    microns = "-".join(f"{float(f'{1e4 / max(end, 1e-2):.3g}'):g}" for end in (edges[-1], edges[0]))
    code = {"taurex": "TauREx", "petitradtrans": "petitRADTRANS"}.get(format, format)
    stem = _stem(format, source, correlated)
    return f"{stem}.R{resolution}_{microns}mu.{'ktable' if correlated else 'xsec'}.{code}.h5"


def create(file: Any, job: Job, source: LineList, edges: Floats, centres: Floats | None) -> Any:
    """Write all but the opacities, and return the data set for those."""

    def put(name: str, values: Any, units: str | None = None) -> None:
        dataset = file.create_dataset(name, data=values)
        if units:
            dataset.attrs["units"] = units

    def put_text(name: str, text: str) -> None:
        put(name, np.array([text], dtype=h5py().string_dtype()))

    put("p", np.sort(np.array(job.pressures, dtype=np.float64)), "bar")
    put("t", np.sort(np.array(job.temperatures, dtype=np.float64)), "K")
    put("bin_edges", edges, "cm^-1")
    put(
        "mol_mass",
        [
            np.average(
                [one.mass for one in source.species],
                weights=[one.natural_abundance for one in source.species],
            )
        ],
        "AMU",
    )
    put("wnrange", edges[[0, -1]], "cm^-1")
    put("wlrange", 1e4 / np.maximum(edges[[-1, 0]], 1e-300), "micron")
    put_text("mol_name", source.molecule)
    put_text("DOI", source.doi or "unknown")
    put_text("Date_ID", f"pyexocross-{_core.VERSION}_{datetime.date.today()}")
    put_text("temperature_grid_type", "regular")
    shape = (len(job.pressures), len(job.temperatures), edges.size)
    if centres is None:
        table = file.create_dataset("xsecarr", shape, "f8")
    else:
        samples, weights = g_quadrature()
        put("bin_centers", centres, "cm^-1")
        put("samples", samples)
        put("weights", weights)
        put("ngauss", samples.size)
        table = file.create_dataset("kcoeff", (*shape[:2], centres.size, samples.size), "f8")
    table.attrs["units"] = "cm^2/molecule"
    return table


def record_origin(file: Any, job: Job, source: LineList) -> None:
    settings = {name: value for name, value in job.settings().items() if name != "grid"}
    file.attrs["pyexocross_version"] = _core.VERSION
    file.attrs["pyexocross_format_version"] = FORMAT_VERSION
    file.attrs["pyexocross_settings"] = json.dumps(settings, default=str)
    file.attrs["pyexocross_sources"] = json.dumps(
        {str(path): path.stat().st_size for path in sorted(source.inputs)}
    )
