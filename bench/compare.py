"""Whole jobs beside the peers, in one run. docs/performance.md says how to set the peers up."""

from __future__ import annotations

import argparse
import bz2
import os
import shutil
import subprocess
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import lists
import numpy as np
from harness import HERE, QUIET, STANDARD, TABLE, best, peer, process, show, worst_error

import pyexocross as px
from pyexocross import _core
from pyexocross._formats.text_columns import numbers

MEMORY = QUIET | {"output": "memory"}


def hot(lines: int = 20_000_000) -> dict:
    root = Path(f"hot-{lines}").resolve()
    lists.hot(root, lines)
    return {"read_path": f"{root}/", "molecule": "H2O", "isotopologue": "1H2-16O", "dataset": "HOT"}


def sections(arguments: dict, repeats: int = 3) -> tuple[float, np.ndarray]:
    return best(lambda: next(iter(px.cross_sections(**(MEMORY | arguments)).data.values())), repeats)


def reading(_: argparse.Namespace) -> None:
    files = sorted(Path(hot()["read_path"]).rglob("*.trans.bz2"))
    unpack, _ = best(
        lambda: subprocess.run(["lbzip2", "-n2", "-dc", *files], stdout=subprocess.DEVNULL, check=True), 1
    )
    show("lbzip2 -n2, decompression alone", f"{unpack:.2f} s")
    for profile in ("Doppler", "Voigt"):
        job = hot() | STANDARD | {"profile": profile}
        seconds, peak = process("cross_sections", job)
        one, small = (
            process("cross_sections", job | {"threads": 1}, 1)[0],
            process("cross_sections", job | hot(2_000_000), 1),
        )
        show(
            f"standard job from bz2, {profile}, whole process",
            f"{seconds:.2f} s, {seconds / unpack:.2f} of lbzip2, {peak:.0f} MB",
        )
        show(
            "  one thread; a tenth of the lines",
            f"{one:.2f} s ({one / seconds:.2f} times); {small[0]:.2f} s, {small[1]:.0f} MB",
        )
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        workers, threads = (
            sections(hot() | STANDARD | {"executor": pool, "threads": 1}, 2)[0],
            sections(hot() | STANDARD, 1)[0],
        )
    show("two one-thread workers", f"{workers:.2f} s, {threads / workers:.0%} of the speed of two threads")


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


