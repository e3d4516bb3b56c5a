"""Quantities with units are converted or refused, and never stripped."""

from types import SimpleNamespace

import numpy as np
import pytest
from support import VOIGT, C, assert_within, compute, voigt, xsec

import pyexocross as px

GRID = np.linspace(1000, 1100, 2001)


class Quantity:
    """The part of astropy's interface that is relied on, for where neither real package is installed."""

    SIZES = (
        {"1/cm": 1, "1/m": 0.01},
        {"cm": 1, "um": 1e-4, "nm": 1e-7},
        {"bar": 1, "Pa": 1e-5},
        {"K": 1, "mK": 1e-3},
        {"Hz": 1},
    )

    def __init__(self, value, unit):
        self.value, self.unit = value, SimpleNamespace(name=unit)

    def __array__(self, *_, **__):
        return np.asarray(self.value)

    def to(self, unit):
        sizes = next(sizes for sizes in self.SIZES if self.unit.name in sizes)
        return Quantity(self.value * sizes[self.unit.name] / sizes[unit], unit)


@pytest.fixture(params=["stand-in", "astropy.units", "pint"])
def quantity(request):
    return Quantity if request.param == "stand-in" else pytest.importorskip(request.param).Quantity


def test_grids_of_any_spectral_unit(toy, quantity):
    job = {"profile": "Voigt", "cutoff": 25.00001}
    expected = toy.xsec(cutoff=25.00001)
    for grid in (quantity(100 * GRID, "1/m"), quantity(1e4 / GRID, "um"), quantity(C * GRID, "Hz")):
        for unit, points in (("cm-1", GRID), ("nm", 1e7 / GRID)):
            result = compute("cross_sections", toy.folder, **job, grid=grid, wn_wl_unit=unit)
            np.testing.assert_allclose(next(iter(result.coords.values())), points, rtol=1e-14)
            assert_within(result.select(), expected, 1e-5)
        assert_within(
            px.sum_profiles(grid, 1050, 1, 1, quantity(50, "1/m"), cutoff=None),
            voigt(GRID - 1050, 1, 0.5),
            1e-5,
        )


def test_numbers_and_lists(toy, quantity):
    temperature, pressure = quantity(7e5, "mK"), quantity(3e5, "Pa")
    job = {
        "temperatures": [temperature],
        "pressures": quantity(np.array([3e5]), "Pa"),
        "cutoff": quantity(1000, "1/m"),
    }
    assert_within(xsec(toy.folder, **job), toy.xsec(700, 3, cutoff=10), 1e-5)
    plan = px.Plan(read_path=toy.folder, **VOIGT, verbose=False)
    assert_within(plan.run(temperature, pressure), toy.xsec(700, 3), 1e-5)
    with pytest.raises(px.InputError, match="cannot be converted"):
        plan.run(pressure, temperature)


@pytest.mark.parametrize(
    ("name", "unit"),
    [("min_range", "um"), ("temperatures", "Pa"), ("ratios", "K"), ("grid", "K"), ("rtol", "K")],
)
def test_a_unit_that_does_not_fit_is_refused(toy, quantity, name, unit):
    with pytest.raises(px.InputError, match=f"^{name}: the unit"):
        xsec(toy.folder, **{name: quantity(np.array([0.1]), unit)})
