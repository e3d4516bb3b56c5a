"""Launches the CUDA kernels through CuPy, which compiles them for the device at hand."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from pyexocross import _core
from pyexocross._base.types import Floats, Rows

KERNELS = ("px_intensities", "px_cooling", "px_accumulate")
_BLOCK = _core.TILE_THREADS


def kernel_folder() -> Path:
    """The wheel keeps the kernels, and the headers that they share with the CPU, beside the core."""
    return Path(_core.__file__).with_name("kernels")


def kernel_source() -> str:
    """Return one text with every header in place, so that CuPy's cache sees a change to any of them."""
    seen: set[str] = set()

    def expand(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        rows = (kernel_folder() / name).read_text(encoding="utf-8").splitlines()
        return "\n".join(
            expand(row.split('"')[1]) if row.startswith('#include "') else row
            for row in rows
            if row != "#pragma once"
        )

    return expand("kernels.cu")


class CudaBackend:
    OPTIONS = ("--std=c++17",)

    def __init__(self, cupy: Any, batch_lines: int) -> None:
        if cupy.cuda.runtime.getDeviceCount() < 1:
            raise RuntimeError("no CUDA device is present")
        self._cupy, self._batch_lines = cupy, batch_lines
        # Launches come from other threads than this one, and the current device is per thread.
        self._device = cupy.cuda.runtime.getDevice()
        module = cupy.RawModule(code=kernel_source(), options=self.OPTIONS)
        self._intensities, self._cooling, self._accumulate = map(module.get_function, KERNELS)
        self._lines: list[Any] = []
        self._sources: Any = None
        self.name = f"CUDA kernels through CuPy, device {self._device}, float64"

    def _send(self, array: Any) -> Any:
        return self._cupy.asarray(np.ascontiguousarray(array))

    def _launch(self, kernel: Any, blocks: int, size: int, *arguments: Any) -> Floats:
        """Run a kernel whose last argument is an output of ``size`` doubles."""
        if not size:
            return np.zeros(0)
        out = self._cupy.empty(size, dtype=np.float64)
        kernel((blocks,), (_BLOCK,), (*arguments, out))
        result: Floats = self._cupy.asnumpy(out)
        return result

    def load_lines(
        self, amplitude: Floats, energy: Floats, wavenumber: Floats, upper: Rows, lower: Rows
    ) -> None:
        with self._cupy.cuda.Device(self._device):
            self._lines = [self._send(column) for column in (amplitude, energy, wavenumber, upper, lower)]

    def intensities(self, mode: int, c2_over_t: float, weight: Floats) -> Floats:
        count = self._lines[0].size
        with self._cupy.cuda.Device(self._device):
            arguments = (
                np.int32(count),
                np.int32(mode),
                np.float64(c2_over_t),
                *self._lines,
                self._send(weight),
            )
            return self._launch(self._intensities, -(-count // _BLOCK), count, *arguments)

    def load_sources(self, offset: int, sources: Floats) -> None:
        with self._cupy.cuda.Device(self._device):
            new = self._send(sources)
            self._sources = self._cupy.concatenate((self._sources[:offset], new)) if offset else new

    def accumulate(self, shapes: Floats, tiles: Any, spans: Any, targets: Floats) -> Floats:
        with self._cupy.cuda.Device(self._device):
            tables = map(self._send, (shapes, tiles, spans, targets))
            return self._launch(self._accumulate, len(tiles), len(targets), *tables, self._sources)

    def cooling_sums(self, power: Floats, energy: Floats, temperatures: Floats) -> Floats:
        total = np.zeros(temperatures.size)
        with self._cupy.cuda.Device(self._device):
            factors = self._send(_core.C2 / temperatures)
            for first in range(0, power.size, self._batch_lines):
                states = [self._send(column[first : first + self._batch_lines]) for column in (power, energy)]
                total += self._launch(
                    self._cooling, total.size, total.size, np.int32(states[0].size), *states, factors
                )
        return total
