"""Chooses a GPU back end. Neither CuPy nor PyTorch is imported unless a job asks for a GPU."""

from __future__ import annotations

from typing import Any, Protocol

from pyexocross import _core
from pyexocross._base.errors import import_extra
from pyexocross._base.types import Floats, Rows
from pyexocross._stream.run import Run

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


def _open(run: Run, name: str) -> Backend:
    job = run.job
    if name == "CuPy-CUDA":
        from .cuda import CudaBackend

        return CudaBackend(import_extra("cupy", "cuda13", "The CUDA back end"), job.gpu_batch_lines)
    import_extra("torch", "torch", "The PyTorch back end")
    from .pytorch import TorchBackend

    device = {"PyTorch-CUDA": "cuda", "MPS": "mps", "PyTorch-CPU": "cpu"}[name]
    return TorchBackend(
        device, "float32" if device == "mps" else job.gpu_precision, job.gpu_batch_lines, run.control
    )


def open_device(run: Run) -> Backend | None:
    """Return the first back end that works, or None for the CPU."""
    job = run.job
    if job.device == "GPU" and not run.backends:
        reasons = []
        for name in _ORDER.get(job.gpu_backend, (job.gpu_backend,)):
            try:
                run.backends.append(_open(run, name))
            except Exception as error:  # Drivers and compilers fail in ways of their own.
                reasons.append(f"{name}: {str(error).strip().partition(chr(10))[0]}")
            else:
                run.say(f"back end: {run.backends[0].name}")
                break
        else:
            run.backends.append(None)
            run.warn(f"no GPU can be used, so the job runs on the CPU ({'; '.join(reasons)})")
            run.say("back end: CPU")
    return run.backends[0] if run.backends else None


def core_device(run: Run) -> _core.Device | None:
    backend = open_device(run)
    return _core.Device(backend, run.job.gpu_batch_lines, run.job.gpu_batch_grid) if backend else None
