"""The jobs whose files are kept in `stored`, and the script that has release d5563f3 write them.

Run it only to add a format, with a Python that has that release and NumPy 1.26, whose pickles NumPy 2 reads too.
"""

import argparse
import contextlib
import inspect
import json
import os
import pickle
import re
import shutil
import sys
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

import pyexocross as px

STORED = Path(__file__).resolve().parent / "stored"
SPECTRUM = {"min_range": 1000, "max_range": 1100, "bin_size": 1, "profile": "BinnedVoigt", "cutoff": 25}
QUIET = {"verbose": False, "output": "memory", "threads": 1}
EXOMOL = {"read_path": "lists/CO"}
HITRAN = {"read_path": "lists/co.par", "isotopologue": "12C-16O"}
# Each job leaves files in a folder of its own name.
JOBS = {
    "exomol_cache": ("cross_sections", EXOMOL | SPECTRUM | {"cache_dir": "exomol_cache"}),
    "hitran_cache": (
        "cross_sections",
        HITRAN | SPECTRUM | {"broadeners": "air", "cache_dir": "hitran_cache"},
    ),
    "sticks_cache": ("stick_spectra", HITRAN | {"cache_dir": "sticks_cache"}),
    "sections_checkpoint": ("cross_sections", EXOMOL | SPECTRUM | {"checkpoint": "sections_checkpoint"}),
    "lifetimes_checkpoint": ("lifetimes", EXOMOL | {"checkpoint": "lifetimes_checkpoint"}),
}


@contextlib.contextmanager
def as_if_unmoved():
    """Caches and checkpoints go by their sources' paths and dates, which no checkout keeps."""
    here, resolve, stat = Path.cwd().resolve(), Path.resolve, Path.stat

    def fixed_place(path, **options):
        real = resolve(path, **options)
        return "/stored" / real.relative_to(here) if real.is_relative_to(here) else real

    def undated(path, **options):
        real = stat(path, **options)
        dates = dict.fromkeys(("st_mtime_ns", "st_ctime_ns"), 0)
        return os.stat_result(tuple(real), dates) if "lists" in path.parts else real

    with mock.patch.object(Path, "resolve", fixed_place), mock.patch.object(Path, "stat", undated):
        yield


def compute(name):
    function, arguments = JOBS[name]
    with as_if_unmoved():
        values = getattr(px, function)(**QUIET, **arguments).select()
    return np.asarray(
        values[{"lifetimes": "tau", "stick_spectra": "S"}[function]] if values.ndim > 1 else values
    )


def flags(parser):
    """List the commands, their flags and their positional arguments."""
    found = []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            found += [f"{name} {flag}" for name, sub in action.choices.items() for flag in flags(sub)]
        else:
            found += action.option_strings or [action.dest]
    return found


def declarations(header):
    text = re.sub(r"/\*.*?\*/|//[^\n]*|^#[^\n]*", "", header.read_text(), flags=re.S | re.M)
    return [" ".join(part.split()) for part in re.split(r"[;{}]", text) if part.strip()]


def callables():
    found = {name: getattr(px, name) for name in px.__all__ if callable(getattr(px, name))}
    for kind in (px.Condition, px.Parameters, px.Plan, px.Result):
        methods = inspect.getmembers(kind, inspect.isfunction)
        found |= {f"{kind.__name__}.{name}": method for name, method in methods if name[0] != "_"}
    return {
        name: one for name, one in found.items() if one not in (px.DataWarning, px.InputError, px.LoadedData)
    }


def parameters(function):
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def _interface():
    from pyexocross._cli import _parser

    from pyexocross._job import options

    return {
        "names": px.__all__,
        "attributes": {
            kind.__name__: [name for name in dir(kind) if name[0] != "_"]
            for kind in (px.Parameters, px.Plan, px.Result)
        },
        "signatures": {name: parameters(function) for name, function in callables().items()},
        "options": {name: [option.key, repr(option.default)] for name, option in options.OPTIONS.items()},
        "argument aliases": options.ARGUMENT_ALIASES,
        "key aliases": options.KEY_ALIASES,
        "functions": options.FUNCTIONS,
        "flags": flags(_parser()),
        "headers": {
            path.name: declarations(path) for path in sorted(Path(px.get_include(), "pyexocross").iterdir())
        },
    }


def _write_lists():
    sys.path.insert(0, str(STORED.parents[1]))
    from support import Toy, record

    Toy(Path("lists"), lines=300)
    rows = [(j, 1050 + 2.2 * j, 1.1 * j * (j + 1)) for j in range(9)]
    Path("lists/co.par").write_text(
        "".join(record(nu, energy=e, j=j, g=(2 * j + 3, 2 * j + 1)) for j, nu, e in rows)
    )


def _write():
    _write_lists()
    np.savez("results.npz", **{name: compute(name) for name in JOBS})
    table = EXOMOL | SPECTRUM | {"verbose": False, "temperatures": [500, 1000], "pressures": [0.1, 1]}
    px.opacity_table(**table, path="points.h5")
    px.opacity_table(**table | {"bin_size": 0.1}, path="bands.h5", k_resolving_power=50)
    px.conversion(**HITRAN, abundance="terrestrial", save_path=".", verbose=False)
    Path("conversion/HITRAN2ExoMol").rename("converted")
    Path("conversion").rmdir()
    Path("result.pickle").write_bytes(pickle.dumps(px.cross_sections(**EXOMOL, **SPECTRUM, **QUIET), 4))
    rows = (f"{json.dumps(name)}: {json.dumps(part)}" for name, part in _interface().items())
    Path("interface.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", px.DataWarning)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        _write()
        shutil.copytree(scratch, STORED, dirs_exist_ok=True)
