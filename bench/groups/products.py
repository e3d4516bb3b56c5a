"""Lifetimes, cooling functions, stick files and a table of CO."""

from __future__ import annotations

import argparse
import shutil

import numpy as np
from harness import (
    MEMORY,
    QUIET,
    TABLE,
    best,
    hot,
    process,
    show,
)

import pyexocross as px
from pyexocross import _core
from pyexocross._formats.text_columns import numbers


def measure(options: argparse.Namespace) -> None:
    bare, _ = best(lambda: px.load(**hot(), **QUIET, max_memory=0), 2)
    states, _ = best(lambda: px.partition_functions(**hot(), **MEMORY), 1)
    show("bare read; a sum over the states at 5000 temperatures", f"{bare:.2f} s; {states:.2f} s")
    for function, work in ((px.lifetimes, 0), (px.cooling_functions, states)):
        seconds, _ = best(lambda function=function: function(**hot(), **QUIET), 2)
        show(function.__name__, f"{seconds:.2f} s, {seconds / (bare + work):.2f} of the read and the states")
    x = np.linspace(1, 3e4, 5_000_000)
    seconds, _ = best(
        lambda: _core.format_rows(
            [numbers("15.6f", x), numbers("15.8E", x**-9)], x.size, False, _core.Control(2)
        )
    )
    show("formatting two columns", f"{5 / seconds:.0f} million rows/s")
    seconds, peak = process("stick_spectra", hot() | {"temperatures": 1500}, 1)
    show(
        "sorted stick file of 20 million lines",
        f"{seconds:.1f} s, {20 / (seconds - bare):.1f} million rows/s after the read, {peak:.0f} MB",
    )
    grid = {
        "wn_wl_unit": "um",
        "min_range": 0.3,
        "max_range": 28,
        "resolving_power": 1e6,
        "profile": "Voigt",
        "cutoff": 25,
    }
    conditions = {
        "temperatures": "100:2000:100",
        "pressures": TABLE["pressures"],
        "read_path": f"{options.data}/ExoMol/CO",
    }
    show(
        "table of CO, R = 1e6, 200 conditions",
        "{:.0f} s, {:.0f} MB".format(*process("opacity_table", grid | conditions, 1)),
    )
    shutil.rmtree("output")
