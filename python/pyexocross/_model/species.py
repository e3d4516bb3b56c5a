"""Isotopologues: what their names say, and what HITRAN knows of them."""

from __future__ import annotations

import contextlib
import functools
import io
import math
import re
import threading
import warnings
from dataclasses import dataclass
from typing import Any

from pyexocross import _core

Atoms = tuple[tuple[int, str], ...]  # (mass number, or 0 for the natural mixture; symbol)

TIPS = "TIPS-2025"
# TIPS has no table for atomic oxygen. These are g and the energy of the levels of its ground configuration,
# which give HITRAN's Q(296 K) of 6.7212 to 1e-4. The next level, at 73,768 cm-1, adds 1e-5 at 10,000 K.
_OXYGEN, _OXYGEN_HOTTEST = (34, 1), 10_000
_OXYGEN_LEVELS = ((5, 0.0), (3, 158.265), (1, 226.977), (5, 15867.862), (1, 33792.583))

_IMPORT_LOCK = threading.Lock()


def _groups(slug: str) -> list[tuple[int, str, int]] | None:
    groups = []
    for part in re.sub(r"^(cis|trans)-|(_p+|_m|\+)$", "", slug).split("-"):
        match = re.fullmatch(r"(\d{0,3})([A-Z][a-z]?)(\d{0,2})", part)
        if not match:
            return None
        groups.append((int(match[1] or 0), match[2], int(match[3] or 1)))
    return groups


def atoms_of(slug: str) -> Atoms:
    return tuple((number, symbol) for number, symbol, count in _groups(slug) or [] for _ in range(count))


def charge_of(slug: str) -> int:
    ending = re.search(r"_(p+|m)$|(\+)$", slug)
    return 0 if not ending else -1 if ending[1] == "m" else len(ending[1] or "+")


def mass_from_name(slug: str) -> tuple[float, bool] | None:
    """Return the mass in Da of a name like ``1H2-16O``, and whether it names every isotope."""
    import periodictable

    atoms = atoms_of(slug)
    try:
        elements = [(number, periodictable.elements.symbol(symbol)) for number, symbol in atoms]
        mass = sum(float(element[number].mass if number else element.mass) for number, element in elements)
    except (KeyError, ValueError, TypeError):
        return None
    mass -= charge_of(slug) * periodictable.constants.electron_mass
    return (mass, all(number for number, _ in atoms)) if atoms else None


def formula_from_name(slug: str) -> str:
    groups = _groups(slug)
    if not groups:
        return slug
    formula, charge = (
        "".join(f"{symbol}{count if count > 1 else ''}" for _, symbol, count in groups),
        charge_of(slug),
    )
    return formula + ("" if not charge else "_m" if charge < 0 else "_" + "p" * charge)


@dataclass(frozen=True)
class Isotopologue:
    molecule: str
    slug: str
    mass: float
    code: int = 0  # 100 * molecule + isotopologue, as HITRAN numbers them
    natural_abundance: float = 1.0
    global_id: int | None = None  # None if HITRAN does not know it

    @property
    def index(self) -> int:
        return self.code % 100


@functools.cache
def _hapi() -> Any:
    # It prints a banner, and changes the warning filters.
    with _IMPORT_LOCK, contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import hapi

    return hapi


def _slug(hitran_name: str) -> str:
    groups: list[list[Any]] = []
    for isotope, hydrogen, count in re.findall(r"(?:\((\w+)\)|([HD]))(\d*)", hitran_name):
        name = isotope or {"H": "1H", "D": "2H"}[hydrogen]
        if not groups or groups[-1][0] != name:
            groups.append([name, 0])
        groups[-1][1] += int(count or 1)
    return "-".join(
        f"{name}{count if count > 1 else ''}" for name, count in groups
    ) + "_p" * hitran_name.endswith("+")


@functools.cache
def hitran_isotopologues() -> tuple[Isotopologue, ...]:
    return tuple(
        Isotopologue(
            re.sub("p$", "_p", molecule), _slug(name), mass, 100 * number + local, abundance, global_id
        )
        for (number, local), (global_id, name, abundance, mass, molecule) in sorted(_hapi().ISO.items())
    )


def hitran_molecule(name: str) -> list[Isotopologue]:
    def plain(text: str) -> str:
        return re.sub(r"(_p|\+|p)$", "+", text).lower()

    return [one for one in hitran_isotopologues() if plain(one.molecule) == plain(name)]


def hitran_isotopologue(slug: str) -> Isotopologue | None:
    """Find an isotopologue by its atoms; their order decides only among isomers."""
    atoms = atoms_of(re.sub(r"(?<=\d)[A-Za-z]+", lambda match: match[0].capitalize(), slug))
    same = [
        one
        for one in hitran_isotopologues()
        if sorted(atoms_of(one.slug)) == sorted(atoms) and charge_of(one.slug) == charge_of(slug)
    ]
    ordered = [one for one in same if atoms_of(one.slug) in (atoms, atoms[::-1])]
    return ordered[0] if ordered else same[0] if len(same) == 1 else None


def code_from_species_id(species_id: int) -> int:
    """Isotopologue 10 is written 0; those above it have to be named."""
    return 100 * (species_id // 10) + (species_id % 10 or 10)


@functools.cache
def _tips_numbers(global_id: int) -> tuple[int, int]:
    """Return HITRAN's own numbers, which a converted file's need not be."""
    return next(divmod(one.code, 100) for one in hitran_isotopologues() if one.global_id == global_id)


@functools.cache
def _tips_range(global_id: int) -> tuple[float, float] | None:
    numbers = _tips_numbers(global_id)
    if numbers == _OXYGEN:
        return 1, _OXYGEN_HOTTEST
    temperatures = _hapi().TIPS_2025_ISOT_HASH.get(numbers)
    if temperatures is None:
        return None
    # A few tables start with values that are not above 0.
    usable = temperatures[_hapi().TIPS_2025_ISOQ_HASH[numbers] > 0]
    return float(usable[0]), float(usable[-1])


def tips_range(isotopologue: Isotopologue) -> tuple[float, float] | None:
    return None if isotopologue.global_id is None else _tips_range(isotopologue.global_id)


def tips(isotopologue: Isotopologue, temperature: float) -> float | None:
    """Return HITRAN's total internal partition sum, or None outside its table."""
    ends = tips_range(isotopologue)
    if isotopologue.global_id is None or ends is None or not ends[0] <= temperature <= ends[1]:
        return None
    numbers = _tips_numbers(isotopologue.global_id)
    if numbers == _OXYGEN:
        return sum(g * math.exp(-_core.C2 * energy / temperature) for g, energy in _OXYGEN_LEVELS)
    value = float(_hapi().partitionSum(*numbers, float(temperature), version=2025))
    return value if value > 0 else None


def tips_name(isotopologue: Isotopologue) -> str:
    is_oxygen = isotopologue.global_id is not None and _tips_numbers(isotopologue.global_id) == _OXYGEN
    return "the atom's five lowest levels" if is_oxygen else TIPS
