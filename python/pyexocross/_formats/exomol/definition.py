"""ExoMol and ExoAtom definition files: `.def.json`, `.adef.json` and the older `.def`."""

from __future__ import annotations

import json
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from pyexocross._base.errors import InputError
from pyexocross._base.text import number_or_none, read_text

# The optional columns that come between J and the labels, in their order.
QUANTITIES = ("unc", "tau", "gfactor")
_MOST_ROWS = 1e18  # a greater count is a placeholder
_SPELLINGS = {
    "unc": "unc",
    "uncertainty": "unc",
    "tau": "tau",
    "lifetime": "tau",
    "gfactor": "gfactor",
    "(g)": "gfactor",
}


def _printable(value: Any) -> str:
    """Return text that can be encoded and fits on a line. A list or an object where text belongs is none."""
    text = str(value) if isinstance(value, (str, int, float)) else ""
    return "".join(letter if letter.isprintable() else "?" for letter in " ".join(text.split()))


class Field(NamedTuple):
    name: str
    format: str = ""

    @classmethod
    def named(cls, name: str, format: str = "") -> Field:
        name = re.sub(r"\s*:\s*", ":", _printable(name))
        return cls(_SPELLINGS.get(name.lower(), name), _printable(format).replace(" ", ""))


@dataclass
class Definition:
    path: Path | None = None
    mass: float | None = None
    j_name: str = "J"
    fields: list[Field] | None = None  # the columns after J, if they are declared
    max_wavenumber: float | None = None
    states: int | None = None  # the declared numbers of rows and files
    transitions: int | None = None
    transition_files: int | None = None
    doi: str = ""
    hitran_abundance: float | None = None  # of a set that was converted from HITRAN
    # For each gas, in lower case, and each code: the quantum numbers that follow J".
    recipes: dict[str, dict[str, list[str]]] = field(default_factory=dict)


def _positive(value: Any) -> float | None:
    number = number_or_none(_printable(value))
    return number if number is not None and 0 < number < math.inf else None


def _count(value: Any) -> int | None:
    number = _positive(value)
    return int(number) if number and number < _MOST_ROWS else None


def _part(tree: Any, *keys: str) -> Any:
    for key in keys:
        tree = tree.get(key) if isinstance(tree, dict) else None
    return tree


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _objects(value: Any) -> list[dict[str, Any]]:
    return [item for item in _items(value) if isinstance(item, dict)]


def _recipes(broad: Any) -> dict[str, dict[str, list[str]]]:
    return {
        _printable(gas).lower(): {
            _printable(item.get("code")): list(map(_printable, _items(item.get("quantum_numbers"))))
            for item in _objects(_part(entry, "quantum_number_sets"))
        }
        for gas, entry in (broad.items() if isinstance(broad, dict) else ())
    }


def _from_json(path: Path) -> Definition:
    try:
        # Whole numbers stay text, since Python refuses to convert very long ones.
        tree = json.loads(read_text(path), parse_int=str, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply to be a definition") from None
    states, transitions = _part(tree, "dataset", "states"), _part(tree, "dataset", "transitions")
    declared = [
        Field.named(_printable(item.get("name")), _printable(item.get("cfmt")))
        for item in _objects(_part(states, "states_file_fields"))
    ]
    masses = (
        _part(tree, "isotopologue", "mass_in_Da"),
        _part(tree, "isotope", "mass"),
        _part(tree, "species", "mass_in_Da"),
    )
    return Definition(
        path,
        mass=next(filter(None, map(_positive, masses)), None),
        j_name="F" if len(declared) > 3 and declared[3].name == "F" else "J",
        fields=declared[4:] if declared else None,
        max_wavenumber=_positive(_part(transitions, "max_wavenumber")),
        states=_count(_part(states, "number_of_states")),
        transitions=_count(_part(transitions, "number_of_transitions")),
        transition_files=_count(_part(transitions, "number_of_transition_files")),
        doi=_printable(_part(tree, "dataset", "doi")),
        hitran_abundance=_positive(_part(tree, "isotopologue", "hitran_abundance")),
        recipes=_recipes(_part(tree, "broad")),
    )


def _from_def(path: Path) -> Definition:
    """Go by each line's comment, since lines are missing or added in many of these files."""
    result = Definition(path)
    flagged: set[str] = set()
    labels: list[Field] = []
    gas: dict[str, list[str]] = {}
    code: list[str] = []
    for row in read_text(path).split("\n"):
        value, _, comment = map(_printable, row.partition("#"))
        comment = comment.lower()
        if comment.startswith("isotopologue mass") and value:
            result.mass = _positive(value.split()[0])
        elif comment.startswith("maximum wavenumber"):
            result.max_wavenumber = _positive(value)
        elif comment.startswith("no. of states"):
            result.states = _count(value)
        elif comment.startswith("total number of transitions"):
            result.transitions = _count(value)
        elif comment.startswith("no. of transition files"):
            result.transition_files = _count(value)
        elif comment.startswith("hyperfine") and value == "1":
            result.j_name = "F"
        elif "availab" in comment and value == "1":
            flagged |= {
                name
                for word, name in zip(("uncert", "lifetime", "land"), QUANTITIES, strict=True)
                if word in comment
            }
        elif comment.startswith(("quantum label", "label:")):
            labels.append(Field.named(value))
        elif comment.startswith("auxiliary title"):
            labels.append(Field.named(f"Auxiliary:{value}"))
        elif comment.startswith("format") and labels and not labels[-1].format:
            labels[-1] = Field(labels[-1].name, "%" + value.partition("%")[2].replace(" ", ""))
        elif comment.startswith("label for a particular broadener"):
            gas = result.recipes.setdefault(value.lower(), {})
        elif comment.startswith("a code that defines"):
            code = gas.setdefault(value, [])
        elif comment.startswith("defined quantum number"):
            code.append(value)
    named = {label.name for label in labels}
    result.fields = [Field(name) for name in QUANTITIES if name in flagged - named] + labels
    return result


def read_definition(path: Path | None) -> Definition:
    if path is None:
        return Definition()
    return _from_json(path) if ".json" in path.name.lower() else _from_def(path)
