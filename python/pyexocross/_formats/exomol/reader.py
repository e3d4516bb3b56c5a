"""Finds the files of an ExoMol or ExoAtom data set, and reads its transitions."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyexocross import _core
from pyexocross._base.context import Context
from pyexocross._base.errors import InputError, MissingFileError
from pyexocross._formats.copies import whole_copy
from pyexocross._formats.folders import descend, visible
from pyexocross._formats.reader import Reader
from pyexocross._model.data_set import DataSet
from pyexocross._model.formulas import (
    formula_from_name,
    is_other_isotopologue,
    is_other_molecule,
    mass_from_name,
)
from pyexocross._model.passes import Needs, Report, Unit
from pyexocross._model.source import Location, ReadSpec
from pyexocross._model.species import Isotopologue

from .coverage import Span, gaps
from .definition import read_definition
from .states_file import StatesFile

if TYPE_CHECKING:
    from typing_extensions import Self

# States and transitions with an ending past `.bz2` are found only so that an error can name them.
_ENDINGS = ("", ".bz2", ".gz", ".xz", ".zst", ".zip")
_NAME = re.compile(
    rf"(.+)\.(states|trans|pf|def|def\.json|adef\.json)({'|'.join(map(re.escape, _ENDINGS))})", re.I
)


def _files_by_kind(folder: Path) -> dict[str, dict[str, Path]]:
    """Map each kind of file to the files by stem. Of several copies, the one with the first of the endings."""
    found: dict[str, dict[str, Path]] = defaultdict(dict)
    matches = [match for path in visible(folder) if (match := _NAME.fullmatch(path.name))]
    for match in sorted(matches, key=lambda match: _ENDINGS.index(match[3].lower())):
        found[match[2].lower()].setdefault(match[1].lower(), folder / match[0])
    return found


def _stem(path: Path) -> str:
    """Return the name, in lower case, without its kind and compression."""
    match = _NAME.fullmatch(path.name)
    return (match[1] if match else path.name).lower()


def checked_mass(name: str, declared: float | None, origin: object, warn: Callable[[str], None]) -> float:
    """Return the declared mass, unless the isotopologue's name contradicts it. NaN if neither is known."""
    from_name = mass_from_name(name)
    if from_name is None or declared is None:
        return declared or (from_name[0] if from_name else math.nan)
    mass, exact = from_name
    if math.isclose(mass, declared, rel_tol=1e-4 if exact else 0.2, abs_tol=1e-3):
        return declared
    warn(f"{origin}: the mass {declared:g} Da is not that of {name}; using {mass:.6f} Da")
    return mass


