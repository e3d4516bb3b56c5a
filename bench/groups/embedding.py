"""One layer from C++ and from Python, and the import."""

from __future__ import annotations

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np
from harness import (
    HERE,
    best,
    show,
)

import pyexocross as px


def measure(options: argparse.Namespace) -> None:
    folder, library = f"{options.data}/ExoMol/CO/12C-16O/Li2015", Path(px.get_include()).with_name("lib")
    subprocess.run(
        [
            "c++",
            "-std=c++17",
            "-O2",
            HERE / "layer.cpp",
            f"-I{px.get_include()}",
            f"-L{library}",
            f"-Wl,-rpath,{library}",
            "-lpyexocross",
            "-o",
            "layer",
        ],
        check=True,
    )
    native = float(subprocess.check_output(["./layer", folder]))
    plan = px.Plan(
        read_path=folder,
        grid=1900 + 0.01 * np.arange(40_000),
        profile="Voigt",
        cutoff=25,
        threads=1,
        verbose=False,
    )
    seconds, _ = best(lambda: plan.run(1500.5, 1), 300)
    show(
        "a layer of CO: C++; Python",
        f"{native * 1e3:.2f} ms; {seconds * 1e3:.2f} ms, {seconds / native:.2f} times",
    )
    ours, numpy = (
        best(lambda name=name: subprocess.run([sys.executable, "-c", f"import {name}"], check=True), 7)[0]
        for name in ("pyexocross", "numpy")
    )
    show("import", f"{ours:.3f} s, {ours / numpy:.2f} times NumPy's")
