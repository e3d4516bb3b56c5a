"""One back end for PyTorch's MPS, CUDA and CPU devices.

Apple's GPUs have no float64. Positions therefore go to the device as sums of three floats, and
strengths as a mantissa and a power of two; the host applies the powers in float64. No operation that
MPS lacks is used: no float64, no complex numbers, and no special functions.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import torch

from pyexocross import _core
from pyexocross._base.types import Floats, Rows

from .torch_profiles import BINNED_GAUSSIAN, BINNED_LORENTZIAN, Tensor, above_pedestal, lifted_widths, profile

_THERMAL, _THERMAL_EMISSION, _WEIGHTS, _WEIGHTS_EMISSION, _WEIGHT_DIFFERENCE = range(5)
_LOG2_E = 1 / math.log(2)
_NOTHING = -1e6  # the power of two of a strength of 0
_FEWEST_PAIRS = 1 << 16


def _split(values: Any, bits: int) -> tuple[Any, Any]:
    """Return the leading ``bits`` bits of each value, and the rest."""
    mantissa, power = np.frexp(values)
    high = np.ldexp(np.round(mantissa * 2.0**bits), power - bits)
    return high, values - high


def _log(values: Any) -> Any:
    """Return the logarithm, with a finite number far below any other for that of 0."""
    return np.log(values, out=np.full(np.shape(values), -1e4), where=values > 0)


def _ranges(starts: Any, counts: Any) -> Any:
    """Join the ranges of ``counts`` numbers from ``starts``."""
    return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


class TorchBackend:
    def __init__(self, device: str, precision: str, batch_lines: int, control: _core.Control) -> None:
        if not {"cuda": torch.cuda.is_available, "mps": torch.backends.mps.is_available}.get(
            device, lambda: True
        )():
            raise RuntimeError(f"PyTorch finds no {device} device")
        self._device, self._real, self._control = torch.device(device), np.dtype(precision), control
        self._pairs = max(batch_lines, _FEWEST_PAIRS)
        self._sources: dict[str, Tensor] = {}
        self.name = f"PyTorch-{device.upper()}, {precision}"

    def _send(self, values: Any) -> Tensor:
        values = np.asarray(values)
        return torch.from_numpy(values.astype(self._real if values.dtype.kind == "f" else np.int64)).to(
            self._device
        )

    def _send_parts(self, origin: Any, offset: Any = 0.0) -> tuple[Tensor, Tensor, Tensor]:
        """Send origin + offset as three floats that add up to it."""
        high = (origin + offset).astype(self._real).astype(np.float64)
        rest = (origin - high) + offset
        middle = rest.astype(self._real).astype(np.float64)
        return self._send(high), self._send(middle), self._send(rest - middle)

    def _send_scaled(self, values: Floats) -> tuple[Tensor, Tensor]:
        mantissa, power = np.frexp(values)
        return self._send(mantissa), self._send(np.where(values == 0, _NOTHING, power))

    @staticmethod
    def _receive(mantissa: Tensor, power: Tensor) -> Floats:
        result: Floats = np.ldexp(
            mantissa.cpu().numpy().astype(np.float64), power.cpu().numpy().clip(-5000, 5000).astype(np.int32)
        )
        return result

    def _boltzmann(self, energy: list[Tensor], c2_over_t: Any) -> tuple[Tensor, Tensor]:
        """Return exp(-c2 E / T) as a mantissa and a power of two. Twelve bits times twelve are exact."""
        high, low = map(self._send, _split(np.asarray(c2_over_t * _LOG2_E), 12))
        exact, rest = energy[0] * high, energy[0] * low + energy[1] * (high + low)
        whole = torch.round(exact + rest)
        return torch.exp2(((whole - exact) - rest).clamp(-2, 2)), -whole

    def load_lines(
        self, amplitude: Floats, energy: Floats, wavenumber: Floats, upper: Rows, lower: Rows
    ) -> None:
        self._amplitude, self._energy = (
            self._send_scaled(amplitude),
            [self._send(part) for part in _split(energy, 12)],
        )
        self._wavenumber, self._upper, self._lower = map(self._send, (wavenumber, upper, lower))

    def intensities(self, mode: int, c2_over_t: float, weight: Floats) -> Floats:
        if mode in (_THERMAL, _THERMAL_EMISSION):
            value, power = self._boltzmann(self._energy, c2_over_t)
        else:
            (high, low, _), powers = self._send_parts(np.frexp(weight)[0]), self._send_scaled(weight)[1]
            start = self._upper if mode == _WEIGHTS_EMISSION else self._lower
            value, power = high[start], powers[start]
            if mode == _WEIGHT_DIFFERENCE:
                end = self._upper
                power = torch.maximum(power, powers[end])
                a, b = torch.exp2(powers[start] - power), torch.exp2(powers[end] - power)
                value = (high[start] * a - high[end] * b) + (low[start] * a - low[end] * b)
        if mode in (_THERMAL, _WEIGHTS):
            value = value * -torch.expm1(self._wavenumber * -c2_over_t)
        return self._receive(value * self._amplitude[0], power + self._amplitude[1])

    def cooling_sums(self, power: Floats, energy: Floats, temperatures: Floats) -> Floats:
        total, states = np.zeros(temperatures.size), min(power.size, self._pairs) or 1
        for first in range(0, power.size, states):
            mantissa, powers = self._send_scaled(power[first : first + states])
            energies = [self._send(part) for part in _split(energy[first : first + states], 12)]
            for t in range(0, total.size, self._pairs // states):
                rows = slice(t, t + self._pairs // states)
                value, exponent = self._boltzmann(energies, _core.C2 / temperatures[rows, None])
                top = (exponent + powers).amax(dim=1, keepdim=True)
                total[rows] += self._receive(
                    (value * mantissa * torch.exp2(exponent + powers - top)).sum(dim=1), top[:, 0]
                )
        return total

    def load_sources(self, offset: int, sources: Floats) -> None:
        origin, shift, strength, alpha, gamma, first, last = sources.T
        columns = (
            *self._send_parts(origin, shift),
            *self._send_scaled(strength),
            *map(
                self._send,
                (alpha, gamma, _log(gamma) - _log(alpha), first.astype(np.int64), last.astype(np.int64)),
            ),
        )
        names = ("high", "middle", "low", "mantissa", "power", "alpha", "gamma", "log_ratio", "first", "last")
        self._sources = {
            name: torch.cat((self._sources[name][:offset], new)) if offset else new
            for name, new in zip(names, columns, strict=True)
        }

    def _evaluate(self, shape: Floats, sources: Any, targets: Floats) -> Floats:
        """Sum ``sources[tile, slot]``, where -1 is padding, at ``targets[tile, point]``."""
        kind, gamma_scale, _, _, _, near, cutoff, pedestal, pieces = shape[:9].tolist()
        slots = self._send(sources)[:, None, :]
        line = {name: column[slots.clamp(min=0)] for name, column in self._sources.items()}
        origin, offset, below, above, index = np.moveaxis(targets, -1, 0)[..., None]
        point = self._send(index.astype(np.int64))
        reached = (slots >= 0) & ((point < 0) | ((point >= line["first"]) & (point < line["last"])))

        def flat(values: Tensor) -> Tensor:
            return values.expand(reached.shape).reshape(-1)

        def distance(shift: Any) -> Tensor:
            high, middle, low = self._send_parts(origin, shift)
            # In this order, every step is exact for a point that is close to the line.
            return flat((((high - line["high"]) + middle) - line["middle"]) + (low - line["low"]))

        d, gamma = distance(offset), flat(line["gamma"] * gamma_scale)
        log_ratio = flat(line["log_ratio"] + float(_log(gamma_scale)))
        widths = lifted_widths(int(kind), flat(line["alpha"]), gamma, log_ratio)
        if pedestal:
            margin = torch.minimum(-distance(offset - cutoff), distance(offset + cutoff)).clamp(min=0)
            factor, exponent = above_pedestal(int(kind), d, margin, cutoff, widths, near)
        else:
            edges = (
                (distance(below), distance(above), flat(self._send(above - below)))
                if kind in (BINNED_GAUSSIAN, BINNED_LORENTZIAN)
                else ()
            )
            factor, exponent = profile(int(kind), d, widths, near, edges)
        wing = torch.zeros_like(d)
        for start, log_factor, rate in shape[9:].reshape(3, -1).T[: int(pieces)].tolist():
            beyond = torch.maximum(distance(offset - start), -distance(offset + start))
            wing = torch.where(beyond >= 0, rate * beyond + (rate * start - log_factor), wing)
        # Each point is scaled by its own largest term.
        fall = ((exponent + wing) * _LOG2_E).reshape(reached.shape)
        power = torch.where(reached, line["power"] - torch.round(fall), torch.full_like(fall, 2 * _NOTHING))
        top = power.amax(dim=2, keepdim=True)
        terms = (
            line["mantissa"]
            * factor.reshape(reached.shape)
            * torch.exp2((power - top) + (torch.round(fall) - fall))
        )
        return self._receive(torch.where(reached, terms, torch.zeros_like(terms)).sum(dim=2), top[:, :, 0])

    def accumulate(self, shapes: Floats, tiles: Any, spans: Any, targets: Floats) -> Floats:
        """Tiles with about as many sources, and as many targets, are evaluated together as one block."""
        out = np.zeros(len(targets))
        first_target, target_count, first_span, span_count, shape = tiles.astype(np.int64).T
        begin, end = spans.astype(np.int64).T
        # Slots number the sources of all spans in a row.
        slot_of_span = np.concatenate([[0], np.cumsum(end - begin)])
        first_slot, slots = (
            slot_of_span[first_span],
            slot_of_span[first_span + span_count] - slot_of_span[first_span],
        )
        most = self._pairs // _core.TILE_TARGETS
        parts = -(-slots // most)
        tile, part = np.repeat(np.arange(len(tiles)), parts), _ranges(np.zeros_like(parts), parts)
        first_slot, slots = first_slot[tile] + part * most, np.minimum(slots[tile] - part * most, most)
        sizes = np.column_stack(
            [shape[tile], np.ceil(2 * np.log2(slots)), np.ceil(np.log2(target_count[tile]))]
        )
        group = np.unique(sizes, axis=0, return_inverse=True)[1].ravel()
        order = np.argsort(group, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            width, points = int(slots[members].max()), int(target_count[tile[members]].max())
            step = max(self._pairs // (width * points), 1)
            for rows in (members[k : k + step] for k in range(0, members.size, step)):
                self._control.check()
                slot = first_slot[rows, None] + np.minimum(np.arange(width), slots[rows, None] - 1)
                span = np.searchsorted(slot_of_span, slot, side="right") - 1
                sources = np.where(
                    np.arange(width) < slots[rows, None], begin[span] + slot - slot_of_span[span], -1
                )
                real = np.arange(points) < target_count[tile[rows], None]
                at = first_target[tile[rows], None] + np.arange(points) * real
                np.add.at(
                    out, at[real], self._evaluate(shapes[shape[tile[rows[0]]]], sources, targets[at])[real]
                )
        return out
