import numpy as np
import pytest

from pyexocross import _core

RNG = np.random.default_rng(0)
BANDS = {
    "many decades": 10 ** RNG.uniform(-300, 5, 1000),
    "smooth": 1e-22 * (1 + 1e-9 * RNG.random(1000)),
    "a cluster and one outlier": np.r_[1e-200, 1 + 1e-6 * RNG.random(500)],
    "two clusters": np.r_[1e-30 * (1 + RNG.random(40)), 1 + RNG.random(40)],
    "mostly zero": np.r_[np.zeros(900), RNG.random(100)],
    "zero": np.zeros(50),
    "constant": np.full(16, 3e-25),
    "a maser": RNG.normal(size=300),
    "one point": np.ones(1),
}


@pytest.mark.parametrize("name", BANDS)
def test_samples_agree_with_a_full_sort(name):
    rng, g = np.random.default_rng(1), np.linspace(0, 1, 401)
    values = rng.permutation(BANDS[name])
    widths = np.where(values == np.median(values), 1, rng.uniform(0.1, 2, values.size))  # Ties have no order.
    ranked, shares = np.sort(values), widths[np.argsort(values)] / widths.sum()
    expected = np.r_[np.interp(g, np.cumsum(shares) - shares / 2, ranked), np.average(values, weights=widths)]
    # The band is the second of two, in the second of two rows.
    rows, starts = np.array([np.ones(values.size + 3), [7, 8, 9, *values]]), np.array([0, 3, values.size + 3])
    found = _core.sample_k_distributions(rows, np.r_[1, 1, 1, widths], starts, g, _core.Control(2))
    np.testing.assert_allclose(found.reshape(2, 2, -1)[1, 1], expected, rtol=1e-8)
