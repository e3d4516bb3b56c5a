"""Gives a job the line list that its settings ask for, which need not be the one in its ``data``."""

from __future__ import annotations

import dataclasses
from typing import Any

from pyexocross._base.errors import InputError
from pyexocross._job.options import NAMING_A_LIST, Job
from pyexocross._job.unused import listed
from pyexocross._model.passes import Needs
from pyexocross._stream.line_list import LineList, open_files, open_list
from pyexocross._stream.run import Run


def _changed_settings(job: Job, loaded: Job) -> list[str]:
    names = list(NAMING_A_LIST)
    if job.on_bad_line == "skip":  # What was loaded without skipping had no bad line.
        names.remove("on_bad_line")
    return [name for name in names if getattr(job, name) != getattr(loaded, name)]


def _identity(source: LineList, with_files: bool) -> list[Any]:
    names = (source.database, source.molecule, source.isotopologue or "", source.dataset)
    return [
        [name.lower() for name in names],
        source.folder.resolve(),
        [(one.slug.lower(), one.code) for one in source.species],
        {index: path.resolve() for index, path in source.partition_files.items()},
        [(unit.path.resolve(), unit.member) for unit in source.units(Needs())] if with_files else None,
    ]


def _other_list(run: Run, changed: list[str]) -> LineList | None:
    """Open the list that the settings name. Return None if it proves to be the loaded one."""
    probe = Run(dataclasses.replace(run.job, data=None, verbose=False), silent=True)
    named = open_list(probe)
    view = named.for_run(run)
    # A name that the reader sets aside gives the same list, and a warning that the load did not give.
    for message in probe.warnings:
        if message not in run.job.data._list.run.warnings:
            run.warn(message)
    loaded, with_files = run.job.data._list.for_run(probe), "read_path" in changed
    if "on_bad_line" not in changed and _identity(named, with_files) == _identity(loaded, with_files):
        return None
    return view


def job_list(run: Run) -> LineList:
    job = run.job
    if job.data is not None and job.refresh:
        return open_files(run)
    changed = [] if job.data is None else _changed_settings(job, job.data._job)
    if not changed:
        return open_list(run)
    settings = listed(f"{name} ({getattr(job, name)})" for name in changed)
    differs = f"{settings} differs from that of the loaded data"
    try:
        other = _other_list(run, changed)
    except InputError as error:
        raise type(error)(f"{differs}, and {error}") from None
    if other is None:
        return open_list(run)
    # Two Python arguments that name different lists cannot both be meant.
    if set(changed) & job.explicit.keys() & job.data._arguments.keys() - {"species_id"}:
        raise InputError(f"{differs}; load the other list instead")
    run.warn(f"{differs}, so the files are read again as it asks; give it to load to read them once")
    return other
