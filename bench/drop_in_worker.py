"""Runs jobs of `drop_in_jobs.py` in whichever `pyexocross` this interpreter has: {ours,theirs} JOB..."""

from __future__ import annotations

import json
import multiprocessing
import os
import socket
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from drop_in_jobs import JOBS, KEY_OF, UNDOING, USUAL_KEYS

import pyexocross as px


def stay_offline(event: str, arguments: tuple) -> None:
    """PyExoCross fetches what it does not find on disk. Such a job is to fail instead."""
    connects = event == "socket.connect" and arguments[0].family != socket.AF_UNIX
    if connects or event in ("socket.getaddrinfo", "socket.gethostbyname"):
        raise RuntimeError("the job wants the network")


def shape(value: Any) -> Any:
    if hasattr(value, "columns"):
        return f"{len(value)} rows of {' '.join(map(str, value.columns))}"
    if isinstance(value, Mapping):
        return {describe(key): shape(part) for key, part in value.items()}
    return f"array {np.shape(value)}"


def describe(key: Any) -> str:
    if not isinstance(key, px.Condition):
        return str(key)
    return " ".join(
        f"{name}={value:g}" for name in ("T", "P", "Tvib", "Trot") if (value := getattr(key, name))
    )


def call(name: str, folder: Path) -> dict[str, Any]:
    function, arguments = JOBS[name]
    if function == "run":
        keys = {KEY_OF.get(key, key): value for key, value in arguments.items()}
        keys |= {key: value for key, value in USUAL_KEYS.items() if key not in keys}
        keys |= {"SavePath": f"{folder}/", "LogFilePath": f"{folder}/run.log"}
        (folder / "job.inp").write_text("".join(f"{key} {value}\n" for key, value in keys.items()))
        px.run(str(folder / "job.inp"))
        return {}
    if folder.parent.name == "ours":
        arguments = arguments | UNDOING.get(name, {})
    output = {} if function == "conversion" else {"output": "both"}
    result = getattr(px, function)(**arguments, **output, save_path=f"{folder}/", ncputrans=1, ncpufiles=1)
    if result is None:
        return {}
    return {
        "kind": result.kind,
        "units": result.units,
        "coords": shape(result.coords),
        "data": shape(result.data),
    }


def run(name: str, folder: Path) -> None:
    folder.mkdir(parents=True)
    with (folder / "printed.log").open("w") as log:
        for stream in (1, 2):
            os.dup2(log.fileno(), stream)
    try:
        outcome = call(name, folder)
    except (Exception, SystemExit) as error:
        outcome = {"error": f"{type(error).__name__}: {error}"[:300]}
    folder.with_suffix(".json").write_text(json.dumps(outcome))


if __name__ == "__main__":
    sys.addaudithook(stay_offline)
    for job in sys.argv[2:]:
        # PyExoCross keeps a job's settings in its modules, so each job gets a fresh copy of this process.
        process = multiprocessing.get_context("fork").Process(target=run, args=(job, Path(sys.argv[1], job)))
        process.start()
        process.join()
