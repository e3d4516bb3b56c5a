"""The profiles of ``profiles/line_shapes.h`` in PyTorch, written to hold up in float32 as well.

Each function returns a profile as ``factor * exp(-exponent)``, so that a Gaussian's tail, which
float32 cannot hold, can be scaled before it is taken.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import torch

Tensor = Any
GAUSSIAN, BINNED_GAUSSIAN, LORENTZIAN, VOIGT, HUMLICEK = range(5)
SQRT_LN2 = math.sqrt(math.log(2))
_TERMS = 11
_STEP = math.sqrt(math.pi / _TERMS)
_HERMITE = [
    (float(t), float(w) / math.sqrt(math.pi))
    for t, w in zip(*np.polynomial.hermite.hermgauss(8), strict=True)
]
_LEGENDRE = [
    (float(t + 1) / 2, float(w) / 2) for t, w in zip(*np.polynomial.legendre.leggauss(6), strict=True)
]


def _pole_weight(y: Tensor) -> Tensor:
    return torch.exp(y * (-2 * math.pi / _STEP)) * (y < math.pi / _STEP)


def _real_w(x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
    """Return Re w(x + iy) as a wing term and the factor of exp(-x²), by the trapezoidal rule."""
    phase = x / _STEP - torch.round(x / _STEP)
    whole_steps = phase.abs() > 0.25
    offset = 0.5 * (~whole_steps).to(x.dtype)
    wing = torch.zeros_like(x)
    for k in range(_TERMS):
        node = (offset + k) * _STEP
        weight = torch.exp(-node * node) * (1 if k else offset + 0.5)
        wing = wing + weight * (1 / ((x - node) ** 2 + y * y) + 1 / ((x + node) ** 2 + y * y))
    pole, angle = _pole_weight(y), 2 * math.pi * phase
    turned = torch.cos(angle - 2 * x * y)
    top = pole * torch.cos(2 * x * y) + torch.where(whole_steps, -turned, turned)
    bottom = 1 + pole * (pole + 2 * torch.cos(angle).abs())
    return wing * y * (_STEP / math.pi), 2 * torch.exp((y * y).clamp(max=50)) * pole * top / bottom


def _voigt(d: Tensor, alpha: Tensor, gamma: Tensor, near: Tensor) -> tuple[Tensor, Tensor]:
    sigma = alpha / SQRT_LN2
    factor = gamma / math.pi * sum(w / ((d - t * sigma) ** 2 + gamma * gamma) for t, w in _HERMITE)
    exponent = torch.zeros_like(d)
    core = torch.nonzero(d * d + gamma * gamma < near * alpha * alpha)[:, 0]
    if len(core):
        x, y = (d[core] / sigma[core]).abs(), gamma[core] / sigma[core]
        wing, gaussian = _real_w(x, y)
        pure = y == 0
        value = torch.where(pure, torch.ones_like(x), wing + gaussian * torch.exp(-x * x))
        factor[core] = value / (sigma[core] * math.sqrt(math.pi))
        exponent[core] = x * x * pure
    return factor, exponent


def _scaled_erfc(x: Tensor) -> Tensor:
    nodes = [((k + 0.5) * _STEP) ** 2 for k in range(_TERMS)]
    pole = _pole_weight(x)
    tail = sum(math.exp(-node) / (x * x + node) for node in nodes)
    return x * (2 * _STEP / math.pi) * tail + 2 * pole / (1 + pole) * torch.exp((x * x).clamp(max=50))


def _binned_gaussian(below: Tensor, above: Tensor, width: Tensor, alpha: Tensor) -> tuple[Tensor, Tensor]:
    scale = SQRT_LN2 / alpha
    a, b, span = below * scale, above * scale, width * scale
    near, far = torch.minimum(a.abs(), b.abs()), torch.maximum(a.abs(), b.abs())
    across = a * b < 0
    exponent = near * near * ~across
    inner, outer = _scaled_erfc(near), _scaled_erfc(far)
    one_side = inner - outer * torch.exp(-span * (near + far))
    area = torch.where(across, 2 - inner * torch.exp(-near * near) - outer * torch.exp(-far * far), one_side)
    # The two ends of a narrow bin would cancel, so there the mean is a quadrature.
    start = torch.where(across, a, near)
    drop = [torch.where(across, (a + t * span) ** 2, t * span * (2 * start + t * span)) for t, _ in _LEGENDRE]
    mean = sum(w * torch.exp(-fall) for fall, (_, w) in zip(drop, _LEGENDRE, strict=True))
    return torch.where(
        span * (1 + far) < 0.5, mean * scale / math.sqrt(math.pi), area / (2 * width)
    ), exponent


def _real_of_ratio(z: tuple[Tensor, Tensor], top: tuple[float, ...], bottom: tuple[float, ...]) -> Tensor:
    """Return Re top(z)/bottom(z), with coefficients from the constant term up. MPS has few complex operations."""

    def polynomial(coefficients: tuple[float, ...]) -> tuple[Tensor, Tensor]:
        re, im = torch.zeros_like(z[0]), torch.zeros_like(z[0])
        for coefficient in reversed(coefficients):
            re, im = re * z[0] - im * z[1] + coefficient, re * z[1] + im * z[0]
        return re, im

    (a, b), (c, d) = polynomial(top), polynomial(bottom)
    return (a * c + b * d) / (c * c + d * d)


def _in_square(coefficients: tuple[float, ...], odd: bool) -> tuple[float, ...]:
    return tuple(term for c in coefficients for term in ((0.0, c) if odd else (c, 0.0)))


def _humlicek(d: Tensor, alpha: Tensor, gamma: Tensor) -> Tensor:
    scale = SQRT_LN2 / torch.maximum(alpha, gamma * 1e-6)
    x, y = (d * scale).abs(), gamma * scale
    r = x * x + y * y
    first = 0.5641896 * y / (r + 0.5 - 2 * x * x / (r + 0.5))
    t = (y.clamp(max=15), -x.clamp(max=15))
    second = _real_of_ratio(t, _in_square((1.410474, 0.5641896), True), _in_square((0.75, 3, 1), False))
    third = _real_of_ratio(
        t,
        (16.4955, 20.20933, 11.96482, 3.778987, 0.5642236),
        (16.4955, 38.82363, 39.27121, 21.69274, 6.699398, 1),
    )
    top = _in_square((36183.31, -3321.9905, 1540.787, -219.0313, 35.76683, -1.320522, 0.56419), True)
    bottom = _in_square((32066.6, -24322.84, 9022.228, -2186.181, 364.2191, -61.57037, 1.841439, -1), False)
    fourth = torch.exp((y * y - x * x).clamp(max=50)) * torch.cos(2 * x * y) - _real_of_ratio(t, top, bottom)
    inner = torch.where(y >= 0.195 * x - 0.176, third, fourth)
    return (
        scale / math.sqrt(math.pi) * torch.where(x + y >= 15, first, torch.where(x + y >= 5.5, second, inner))
    )


def profile(
    kind: int, d: Tensor, alpha: Tensor, gamma: Tensor, near: Tensor, edges: tuple[Tensor, ...] = ()
) -> tuple[Tensor, Tensor]:
    """``edges`` are the distances of a bin's two edges, and its width."""
    if kind == VOIGT:
        return _voigt(d, alpha, gamma, near)
    if kind == GAUSSIAN:
        return SQRT_LN2 / math.sqrt(math.pi) / alpha, (d * SQRT_LN2 / alpha) ** 2
    if kind == BINNED_GAUSSIAN:
        return _binned_gaussian(edges[0], edges[1], edges[2], alpha)
    factor = gamma / math.pi / (d * d + gamma * gamma) if kind == LORENTZIAN else _humlicek(d, alpha, gamma)
    return factor, torch.zeros_like(d)


