"""``pyexocross info``: what a data set holds."""

from __future__ import annotations

import math

import numpy as np

from pyexocross._base.context import Run
from pyexocross._formats.exomol.reader import ExoMolList
from pyexocross._formats.exomol.states_file import StatesFile
from pyexocross._formats.partition_file import read_partition_table
from pyexocross._formats.reader import Needs
from pyexocross._formats.registry import open_list
from pyexocross._job.options import Job
from pyexocross._model.species import tips_name, tips_range


def describe(job: Job) -> str:
    source = open_list(Run(job))
    states = source.states()
    present = [
        one for one in source.species if (states.counted & states.of_species(one.index)).any()
    ] or source.species
    rows = {
        "data set": f"{source.stem} ({source.database}, {source.molecule}) in {source.folder}",
        "species": ", ".join(f"{one.slug} ({one.mass:.6f} Da)" for one in present),
        "definition": str(source.definition.path or "none"),
        "states": f"{states.counted.sum():,}" + " (rebuilt from the lines)" * source.self_contained,
    }
    for name, values, unit in (("energies", states.energy, " cm-1"), (states.j_name, states.j, "")):
        if (known := values[np.isfinite(values)]).size:
            rows[name] = f"{known.min():.10g} to {known.max():.10g}{unit}"
    if isinstance(states, StatesFile):
        notes = [
            " (absent)" if column.index is None else " (doubtful)" * column.doubtful
            for column in states.columns
        ]
        rows["columns"] = ", ".join(
            [
                "ID",
                "E",
                "gtot",
                states.j_name,
                *(c.full_name + n for c, n in zip(states.columns, notes, strict=True)),
            ]
        )
    rows["labels"] = ", ".join([states.j_name, *states.label_names()])
    if isinstance(source, ExoMolList):
        ranges, further = source.transition_files()
        size = sum(path.stat().st_size for path in ranges.values())
        rows["transitions"] = f"{len(ranges)} files, {size / 1e6:.1f} MB"
        if ranges and math.isfinite(max(ranges)[1]):
            rows["transitions"] += f", {min(ranges)[0]:g} to {max(ranges)[1]:g} cm-1"
        elif source.definition.max_wavenumber:
            rows["transitions"] += f", up to {source.definition.max_wavenumber:g} cm-1 by the definition"
        rows["further"] = ", ".join(further) or "none"
    else:
        rows["files"] = ", ".join(dict.fromkeys(unit.path.name for unit in source.units(Needs())))
    tables = [
        (path, read_partition_table(path, source.run.warn)[0]) for path in source.partition_files.values()
    ]
    fallback = tips_name(present[0]) if tips_range(present[0]) else "the sum over the states"
    rows["Q(T)"] = ", ".join(f"{path.name} ({t[0]:g} to {t[-1]:g} K)" for path, t in tables) or fallback
    rows["broadeners"] = ", ".join(source.broadeners())
    return "\n".join(f"{name:12} {text}" for name, text in rows.items())
