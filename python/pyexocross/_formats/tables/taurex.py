"""The names by which TauREx knows the molecule of a k-table; that of cross sections is inside the file."""

from __future__ import annotations

import re
from pathlib import Path

from pyexocross._base.context import Context
from pyexocross._model.data_set import DataSet
from pyexocross._model.formulas import charge_of

from .grid import GridRequest, TableGrid
from .hdf5 import Hdf5Format


def _molecule_in(file_name: str) -> str:
    """Read a name as TauREx does: up to the first `_`, and only what looks like symbols and counts."""
    start = file_name.rsplit(".", 1)[0].partition("_")[0]
    return "".join(re.findall(r"[A-Z][a-z]?\d*", start))


def _k_table_prefix(molecule: str, charge: int) -> str:
    """Spell the charge out, since TauREx reads `Li_p`, `Li+` and `Lip` all as `Li`.

    It keeps `Pl` of `Plus` and `Mi` of `Minus`. Neither is an element, so the ion's mass stays right.
    """
    if not charge:
        return molecule
    return re.sub(r"(_p+|_m|\+|p)$", "", molecule) + ("Plus" if charge > 0 else "Minus") * abs(charge)


class TauREx(Hdf5Format):
    code = "TauREx"

    def stem(self, data: DataSet, correlated: bool) -> str:
        start = (
            _k_table_prefix(data.molecule, charge_of(data.species[0].slug)) if correlated else data.molecule
        )
        return "__".join(dict.fromkeys([start, *data.stem.split("__")]))

    def advise(
        self, context: Context, data: DataSet, request: GridRequest, grid: TableGrid, path: Path
    ) -> None:
        charge, taken_for = charge_of(data.species[0].slug), _molecule_in(path.name)
        if grid.centres is not None and charge and taken_for == _molecule_in(data.molecule):
            context.warn(
                f"TauREx goes by a k-table's name, and will take {path.name} for neutral {taken_for}; "
                f"start the name with {_k_table_prefix(data.molecule, charge)}_, or give a folder as path"
            )
