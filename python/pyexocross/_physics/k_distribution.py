"""Correlated-k coefficients of a band."""

from __future__ import annotations

import numpy as np

from pyexocross import _core
from pyexocross._base.context import Context
from pyexocross._base.types import Floats, Ints


def g_quadrature() -> tuple[Floats, Floats]:
    """Return petitRADTRANS's points and weights: eight on [0, 0.9], and eight on [0.9, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    return np.concatenate([0.45 * (nodes + 1), 0.9 + 0.05 * (nodes + 1)]), np.concatenate(
        [0.45 * weights, 0.05 * weights]
    )


def _keeping_the_mean(k: Floats, mean: Floats) -> Floats:
    """Correct the opacities at the g points, with a row for each band.

    The points alone miss the few strongest values, which carry the absorption when the band is thin.
    Those that stand for them are therefore scaled so that the quadrature gives the band's true mean.
    """
    _, weights = g_quadrature()
    # The upper eight take up the difference, as a factor on their excess over the eighth.
    excess = k[:, 8:] - k[:, 7:8]
    have = excess @ weights[8:]
    wanted = np.maximum(have + mean - k @ weights, 0)
    k[:, 8:] = k[:, 7:8] + excess * (wanted / np.where(have > 0, have, 1))[:, None]
    k[:, -1] += np.where(have > 0, 0, wanted) / weights[-1]
    k *= (mean / np.where(mean > 0, k @ weights, 1))[:, None]  # for what the upper eight could not give up
    return k


def correlate(context: Context, values: Floats, widths: Floats, starts: Ints) -> Floats:
    """Turn the last axis of ``values`` into bands that begin at ``starts``, and their g points."""
    samples, _ = g_quadrature()
    found = context.work(
        lambda: _core.sample_k_distributions(values, widths, starts, samples, context.control)
    )
    found = found.reshape(-1, samples.size + 1)
    return _keeping_the_mean(found[:, :-1].copy(), found[:, -1]).reshape(
        *values.shape[:-1], starts.size - 1, -1
    )
