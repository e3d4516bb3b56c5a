"""Shares a pass out in units, to an executor, a checkpoint or both. The executor does the scheduling."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import threading
from collections import defaultdict, deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any

from pyexocross import _core
from pyexocross._base.errors import import_extra
from pyexocross._job.options import Job
from pyexocross._model.passes import Needs, Report, Unit

from .checkpoint import Checkpoint
from .line_list import LineList, open_list
from .reading import Gatherer, Partial, Reading, combined_needs, read_here, read_units
from .run import Run

Outcome = tuple[Report, list[Partial]]
_BYTES_PER_LINE = 8  # of a compressed transitions file


def divide(units: Sequence[Unit], least_lines: int) -> list[Unit]:
    """Cut large files into ranges of bytes. The cuts depend on the job alone, as checkpoints need."""
    total = sum(unit.size for unit in units)
    size = max(least_lines * _BYTES_PER_LINE, 4096, min(total // 500, 256 << 20), total // 20_000)
    parts = []
    for unit in units:
        count = -(-unit.size // size) if unit.divisible else 1
        if count <= 1:
            parts.append(unit)
            continue
        for begin, end in pairwise(unit.size * k // count for k in range(count + 1)):
            parts.append(dataclasses.replace(unit, size=end - begin, begin=begin, end=end))
    return parts


def _compute(run: Run, source: LineList, needs: Needs, unit: Unit, gatherers: Sequence[Gatherer]) -> Outcome:
    reports, partials = read_units(run, source, needs, [unit], gatherers)
    return reports[0], [
        gatherer.compact(partial) for gatherer, partial in zip(gatherers, partials, strict=True)
    ]


class _Stop(threading.Event):
    """Set when the leader gives up. It reaches the workers of this process: others get a blank copy."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _Stop, ()


class _Task:
    """What the units of a pass have in common.

    Dask looks inside tuples, lists and data classes, and before 2024.11.2 it runs a tuple that starts
    with a callable, as a recipe does. It leaves a plain object alone.
    """

    def __init__(self, token: str, stage: str, job: Job, recipes: Sequence[Any], needs: Needs) -> None:
        self.token, self.stage, self.job, self.recipes, self.needs = token, stage, job, recipes, needs
        self.stop = _Stop()


class _Worker(threading.local):
    """What a worker's thread keeps between units: the states are read once for each run."""

    token: str | None = None
    stage: str | None = None
    source: LineList
    gatherers: list[Gatherer]

    def compute(self, task: _Task, unit: Unit) -> Outcome:
        if self.token != task.token:
            run = Run(task.job, silent=True)
            run.stop = task.stop
            self.source = open_list(run)
            self.token, self.stage = task.token, None
        run = self.source.run
        run.stop = task.stop
        if self.stage != task.stage:
            self.gatherers = [make(run, self.source, *arguments) for make, arguments in task.recipes]
            self.stage = task.stage
        report, partials = _compute(run, self.source, task.needs, unit, self.gatherers)
        return {**report, "warnings": list(run.warnings)}, partials


_WORKER = _Worker()


def compute_unit(task: _Task, unit: Unit) -> Outcome:
    return _WORKER.compute(task, unit)


@contextlib.contextmanager
def connected(executor: Any) -> Iterator[Any]:
    """Yield something with ``submit``, connecting to a Dask scheduler if given its address."""
    if isinstance(executor, str):
        with import_extra("distributed", "dask", "A scheduler's address").Client(executor) as client:
            yield client
    elif executor is None or hasattr(executor, "submit"):
        yield executor
    else:
        raise TypeError(
            "executor has to be a concurrent.futures.Executor, a Dask client or a scheduler's address"
        )


def _in_flight(executor: Any) -> int:
    """Enough units to keep the workers busy; finished ones wait in memory for their turn."""
    if hasattr(executor, "nthreads"):
        workers = sum(executor.nthreads().values())
    else:
        workers = getattr(executor, "num_workers", None) or getattr(executor, "_max_workers", None) or 64
    return max(32, 3 * int(workers))


def _outcomes(
    run: Run, source: LineList, stage: str, units: Sequence[Unit], gatherers: Sequence[Gatherer]
) -> Generator[Outcome, None, None]:
    """Yield each unit's outcome in order, so that the sums do not depend on who finishes first."""
    needs, executor = combined_needs(gatherers), run.executor
    checkpoint = (
        Checkpoint(run, source, run.job.checkpoint, stage, {unit.path for unit in units})
        if run.job.checkpoint
        else None
    )
    job = dataclasses.replace(
        run.job,
        executor=None,
        data=None,
        verbose=False,
        threads=run.job.threads or 1,
        database=source.database,
    )
    task = _Task(run.token, stage, job, [gatherer.recipe for gatherer in gatherers], needs)
    window = _in_flight(executor) if executor else 1
    waiting: deque[tuple[Unit, str, Outcome | None, Any]] = deque()
    upcoming = deque(units)
    resumed = 0
    try:
        while waiting or upcoming:
            while upcoming and len(waiting) < window:
                unit = upcoming.popleft()
                name = f"{unit.path.resolve()} {unit.member} {unit.begin} {unit.end}"
                outcome, future = checkpoint.load(name) if checkpoint else None, None
                if outcome is None and executor:
                    with contextlib.suppress(BrokenExecutor):
                        future = executor.submit(compute_unit, task, unit)
                waiting.append((unit, name, outcome, future))
            unit, name, outcome, future = waiting.popleft()
            if outcome is not None:
                resumed += 1
                yield outcome
                continue
            with contextlib.suppress(BrokenExecutor):
                outcome = future.result() if future is not None else None
            if outcome is None:
                if executor:
                    run.warn(
                        "the executor has lost a worker and stopped; this process does the remaining units"
                    )
                outcome = _compute(run, source, needs, unit, gatherers)
            for message in outcome[0].pop("warnings", ()):
                run.warn(message)
            if checkpoint:
                checkpoint.save(name, *outcome)
            yield outcome
    finally:
        task.stop.set()
        for *_, future in waiting:
            if future is not None:
                future.cancel()
    if checkpoint:
        run.say(f"checkpoint: {resumed} of {len(units)} units were already finished")


def gather(run: Run, source: LineList, gatherers: Sequence[Gatherer], stage: str) -> Reading:
    """Give the lines to the gatherers, in one pass unless only some of them can be shared out."""
    shared = [gatherer for gatherer in gatherers if gatherer.recipe]
    if not shared or not (run.executor or run.job.checkpoint):
        return read_here(run, source, gatherers)
    if local := [gatherer for gatherer in gatherers if not gatherer.recipe]:
        read_here(run, source, local, combined_needs(gatherers))
    units = divide(source.units(combined_needs(gatherers)), run.job.chunk_size)
    reading, done = Reading(), 0
    links: dict[Path, list[tuple[int, bool]]] = defaultdict(list)
    outcomes = _outcomes(run, source, stage, units, shared)
    with run.bar("lines", sum(unit.size for unit in units)) as bar, contextlib.closing(outcomes):
        for (report, partials), unit in zip(outcomes, units, strict=True):
            reading.add(run, unit, report)
            links[unit.path] += report["crc_links"]
            for gatherer, partial in zip(shared, partials, strict=True):
                gatherer.merge(partial)
            done += unit.size
            bar.show(done)
    for path, chain in links.items():
        _core.check_stream_crcs(os.fsencode(path), chain)
    reading.check(source, combined_needs(gatherers))
    return reading
