"""The kernels alone: pytest bench"""

import bz2
import os

import lists
import numpy as np
import pytest

import pyexocross as px
from pyexocross import _core
from pyexocross._formats.text_columns import numbers

GRID = np.linspace(2000, 2040, 4001)


@pytest.mark.parametrize("profile", ["Voigt", "Doppler", "Lorentzian", "BinnedVoigt", "RoccoPseudoVoigt"])
@pytest.mark.parametrize(("count", "rtol"), [(10_000, 0), (10_000, 1e-5), (1_000_000, 1e-5)])
def test_summation(benchmark, profile, count, rtol):
    rng = np.random.default_rng(0)
    centre = np.sort(rng.uniform(2000, 2040, count))
    arrays = (centre, 10 ** rng.normal(0, 3, count), 3e-6 * centre, rng.uniform(0.02, 0.04, count))
    values = benchmark(px.sum_profiles, GRID, *arrays, profile, rtol=rtol, threads=1)
    assert values.sum() * 0.01 == pytest.approx(arrays[1].sum(), rel=0.05)


def test_bzip2(benchmark, tmp_path):
    path = next(lists.hot(tmp_path, 400_000).glob("*.trans.bz2"))
    assert benchmark(_core.read_bytes, _core.TextSpec(os.fsencode(path)), _core.Control(1)) == bz2.decompress(
        path.read_bytes()
    )


def test_a_million_rows_of_text(benchmark):
    x = np.linspace(1, 3e4, 10**6)
    pieces, _ = benchmark(
        _core.format_rows, [numbers("15.6f", x), numbers("15.8E", x**-9)], x.size, False, _core.Control(1)
    )
    assert sum(map(len, pieces)) == 32 * x.size
