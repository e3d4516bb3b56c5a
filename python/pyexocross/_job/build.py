"""Makes a Job from arguments, an input file and loaded data, and checks that they agree."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NoReturn

from .._errors import InputError, suggest
from .inp import Given, read_inp
from .options import ARGUMENT_ALIASES, DATA, FUNCTIONS, OPTIONS, Job
from .values import MAX_CONDITIONS, PATH

_GRIDS = ("grid", "resolving_power", "n_point", "bin_size")
_WIDTHS = (
    ("doppler_hwhm_yn", "alpha_hwhm", "alpha_hwhm_colid"),
    ("lorentzian_hwhm_yn", "gamma_hwhm", "gamma_hwhm_colid"),
)


def gather_arguments(
    functions: tuple[str, ...] | None, arguments: Mapping[str, Any]
) -> tuple[tuple[str, ...], dict[str, Given]]:
    """Merge the three sources of settings. ``None`` for ``functions`` leaves them to the input file."""
    given = {}
    for name, value in arguments.items():
        if name not in OPTIONS and name not in ARGUMENT_ALIASES:
            raise TypeError(f"unexpected argument '{name}'{suggest(name, [*OPTIONS, *ARGUMENT_ALIASES])}")
        given[ARGUMENT_ALIASES.get(name, name)] = Given(value, name)
    earlier: dict[str, Given] = {}
    data = arguments.get("data")
    if data is not None:
        if not hasattr(data, "_arguments"):
            raise TypeError("data has to come from pyexocross.load")
        earlier |= data._arguments
        _check_same_list(earlier, given)
    if arguments.get("inp_filepath") is not None:
        path = PATH.convert(arguments["inp_filepath"])
        asked, (functions, from_file) = functions, read_inp(path, functions)
        if asked is None and not functions:
            raise InputError(f"{path}: no function is on; set one of {', '.join(FUNCTIONS.values())} to 1")
        earlier |= from_file
    # A later choice among alternatives replaces an earlier one.
    for group in (_GRIDS, *_WIDTHS):
        if any(arguments.get(name) is not None for name in group[group is not _GRIDS :]):
            earlier = {name: value for name, value in earlier.items() if name not in group}
    return functions or (), {name: g for name, g in (earlier | given).items() if g.value is not None}


def _check_same_list(loaded: Mapping[str, Given], given: Mapping[str, Given]) -> None:
    for name in given.keys() & loaded.keys() - {"abundance", "species_id"}:
        convert = OPTIONS[name].kind.convert
        new = given[name].value
        if OPTIONS[name].section is DATA and new is not None and convert(new) != convert(loaded[name].value):
            raise InputError(f"{name} differs from that of the loaded data; load the other list instead")


class _Builder:
    def __init__(self, functions: tuple[str, ...], given: Mapping[str, Given]) -> None:
        self.functions = functions
        self.given = {
            name: value
            for name, value in given.items()
            if not functions or set(functions) & set(OPTIONS[name].section.functions)
        }
        self.values = {name: option.default for name, option in OPTIONS.items()}
        for name in ("read_path", "save_path"):
            self.values[name] = PATH.convert(self.values[name])
        for name, value in self.given.items():
            try:
                converted = OPTIONS[name].kind.convert(value.value)
            except (TypeError, ValueError) as error:
                self.refuse(name, str(error))
            if not (isinstance(converted, (tuple, str)) and len(converted) == 0):
                self.values[name] = converted
            elif name in ("temperatures", "pressures"):
                self.refuse(name, "the list is empty")

    def refuse(self, name: str, cause: str) -> NoReturn:
        raise InputError(f"{self.given[name].origin if name in self.given else name}: {cause}") from None

    def axis(self) -> None:
        values = self.values
        if "wn_wl" not in self.given and values["wn_wl_unit"] != "cm-1":
            values["wn_wl"] = "WL"
        if (values["wn_wl"] == "WN") != (values["wn_wl_unit"] == "cm-1"):
            self.refuse("wn_wl", "wavenumbers go with the unit cm-1, and wavelengths with nm or um")
        chosen = [name for name in _GRIDS if values[name] is not None]
        if len(chosen) > 1:
            self.refuse(chosen[1], f"give only one of {' and '.join(chosen)}")
        if not chosen:
            values["bin_size"] = 0.1
        if values["grid"] is not None:
            values["min_range"], values["max_range"] = (
                float(values["grid"].min()),
                float(values["grid"].max()),
            )
        elif values["min_range"] >= values["max_range"]:
            self.refuse("max_range", "the range has to run from a lower to a higher value")
        if values["min_range"] <= 0 and (values["wn_wl"] == "WL" or values["resolving_power"]):
            self.refuse("min_range", "a range in wavelength, or at a resolving power, has to start above 0")

    def widths(self) -> None:
        values = self.values
        for mode, constant, column in _WIDTHS:
            if values[mode] is None:
                values[mode] = "U" if values[column] else "N" if values[constant] is None else "Y"
            for letter, name in (("Y", constant), ("U", column)):
                if values[mode] != letter:
                    values[name] = None
                elif values[name] is None:
                    self.refuse(mode, f"{letter} needs a value for {name}")
        count = len(values["broadeners"])
        for name in ("ratios", "gamma_broadening", "n_broadening"):
            if len(values[name]) not in (0, count):
                self.refuse(name, f"give one value for each of the {count} broadeners")
        if values["wings"] == "pedestal" and values["cutoff"] is None:
            self.refuse("wings", "a pedestal needs a cut-off")

    def populations(self) -> None:
        values = self.values
        method = values["nlte_method"]
        for name in {"T": ("tvib_list", "trot_list", "vib_label"), "L": ()}.get(method, ("nlte_path",)):
            if not values[name]:
                self.refuse("nlte_method", f"method {method} needs {name} ({OPTIONS[name].key})")
        if method == "D":
            values["trot_list"] = values["trot_list"] or values["temperatures"]
        if method in "DP":
            # Workers elsewhere have another working folder.
            values["working_folder"] = PATH.convert(".")
        populations = {
            "T": len(values["tvib_list"]) * len(values["trot_list"]),
            "D": len(values["trot_list"]),
        }.get(method, len(values["temperatures"]))
        if populations * len(values["pressures"]) > MAX_CONDITIONS:
            self.refuse(
                "pressures", f"with the temperatures, more than the limit of {MAX_CONDITIONS:,} conditions"
            )

    def others(self) -> None:
        values = self.values
        if not 1 <= values["tmax"] / values["ntemp"] <= 1e7:
            self.refuse("tmax", "has to be from 1 to 10,000,000 times the step ntemp")
        if (values["conversion_max_freq"] or float("inf")) <= values["conversion_min_freq"]:
            self.refuse("conversion_max_freq", "the range has to run from a lower to a higher value")
        if "conversion" in self.functions and values["output"] == "memory":
            self.refuse("output", "a conversion always writes files")
        labels, formats = values["qnslabel_list"], values["qnsformat_list"]
        if formats and len(formats) != len(labels):
            self.refuse("qnsformat_list", f"give one format for each of the {len(labels)} labels")


def make_job(functions: tuple[str, ...] | None, arguments: Mapping[str, Any]) -> Job:
    builder = _Builder(*gather_arguments(functions, arguments))
    builder.axis()
    builder.widths()
    builder.populations()
    builder.others()
    return Job(functions=builder.functions, **builder.values)
