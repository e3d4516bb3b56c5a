"""The readers, by database."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

from pyexocross._base.context import Context
from pyexocross._model.source import LineSource, Location, ReadSpec

from .exomol.reader import ExoMolReader
from .exomolhr import TABLE_SUFFIXES, ExoMolHRReader
from .folders import visible
from .hitran.files import holds_records
from .hitran.reader import HitranReader

READERS: dict[str, Callable[[Context, Location, ReadSpec], LineSource]] = {
    "ExoMol": ExoMolReader,
    "ExoMolHR": ExoMolHRReader,
    "ExoAtom": ExoMolReader,
    "HITRAN": HitranReader,
    "HITEMP": HitranReader,
}


def _infer_database(where: Location) -> str:
    path = where.path
    folder = path.parent if path.is_file() else path
    beside = [entry.name.lower() for entry in visible(folder)] if folder.is_dir() else []
    names = [path.name.lower()] if path.is_file() else beside
    if not any(".states" in name or ".trans" in name for name in names) and not (
        where.molecule and where.dataset
    ):
        if names and holds_records(path):
            return "HITRAN"
        if any(name.endswith(TABLE_SUFFIXES) for name in names):
            return "ExoMolHR"
    atomic = (where.atom and not where.molecule) or any(name.endswith(".adef.json") for name in beside)
    return "ExoAtom" if atomic else "ExoMol"


def open_source(context: Context, where: Location, spec: ReadSpec) -> LineSource:
    database = where.database or _infer_database(where)
    return READERS[database](context, dataclasses.replace(where, database=database), spec)
