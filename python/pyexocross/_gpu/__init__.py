"""Chooses a GPU back end. Neither CuPy nor PyTorch is imported unless a job asks for a GPU."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple, Protocol

from pyexocross import _core
from pyexocross._base.context import Context
from pyexocross._base.errors import import_extra
from pyexocross._base.types import Floats, Rows

_ORDER = {"AUTO": ("CuPy-CUDA", "PyTorch-CUDA", "MPS"), "CUDA": ("CuPy-CUDA", "PyTorch-CUDA")}


class Backend(Protocol):
    """The Python side of ``summation/device.h``; the tables' rows are those of ``summation/work.h``."""

    name: str

    def load_lines(
        self, amplitude: Floats, energy: Floats, wavenumber: Floats, upper: Rows, lower: Rows
    ) -> None: ...

    def intensities(self, mode: int, c2_over_t: float, weight: Floats) -> Floats: ...

    def load_sources(self, offset: int, sources: Floats) -> None: ...

    def accumulate(self, shapes: Floats, tiles: Any, spans: Any, targets: Floats) -> Floats: ...

    def cooling_sums(self, power: Floats, energy: Floats, temperatures: Floats) -> Floats: ...


class GpuSpec(NamedTuple):
    backend: str
    batch_lines: int
    batch_grid: int
    precision: str


def _open(name: str, spec: GpuSpec, control: _core.Control) -> Backend:
    if name == "CuPy-CUDA":
        from .cuda import CudaBackend

        return CudaBackend(import_extra("cupy", "cuda13", "The CUDA back end"), spec.batch_lines)
    import_extra("torch", "torch", "The PyTorch back end")
    from .pytorch import TorchBackend

    device = {"PyTorch-CUDA": "cuda", "MPS": "mps", "PyTorch-CPU": "cpu"}[name]
    return TorchBackend(device, "float32" if device == "mps" else spec.precision, spec.batch_lines, control)


class Gpu:
    """A job's device, which is opened when it is first wanted. With no spec, the job runs on the CPU."""

    def __init__(self, context: Context, spec: GpuSpec | None) -> None:
        self._context, self._spec = context, spec

    @cached_property
    def backend(self) -> Backend | None:
        """The first back end that works, or None for the CPU."""
        context, spec, reasons = self._context, self._spec, []
        if spec is None:
            return None
        for name in _ORDER.get(spec.backend, (spec.backend,)):
            try:
                backend = _open(name, spec, context.control)
            except Exception as error:  # Drivers and compilers fail in ways of their own.
                reasons.append(f"{name}: {str(error).strip().partition(chr(10))[0]}")
            else:
                context.say(f"back end: {backend.name}")
                return backend
        context.warn(f"no GPU can be used, so the job runs on the CPU ({'; '.join(reasons)})")
        context.say("back end: CPU")
        return None

    def core_device(self) -> _core.Device | None:
        if self._spec is None or self.backend is None:
            return None
        return _core.Device(self.backend, self._spec.batch_lines, self._spec.batch_grid)
