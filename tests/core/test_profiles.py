from itertools import pairwise

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from shapes import bin_edges, bin_mean, gaussian, lorentzian, pseudo_voigt, wing_factor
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

    exact = np.array([mean(*ends) for ends in pairwise(bin_edges(grid))]) * (np.abs(grid) <= 1.5)
    assert_within(one_line(grid, alpha, gamma, profile, cutoff=1.5, rtol=rtol), exact, rtol or 1e-9)


@pytest.mark.parametrize("rtol", [0, 1e-5])
@pytest.mark.parametrize(
    ("wings", "shape"),
    [
        ("pedestal", lambda d, a, g: voigt(d, a, g) - voigt(90, a, g)),
        ("hartmann", lambda d, a, g: voigt(d, a, g) * wing_factor("hartmann", d)),
        (
            [(5, 1), (40, 0.01)],
            lambda d, a, g: voigt(d, a, g) * wing_factor([(5, 1), (40, 0.01)], d),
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


def test_a_wing_factor_and_the_profile_share_the_allowance():
    grid, wings = np.linspace(-14, 30, 441), [(3, 1), (25, 0.01)]
    exact = lorentzian(grid, 0, 0.05) * wing_factor(wings, grid) * (grid <= 25)
    assert_within(
        one_line(grid, 0, 0.05, "Lorentzian", cutoff=25, wings=wings, rtol=1e-5, threads=1), exact, 1e-5
    )


@pytest.mark.parametrize("step", [1e-12, 1e-6, 1e-3, 0.004, 0.02, 0.07, 3])
@pytest.mark.parametrize("profile", ["BinnedGaussian", "BinnedLorentzian"])
def test_bin_means_keep_their_digits_in_bins_of_any_width(profile, step):
    def area_beyond(d):
        if profile == "BinnedGaussian":
            return mpmath.erfc(d * mpmath.sqrt(mpmath.log(2))) / 2
        return mpmath.atan2(1, d) / mpmath.pi

    for start in (0, 0.3, 1.5, 7):
        grid = start + step * np.arange(-3, 4)
        with mpmath.workdps(50):
            edges = pairwise(map(mpmath.mpf, bin_edges(grid)))
            exact = [float((area_beyond(a) - area_beyond(b)) / (b - a)) for a, b in edges]
        np.testing.assert_allclose(one_line(grid, 1, 1, profile), exact, rtol=1e-12)


@pytest.mark.parametrize("rtol", [0, 1e-5])
@pytest.mark.parametrize(
    ("profile", "alpha", "gamma"),
    [
        ("BinnedLorentzian", 0, 1e-12),
        ("BinnedGaussian", 1e-13, 0),
        ("BinnedVoigt", 0, 1e-12),
        ("BinnedVoigt", 1e-13, 1e-17),
        ("BinnedVoigt", [1e-15, 0, 0.01], [0, 1e-14, 0]),
    ],
)
@pytest.mark.parametrize("centre", [26033.666, 26033.5, np.nextafter(26033.5, 0)])
def test_lines_finer_than_a_double_keep_their_area(profile, alpha, gamma, centre, rtol):
    grid = np.arange(26030.0, 26040)
    edges, widths = bin_edges(grid) - centre, list(np.broadcast(alpha, gamma))
    result = px.sum_profiles(grid, centre, 1, alpha, gamma, profile, rtol=rtol)
    assert result.sum() == pytest.approx(len(widths), rel=rtol or 1e-10)
    assert_within(result, sum(bin_mean(edges[:-1], edges[1:], *pair) for pair in widths), rtol or 1e-10)