def above_pedestal(
    kind: int, d: Tensor, margin: Tensor, cutoff: float, alpha: Tensor, gamma: Tensor, near: Tensor
) -> tuple[Tensor, Tensor]:
    """Return f(d) - f(cutoff), where ``margin`` is cutoff - |d|. Near the cut-off the two nearly cancel."""
    distance, end = d.abs(), torch.full_like(d, cutoff)
    factor, exponent = profile(kind, d, alpha, gamma, near)
    if kind == GAUSSIAN:
        return factor * -torch.expm1(-margin * (end + distance) * (SQRT_LN2 / alpha) ** 2), exponent
    last, last_exponent = profile(kind, end, alpha, gamma, near)
    difference = factor - last * torch.exp(exponent - last_exponent)
    if kind == HUMLICEK:
        return difference.clamp(min=0), exponent
    # Each Lorentzian's difference has the margin as an exact factor.
    sigma = alpha / SQRT_LN2 * (kind == VOIGT)
    exact = sum(
        w
        * (end + distance - 2 * t * sigma)
        / ((distance - t * sigma) ** 2 + gamma * gamma)
        / ((end - t * sigma) ** 2 + gamma * gamma)
        for t, w in _HERMITE
    )
    in_wing = d * d + gamma * gamma >= near * alpha * alpha
    return torch.where(in_wing, gamma / math.pi * margin * exact, difference).clamp(min=0), exponent
