"""Lines beyond the range and its cut-off, which a pressure shift brings within reach of the grid."""

from pathlib import Path

import numpy as np
import pytest
from small_lists import ATM
from support import VOIGT, assert_within, direct_sum, doppler, record

import pyexocross as px

GRID = np.linspace(1000, 1100, 2001)
CENTRES, SHIFTS = np.array([973.9, 1050, 1126.1]), np.array([0.09, -0.003, -0.09])
AIR = {"broadeners": "air"}
PRESSURES = [1, 30]  # The lower one brings no line in.


@pytest.fixture
def path():
    Path("co.par").write_text("".join(record(nu, shift=d) for nu, d in zip(CENTRES, SHIFTS, strict=True)))
    return "co.par"


def assert_shifted(values, pressure):
    centres, alpha = CENTRES + SHIFTS * pressure / ATM, doppler(CENTRES, 296, 27.994915)
    expected = direct_sum(GRID, centres, 1e-20, alpha, 0.06 * pressure / ATM)
    assert list(expected[[0, -1]] > 0) == [pressure == 30] * 2
    assert_within(values, expected, 1e-5)


def test_cross_sections(path):
    result = px.cross_sections(
        read_path=path, temperatures=296, pressures=PRESSURES, output="memory", verbose=False, **VOIGT | AIR
    )
    for pressure in PRESSURES:
        assert_shifted(result.select(P=pressure), pressure)


def test_a_list_loaded_for_the_same_range(path):
    data = px.load(read_path=path, verbose=False, **VOIGT | AIR)
    assert_shifted(px.cross_sections(data=data, temperatures=296, pressures=30, output="memory").select(), 30)


def test_table(path):
    h5py = pytest.importorskip("h5py")
    px.opacity_table(
        read_path=path, path="co.h5", temperatures=296, pressures=PRESSURES, verbose=False, **VOIGT | AIR
    )
    with h5py.File("co.h5") as file:
        for values, pressure in zip(file["xsecarr"][:, 0], PRESSURES, strict=True):
            assert_shifted(values, pressure)


def test_plan(path):
    plan = px.Plan(read_path=path, verbose=False, **VOIGT | AIR)
    for pressure in PRESSURES:
        assert_shifted(plan.run(296, pressure), pressure)
