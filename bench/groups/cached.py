"""The standard job from the line cache, beside RADIS and ExoCross."""

from __future__ import annotations

import argparse
import bz2
import os
import shutil
import subprocess
from pathlib import Path

import lists
import numpy as np
from harness import (
    MEMORY,
    STANDARD,
    best,
    hot,
    peer,
    process,
    sections,
    show,
    worst_error,
)

import pyexocross as px
from pyexocross import _core


def exocross(binary: str, job: dict) -> tuple[float, np.ndarray]:
    """Its fast Voigt mode, from plain text."""
    folder = lists.hot(Path(job["read_path"]), 0)
    Path("x.states").write_bytes(bz2.decompress(next(folder.glob("*.states.bz2")).read_bytes()))
    with Path("x.trans").open("wb") as file:
        file.writelines(
            _core.read_bytes(_core.TextSpec(os.fsencode(p)), _core.Control(2))
            for p in sorted(folder.glob("*.trans.bz2"))
        )
    for gas in lists.GASES:
        shutil.copy(folder.parent / f"1H2-16O__{gas}.broad", f"{gas}.broad")
    # It adds the first gas's gamma to every width from a file, so that is set near zero.
    gases = "".join(
        f"{gas} gamma 1e-12 n 0.5 t0 296 file {gas}.broad ratio {share}\n"
        for gas, share in zip(lists.GASES, job["ratios"], strict=True)
    )
    text = f"temperature 1500\nrange 2000 2400\nnpoints 40001\nabsorption\nvoi-fast\npressure 1\nmass {lists.MASS}\noffset 25\nnprocs 2\nspecies\n{gases}end\noutput x\nstates x.states\ntransitions x.trans\n"
    seconds, _ = best(
        lambda: subprocess.run([binary], input=text, text=True, capture_output=True, check=True), 1
    )
    return seconds, np.loadtxt("x.xsec")[:, 1]


def draw(errors: dict, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, runs in errors.items():
        axes.loglog(*np.transpose(runs), "o-", label=name)
    axes.set(
        xlabel="Seconds",
        ylabel="Worst relative error",
        title="20 million lines on 40,001 points",
    )
    axes.legend(loc="lower right", fontsize="small")
    figure.savefig(path, dpi=110)


def measure(options: argparse.Namespace) -> None:
    job = hot() | STANDARD | {"cache_dir": "cache"}
    sections(job, 1)
    seconds, _ = sections(job)
    alone, values = sections(job | {"threads": 1})
    show(
        "standard job from the cache: the call; the process",
        f"{seconds:.3f} s; {process('cross_sections', job)[0]:.2f} s",
    )
    show(
        "cut-off of 500; ten times the points",
        "; ".join(
            f"{sections(job | k, 2)[0] / seconds:.2f} times" for k in ({"cutoff": 500}, {"bin_size": 0.001})
        ),
    )
    show("a tenth of the lines", f"{sections(job | hot(2_000_000))[0] / seconds:.2f} times")

    sample = slice(7, None, 200)
    exact = sections(job | {"grid": np.linspace(2000, 2400, 40_001)[sample], "bin_size": None, "rtol": 0}, 1)[
        1
    ]
    ours = [sections(job | {"rtol": rtol}, 2) for rtol in (1e-2, 1e-3, 1e-5, 1e-8)]
    points = {
        "pyexocross from its cache, rtol 1e-2 to 1e-8, 2 threads": ours,
        "pyexocross from its cache, 1 thread": [(alone, values)],
        "pyexocross from bz2, 2 threads": [sections(job | {"cache_dir": None}, 1)],
    }
    if options.radis:
        lines = px.stick_spectra(**(MEMORY | job)).select()
        j = lines['J"'].to_numpy()
        gamma = sum(
            share * (w * (1 - 0.011 * j)).round(4) * (296 / 1500) ** (n - 0.005 * j)
            for share, (w, n) in zip(job["ratios"], lists.GASES.values(), strict=True)
        )
        np.save("lines.npy", [lines["v"], lines["S"], gamma])
        del lines
        one = lists.hitemp_like(Path("small.par"), 100).read_text().splitlines()
        Path("water.par").write_text(
            "".join(
                f" 11{row[3:67]}{'0 1 0':>15}{'0 0 0':>15}{'  5  1  4':15}{'  4  0  4':15}{row[127:]}\n"
                for row in one
            )
        )
        radis, values = peer(
            options.radis,
            "radis",
            {"molecule": "H2O", "par": "water.par", "lines": "lines.npy", "warm_up": "water.par"},
        )
        # RADIS runs at 296 K, so its error is measured against the direct sum with that Doppler width.
        centre, strength, gamma = np.load("lines.npy")
        own = px.sum_profiles(
            np.linspace(2000, 2400, 40_001)[sample],
            centre,
            strength,
            centre * 3.5812e-7 * np.sqrt(296 / lists.MASS),
            gamma,
            rtol=1e-8,
        )
        values[sample] *= exact / own
        points["RADIS, lines in memory, 1 thread"] = [(radis, values)]
        show(
            "RADIS over the job on one thread; on two",
            f"{radis / alone:.0f} times; {radis / seconds:.0f} times",
        )
    if options.exocross:
        points["ExoCross Voi-fast, from plain text, 2 threads"] = [exocross(options.exocross, job)]
    errors = {name: [(s, worst_error(v[sample], exact)) for s, v in runs] for name, runs in points.items()}
    for name, runs in errors.items():
        show(name, ", ".join(f"{s:.2f} s (error {e:.0e})" for s, e in runs))
    draw(errors, options.plot)
