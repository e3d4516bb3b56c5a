"""A small carbon monoxide list, computed from constants, for trying the program offline."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np

from pyexocross import _core
from pyexocross._base.errors import InputError
from pyexocross._base.files import whole_file

# ¹²C¹⁶O in cm⁻¹, after Huber and Herzberg, Constants of Diatomic Molecules (1979).
_OMEGA, _OMEGA_X, _B, _ALPHA, _D = 2169.8136, 13.2883, 1.931281, 0.017504, 6.1215e-6
_DIPOLE = 0.106  # debye, for v = 1 to 0; it grows as the root of v
_EINSTEIN = 3.136189e-7  # 64 π⁴ / 3h, in s⁻¹ cm³ debye⁻²
_BANDS, _ROTATIONS = 8, 81

_INPUT = """\
# An example: the fundamental band of CO and its hot bands.
# The list is computed from spectroscopic constants. It is not for research.
Database               ExoMol
Molecule               CO
Isotopologue           12C-16O
Dataset                Example
ReadPath               "{folder}/data"
SavePath               "{folder}/output"

CrossSections          1
Temperatures           1000
Pressures              1
Range                  1850 2350
Npoints/BinSize        BinSize 0.02
Profile                Voigt
Cutoff(Y/N)            Y 25
PlotCrossSection(Y/N)  Y
Y-axisLimitXsec        1e-24
"""


def _files(folder: Path) -> dict[Path, str]:
    v, j = (index.ravel() for index in np.indices((_BANDS, _ROTATIONS)))
    half, rotation = v + 0.5, j * (j + 1)
    energy = _OMEGA * half - _OMEGA_X * half**2 + (_B - _ALPHA * half) * rotation - _D * rotation**2
    energy -= energy[0]
    states = [f"{i + 1:12d} {energy[i]:12.6f} {2 * j[i] + 1:6d} {j[i]:7d} {v[i]:3d}\n" for i in range(v.size)]
    transitions = []
    for upper in np.flatnonzero(v > 0):
        for lower_j in (j[upper] - 1, j[upper] + 1):
            if 0 <= lower_j < _ROTATIONS:
                lower = (v[upper] - 1) * _ROTATIONS + lower_j
                line_strength = _DIPOLE**2 * v[upper] * max(j[upper], lower_j) / (2 * j[upper] + 1)
                einstein_a = _EINSTEIN * (energy[upper] - energy[lower]) ** 3 * line_strength
                transitions.append(f"{upper + 1:12d} {lower + 1:12d} {einstein_a:10.4E}\n")
    partition = [
        f"{t:8.1f} {np.sum((2 * j + 1) * np.exp(-_core.C2 * energy / t)):15.4f}\n"
        for t in range(10, 2001, 10)
    ]
    fields = {"ID": "%12d", "E": "%12.6f", "gtot": "%6d", "J": "%7d", "v": "%3d"}
    definition = {
        "comment": "An example, computed from spectroscopic constants. Not for research.",
        "isotopologue": {"iso_slug": "12C-16O", "mass_in_Da": 27.994915},
        "dataset": {
            "name": "Example",
            "states": {"states_file_fields": [{"name": n, "cfmt": f} for n, f in fields.items()]},
        },
    }
    texts = {
        "states": states,
        "trans": transitions,
        "pf": partition,
        "def.json": [json.dumps(definition, indent=1)],
    }
    data = folder / "data" / "CO" / "12C-16O" / "Example"
    return {data / f"12C-16O__Example.{suffix}": "".join(rows) for suffix, rows in texts.items()}


def write_example(folder: Path) -> Path:
    """Write the list and an input file, and return the latter. A file that was edited is not replaced."""
    inp = folder / "example.inp"
    files = _files(folder) | {inp: _INPUT.format(folder=folder)}
    for path, text in files.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise InputError(f"{path} is there already, with other contents; name another folder")
    for path, text in files.items():
        with whole_file(path) as file:
            file.write(text.encode())
    return inp
