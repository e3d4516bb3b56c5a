"""Correlated-k coefficients of a band."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pyexocross._base.types import Floats, Ints


def g_quadrature() -> tuple[Floats, Floats]:
    """Return petitRADTRANS's points and weights: eight on [0, 0.9], and eight on [0.9, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    return np.concatenate([0.45 * (nodes + 1), 0.9 + 0.05 * (nodes + 1)]), np.concatenate(
        [0.45 * weights, 0.05 * weights]
    )


def k_coefficients(values: Floats, widths: Floats) -> Floats:
    """Return the opacity of each row of one band at the points of the g quadrature.

    The points alone miss the few strongest values, which carry the absorption when the band is thin.
    Those that stand for them are therefore scaled so that the quadrature gives the band's true mean.
    """
    samples, weights = g_quadrature()
    order = np.argsort(values, axis=-1)
    ranked, shares = np.take_along_axis(values, order, -1), (widths / widths.sum())[order]
    middles = np.cumsum(shares, axis=-1) - shares / 2
    k: Floats = np.array([np.interp(samples, g, row) for g, row in zip(middles, ranked, strict=True)])
    # The upper eight take up the difference, as a factor on their excess over the eighth.
    excess = k[:, 8:] - k[:, 7:8]
    have = excess @ weights[8:]
    mean = (ranked * shares).sum(axis=-1)
    wanted = np.maximum(have + mean - k @ weights, 0)
    k[:, 8:] = k[:, 7:8] + excess * (wanted / np.where(have > 0, have, 1))[:, None]
    k[:, -1] += np.where(have > 0, 0, wanted) / weights[-1]
    k *= (mean / np.where(mean > 0, k @ weights, 1))[:, None]  # for what the upper eight could not give up
    return k


def correlate(values: Floats, widths: Floats, starts: Ints, threads: int) -> Floats:
    """Turn the last axis of ``values`` into bands that begin at ``starts``, and their g points."""
    rows = values.reshape(-1, widths.size)
    pool = ThreadPoolExecutor(threads)
    try:
        bands = list(
            pool.map(lambda a, b: k_coefficients(rows[:, a:b], widths[a:b]), starts[:-1], starts[1:])
        )
    finally:
        pool.shutdown(cancel_futures=True)
    return np.stack(bands, axis=1).reshape(*values.shape[:-1], len(bands), -1)
