"""ExoMol and ExoAtom definition files: `.def.json`, `.adef.json` and the older `.def`."""

from __future__ import annotations

import json
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._text import number_or_none, read_text

# The optional columns that come between J and the labels, in their order.
QUANTITIES = ("unc", "tau", "gfactor")
_SPELLINGS = {
    "unc": "unc",
    "uncertainty": "unc",
    "tau": "tau",
    "lifetime": "tau",
    "gfactor": "gfactor",
    "(g)": "gfactor",
}


@dataclass(frozen=True)
class Field:
    name: str
    format: str = ""

    @classmethod
    def named(cls, name: str, format: str = "") -> Field:
        name = re.sub(r"\s*:\s*", ":", name.strip())
        return cls(_SPELLINGS.get(name.lower(), name), format.replace(" ", ""))


@dataclass
class Definition:
    path: Path | None = None
    mass: float | None = None
    j_name: str = "J"
    fields: list[Field] | None = None  # the columns after J, if they are declared
    max_wavenumber: float | None = None
    doi: str = ""
    hitran_abundance: float | None = None  # of a set that was converted from HITRAN
    # For each gas, in lower case, and each code: the quantum numbers that follow J".
    recipes: dict[str, dict[str, list[str]]] = field(default_factory=dict)


def _positive(value: Any) -> float | None:
    number = number_or_none(str(value).strip())
    return number if number is not None and 0 < number < math.inf else None


def _part(tree: Any, *keys: str) -> Any:
    for key in keys:
        tree = tree.get(key) if isinstance(tree, dict) else None
    return tree


def _objects(value: Any) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _from_json(path: Path) -> Definition:
    try:
        tree = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from None
    declared = [
        Field.named(str(item.get("name") or ""), str(item.get("cfmt") or ""))
        for item in _objects(_part(tree, "dataset", "states", "states_file_fields"))
    ]
    masses = (
        _part(tree, "isotopologue", "mass_in_Da"),
        _part(tree, "isotope", "mass"),
        _part(tree, "species", "mass_in_Da"),
    )
    broad = _part(tree, "broad")
    return Definition(
        path,
        next(filter(None, map(_positive, masses)), None),
        "F" if len(declared) > 3 and declared[3].name == "F" else "J",
        declared[4:] if declared else None,
        _positive(_part(tree, "dataset", "transitions", "max_wavenumber")),
        str(_part(tree, "dataset", "doi") or ""),
        _positive(_part(tree, "isotopologue", "hitran_abundance")),
        {
            gas.strip().lower(): {
                str(item.get("code")).strip(): [
                    str(name).strip() for name in item.get("quantum_numbers") or []
                ]
                for item in _objects(_part(entry, "quantum_number_sets"))
            }
            for gas, entry in (broad.items() if isinstance(broad, dict) else ())
        },
    )


def _from_def(path: Path) -> Definition:
    """Go by each line's comment, since lines are missing or added in many of these files."""
    result = Definition(path)
    flagged: set[str] = set()
    labels: list[Field] = []
    gas: dict[str, list[str]] = {}
    code: list[str] = []
    for row in read_text(path).split("\n"):
        value, _, comment = (part.strip() for part in row.partition("#"))
        comment = comment.lower()
        if comment.startswith("isotopologue mass") and value:
            result.mass = _positive(value.split()[0])
        elif comment.startswith("maximum wavenumber"):
            result.max_wavenumber = _positive(value)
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
    return _from_json(path) if path.suffix.lower() == ".json" else _from_def(path)
