"""A job from start to finish: open the list, set the products up, pass the lines once, write."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pyexocross import _core
from pyexocross._base.context import Context
from pyexocross._base.files import Outputs, check_writable
from pyexocross._base.temporary import remove_abandoned
from pyexocross._formats.superseded import keep_superseded
from pyexocross._job.checkpoints import checkpoint_spec
from pyexocross._job.needs import SUMMED, Call, traits_of
from pyexocross._job.options import OPTIONS, Job
from pyexocross._job.products import make_products
from pyexocross._job.specs import axis_of, destination_of, disk_cache, log_path
from pyexocross._model.data_set import DataSet
from pyexocross._physics.absorber import Absorber
from pyexocross._products.base import Production, ProductResult
from pyexocross._products.figures import PlotFile
from pyexocross._stream.checkpoint import check_settings
from pyexocross._stream.cluster import connected
from pyexocross._stream.reading import Reading, combined_needs

from . import plot
from .opening import open_context, open_stream, open_workbench, warn_of_unused
from .result import COMBINED, Parameters, Result

_MOST_SHOWN = 20  # of the files written; the log has them all


def _parameters(job: Job, data: DataSet) -> Parameters:
    settings = job.settings() | {
        name: getattr(data, name) for name in ("database", "molecule", "isotopologue", "dataset")
    }
    # The names that PyExoCross gives to some of them.
    settings |= {
        "T_list": list(job.temperatures),
        "P_list": list(job.pressures),
        "min_wnl": job.min_range,
        "max_wnl": job.max_range,
    }
    settings |= {"predissoc_yn": "NY"[job.predissociation], "refresh_cache": job.refresh}
    return Parameters(
        settings | ({"N_point": axis_of(job).size()} if "cross_section" in job.functions else {})
    )


def _result(job: Job, context: Context, data_set: DataSet, parts: dict[str, ProductResult]) -> Result | None:
    parts = {name: part for name, part in parts.items() if part.data}
    if job.output == "files" or not parts:
        return None
    parameters = _parameters(job, data_set)
    if len(parts) == 1:
        kind, only = parts.popitem()
        return Result(kind, only.data, only.coords, only.units, parameters, context.timing, only.counts)
    coords: dict[str, Any] = {}
    for part in parts.values():
        for axis, points in part.coords.items():
            by_condition = points if isinstance(points, dict) else dict.fromkeys(part.data, points)
            coords.setdefault(axis, {}).update({key: own.copy() for key, own in by_condition.items()})
    data, units, counts = (
        {name: getattr(o, field) for name, o in parts.items()} for field in ("data", "units", "counts")
    )
    return Result(COMBINED, data, coords, units, parameters, context.timing, counts)


def _announce(job: Job, context: Context, absorber: Absorber) -> None:
    data, functions = absorber.data, ", ".join(job.functions).replace("_", " ")
    context.say(f"pyexocross {_core.VERSION}: {functions} of {data.stem} ({data.database}) in {data.folder}")
    for name, value in job.settings().items():
        if value is not None and (name == "grid" or value != OPTIONS[name].default):
            context.record(f"  {name} = {value}")
    context.say(f"CPU: {context.control.threads} threads, {_core.simd_name()}")
    if data.has_records or job.abundance:
        factors = {one.slug: absorber.abundance(one) for one in data.species}
        natural = all(factors[one.slug] == one.natural_abundance != 1 for one in data.species)
        each = ", ".join(f"{slug} {factor:g}" for slug, factor in factors.items())
        context.say(f"abundance{' (terrestrial)' * natural}: {each}")


def _check_save_path(job: Job) -> None:
    if job.output != "memory" and job.functions != ("opacity_table",):
        check_writable(job.save_path)


def _save(
    job: Job, context: Context, outputs: Outputs, plots: Iterable[PlotFile]
) -> tuple[list[Path], list[str]]:
    """Give the staged files their names. Return those, and warnings about files that had them."""
    for one in plots:
        outputs.append(one.path, [plot.png([one.curve], one.style, one.quantity, one.title)])
    outputs.protect(context.inputs | ({job.inp_filepath} if job.inp_filepath else set()))
    notices = keep_superseded(outputs.staged, axis_of(job), job.path)
    return outputs.commit(), notices


def _sum_up(context: Context, written: list[Path]) -> None:
    for path in sorted(context.inputs):
        context.record(f"input {path}")
    for count, path in enumerate(written):
        (context.say if count < _MOST_SHOWN else context.record)(f"wrote {path}")
    if len(written) > _MOST_SHOWN:
        context.say(f"wrote {len(written)} files in all")
    context.say(
        "seconds: "
        + ", ".join(f"{stage} {seconds['system']:.2f}" for stage, seconds in context.timing.items())
    )


def execute(job: Job) -> Result | None:
    with open_context(job) as context, Outputs() as outputs, contextlib.ExitStack() as stack:
        with context.timed("total"):
            _check_save_path(job)
            if disk := disk_cache(job):
                remove_abandoned(disk.folder)
            with context.timed("load"):
                bench = open_workbench(job, context)
                _announce(job, context, bench.absorber)
            warn_of_unused(Call(job, traits_of(bench.source.data)), context)
            stream = open_stream(job, bench, stack.enter_context(connected(job.executor)))
            with context.timed("prepare"):
                products = make_products(job, Production(bench, stream, outputs, destination_of(job)))
                for product in products.values():
                    product.check_output()
            with context.timed("calculate"):
                gatherers = list(
                    dict.fromkeys(one for product in products.values() for one in product.gatherers)
                )
                reading = stream.gather(gatherers, "lines") if gatherers else Reading()
            with context.timed("save"):
                parts = {name: product.finish(reading) for name, product in products.items()}
                written, notices = _save(
                    job, context, outputs, (one for part in parts.values() for one in part.plots)
                )
        for message in notices:
            context.warn(message)
        _sum_up(context, written)
        return _result(job, context, bench.source.data, parts)


def check(job: Job) -> None:
    """Do everything short of reading the transitions or writing a file."""
    _check_save_path(job)
    log = log_path(job)
    for folder in filter(None, (job.checkpoint, log and log.parent)):
        check_writable(folder)
    # Predissociation may need a pass of its own.
    trial = dataclasses.replace(job, log="none", cache="none", predissociation=False)
    with open_context(trial) as context:
        bench = open_workbench(trial, context)
        production = Production(bench, open_stream(trial, bench), Outputs(), destination_of(trial))
        for product in make_products(trial, production).values():
            product.check_output()
            product.check_input()
            if product.gatherers:
                bench.source.units(combined_needs(product.gatherers))
        if Call(job).predissociates and Call(job).makes(*SUMMED):
            bench.source.states().quantity("tau")
        if checkpoint := checkpoint_spec(job, bench.absorber):
            check_settings(checkpoint)
        functions = ", ".join(job.functions).replace("_", " ")
        context.say(f"{job.inp_filepath}: valid; it asks for {functions} of {bench.source.data.stem}")
