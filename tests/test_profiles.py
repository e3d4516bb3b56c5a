from itertools import pairwise

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erfcx
from support import assert_within, direct_sum, voigt

import pyexocross as px

X = np.unique(np.concatenate([np.linspace(0, 30, 1501), np.geomspace(1e-3, 1e7, 1000)]))


def one_line(grid, alpha, gamma, profile="Voigt", **options):
    return px.sum_profiles(grid, 0.0, 1.0, alpha, gamma, profile, **({"cutoff": 1e9, "rtol": 0} | options))


def test_voigt_matches_scipy_for_every_ratio_of_widths():
    for gamma in np.geomspace(1e-10, 1e6, 97):
        np.testing.assert_allclose(one_line(X, 1, gamma), voigt(X, 1, gamma), rtol=1e-10)


def test_voigt_matches_mpmath():
    for x, y in [(0.3, 1e-9), (4.9, 1e-9), (2.67, 0.01), (1.0, 5.87), (7.0, 0.5)]:
        with mpmath.workdps(50):
            z = mpmath.mpc(x, y)
            exact = float((mpmath.exp(-z * z) * mpmath.erfc(-1j * z)).real / mpmath.sqrt(mpmath.pi))
        assert one_line([x], np.sqrt(np.log(2)), y)[0] == pytest.approx(exact, rel=1e-11, abs=0)


def gaussian(d, alpha, _=None):
    return np.sqrt(np.log(2) / np.pi) / alpha * np.exp(-np.log(2) * (d / alpha) ** 2)


def lorentzian(d, _, gamma):
    return gamma / np.pi / (d * d + gamma * gamma)


@pytest.mark.parametrize(
    ("profile", "alpha", "gamma", "shape"),
    [
        ("Voigt", 1, 0, gaussian),
        ("Voigt", 0, 1, lorentzian),
        ("Doppler", 1, 5, gaussian),
        ("Lorentzian", 5, 1, lorentzian),
    ],
)
def test_limits(profile, alpha, gamma, shape):
    np.testing.assert_allclose(
        one_line(X, alpha, gamma, profile), shape(X, alpha, gamma), rtol=1e-11, atol=1e-300
    )


def test_humlicek_is_its_own_formula_within_its_own_error():
    errors = [
        np.abs(one_line(X, 1, y, "HumlicekVoigt") / voigt(X, 1, y) - 1).max() for y in (1e-3, 0.1, 1, 4, 30)
    ]
    assert 1e-6 < max(errors) < 1e-4


def pseudo_voigt(name, a, g):
    d, y = (g - a) / (g + a), g * np.sqrt(np.log(2)) / a
    h = (a + g) * (
        1
        - 0.18121 * (1 - d**2)
        - (0.023665 * np.exp(0.6 * d) + 0.00418 * np.exp(-1.9 * d)) * np.sin(np.pi * d)
    )
    if name == "Thompson":
        h = (
            a**5
            + 2.69269 * a**4 * g
            + 2.42843 * a**3 * g**2
            + 4.47163 * a**2 * g**3
            + 0.07842 * a * g**4
            + g**5
        ) ** 0.2
    if name == "Kielkopf":
        h = 0.5346 * g + np.sqrt(0.2166 * g**2 + a**2)
    if name == "LiuLin":
        return h, 0.68188 + 0.61293 * d - 0.18384 * d**2 - 0.11568 * d**3
    if name == "Rocco":
        if y > 10:
            return g, 1
        root = np.sqrt(np.log(2))
        b = y + root * np.exp(-0.6055 * y + 0.0718 * y**2 - 0.0049 * y**3 + 0.000136 * y**4)
        return a * b / root, np.sqrt(np.pi) * (b * erfcx(y) - root) / (1 - np.sqrt(np.pi) * root)
    return h, 1.36603 * g / h - 0.47719 * (g / h) ** 2 + 0.11116 * (g / h) ** 3


@pytest.mark.parametrize("name", ["Thompson", "Kielkopf", "Olivero", "LiuLin", "Rocco"])
@pytest.mark.parametrize("gamma", [0.02, 1, 40])
def test_pseudo_voigt(name, gamma):
    h, eta = pseudo_voigt(name, 1, gamma)
    result = one_line(X, 1, gamma, f"{name}PseudoVoigt")
    np.testing.assert_allclose(result, eta * lorentzian(X, 0, h) + (1 - eta) * gaussian(X, h), rtol=1e-9)
    assert np.abs(result - voigt(X, 1, gamma)).max() < 0.03 * result[0]


@pytest.mark.parametrize("rtol", [0, 1e-5])
@pytest.mark.parametrize(
    ("profile", "shape"),
    [("BinnedGaussian", gaussian), ("BinnedLorentzian", lorentzian), ("BinnedVoigt", voigt)],
)
@pytest.mark.parametrize(("alpha", "gamma"), [(0.002, 1e-5), (0.05, 0.05), (3, 1)])
def test_binned_profiles_are_means_over_uneven_bins(profile, shape, alpha, gamma, rtol):
    grid = np.cumsum(np.random.default_rng(0).uniform(0.02, 0.2, 40)) - 2
    edges = np.concatenate(
        [[1.5 * grid[0] - 0.5 * grid[1]], (grid[1:] + grid[:-1]) / 2, [1.5 * grid[-1] - 0.5 * grid[-2]]]
    )
    marks = np.concatenate([-np.geomspace(1e-6, 1, 25), np.geomspace(1e-6, 1, 25)])

    def mean(a, b):
        points = marks[(marks > a) & (marks < b)]
        return quad(
            shape,
            a,
            b,
            (alpha, gamma),
            points=points if points.size else None,
            epsabs=0,
            epsrel=1e-11,
            limit=500,
        )[0] / (b - a)

    exact = np.array([mean(*ends) for ends in pairwise(edges)]) * (np.abs(grid) <= 1.5)
    assert_within(one_line(grid, alpha, gamma, profile, cutoff=1.5, rtol=rtol), exact, rtol or 1e-9)


def hartmann(d):
    return np.where(d < 26, 1, np.where(d < 60, 8.72 * np.exp(-d / 12), 0.0684 * np.exp(-d / 393)))


@pytest.mark.parametrize("rtol", [0, 1e-5])
@pytest.mark.parametrize(
    ("wings", "shape"),
    [
        ("pedestal", lambda d, a, g: voigt(d, a, g) - voigt(90, a, g)),
        ("hartmann", lambda d, a, g: voigt(d, a, g) * hartmann(abs(d))),
        (
            [(5, 1), (40, 0.01)],
            lambda d, a, g: voigt(d, a, g) * np.exp(np.interp(abs(d), [5, 40], np.log([1, 0.01]))),
        ),
    ],
    ids=["pedestal", "hartmann", "own"],
)
def test_wing_conventions(wings, shape, rtol):
    rng = np.random.default_rng(1)
    grid, centre = np.linspace(1900, 2100, 3001), rng.uniform(2000, 2003, 1500)
    lines = (centre, 10 ** rng.normal(0, 2, 1500), 3e-6 * centre, rng.uniform(0.05, 0.1, 1500))
    assert_within(
        px.sum_profiles(grid, *lines, cutoff=90, rtol=rtol, wings=wings),
        direct_sum(grid, *lines, 90, shape),
        rtol or 1e-7,
    )
