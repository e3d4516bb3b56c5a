"""What a writer of opacity tables is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pyexocross._base.context import Context
from pyexocross._base.types import Floats
from pyexocross._model.data_set import DataSet

from .grid import GridRequest, TableGrid, plain_grid

# A slab's place among the table's points or bands, and its values by temperature and pressure.
TablePiece = tuple[slice, Floats]


@dataclass(frozen=True, eq=False)
class TableHeader:
    data: DataSet
    grid: TableGrid
    temperatures: tuple[float, ...]
    pressures: tuple[float, ...]
    quadrature: tuple[Floats, Floats]  # the g points of a k-table, and their weights
    settings: Mapping[str, Any]
    inputs: Set[Path]  # complete once the pieces have all been made

    def opacity_bytes(self) -> int:
        grid = self.grid
        columns = grid.edges.size if grid.centres is None else self.quadrature[0].size * grid.centres.size
        return 8 * columns * len(self.pressures) * len(self.temperatures)


class TableFormat(ABC):
    """How one radiative-transfer code wants its tables."""

    code: str  # its name, as files carry it
    suffix: str

    @abstractmethod
    def write(self, staged: Path, final: Path, header: TableHeader, pieces: Iterable[TablePiece]) -> None:
        """Fill the file ``staged``; errors name ``final``.

        A piece's values are indexed by temperature, pressure, point or band, and then g for a k-table. The
        conditions come in the header's order, which is the user's. With a profile that ignores the pressure,
        that axis has one entry, which stands for all. The next piece overwrites them.
        """

    def check_available(self) -> None:
        """Fail before the long work if a library is missing."""
        return

    def grid(self, request: GridRequest) -> TableGrid:
        return plain_grid(request)

    def advise(
        self, context: Context, data: DataSet, request: GridRequest, grid: TableGrid, path: Path
    ) -> None:
        """Say what the user needs to know for the code to find and use the table."""
        return

    def stem(self, data: DataSet, correlated: bool) -> str:
        return "__".join(dict.fromkeys([data.molecule, *data.stem.split("__")]))

    def default_name(self, data: DataSet, request: GridRequest, grid: TableGrid) -> str:
        """Name the file as the code expects."""
        edges, correlated = grid.edges, grid.centres is not None
        steps = np.diff(np.log(edges[edges > 0]))
        # Copied bands have a resolving power of their own.
        power = None if request.copied_bands else request.k_resolving_power
        power = float(f"{power or (1 / np.median(steps) if steps.size else 1):.3g}")
        resolution = f"{power:.0f}" if power < 1e5 else f"{power:.3g}".replace("e+0", "e")
        microns = "-".join(f"{float(f'{1e4 / max(end, 1e-2):.3g}'):g}" for end in (edges[-1], edges[0]))
        kind = "ktable" if correlated else "xsec"
        return f"{self.stem(data, correlated)}.R{resolution}_{microns}mu.{kind}.{self.code}{self.suffix}"