def cached(options: argparse.Namespace) -> None:
    job = hot() | STANDARD | {"cache_dir": "cache"}
    sections(job, 1)
    seconds, _ = sections(job)
    table, peak = process("cross_sections", job | TABLE | {"output": "memory"}, 1)
    show(
        "standard job from the cache: the call; the process",
        f"{seconds:.3f} s; {process('cross_sections', job)[0]:.2f} s",
    )
    show(
        "standard table from the cache, whole process",
        f"{table:.1f} s, {table / 100:.3f} s a condition, {peak:.0f} MB",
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
        "pyexocross from its cache, rtol 1e-2 to 1e-8": ours,
        "pyexocross from bz2": [sections(job | {"cache_dir": None}, 1)],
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
        points["RADIS, lines in memory"] = [(radis, values)]
        show(
            "RADIS over the job; over a condition of the table",
            f"{radis / seconds:.0f} times; {radis / table * 100:.0f} times",
        )
    if options.exocross:
        points["ExoCross Voi-fast, from plain text"] = [exocross(options.exocross, job)]
    errors = {name: [(s, worst_error(v[sample], exact)) for s, v in runs] for name, runs in points.items()}
    for name, runs in errors.items():
        show(name, ", ".join(f"{s:.2f} s (error {e:.0e})" for s, e in runs))
    draw(errors, options.plot)


def draw(errors: dict, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, runs in errors.items():
        axes.loglog(*np.transpose(runs), "o-", label=name)
    axes.set(
        xlabel="Seconds, on two threads",
        ylabel="Worst relative error",
        title="20 million lines on 40,001 points",
    )
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def original(options: argparse.Namespace) -> None:
    alh = {
        "read_path": f"{options.data}/ExoMol/",
        "molecule": "AlH",
        "isotopologue": "27Al-1H",
        "dataset": "AloHa",
        "cutoff": 25,
        "bin_size": 0.1,
    }
    jobs = {
        "standard job, 200,000 lines, direct sum": (hot(200_000) | STANDARD, {"rtol": 0}),
        "AlH, Voigt, 0-27,000 cm-1": (
            alh | {"profile": "SciPyVoigt", "min_range": 0, "max_range": 27_000},
            {},
        ),
        "AlH, BinnedVoigt, 1400-1800 cm-1": (
            alh | {"profile": "BinnedVoigt", "min_range": 1400, "max_range": 1800},
            {},
        ),
    }
    for name, (job, own) in jobs.items():
        seconds, values = sections(job | own, 5)
        show(name, f"{seconds:.4f} s")
        if options.original:
            theirs, expected = peer(
                options.original,
                "pyexocross",
                job | {"output": "memory", "database": "ExoMol", "species_id": 11, "ncputrans": 2},
            )
            agreement = (
                "" if "Binned" in name else f", largest difference {worst_error(values, expected):.0e}"
            )
            show("  PyExoCross 1.1.19", f"{theirs:.1f} s, {theirs / seconds:.0f} times{agreement}")


def products(options: argparse.Namespace) -> None:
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


def hitran(options: argparse.Namespace) -> None:
    path = lists.hitemp_like(Path("hitemp.par").resolve(), 5_000_000)
    show(
        "reading plain .par",
        f"{5 / best(lambda: px.load(read_path=path, **QUIET, max_memory=0))[0]:.1f} million lines/s",
    )
    job = STANDARD | {"read_path": path, "broadeners": "air", "ratios": 1, "pressures": 1.01325}
    seconds, small = sections(job, 2)[0], lists.hitemp_like(Path("hitemp-tenth.par").resolve(), 500_000)
    peaks = [process("cross_sections", job | {"read_path": file}, 1)[1] for file in (path, small)]
    show(
        "5 million lines with their own widths and shifts",
        f"{seconds:.2f} s, {peaks[0]:.0f} MB ({peaks[1]:.0f} MB for a tenth)",
    )
    for file, lines in ((lists.hitemp_like(Path("hitemp-fifth.par").resolve(), 1_000_000), 1), (path, 5)):
        narrow = {"read_path": file, "min_range": 2200, "max_range": 2200.001, "output": "memory"}
        show(
            f"a few sticks from {lines} million records, whole process",
            "{:.2f} s, {:.0f} MB".format(*process("stick_spectra", narrow)),
        )
    if options.radis:
        theirs, _ = peer(
            options.radis,
            "radis",
            {
                "molecule": "CO",
                "par": path,
                "temperature": 1500,
                "warm_up": lists.hitemp_like(Path("small.par"), 100),
            },
        )
        show("  RADIS from the same file", f"{theirs:.1f} s, {theirs / seconds:.0f} times")
    Path("oh.par").write_bytes(
        bz2.decompress(Path(f"{options.data}/HITRAN/files/13_HITEMP2020.par.bz2").read_bytes())
    )
    grid = {
        "max_range": 10_000,
        "bin_size": 0.01,
        "profile": "Voigt",
        "cutoff": 25,
        "temperatures": 2000,
        "broadeners": "air",
    }
    seconds, values = sections(grid | {"data": px.load(read_path="oh.par", **QUIET)}, 5)
    theirs, expected = peer(sys.executable, "hapi", {"par": "oh.par"})
    show(
        "OH from HITEMP; HAPI",
        f"{seconds:.3f} s; {theirs:.1f} s, {theirs / seconds:.0f} times, L1 {np.abs(values - expected).sum() / expected.sum():.0e}",
    )


def embedding(options: argparse.Namespace) -> None:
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


def gpu(options: argparse.Namespace) -> None:
    job = hot(2_000_000) | STANDARD | {"cache_dir": "cache"}
    seconds, expected = sections(job)
    show("standard job, 2 million lines, CPU", f"{seconds:.3f} s")
    for name in options.gpu:
        seconds, values = sections(job | {"device": "GPU", "gpu_backend": name})
        show(f"  {name}", f"{seconds:.3f} s, largest difference {worst_error(values, expected):.0e}")


def main() -> None:
    groups = {
        group.__name__: group for group in (reading, cached, original, products, hitran, embedding, gpu)
    }
    data = Path(os.environ.get("PYEXOCROSS_TEST_DATA", HERE.parent.parent / "shared")) / "data"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "groups", nargs="*", metavar="GROUP", help=f"of {', '.join(groups)}; all if none is named"
    )
    parser.add_argument(
        "--work", default=HERE.parent / "build/bench", type=Path, help="for the lists: 12 GB at most"
    )
    parser.add_argument("--data", default=data, type=os.path.abspath, help="the real line lists")
    parser.add_argument("--original", type=os.path.abspath, help="a Python that has PyExoCross 1.1.19")
    parser.add_argument("--radis", type=os.path.abspath, help="a Python that has RADIS")
    parser.add_argument("--exocross", type=os.path.abspath, help="an ExoCross binary")
    parser.add_argument("--gpu", nargs="*", default=[], help="back ends to time")
    parser.add_argument("--plot", default="speed_and_error.png", type=os.path.abspath)
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    os.chdir(options.work)
    warnings.simplefilter("ignore", px.DataWarning)
    for name in options.groups or groups:
        groups[name](options)


if __name__ == "__main__":
    main()
