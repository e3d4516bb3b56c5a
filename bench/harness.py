"""How the benchmarks time calls, whole processes and peers."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lists
import numpy as np

import pyexocross as px

HERE = Path(__file__).resolve().parent
STANDARD = {
    "temperatures": [1500], "pressures": [1.0], "broadeners": ["H2", "He"], "ratios": [0.85, 0.15], "profile": "SciPyVoigt",
    "min_range": 2000, "max_range": 2400, "bin_size": 0.01, "cutoff": 25,
}  # fmt: skip
TABLE = {"temperatures": np.linspace(300, 3000, 10).tolist(), "pressures": np.logspace(-5, 2, 10).tolist()}
# petitRADTRANS's conditions.
BIG_TABLE = {key: STANDARD[key] for key in ("broadeners", "ratios", "profile", "cutoff")} | {
    "temperatures": [*np.geomspace(81.141136, 1641.361331, 11).tolist(), 2000, 2217.177752, 2500, 2750, 2995, 3250, 3500, 3750, 4000],
    "pressures": np.logspace(-6, 3, 10).tolist(), "resolving_power": 1e6,
}  # fmt: skip
QUIET = {"verbose": False, "threads": 2}
MEMORY = QUIET | {"output": "memory"}
_PEAK = "print(next(r for r in open('/proc/self/status') if 'VmHWM' in r).split()[1] if sys.platform == 'linux' else 0)"


def show(what: str, figure: str) -> None:
    print(f"{what:62} {figure}", flush=True)


def best(call: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def hot(lines: int = 20_000_000) -> dict:
    root = Path(f"hot-{lines}").resolve()
    lists.hot(root, lines)
    return {"read_path": f"{root}/", "molecule": "H2O", "isotopologue": "1H2-16O", "dataset": "HOT"}


def sections(arguments: dict, repeats: int = 3) -> tuple[float, np.ndarray]:
    return best(lambda: next(iter(px.cross_sections(**(MEMORY | arguments)).data.values())), repeats)


def process(function: str, arguments: dict, repeats: int = 2) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of a whole Python process that makes one call."""
    code = f"import sys, json, pyexocross as px; px.{function}(**json.loads(sys.argv[1])); {_PEAK}"
    command = [sys.executable, "-W", "ignore", "-c", code, json.dumps(QUIET | arguments, default=str)]
    seconds, output = best(lambda: subprocess.check_output(command), repeats)
    return seconds, int(output) * 1024 / 1e6


def unpacking(files: list[Path]) -> float:
    """Return the seconds that lbzip2 takes on two threads."""
    return best(
        lambda: subprocess.run(["lbzip2", "-n2", "-dc", *files], stdout=subprocess.DEVNULL, check=True), 1
    )[0]


def peer(python: str, name: str, arguments: dict) -> tuple[float, np.ndarray]:
    # Another release of this package must not find ours.
    settings = os.environ | ({} if python == sys.executable else {"PYTHONPATH": ""})
    command = [python, HERE / "peers.py", name, json.dumps(arguments, default=str)]
    done = subprocess.run(command, capture_output=True, text=True, env=settings)
    if done.returncode:
        raise RuntimeError(done.stderr[-2000:])
    return float(done.stdout.split()[-1]), np.load("peer.npy")


def worst_error(values: np.ndarray, exact: np.ndarray) -> float:
    near = exact > 1e-20 * exact.max()
    return float(np.abs(values[near] / exact[near] - 1).max())
