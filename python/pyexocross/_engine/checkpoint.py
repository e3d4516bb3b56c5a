"""A folder with one file for each finished unit, from which a killed run resumes."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._job.options import OPTIONS
from .._sources.base import LineList
from .files import whole_file
from .reading import Partial, Report
from .run import Run

FORMAT_VERSION = 1
_MANIFEST = "checkpoint.json"


def _describe_job(run: Run, source: LineList) -> dict[str, str]:
    """Name every setting that can change a number. Defaults are left out, so new options can join."""
    job = run.job
    settings = {"functions": repr(job.functions), "chunk_size": repr(job.chunk_size)}
    for name, option in OPTIONS.items():
        value = getattr(job, name)
        if isinstance(value, np.ndarray):
            settings[name] = hashlib.sha256(value.tobytes()).hexdigest()
        elif option.section.changes_numbers and name not in ("path", "read_path") and value != option.default:
            settings[name] = json.dumps(json.loads(json.dumps(value, default=str), parse_int=float))
    settings["abundance"] = repr([source.abundance(one) for one in source.species])
    return settings


class Checkpoint:
    """The manifest describes the job; each pass, and each slab of a table, adds its input files."""

    def __init__(self, run: Run, source: LineList, folder: Path, stage: str) -> None:
        self._folder, self._stage = folder, stage
        current = _describe_job(run, source)
        files = {
            str(path.resolve()): [path.stat().st_size, path.stat().st_mtime_ns] for path in source.inputs
        }
        manifest = folder / _MANIFEST
        if manifest.exists():
            try:
                saved = json.loads(manifest.read_text(encoding="utf-8"))
                version, job, known = saved["format_version"], dict(saved["job"]), dict(saved["files"])
            except (ValueError, KeyError, TypeError):
                raise InputError(
                    f"{manifest}: the file is damaged; delete the folder to start again"
                ) from None
            if version != FORMAT_VERSION:
                raise InputError(f"{manifest}: format version {version} is unknown to this release")
            differing = sorted(name for name in job | current if job.get(name) != current.get(name))
            differing += [name for name in files if known.get(name, files[name]) != files[name]]
            stage_files = saved.get("stages", {}).get(stage)
            if stage_files is not None and not set(stage_files) <= set(files):
                differing.append("the input files")
            if differing:
                raise InputError(
                    f"{folder}: the checkpoint is of a different job ({', '.join(differing[:5])} changed)"
                )
            files, stages = known | files, saved.get("stages", {})
        elif any(folder.glob("unit-*.npz")):
            raise InputError(f"{folder}: {_MANIFEST} is missing, so the job of these units is unknown")
        else:
            stages = {}
        stages.setdefault(stage, sorted(str(path.resolve()) for path in source.inputs))
        with whole_file(manifest) as file:
            content = {"format_version": FORMAT_VERSION, "job": current, "files": files, "stages": stages}
            file.write(json.dumps(content, indent=1).encode())

    def _path(self, unit: str) -> Path:
        return self._folder / f"unit-{hashlib.sha256(f'{self._stage} {unit}'.encode()).hexdigest()[:24]}.npz"

    def load(self, unit: str) -> tuple[Report, list[Partial]] | None:
        """Return a finished unit, or None if it is missing or damaged."""
        try:
            with self._path(unit).open("rb") as file, np.load(file) as saved:
                report, count = json.loads(str(saved["report"]))
                return report, [
                    {key.partition("/")[2]: saved[key] for key in saved.files if key.startswith(f"{i}/")}
                    for i in range(count)
                ]
        except Exception:  # A damaged archive fails in many ways.
            return None

    def save(self, unit: str, report: Report, partials: list[Partial]) -> None:
        arrays = {f"{i}/{key}": value for i, partial in enumerate(partials) for key, value in partial.items()}
        with whole_file(self._path(unit)) as file:
            np.savez(file, report=json.dumps([report, len(partials)]), **arrays)
