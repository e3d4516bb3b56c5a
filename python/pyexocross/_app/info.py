"""``pyexocross info``: what a data set holds."""

from __future__ import annotations

import numpy as np

from pyexocross._formats.partition_file import read_partition_table
from pyexocross._job.options import Job
from pyexocross._model.tips import tips_name, tips_range
from pyexocross._stream.line_list import open_list
from pyexocross._stream.run import Run


def describe(job: Job) -> str:
    source = open_list(Run(job))
    states = source.states()
    present = [
        one for one in source.species if (states.counted & states.of_species(one.index)).any()
    ] or source.species
    rows = {
        "data set": f"{source.stem} ({source.database}, {source.molecule}) in {source.folder}",
        "species": ", ".join(f"{one.slug} ({one.mass:.6f} Da)" for one in present),
        "definition": str(source.definition or "none"),
        "states": f"{states.counted.sum():,}" + " (rebuilt from the lines)" * source.self_contained,
    }
    for name, values, unit in (("energies", states.energy, " cm-1"), (states.j_name, states.j, "")):
        if (known := values[np.isfinite(values)]).size:
            rows[name] = f"{known.min():.10g} to {known.max():.10g}{unit}"
    rows |= states.describe_columns()
    rows["labels"] = ", ".join([states.j_name, *states.label_names()])
    rows |= source.describe_files()
    tables = [
        (path, read_partition_table(path, source.run.warn)[0]) for path in source.partition_files.values()
    ]
    fallback = tips_name(present[0]) if tips_range(present[0]) else "the sum over the states"
    rows["Q(T)"] = ", ".join(f"{path.name} ({t[0]:g} to {t[-1]:g} K)" for path, t in tables) or fallback
    rows["broadeners"] = ", ".join(source.broadeners())
    return "\n".join(f"{name:12} {text}" for name, text in rows.items())