class ExoMolReader(Reader):
    def __init__(self, context: Context, where: Location, spec: ReadSpec) -> None:
        super().__init__(context, spec)
        atomic = where.database == "ExoAtom"
        names = [
            (where.atom or where.molecule) if atomic else where.molecule,
            where.isotopologue,
            where.dataset,
        ]
        if atomic and where.molecule and where.atom:
            names[1] = None
        found = descend(where.path, names)
        self._folder = found.parent if found.is_file() else found
        self._files = _files_by_kind(self._folder)
        self._states_path = self._whole(self._choose_states(found, names))
        self._key = self._states_path.name[: self._states_path.name.lower().rindex(".states")]
        slug, _, named_dataset = self._key.partition("__")
        if mass_from_name(slug) is None:
            slug = names[1] or names[0] or slug
        molecule = self._name_molecule(names[0], slug, None if atomic else named_dataset)
        self._check_names(found, names[1], slug)

        own = {kind: files.get(self._key.lower()) for kind, files in self._files.items()}
        described = own.get("def.json") or own.get("adef.json") or own.get("def")
        self._definition = definition = read_definition(self._whole(described) if described else None)
        mass = checked_mass(slug, definition.mass, definition.path, context.warn)
        partition = where.partition_file or ((table := own.get("pf")) and self._whole(table))
        self.data = DataSet(
            database=str(where.database),
            molecule=molecule,
            isotopologue=slug,
            dataset=named_dataset or where.dataset or self._folder.name,
            folder=self._folder,
            species=(Isotopologue(molecule, slug, mass),),
            files=frozenset(filter(None, (self._states_path, definition.path))),
            partition_files={0: partition} if partition else {},
            definition=definition.path,
            doi=definition.doi,
            atomic=atomic,
            converted_abundance=definition.hitran_abundance,
        )
        self._only = found if found.is_file() and ".trans" in found.name.lower() else None
        self._states: StatesFile | None = None

    def _whole(self, path: Path) -> Path:
        packed = path.with_name(f"{path.name}.bz2")
        return whole_copy(path, packed, self.context.warn) if packed.is_file() else path

    def _name_molecule(self, named: str | None, species: str, dataset: str | None) -> str:
        """Take the molecule from the job, the folders or the isotopologue, whichever first agrees with it."""
        formula = formula_from_name(species)
        if named and is_other_molecule(named, species):
            self.context.warn(
                f"{self._states_path} holds {species}, which is not {named}; the results are those of {formula}. "
                "Check ReadPath"
            )
        elif named:
            return named
        if (self._folder.parent.name, self._folder.name) == (species, dataset):
            name = self._folder.parent.parent.name
            if re.fullmatch(r"(cis-|trans-)?([A-Z][a-z]?\d*)+(_p)?", name) and not is_other_molecule(
                name, species
            ):
                return name
        return formula

    def _check_names(self, found: Path, isotopologue: str | None, species: str) -> None:
        """A lone states file is taken whatever its name, so compare that with what was asked for."""
        if isotopologue and is_other_isotopologue(isotopologue, species):
            self.context.warn(
                f"{self._states_path} holds {species}, which is not {isotopologue}; "
                f"the results are those of {species}. Check ReadPath"
            )
        asked, held = _stem(found).split("__")[:2], self._key.lower().split("__")[:2]
        if found.is_file() and _NAME.fullmatch(found.name) and len(asked) == len(held) == 2 and asked != held:
            self.context.warn(
                f"{found} is named for another data set than {self._states_path.name}, whose states are used; "
                "if its own states differ, every line is wrong. Put them beside it"
            )

    def _choose_states(self, found: Path, names: list[str | None]) -> Path:
        candidates = self._files["states"]
        if found.is_file() and len(candidates) > 1:
            name = found.name.lower()
            candidates = {
                stem: path for stem, path in candidates.items() if name.startswith((f"{stem}.", f"{stem}__"))
            }
        for part, wanted in enumerate(names[1:]):
            candidates = {
                stem: path
                for stem, path in candidates.items()
                if not wanted or "__" not in stem or stem.split("__")[part] == wanted.lower()
            }
        if not candidates:
            folders = [path.name for path in visible(self._folder) if path.is_dir()]
            if len(folders) > 1 and not names[2]:
                raise MissingFileError(
                    f"{self._folder}: no states file, but the folders {', '.join(folders[:20])}; name the isotopologue and the data set"
                )
            wanted = f"{names[1] or names[0] or '*'}__{names[2] or '*'}.states[.bz2]"
            raise MissingFileError(f"{self._folder}: no states file {wanted}")
        if len(candidates) > 1:
            listed = ", ".join(path.name for path in candidates.values())
            raise InputError(
                f"{self._folder}: several data sets are here ({listed}); name the isotopologue and the data set"
            )
        return next(iter(candidates.values()))

    def view(self, context: Context, spec: ReadSpec) -> Self:
        view = super().view(context, spec)
        view._states = self.states().view(context, spec)
        return view

    def states(self) -> StatesFile:
        if self._states is None:
            self._states = StatesFile(self.context, self._states_path, self._definition, self.spec)
        return self._states

    def _broadening_codes(self, gas: str) -> dict[str, list[str]]:
        return self._definition.recipes.get(gas, {})

    def describe_files(self) -> dict[str, str]:
        ranges, further = self._transition_files()
        size = sum(path.stat().st_size for path in ranges.values())
        transitions = f"{len(ranges)} files, {size / 1e6:.1f} MB"
        if ranges and math.isfinite(max(ranges)[1]):
            transitions += f", {min(ranges)[0]:g} to {max(ranges)[1]:g} cm-1"
        elif self._definition.max_wavenumber:
            transitions += f", up to {self._definition.max_wavenumber:g} cm-1 by the definition"
        return {"transitions": transitions, "further": ", ".join(further) or "none"}

    def _transition_files(self) -> tuple[dict[Span, Path], dict[str, Path]]:
        """Return the main files by their range, and the further ones by their suffix."""
        ranges, further = {}, {}
        key = self._key.lower()
        for stem, path in self._files["trans"].items():
            if stem == key:
                ranges[0.0, math.inf] = path
            elif match := re.fullmatch(re.escape(key) + r"__(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?)", stem):
                ranges[float(match[1]), float(match[2])] = path
            elif stem.startswith(f"{key}__"):
                further[path.name[len(key) + 2 : len(stem)]] = path
        return dict(sorted(ranges.items())), further

    def _check_coverage(self, ranges: dict[Span, Path], needs: Needs) -> None:
        for before, after in pairwise(ranges):
            if after[0] < before[1]:
                raise InputError(
                    f"{ranges[before]} and {ranges[after].name} cover the same wavenumbers; keep one"
                )
        if missing := gaps(list(ranges), self._definition, (needs.low, needs.high)):
            listed = ", ".join(f"{low:g}-{high:g}" for low, high in missing)
            self.context.warn(
                f"{self._folder}: a gap in the transitions files, none covers {listed} cm-1; "
                "any lines there are missing from the result. Fetch the files, or narrow the range"
            )

    def check_read(self, rows: Mapping[Path, int]) -> None:
        ranges, _ = self._transition_files()
        counts = {_stem(path): count for path, count in rows.items()}
        main, declared = [_stem(path) for path in ranges.values()], self._definition
        # Files that are not there have their own warning, if the range needs them.
        if main and set(main) <= set(counts) and not gaps(list(ranges), declared, (0, math.inf)):
            total = sum(counts[stem] for stem in main)
            if declared.transitions in (total, sum(counts.values())):
                return
            if declared.path and declared.transitions and total < declared.transitions:
                files = (
                    next(iter(ranges.values())).name if len(main) == 1 else f"the {len(main)} .trans files"
                )
                self.context.warn(
                    f"{self._folder}: {total:,} transitions are in {files}, but {declared.path.name} declares "
                    f"{declared.transitions:,}; if a file is cut short, its lines are missing from the result. "
                    "Fetch it again"
                )
        if empty := [path for path, count in rows.items() if not count]:
            more = f" (nor do {len(empty) - 1} other files)" if len(empty) > 1 else ""
            self.context.warn(
                f"{empty[0]} holds no transitions{more}; if it should, they are missing from the result. "
                "Fetch it again"
            )

    def units(self, needs: Needs) -> list[Unit]:
        ranges, further = self._transition_files()
        if self._only:
            paths = [self._only]
        elif not ranges:
            raise MissingFileError(
                f"{self._folder}: no transitions file {self._key}.trans[.bz2], whole or split"
            )
        else:
            self._check_coverage(ranges, needs)
            paths = [path for (low, high), path in ranges.items() if high > needs.low and low <= needs.high]
        extra = {name.lower() for name in self.spec.extra_transitions}
        if absent := extra - {name.lower() for name in further}:
            raise MissingFileError(f"{self._folder}: no file {self._key}__{min(absent).upper()}.trans[.bz2]")
        paths += [path for name, path in further.items() if name.lower() in extra and path not in paths]
        if unread := [name for name, path in further.items() if path not in paths]:
            self.context.warn(
                f"{self._folder}: further transitions ({', '.join(unread)}) are not read; ExtraTransitions asks for them"
            )
        ends = {} if self._only else {path: high for (_, high), path in ranges.items()}
        files = [(self._whole(path), ends.get(path, math.inf)) for path in paths]
        self.context.inputs.update(path for path, _ in files)
        return [Unit(path, path.stat().st_size, divisible=True, highest=end) for path, end in files]

    def open_pass(self, needs: Needs, consumers: list[_core.Consumer]) -> _core.Pass:
        return _core.Pass(self.states().table, len(self.states()), consumers)

    def read(self, into: _core.Pass, unit: Unit, needs: Needs, keep: _core.Store | None) -> Report:
        columns = (needs.doppler_column or -1, needs.lorentz_column or -1)
        return into.read_text(
            unit.spec(), None, None, *columns, self.spec.skip_bad_lines, keep, self.context.control
        )

    def cache_identity(self, unit: Unit, needs: Needs) -> tuple[list[Any], list[Path]]:
        return [needs.doppler_column, needs.lorentz_column], [unit.path, self._states_path]
