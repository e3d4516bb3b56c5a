"""Notices a start by mpirun or srun, and makes an executor of the other ranks."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping
from typing import Any

from pyexocross._base.errors import import_extra


def _has_other_ranks(environment: Mapping[str, str]) -> bool | None:
    """Return what the launcher's variables say, or None for rank 0 of a job of unknown size."""

    def numbers(*names: str) -> list[int]:
        return [int(environment[name]) for name in names if environment.get(name, "").isdecimal()]

    sizes = numbers("OMPI_COMM_WORLD_SIZE", "PMI_SIZE")
    if not (rank := numbers("PMIX_RANK")):
        return max(sizes, default=1) > 1
    if rank[0] > 0:
        return True
    # PMIx has no variable for the size. SLURM's come last, as mpirun may use a part of an allocation.
    sizes = sizes or numbers("SLURM_STEP_NUM_TASKS") or numbers("SLURM_NTASKS")
    return max(sizes) > 1 if sizes else None


def _mpi4py(module: str) -> Any:
    return import_extra(f"mpi4py.{module}", "mpi", "Running on several MPI ranks")


def _world_size() -> int:
    others = _has_other_ranks(os.environ)
    if others:
        return int(_mpi4py("MPI").COMM_WORLD.size)
    if others is None:
        # Any other ranks would wait for this one for ever, so MPI is asked if it is there.
        # mpi4py's wheels raise RuntimeError when they find no MPI library.
        with contextlib.suppress(ImportError, RuntimeError):
            return int(_mpi4py("MPI").COMM_WORLD.size)
    return 1


@contextlib.contextmanager
def mpi_workers() -> Iterator[tuple[bool, Any]]:
    """Yield whether this process leads, and the executor made of the other ranks if there are any."""
    if _world_size() < 2:
        yield True, None
    else:
        with _mpi4py("futures").MPICommExecutor() as executor:
            yield executor is not None, executor
