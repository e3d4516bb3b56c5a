"""``pyexocross.help``: the arguments of the functions, from the table of options."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable

from pyexocross._base.context import show
from pyexocross._base.errors import InputError, suggest
from pyexocross._job.options import FUNCTIONS, OPTIONS, SWITCHES, Option

from . import api
from .loaded import load
from .plan import Plan

_TOPICS: dict[str, Callable[..., object]] = {
    name: function
    for name, function in inspect.getmembers(api, inspect.isfunction)
    if function.__module__ == api.__name__
    and "inp_filepath" in inspect.signature(function).parameters
    and name[0] != "_"
} | {"load": load, "load_data": load, "Plan": Plan}


def _products_of(name: str) -> tuple[str, ...]:
    if name.startswith("convert_"):
        return ("conversion",)
    if name == "Plan":
        return ("cross_section",)
    return (name,) if name in FUNCTIONS else SWITCHES.get(name, tuple(FUNCTIONS))


def _entry(name: str, option: Option) -> str:
    default = "" if option.default in (None, ()) else f" = {option.default!r}"
    meaning = textwrap.wrap(
        option.help.replace("`", ""), 100, initial_indent=" " * 6, subsequent_indent=" " * 6
    )
    return "\n".join([f"  {name}{default}" + (f"   [{option.key}]" if option.key else ""), *meaning])


def help(function: str | Callable[..., object] | None = None) -> None:
    """Print the arguments of a function, or of all, with their input-file keys and their defaults."""
    products = tuple(FUNCTIONS)
    if function is not None:
        name = function if isinstance(function, str) else function.__name__
        if name not in _TOPICS:
            raise InputError(f"help knows {', '.join(_TOPICS)}, and not '{name}'{suggest(name, _TOPICS)}")
        show(f"{name}: {inspect.getdoc(_TOPICS[name])}")
        products = _products_of(name)
    sections: dict[str, list[str]] = {}
    for name, option in OPTIONS.items():
        if set(products) & set(option.section.functions):
            sections.setdefault(option.section.title, []).append(_entry(name, option))
    for title, entries in sections.items():
        show("\n".join(["", title, *entries]))
