"""The widths of a job: gas mixtures, constants, columns and lifetimes."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from pyexocross import _core
from pyexocross._base.errors import InputError
from pyexocross._job.options import Job
from pyexocross._model.broadening import DEFAULT_GAS
from pyexocross._stream.line_list import LineList
from pyexocross._stream.run import Run

from .gas_table import GasTable, gas_table

_SOURCES = {"N": _core.WidthSource.physical, "Y": _core.WidthSource.constant, "U": _core.WidthSource.column}
# Methane in hydrogen (Hartmann et al. 2002): from each distance on, a factor and a decay length.
_HARTMANN = ((26.0, 8.72, 12.0), (60.0, 0.0684, 393.0))


def wing_pieces(wings: str | tuple[tuple[float, float], ...] | None) -> list[tuple[float, float, float]]:
    """Return (start, ln factor, rate) for each piece of the wing factor."""
    if wings == "hartmann":
        return [(start, math.log(factor), 1 / length) for start, factor, length in _HARTMANN]
    if wings is None or isinstance(wings, str):
        return []
    pieces = []
    for (start, factor), (end, next_factor) in zip(
        wings, (*wings[1:], (math.inf, wings[-1][1])), strict=True
    ):
        rate = math.log(factor / next_factor) / (end - start)
        pieces.append((start, math.log(factor) + rate * start, rate))
    return pieces


def sum_settings(job: Job) -> _core.SumSettings:
    return _core.SumSettings(
        job.profile, job.cutoff or math.inf, job.rtol, job.wings == "pedestal", wing_pieces(job.wings)
    )


def _join(gases: Sequence[tuple[GasTable, float]]) -> list[_core.BroadeningTable]:
    """Gases that go by the lower state alone share one table, and so one look-up a line."""
    tables = [
        _core.BroadeningTable(
            (share * gas.gamma)[:, None], gas.exponent[:, None], gas.recipes, gas.row_of_lower
        )
        for gas, share in gases
        if gas.recipes
    ]
    simple = [(gas, share) for gas, share in gases if not gas.recipes]
    joint = np.zeros(max((gas.row_of_lower.size for gas, _ in simple), default=0), dtype=np.int64)
    gammas, exponents = np.zeros((1, 0)), np.zeros((1, 0))
    for gas, share in simple:
        pair = joint * gas.gamma.size + (gas.row_of_lower if gas.row_of_lower.size else 0)
        present = np.bincount(pair, minlength=1) > 0 if joint.size else np.ones(1, dtype=np.bool_)
        joint = (np.cumsum(present) - 1)[pair]
        earlier, own = np.divmod(np.flatnonzero(present), gas.gamma.size)
        gammas = np.column_stack([gammas[earlier], share * gas.gamma[own]])
        exponents = np.column_stack([exponents[earlier], gas.exponent[own]])
    return tables + ([_core.BroadeningTable(gammas, exponents, [], joint)] if simple else [])


def _gas_name(source: LineList, name: str) -> str:
    return "air" if name.lower() == "default" and source.carried_gases else name.lower()


def mixture(
    run: Run,
    source: LineList,
    shares: Sequence[tuple[str, float]],
    gammas: Sequence[float] = (),
    exponents: Sequence[float] = (),
) -> _core.Broadening:
    """Return the pressure broadening by a mixture; the user's values, if any, replace each gas's."""
    broadening, tables, carried = _core.Broadening(), [], source.carried_gases
    for i, (name, share) in enumerate(shares):
        gas, exponent = _gas_name(source, name), exponents[i] if exponents else None
        if gammas or gas == "default":
            width, power = (
                gammas[i] if gammas else DEFAULT_GAS[0],
                DEFAULT_GAS[1] if exponent is None else exponent,
            )
            tables.append((GasTable(np.array([width]), np.array([power]), [], np.zeros(0, np.int64)), share))
        elif gas in carried:
            own = _core.CarriedGas(carried[gas].number, share, math.nan if exponent is None else exponent)
            broadening.carried_widths += [own] if share else []
        elif rows := None if carried else source.broadening_rows(name):
            table = gas_table(rows, source.states(), run.warn)
            if exponent is not None:
                table = dataclasses.replace(
                    table, exponent=np.full(table.exponent.size, exponent, dtype=np.float64)
                )
            tables.append((table, share))
        else:
            raise InputError(
                f"{source.folder}: no broadening data for '{name}'; the broadeners are {', '.join(source.broadeners())}"
            )
    broadening.tables = _join(tables)
    return broadening


def _shifts(source: LineList, shares: Sequence[tuple[str, float]]) -> list[_core.CarriedGas]:
    carried = source.carried_gases
    gases = [(carried.get(_gas_name(source, name)), share) for name, share in shares]
    return [
        _core.CarriedGas(gas.number, share, math.nan)
        for gas, share in gases
        if gas and gas.has_shifts and share
    ]


def job_broadening(run: Run, source: LineList) -> _core.Broadening:
    job, profile = run.job, _core.find_profile(run.job.profile)
    broadening = _core.Broadening()
    shares = list(zip(job.broadeners, job.ratios, strict=True))
    if profile.uses_gamma and job.lorentzian_hwhm_yn == "N":
        if not math.isclose(sum(job.ratios), 1, abs_tol=1e-3):
            run.warn(f"the broadeners' ratios sum to {sum(job.ratios):g}, not 1; they are used as given")
        broadening = mixture(run, source, shares, job.gamma_broadening, job.n_broadening)
    if profile.uses_gamma:
        broadening.lorentz, broadening.lorentz_constant = (
            _SOURCES[job.lorentzian_hwhm_yn or "N"],
            job.gamma_hwhm or 0,
        )
        broadening.carried_shifts = _shifts(source, shares) if job.pressure_shift else []
    if profile.uses_alpha and "Doppler" not in job.profile:
        broadening.doppler, broadening.doppler_constant = (
            _SOURCES[job.doppler_hwhm_yn or "N"],
            job.alpha_hwhm or 0,
        )
    if profile.uses_alpha and broadening.doppler == _SOURCES["N"] and math.isnan(source.species[0].mass):
        raise InputError(
            f"{source.folder}: neither a definition nor the name gives the mass; name the isotopologue, as in 1H2-16O"
        )
    return broadening
