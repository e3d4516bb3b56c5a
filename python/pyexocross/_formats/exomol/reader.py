"""ExoMol and ExoAtom: a states file, and transitions that refer to it."""

from __future__ import annotations

import copy
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyexocross import _core
from pyexocross._base.context import Run
from pyexocross._base.errors import InputError, MissingFileError
from pyexocross._formats.copies import whole_copy
from pyexocross._formats.folders import descend, visible
from pyexocross._formats.reader import LineList, Needs, Unit
from pyexocross._model.formulas import is_other_isotopologue, is_other_molecule
from pyexocross._model.species import Isotopologue, formula_from_name, mass_from_name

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


def checked_mass(run: Run, name: str, declared: float | None, origin: object) -> float:
    """Return the declared mass, unless the isotopologue's name contradicts it. NaN if neither is known."""
    from_name = mass_from_name(name)
    if from_name is None or declared is None:
        return declared or (from_name[0] if from_name else math.nan)
    mass, exact = from_name
    if math.isclose(mass, declared, rel_tol=1e-4 if exact else 0.2, abs_tol=1e-3):
        return declared
    run.warn(f"{origin}: the mass {declared:g} Da is not that of {name}; using {mass:.6f} Da")
    return mass


class ExoMolList(LineList):
    def __init__(self, run: Run, database: str) -> None:
        super().__init__(run)
        job, self.database = run.job, database
        atomic = self.atomic = database == "ExoAtom"
        names = [(job.atom or job.molecule) if atomic else job.molecule, job.isotopologue, job.dataset]
        if atomic and job.molecule and job.atom:
            names[1] = None
        found = descend(job.read_path, names)
        self.folder = found.parent if found.is_file() else found
        self._files = _files_by_kind(self.folder)
        self._states_path = self._whole(self._choose_states(found, names))
        self._key = self._states_path.name[: self._states_path.name.lower().rindex(".states")]
        species, _, dataset = self._key.partition("__")
        self.dataset = dataset or job.dataset or self.folder.name
        if mass_from_name(species) is None:
            species = names[1] or names[0] or species
        self.isotopologue = species
        self.molecule = self._name_molecule(names[0], species, in_tree=bool(dataset) and not atomic)
        self._check_names(found, names[1], species)

        own = {kind: files.get(self._key.lower()) for kind, files in self._files.items()}
        definition = own.get("def.json") or own.get("adef.json") or own.get("def")
        self.definition = read_definition(self._whole(definition) if definition else None)
        mass = checked_mass(run, species, self.definition.mass, self.definition.path)
        self.species = [Isotopologue(self.molecule, species, mass)]
        if job.partition_file:
            self.partition_files[0] = job.partition_file
        elif partition := own.get("pf"):
            self.partition_files[0] = self._whole(partition)
        self._only = found if found.is_file() and ".trans" in found.name.lower() else None
        self._states: StatesFile | None = None
        self.inputs |= {self._states_path, *filter(None, [self.definition.path])}

    def _whole(self, path: Path) -> Path:
        packed = path.with_name(f"{path.name}.bz2")
        return whole_copy(path, packed, self.run.warn) if packed.is_file() else path

    def _name_molecule(self, named: str | None, species: str, in_tree: bool) -> str:
        """Take the molecule from the job, the folders or the isotopologue, whichever first agrees with it."""
        formula = formula_from_name(species)
        if named and is_other_molecule(named, species):
            self.run.warn(
                f"{self._states_path} holds {species}, which is not {named}; the results are those of {formula}. "
                "Check ReadPath"
            )
        elif named:
            return named
        if in_tree and (self.folder.parent.name, self.folder.name) == (species, self.dataset):
            name = self.folder.parent.parent.name
            if re.fullmatch(r"(cis-|trans-)?([A-Z][a-z]?\d*)+(_p)?", name) and not is_other_molecule(
                name, species
            ):
                return name
        return formula

    def _check_names(self, found: Path, isotopologue: str | None, species: str) -> None:
        """A lone states file is taken whatever its name, so compare that with what was asked for."""
        if isotopologue and is_other_isotopologue(isotopologue, species):
            self.run.warn(
                f"{self._states_path} holds {species}, which is not {isotopologue}; "
                f"the results are those of {species}. Check ReadPath"
            )
        asked, held = _stem(found).split("__")[:2], self._key.lower().split("__")[:2]
        if found.is_file() and _NAME.fullmatch(found.name) and len(asked) == len(held) == 2 and asked != held:
            self.run.warn(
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
            folders = [path.name for path in visible(self.folder) if path.is_dir()]
            if len(folders) > 1 and not names[2]:
                raise MissingFileError(
                    f"{self.folder}: no states file, but the folders {', '.join(folders[:20])}; name the isotopologue and the data set"
                )
            wanted = f"{names[1] or names[0] or '*'}__{names[2] or '*'}.states[.bz2]"
            raise MissingFileError(f"{self.folder}: no states file {wanted}")
        if len(candidates) > 1:
            listed = ", ".join(path.name for path in candidates.values())
            raise InputError(
                f"{self.folder}: several data sets are here ({listed}); name the isotopologue and the data set"
            )
        return next(iter(candidates.values()))

    def for_run(self, run: Run) -> Self:
        view = super().for_run(run)
        view._states = copy.copy(self.states())
        view._states.attach(run)
        return view

    def states(self) -> StatesFile:
        if self._states is None:
            self._states = StatesFile(self.run, self._states_path, self.definition)
        return self._states

    def transition_files(self) -> tuple[dict[Span, Path], dict[str, Path]]:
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
        if missing := gaps(list(ranges), self.definition, (needs.low, needs.high)):
            listed = ", ".join(f"{low:g}-{high:g}" for low, high in missing)
            self.run.warn(
                f"{self.folder}: a gap in the transitions files, none covers {listed} cm-1; "
                "any lines there are missing from the result. Fetch the files, or narrow the range"
            )

    def check_read(self, rows: Mapping[Path, int]) -> None:
        ranges, _ = self.transition_files()
        counts = {_stem(path): count for path, count in rows.items()}
        main, declared = [_stem(path) for path in ranges.values()], self.definition
        # Files that are not there have their own warning, if the range needs them.
        if main and set(main) <= set(counts) and not gaps(list(ranges), declared, (0, math.inf)):
            total = sum(counts[stem] for stem in main)
            if declared.transitions in (total, sum(counts.values())):
                return
            if declared.path and declared.transitions and total < declared.transitions:
                files = (
                    next(iter(ranges.values())).name if len(main) == 1 else f"the {len(main)} .trans files"
                )
                self.run.warn(
                    f"{self.folder}: {total:,} transitions are in {files}, but {declared.path.name} declares "
                    f"{declared.transitions:,}; if a file is cut short, its lines are missing from the result. "
                    "Fetch it again"
                )
        if empty := [path for path, count in rows.items() if not count]:
            more = f" (nor do {len(empty) - 1} other files)" if len(empty) > 1 else ""
            self.run.warn(
                f"{empty[0]} holds no transitions{more}; if it should, they are missing from the result. "
                "Fetch it again"
            )

    def units(self, needs: Needs) -> list[Unit]:
        ranges, further = self.transition_files()
        if self._only:
            paths = [self._only]
        elif not ranges:
            raise MissingFileError(
                f"{self.folder}: no transitions file {self._key}.trans[.bz2], whole or split"
            )
        else:
            self._check_coverage(ranges, needs)
            paths = [path for (low, high), path in ranges.items() if high > needs.low and low <= needs.high]
        extra = {name.lower() for name in self.run.job.extra_transitions}
        if absent := extra - {name.lower() for name in further}:
            raise MissingFileError(f"{self.folder}: no file {self._key}__{min(absent).upper()}.trans[.bz2]")
        paths += [path for name, path in further.items() if name.lower() in extra and path not in paths]
        if unread := [name for name, path in further.items() if path not in paths]:
            self.run.warn(
                f"{self.folder}: further transitions ({', '.join(unread)}) are not read; ExtraTransitions asks for them"
            )
        paths = [self._whole(path) for path in paths]
        self.inputs.update(paths)
        return [Unit(path, path.stat().st_size) for path in paths]

    def open_pass(self, needs: Needs, consumers: list[_core.Consumer]) -> _core.Pass:
        return _core.Pass(self.states().table, len(self.states()), consumers)

    def read(self, into: _core.Pass, unit: Unit, needs: Needs, keep: _core.Store | None) -> dict[str, Any]:
        columns = (needs.doppler_column or -1, needs.lorentz_column or -1)
        return into.read_text(
            unit.spec(), None, None, *columns, self.run.job.on_bad_line == "skip", keep, self.run.control
        )

    def cache_identity(self, unit: Unit, needs: Needs) -> tuple[list[Any], list[Path]]:
        return [needs.doppler_column, needs.lorentz_column], [unit.path, self._states_path]
