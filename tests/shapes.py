"""The line shapes from their definitions, in NumPy and SciPy. Each takes a distance and both half widths."""

import numpy as np
from scipy.special import erfcx
from support import voigt

ROOT_LN2 = np.sqrt(np.log(2))


def gaussian(d, alpha, _=None):
    return ROOT_LN2 / np.sqrt(np.pi) / alpha * np.exp(-np.log(2) * (d / alpha) ** 2)


def lorentzian(d, _, gamma):
    return gamma / np.pi / (d * d + gamma * gamma)


def pseudo_voigt(name, a, g):
    """Return the width of both parts, and the Lorentzian's share."""
    d = (g - a) / (g + a)
    if name == "Rocco":
        y = np.minimum(g * ROOT_LN2 / a, 11)
        b = y + ROOT_LN2 * np.exp(-0.6055 * y + 0.0718 * y**2 - 0.0049 * y**3 + 0.000136 * y**4)
        share = np.sqrt(np.pi) * (b * erfcx(y) - ROOT_LN2) / (1 - np.sqrt(np.pi) * ROOT_LN2)
        return np.where(y > 10, g, a * b / ROOT_LN2), np.where(y > 10, 1, share)
    if name == "Thompson":
        h = (
            a**5
            + 2.69269 * a**4 * g
            + 2.42843 * a**3 * g**2
            + 4.47163 * a**2 * g**3
            + 0.07842 * a * g**4
            + g**5
        ) ** 0.2
    elif name == "Kielkopf":
        h = 0.5346 * g + np.sqrt(0.2166 * g**2 + a**2)
    else:
        ripple = (0.023665 * np.exp(0.6 * d) + 0.00418 * np.exp(-1.9 * d)) * np.sin(np.pi * d)
        h = (a + g) * (1 - 0.18121 * (1 - d**2) - ripple)
    if name == "LiuLin":
        return h, 0.68188 + 0.61293 * d - 0.18384 * d**2 - 0.11568 * d**3
    return h, 1.36603 * g / h - 0.47719 * (g / h) ** 2 + 0.11116 * (g / h) ** 3


def wing_factor(wings, d):
    d = np.abs(d)
    if wings == "hartmann":
        return np.where(d < 26, 1, np.where(d < 60, 8.72 * np.exp(-d / 12), 0.0684 * np.exp(-d / 393)))
    distances, factors = zip(*wings, strict=True)
    return np.exp(np.interp(d, distances, np.log(factors), left=0))


def bin_edges(grid):
    inner = (grid[1:] + grid[:-1]) / 2
    return np.r_[2 * grid[0] - inner[0], inner, 2 * grid[-1] - inner[-1]]


def bin_mean(low, high, alpha, gamma):
    """SciPy's Voigt profile, averaged by halving each interval until a Gauss rule is exact to rounding."""
    low, high, alpha, gamma = map(np.ravel, np.broadcast_arrays(low, high, alpha, gamma))
    nodes, weights = np.polynomial.legendre.leggauss(10)
    mean, owner, share = np.zeros(low.size), np.arange(low.size), 1.0
    while owner.size:
        a, g = alpha[owner], gamma[owner]
        sigma, distance = a / ROOT_LN2, np.maximum(np.maximum(low, -high), 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            in_core = (g < sigma) & ((distance / sigma) ** 2 < np.minimum(750, 40 + np.log(sigma / g)))
            longest = np.where(in_core, sigma / (1 + distance / sigma / 4), np.maximum(distance, g) / 2)
        middle, done = (low + high) / 2, high - low <= longest
        d = middle[done, None] + (high - low)[done, None] / 2 * nodes
        np.add.at(mean, owner[done], share / 2 * (voigt(d, a[done, None], g[done, None]) @ weights))
        low, high = np.r_[low[~done], middle[~done]], np.r_[middle[~done], high[~done]]
        owner, share = np.tile(owner[~done], 2), share / 2
    return mean
