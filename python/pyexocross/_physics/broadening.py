"""The widths and shifts of a job: gas mixtures, constants and columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyexocross import _core
from pyexocross._base.context import Context
from pyexocross._base.errors import InputError
from pyexocross._model.broadening import DEFAULT_GAS, CarriedGas
from pyexocross._model.data_set import DataSet
from pyexocross._model.source import LineSource

from .gas_table import GasTable, gas_table, runs_of
from .profile import ProfileSpec


class Gas(NamedTuple):
    name: str
    share: float = 1
    # The user's own, in place of the list's.
    gamma: float | None = None
    exponent: float | None = None


class Width(NamedTuple):
    """A half width that is a constant, a column of the transitions, or else computed."""

    constant: float | None = None
    column: int | None = None

    @property
    def is_computed(self) -> bool:
        return self.constant is None and self.column is None

    @property
    def origin(self) -> _core.WidthSource:
        if self.is_computed:
            return _core.WidthSource.physical
        return _core.WidthSource.column if self.constant is None else _core.WidthSource.constant


class WidthSpec(NamedTuple):
    gases: tuple[Gas, ...]
    pressure_shift: bool
    doppler: Width
    lorentz: Width


def _joint_table(gases: Sequence[tuple[GasTable, float]]) -> _core.BroadeningTable:
    """Make one table, with a column for each gas, of gases that go by the lower state alone.

    A line then needs one look-up. The table has a row for each combination of the gases' rows that some
    state has, and is built a gas at a time.
    """
    columns = [gas.row_of_lower for gas, _ in gases if gas.row_of_lower.size]
    starts, lengths = runs_of(columns or [np.zeros(0)])
    row_of_run = np.zeros(starts.size, dtype=np.int64)
    gammas, exponents = np.zeros((1, 0)), np.zeros((1, 0))
    for gas, share in gases:
        # Each run's row so far and its row in this gas, as the two digits of one number.
        base = gas.gamma.size
        combination = row_of_run * base + (gas.row_of_lower[starts] if gas.row_of_lower.size else 0)
        occurring = np.flatnonzero(np.bincount(combination)) if columns else np.zeros(1, dtype=np.int64)
        new_row = np.zeros(occurring[-1] + 1, dtype=np.int64)
        new_row[occurring] = np.arange(occurring.size)
        row_of_run = new_row[combination]
        row_so_far, own_row = np.divmod(occurring, base)
        gammas = np.column_stack([gammas[row_so_far], share * gas.gamma[own_row]])
        exponents = np.column_stack([exponents[row_so_far], gas.exponent[own_row]])
    return _core.BroadeningTable(gammas, exponents, [], row_of_run.astype(np.uint32).repeat(lengths))


def _core_tables(gases: Sequence[tuple[GasTable, float]]) -> list[_core.BroadeningTable]:
    tables = [
        _core.BroadeningTable(
            (share * gas.gamma)[:, None], gas.exponent[:, None], gas.recipes, gas.row_of_lower
        )
        for gas, share in gases
        if gas.recipes
    ]
    by_lower_state = [(gas, share) for gas, share in gases if not gas.recipes]
    return tables + ([_joint_table(by_lower_state)] if by_lower_state else [])


def _carried(data: DataSet, gas: Gas) -> CarriedGas | None:
    name = gas.name.lower()
    return data.carried_gases.get("air" if name == "default" else name)


def _table_for(context: Context, source: LineSource, gas: Gas) -> GasTable:
    if gas.gamma is not None or gas.name.lower() == "default":
        gamma = DEFAULT_GAS[0] if gas.gamma is None else gas.gamma
        table = GasTable(np.array([gamma]), np.array([DEFAULT_GAS[1]]), [], np.zeros(0, np.uint32))
    elif not source.data.carried_gases and (rows := source.broadening_rows(gas.name)):
        table = gas_table(rows, source.states(), context.warn)
    else:
        raise InputError(
            f"{source.data.folder}: no broadening data for '{gas.name}'; the broadeners are {', '.join(source.broadeners())}"
        )
    if gas.exponent is None:
        return table
    return table._replace(exponent=np.full(table.exponent.size, float(gas.exponent)))


def mixture(context: Context, source: LineSource, gases: Sequence[Gas]) -> _core.Broadening:
    """Return the pressure broadening by a mixture of gases."""
    broadening, tables = _core.Broadening(), []
    for gas in [gas for gas in gases if gas.share] or gases:
        carried = _carried(source.data, gas) if gas.gamma is None else None
        if carried is None:
            tables.append((_table_for(context, source, gas), gas.share))
        elif gas.share:
            exponent = math.nan if gas.exponent is None else gas.exponent
            broadening.carried_widths += [_core.CarriedGas(carried.number, gas.share, exponent)]
    broadening.tables = _core_tables(tables)
    return broadening


def _shifts(data: DataSet, gases: Sequence[Gas]) -> list[_core.CarriedGas]:
    return [
        _core.CarriedGas(carried.number, gas.share, math.nan)
        for gas in gases
        if (carried := _carried(data, gas)) and carried.has_shifts and gas.share
    ]


def line_broadening(
    context: Context, source: LineSource, spec: WidthSpec, profile: ProfileSpec
) -> _core.Broadening:
    """Return the widths and shifts that the profile takes."""
    broadening, data = _core.Broadening(), source.data
    if profile.uses_gamma and spec.lorentz.is_computed:
        total = sum(gas.share for gas in spec.gases)
        if not math.isclose(total, 1, abs_tol=1e-3):
            context.warn(f"the broadeners' ratios sum to {total:g}, not 1; they are used as given")
        broadening = mixture(context, source, spec.gases)
    if profile.uses_gamma:
        broadening.lorentz, broadening.lorentz_constant = spec.lorentz.origin, spec.lorentz.constant or 0
        broadening.carried_shifts = _shifts(data, spec.gases) if spec.pressure_shift else []
    if profile.uses_alpha:
        doppler = Width() if "Doppler" in profile.name else spec.doppler
        broadening.doppler, broadening.doppler_constant = doppler.origin, doppler.constant or 0
        if doppler.is_computed and math.isnan(data.species[0].mass):
            raise InputError(
                f"{data.folder}: neither a definition nor the name gives the mass; name the isotopologue, as in 1H2-16O"
            )
    return broadening
