"""A program that was written against release d5563f3 keeps working."""

import ctypes
import inspect
import json
import re
from pathlib import Path

import pytest
from first_release import STORED, callables, declarations, flags, parameters

import pyexocross as px
from pyexocross._app.cli import _parser
from pyexocross._job import options

RELEASED = json.loads((STORED / "interface.json").read_text())


def test_names_and_attributes():
    assert set(RELEASED["names"]) <= set(px.__all__) <= set(dir(px))
    for kind, names in RELEASED["attributes"].items():
        assert set(names) <= set(dir(getattr(px, kind)))


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_signature_takes_the_same_calls(name):
    released, function = RELEASED["signatures"][name], callables()[name]
    signature = inspect.signature(function)
    in_order = [one for one, kind, _ in released if kind == "POSITIONAL_OR_KEYWORD"]
    named = {one: default for one, kind, default in released if not kind.startswith("VAR")}
    signature.bind(**named)
    signature.bind(**{one: None for one, default in named.items() if default is None})
    now = parameters(function)
    if any(kind == "VAR_KEYWORD" for _, kind, _ in released):
        assert now[-1][1] == "VAR_KEYWORD"
    # Downloads also take PyExoCross's order, and tell the two apart by type; their own tests try both.
    if not name.startswith(("download", "get_")):
        assert [one for one, _, _ in now[: len(in_order)]] == in_order
        defaults = {one: default for one, _, default in now}
        assert all(defaults[one] == default for one, default in named.items() if default is not None)


def test_options_keep_their_keys_and_defaults():
    now = {name: [option.key, repr(option.default)] for name, option in options.OPTIONS.items()}
    assert {name: now.get(name) for name in RELEASED["options"]} == RELEASED["options"]
    assert RELEASED["argument aliases"].items() <= options.ARGUMENT_ALIASES.items()
    assert RELEASED["key aliases"].items() <= options.KEY_ALIASES.items()
    assert RELEASED["functions"].items() <= options.FUNCTIONS.items()


def test_commands_and_flags():
    assert set(RELEASED["flags"]) <= set(flags(_parser()))


@pytest.mark.parametrize("header", RELEASED["headers"])
def test_headers_keep_their_declarations_in_order(header):
    now = iter(declarations(Path(px.get_include(), "pyexocross", header)))
    assert not [old for old in RELEASED["headers"][header] if old not in now]


def test_the_library_exports_the_c_functions():
    library = ctypes.CDLL(str(next(Path(px.get_include()).with_name("lib").glob("libpyexocross.*"))))
    names = re.findall(r"\b(px_\w+)\(", " ".join(RELEASED["headers"]["pyexocross.h"]))
    assert len(names) == 12
    assert not [name for name in names if not hasattr(library, name)]
