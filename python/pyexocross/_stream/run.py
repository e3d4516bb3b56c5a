"""A context together with its job, for the layers that still read the job."""

from __future__ import annotations

import datetime
import os
from pathlib import Path
from typing import Any

from pyexocross._base.context import Context
from pyexocross._base.files import Outputs
from pyexocross._base.resources import available_cores
from pyexocross._job.options import Job


def log_path(job: Job) -> Path | None:
    if job.log == "none" or (job.log == "auto" and not job.logs_path):
        return None
    path = job.logs_path or job.save_path / "log"
    if "logs_path" in job.folders or path.is_dir() or not path.suffix:
        path /= "pyexocross.log"
    return path.with_name(f"{path.stem}__{datetime.date.today():%Y%m%d}{path.suffix}")


def thread_count(job: Job) -> int:
    if job.threads:
        return job.threads
    bound = (job.ncputrans or 1) * (job.ncpufiles or 1) if job.ncputrans or job.ncpufiles else 1 << 30
    return min(bound, available_cores())


class Run(Context):
    def __init__(self, job: Job, silent: bool = False) -> None:
        super().__init__(thread_count(job), job.verbose, log_path(job), silent)
        self.job, self.outputs = job, Outputs()
        self.executor: Any = None
        self.backends: list[Any] = []  # once chosen: the GPU back end, or None
        self.token = os.urandom(8).hex()  # tells a worker that a new run has begun

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self.outputs.discard()
        super().__exit__(kind, error, trace)
