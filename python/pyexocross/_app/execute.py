"""A job from start to finish: open the list, set the products up, pass the lines once, write."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import functools
from collections.abc import Callable
from typing import Any

from pyexocross import _core
from pyexocross._base.errors import InputError
from pyexocross._base.files import check_writable
from pyexocross._base.temporary import remove_abandoned
from pyexocross._formats.superseded import keep_superseded
from pyexocross._job.needs import SUMMED, Call
from pyexocross._job.options import OPTIONS, Job
from pyexocross._job.specs import axis_of
from pyexocross._job.traits import traits_of
from pyexocross._job.unused import unused_arguments
from pyexocross._model.passes import Needs
from pyexocross._physics.populations import Populations
from pyexocross._products.base import Outcome, Product
from pyexocross._products.cross_sections import CrossSections
from pyexocross._products.decay import DecaySums
from pyexocross._products.lifetimes import Lifetimes
from pyexocross._products.opacity_table import OpacityTable, copied_from_table, with_copied_range
from pyexocross._products.oscillator_strengths import OscillatorStrengths
from pyexocross._products.sticks import StickSpectra
from pyexocross._products.thermal import CoolingFunction, PartitionFunction, SpecificHeat
from pyexocross._products.to_exomol import ToExoMol
from pyexocross._products.to_hitran import ToHitran
from pyexocross._stream import cache
from pyexocross._stream.checkpoint import check_settings
from pyexocross._stream.cluster import connected, gather
from pyexocross._stream.line_list import LineList
from pyexocross._stream.reading import Reading, combined_needs
from pyexocross._stream.run import Run, log_path

from .opening import job_list
from .result import COMBINED, Parameters, Result


def _conversion(run: Run, source: LineList) -> Product:
    target = "ExoMol" if source.has_records else "HITRAN"
    if run.job.conversion_format not in (None, target):
        raise InputError(
            f"{source.database} converts to the {target} format, not to {run.job.conversion_format}"
        )
    return ToExoMol(run, source) if source.has_records else ToHitran(run, source)


def _products(run: Run, source: LineList) -> dict[str, Product]:
    populations = functools.cache(lambda: Populations(run, source))
    decay = functools.cache(lambda: DecaySums(run, source, "lifetime" in run.job.functions))
    makers: dict[str, Callable[[], Product]] = {
        "conversion": lambda: _conversion(run, source),
        "partition_function": lambda: PartitionFunction(run, source),
        "specific_heat": lambda: SpecificHeat(run, source),
        "cooling_function": lambda: CoolingFunction(run, source, decay()),
        "lifetime": lambda: Lifetimes(run, source, decay()),
        "oscillator_strength": lambda: OscillatorStrengths(run, source),
        "stick_spectra": lambda: StickSpectra(run, source, populations()),
        "cross_section": lambda: CrossSections(run, source, populations()),
        "opacity_table": lambda: OpacityTable(run, source, populations()),
    }
    return {name: makers[name]() for name in run.job.functions}


def _parameters(job: Job, source: LineList) -> Parameters:
    settings = job.settings() | {
        name: getattr(source, name) for name in ("database", "molecule", "isotopologue", "dataset")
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


def _result(run: Run, source: LineList, outcomes: dict[str, Outcome]) -> Result | None:
    outcomes = {name: outcome for name, outcome in outcomes.items() if outcome.data}
    if run.job.output == "files" or not outcomes:
        return None
    parameters = _parameters(run.job, source)
    # The coordinates are copied, so that editing one array or frame of the result changes no other.
    if len(outcomes) == 1:
        kind, only = outcomes.popitem()
        return Result(
            kind, only.data, copy.deepcopy(only.coords), only.units, parameters, run.timing, only.counts
        )
    coords: dict[str, Any] = {}
    for outcome in outcomes.values():
        for axis, points in outcome.coords.items():
            by_condition = points if isinstance(points, dict) else dict.fromkeys(outcome.data, points)
            coords.setdefault(axis, {}).update({key: own.copy() for key, own in by_condition.items()})
    data, units, counts = (
        {name: getattr(o, field) for name, o in outcomes.items()} for field in ("data", "units", "counts")
    )
    return Result(COMBINED, data, coords, units, parameters, run.timing, counts)


def _announce(run: Run, source: LineList) -> None:
    job = run.job
    run.say(
        f"pyexocross {_core.VERSION}: {', '.join(job.functions).replace('_', ' ')} of {source.stem} ({source.database}) in {source.folder}"
    )
    for name, value in job.settings().items():
        if value is not None and (name == "grid" or value != OPTIONS[name].default):
            run.record(f"  {name} = {value}")
    run.say(f"CPU: {run.control.threads} threads, {_core.simd_name()}")
    if source.has_records or job.abundance:
        factors = {one.slug: source.abundance(one) for one in source.species}
        natural = all(factors[one.slug] == one.natural_abundance != 1 for one in source.species)
        run.say(
            f"abundance{' (terrestrial)' * natural}: {', '.join(f'{slug} {factor:g}' for slug, factor in factors.items())}"
        )


def _resolved(job: Job) -> Job:
    return job if {"stick_spectra", "cross_section"} & set(job.functions) else with_copied_range(job)


def _check_folders(job: Job) -> None:
    if job.output != "memory" and job.functions != ("opacity_table",):
        check_writable(job.save_path)


def execute(job: Job) -> Result | None:
    job = _resolved(job)
    with Run(job) as run, contextlib.ExitStack() as stack:
        with run.timed("total"):
            _check_folders(job)
            if folder := cache.folder_of(job):
                remove_abandoned(folder)
            with run.timed("load"):
                source = job_list(run)
                _announce(run, source)
            for message in unused_arguments(Call(job, traits_of(source), copies=copied_from_table(job))):
                run.warn(message)
            run.executor = stack.enter_context(connected(job.executor))
            with run.timed("prepare"):
                products = _products(run, source)
                for product in products.values():
                    product.check_output()
            with run.timed("calculate"):
                gatherers = list(
                    {id(g): g for product in products.values() for g in product.gatherers}.values()
                )
                reading = gather(run, source, gatherers, "lines") if gatherers else Reading()
            with run.timed("save"):
                outcomes = {name: product.finish(reading) for name, product in products.items()}
                run.outputs.protect(source.inputs | ({job.inp_filepath} if job.inp_filepath else set()))
                notices = keep_superseded(job, run.outputs.staged)
                written = run.outputs.commit()
        for message in notices:
            run.warn(message)
        for path in sorted(source.inputs):
            run.record(f"input {path}")
        for count, path in enumerate(written):
            (run.say if count < 20 else run.record)(f"wrote {path}")
        if len(written) > 20:
            run.say(f"wrote {len(written)} files in all")
        run.say(
            "seconds: "
            + ", ".join(f"{stage} {seconds['system']:.2f}" for stage, seconds in run.timing.items())
        )
        return _result(run, source, outcomes)


def check(job: Job) -> None:
    """Do everything short of reading the transitions or writing a file."""
    job = _resolved(job)
    _check_folders(job)
    log = log_path(job)
    for folder in filter(None, (job.checkpoint, log and log.parent)):
        check_writable(folder)
    # Predissociation may need a pass of its own.
    with Run(dataclasses.replace(job, log="none", cache="none", predissociation=False)) as run:
        source = job_list(run)
        products = _products(run, source)
        for product in products.values():
            product.check_output()
            product.check_input()
            if product.gatherers:
                source.units(combined_needs(product.gatherers))
        if "opacity_table" in products:
            source.units(Needs())
        if Call(job).predissociates and Call(job).makes(*SUMMED):
            source.states().quantity("tau")
        if job.checkpoint:
            check_settings(job, source, job.checkpoint)
        run.say(
            f"{job.inp_filepath}: valid; it asks for {', '.join(job.functions).replace('_', ' ')} of {source.stem}"
        )
