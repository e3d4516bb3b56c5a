"""One pass over a line list in this process, from memory, the cache or the source."""

from __future__ import annotations

import functools
import json
import operator
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyexocross import _core
from pyexocross._base.errors import DamagedStoreError
from pyexocross._base.files import stamp
from pyexocross._model.passes import Extent, Needs, Report, Unit

from . import cache
from .line_list import LineList
from .run import Run

Partial = dict[str, Any]  # of arrays, so that it can be sent and saved


class Gatherer(ABC):
    """Takes what a product needs from the lines as they pass."""

    needs: Needs
    # A class and its arguments after the run and the list, if partial results add up anywhere.
    recipe: tuple[Callable[..., Gatherer], tuple[Any, ...]] | None = None

    @abstractmethod
    def start(self) -> tuple[_core.Consumer, Callable[[], Partial]]:
        """Return a fresh consumer, and the function that gives its result after the pass."""

    @abstractmethod
    def merge(self, partial: Partial) -> None: ...

    def compact(self, partial: Partial) -> Partial:
        """Shrink a partial result for sending."""
        return partial


@dataclass
class Reading:
    """What a pass saw of the list."""

    counts: Counter[str] = field(default_factory=Counter)
    rows: Counter[Path] = field(default_factory=Counter)  # in each file
    extents: dict[Unit, list[Extent]] = field(default_factory=dict)

    def check(self, source: LineList, needs: Needs) -> None:
        """Let the list compare what the pass found with what it expects."""
        source.check_read(self.rows)
        source.check_extents(self.extents, needs)

    def add(self, run: Run, unit: Unit, report: Report) -> None:
        self.extents[unit] = [Extent(*values) for values in report.get("extents", ())]
        self.rows[unit.path] += report["lines"] + report["skipped"]
        self.counts.update(
            read=report["lines"] + report["skipped"],
            unreadable=report["skipped"],
            not_positive=report["not_positive"],
        )
        for heading in report["headings"]:
            run.warn(f"{unit.path}: skipped the heading {heading}")
        if report["skipped"]:
            run.warn(
                f"skipped {report['skipped']:,} unreadable lines, the first at {report['first_skipped']}"
            )


def combined_needs(gatherers: Sequence[Gatherer]) -> Needs:
    return functools.reduce(operator.or_, (gatherer.needs for gatherer in gatherers))


class _Reader:
    def __init__(self, run: Run, source: LineList, needs: Needs) -> None:
        self.run, self.source, self.needs = run, source, needs
        self.cacheable = source.may_cache(needs)
        self.folder = cache.folder_of(run.job) if self.cacheable else None
        self.refresh = run.job.refresh

    def read(self, into: _core.Pass, unit: Unit, tick: Callable[[float], None]) -> Report:
        run, source, needs = self.run, self.source, self.needs
        identity, sources = source.cache_identity(unit, needs)
        identity += [unit.member, unit.begin, unit.end, run.job.on_bad_line]
        name = cache.entry_name(unit.path, identity, cache.LINES_SUFFIX)
        store = (source.kept or {}).get(name) if self.cacheable else None
        if store is None and self.folder and not self.refresh:
            store = cache.open_entry(run, self.folder / name, stamp(sources))
        if store is not None and not store.failure:
            found = store
            run.work(lambda: into.read_store(found, needs.low, needs.high, run.control), tick)
            run.record(f"read {unit.path} from the cache")
            report: Report = json.loads(store.note)["report"]
            if "extents" not in report and source.wants_extents():  # The first release did not note them.
                report["extents"] = run.work(lambda: found.extents(run.control))
            return report

        def from_source(keep: _core.Store | None) -> Report:
            note = {"sources": list(map(str, sources)), "stamp": stamp(sources)}
            report = run.work(lambda: source.read(into, unit, needs, keep), tick)
            run.record(f"read {unit.path}")
            if keep is not None:
                keep.finish(json.dumps(note | {"report": report}))
            return report

        if self.folder:
            with cache.new_entry(run, self.folder / name) as keep:
                return from_source(keep)
        if source.kept is None or store is not None or not self.cacheable:
            return from_source(None)
        room = run.job.max_memory * 1e6 - sum(kept.memory_used for kept in list(source.kept.values()))
        keep = _core.Store(max(int(room), 0))
        report = from_source(keep)
        source.kept[name] = keep
        if keep.failure:
            run.warn(
                f"the lines exceed max_memory ({run.job.max_memory:g} MB), so some files are read again each time; "
                "raise it, or give cache_dir"
            )
        return report


def read_units(
    run: Run, source: LineList, needs: Needs, units: Sequence[Unit], gatherers: Sequence[Gatherer]
) -> tuple[list[Report], list[Partial]]:
    reader = _Reader(run, source, needs)

    def attempt() -> tuple[list[Report], list[Partial]]:
        started = [gatherer.start() for gatherer in gatherers]
        into = source.open_pass(needs, [consumer for consumer, _ in started])
        reports, done = [], 0
        with run.bar("lines", sum(unit.size for unit in units)) as bar:
            for unit in units:
                reports.append(
                    reader.read(
                        into,
                        unit,
                        functools.partial(lambda a, b, part: bar.show(a + b * part), done, unit.size),
                    )
                )
                done += unit.size
                bar.show(done)
        return reports, [collect() for _, collect in started]

    try:
        return attempt()
    except DamagedStoreError as error:
        # The consumers hold part of the list by now, so they start again too.
        run.warn(f"{error}; rebuilding the cache from the source")
        reader.refresh = True
        return attempt()


def read_here(
    run: Run, source: LineList, gatherers: Sequence[Gatherer], needs: Needs | None = None
) -> Reading:
    needs = needs or combined_needs(gatherers)
    units = source.units(needs)
    reports, partials = read_units(run, source, needs, units, gatherers)
    reading = Reading()
    for unit, report in zip(units, reports, strict=True):
        reading.add(run, unit, report)
    reading.check(source, needs)
    for gatherer, partial in zip(gatherers, partials, strict=True):
        gatherer.merge(partial)
    return reading
