"""Chooses the reader for a job."""

from __future__ import annotations

from pyexocross._base.context import Run
from pyexocross._job.options import Job

from .exomol.reader import ExoMolList
from .exomolhr import TABLE_SUFFIXES, ExoMolHRList
from .folders import visible
from .hitran.files import holds_records
from .hitran.reader import HitranList
from .reader import LineList


def _infer_database(job: Job) -> str:
    path = job.read_path
    folder = path.parent if path.is_file() else path
    beside = [entry.name.lower() for entry in visible(folder)] if folder.is_dir() else []
    names = [path.name.lower()] if path.is_file() else beside
    if not any(".states" in name or ".trans" in name for name in names) and not (
        job.molecule and job.dataset
    ):
        if names and holds_records(path):
            return "HITRAN"
        if any(name.endswith(TABLE_SUFFIXES) for name in names):
            return "ExoMolHR"
    atomic = (job.atom and not job.molecule) or any(name.endswith(".adef.json") for name in beside)
    return "ExoAtom" if atomic else "ExoMol"


def open_list(run: Run) -> LineList:
    job = run.job
    if job.data is not None:
        loaded: LineList = job.data._list
        return loaded.for_run(run)
    return open_files(run)


def open_files(run: Run) -> LineList:
    job = run.job
    database = job.database or _infer_database(job)
    if database == "ExoMolHR":
        return ExoMolHRList(run)
    return HitranList(run, database) if database in ("HITRAN", "HITEMP") else ExoMolList(run, database)
