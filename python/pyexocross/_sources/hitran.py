"""HITRAN and HITEMP: files of 160-character records, plain, compressed or in archives."""

from __future__ import annotations

import contextlib
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._engine.run import Run
from .._errors import InputError, MissingFileError
from . import quanta
from .base import LineList, Needs, Unit
from .folders import descend, visible
from .species import (
    Isotopologue,
    code_from_species_id,
    formula_from_name,
    hitran_isotopologue,
    hitran_isotopologues,
    hitran_molecule,
    mass_from_name,
)
from .states import States, rebuild_states

RECORD_FILE = re.compile(r"(.+?)(\.par|\.data|\.par\.bz2|\.data\.bz2|(\.par)?\.zip)", re.I)
_MENTION = np.dtype(
    [("species", "<i4"), ("whole_energy", "<i4"), ("g", "<f4"), ("is_upper", "u1")]
    + [(name, "u1", quanta.FIELD_WIDTH) for name in ("global", "local", "lower_local")]
    + [("padding", "u1", 2)]
)
# Records of one state come from different sources, whose energies differ by up to about this much.
_SAME_ENERGY = 0.5


@contextlib.contextmanager
def _archive_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"{path}: a corrupt or cut-off zip archive ({error})") from None


def _units_of(path: Path) -> list[Unit]:
    if path.suffix.lower() != ".zip":
        return [Unit(path, path.stat().st_size)]
    with _archive_errors(path), zipfile.ZipFile(path) as archive:
        files = [
            m for m in archive.infolist() if not m.is_dir() and not Path(m.filename).name.startswith(".")
        ]
    members = [m for m in files if m.filename.lower().endswith((".par", ".data"))] or files
    return [Unit(path, member.file_size, member.filename, divisible=False) for member in members]


@contextlib.contextmanager
def _opened(unit: Unit) -> Iterator[_core.TextSpec]:
    if unit.member is None:
        yield unit.spec()
        return
    with (
        _archive_errors(unit.path),
        zipfile.ZipFile(unit.path) as archive,
        archive.open(unit.member) as member,
    ):
        spec = _core.TextSpec(os.fsencode(f"{unit.path} ({unit.member})"))
        spec.stream, spec.stream_size = lambda: member.read(1 << 20), unit.size
        yield spec


class HitranList(LineList):
    self_contained = True

    def __init__(self, run: Run, database: str) -> None:
        super().__init__(run)
        job, self.database = run.job, database
        found = descend(job.read_path, [job.molecule, job.isotopologue])
        self.folder = found.parent if found.is_file() else found
        self._paths = [found] if found.is_file() else self._find_files()
        self._units = [unit for path in self._paths for unit in _units_of(path)]
        self.inputs.update(self._paths)
        self._named = bool(job.isotopologue or job.species_id)
        self.species = self._choose_species()
        self.molecule = job.molecule or self.species[0].molecule
        self.isotopologue = (job.isotopologue or self.species[0].slug) if self._named else None
        self.dataset = job.dataset or f"{self.molecule}-{database}"
        self._find_partition_files()
        # By layout; shared with the views of a loaded list.
        self._rebuilt: dict[tuple[quanta.Layout, ...], tuple[States, _core.Mentions]] = {}

    def _find_files(self) -> list[Path]:
        job = self.run.job
        by_stem: dict[str, Path] = {}
        for path in visible(self.folder):
            if match := RECORD_FILE.fullmatch(path.name):
                by_stem.setdefault(match[1].lower(), path)
        if not by_stem:
            raise MissingFileError(f"{self.folder}: no .par, .par.bz2, .zip or .data file")
        own = by_stem.get(f"{job.molecule}__{job.isotopologue}".lower())
        return [own] if own else list(by_stem.values())

    def _first_code(self) -> int:
        for unit in self._units:
            with _opened(unit) as spec:
                if code := _core.first_species(spec):
                    return code
        raise InputError(f"{self._paths[0]}: the file holds no records")

    def _choose_species(self) -> list[Isotopologue]:
        job = self.run.job
        code = code_from_species_id(job.species_id) if job.species_id else None
        by_code = {one.code: one for one in hitran_isotopologues()}
        if not job.isotopologue:
            if code in by_code:
                return [by_code[code]]
            family = hitran_molecule(job.molecule) if job.molecule and not code else []
            number = (code or self._first_code()) // 100 if not family else 0
            family = family or [one for one in by_code.values() if one.code // 100 == number and not code]
            if not family or (job.molecule and not hitran_molecule(job.molecule)):
                raise InputError(
                    f"{self._paths[0]}: HITRAN does not know this species ({job.molecule or job.species_id or number}); "
                    "name the isotopologue, such as 27Al-1H, and give its partition function"
                )
            return family
        known = hitran_isotopologue(job.isotopologue)
        if known and code and known.code != code and known.index <= 10:
            raise InputError(
                f"SpeciesID {job.species_id} is not {job.isotopologue}, which is {known.code // 100}{known.index % 10}"
            )
        if known:
            return [known]
        mass = mass_from_name(job.isotopologue)
        if mass is None:
            raise InputError(f"'{job.isotopologue}' is not an isotopologue's name, such as 1H2-16O")
        code = code or self._first_code()
        if not job.species_id and code in by_code:
            slugs = ", ".join(one.slug for one in by_code.values() if one.code // 100 == code // 100)
            raise InputError(
                f"{self._paths[0]}: no isotopologue {job.isotopologue}; this molecule has {slugs}"
            )
        return [Isotopologue(formula_from_name(job.isotopologue), job.isotopologue, mass[0], code)]

    def _find_partition_files(self) -> None:
        beside = {path.name.lower(): path for path in visible(self.folder)}
        stems = [f"{self.molecule}__{self.isotopologue}", self._paths[0].name.partition(".")[0]]
        for one in self.species:
            names = [f"{stem}{suffix}" for stem in stems for suffix in (".pf", ".txt")] if self._named else []
            found = [
                beside[name.lower()] for name in (*names, f"q{one.global_id}.txt") if name.lower() in beside
            ]
            found = [path for path in found if path not in self._paths]
            if found:
                self.partition_files[one.index] = found[0]
        if given := self.run.job.partition_file:
            if not self._named:
                raise InputError("a partition file serves one isotopologue; name it")
            self.partition_files[self.species[0].index] = given

    def abundance(self, one: Isotopologue) -> float:
        job = self.run.job
        if isinstance(job.abundance, float | int):
            return job.abundance * (1 if self._named else one.natural_abundance)
        return one.natural_abundance if job.abundance or job.inp_filepath or not self._named else 1.0

    def core_species(self) -> list[_core.Species]:
        def entry(one: Isotopologue) -> _core.Species:
            reference = self.partition(one, [_core.REFERENCE_TEMPERATURE])[0]
            return _core.Species(
                one.mass, reference / one.natural_abundance, self.abundance(one) / one.natural_abundance
            )

        return self.per_species([entry(one) for one in self.species], _core.Species(1, 0, 0))

    def selection(self) -> _core.Selection:
        selection = _core.Selection()
        selection.species = [one.code for one in self.species]
        selection.refuse_other_species = not (self._named or self.run.job.molecule)
        return selection

    def layout(self, one: Isotopologue) -> quanta.Layout:
        job = self.run.job
        layout = quanta.class_layout(one.molecule, one.code)
        # An input file often keeps the quanta of a conversion that is now off.
        wanted = {*job.vib_label, *job.rot_label, *(name for name, _ in job.qns_filter)} - {"v", "e/f"}
        if job.inp_filepath and "conversion" not in job.functions and wanted <= layout.names():
            return layout
        return quanta.with_user_fields(layout, job, reading=True)

    def _rebuild(self) -> tuple[States, _core.Mentions]:
        layouts = {one.code: self.layout(one) for one in self.species}
        key = tuple(layouts.values())
        if key not in self._rebuilt:
            run, mentions = self.run, _core.Mentions(key[0].has_branch)
            with run.bar("states", len(self._units), "file") as bar:
                for done, unit in enumerate(self._units):
                    with _opened(unit) as spec:
                        run.work(
                            lambda spec=spec: mentions.read(spec, run.job.on_bad_line == "skip", run.control),  # type: ignore[misc]
                            lambda part, done=done: bar.show(done + part),  # type: ignore[misc]
                        )
            self._rebuilt[key] = self._states_from(mentions, layouts), mentions
        return self._rebuilt[key]

    def _states_from(self, mentions: _core.Mentions, layouts: dict[int, quanta.Layout]) -> States:
        records = np.frombuffer(mentions.records(), dtype=_MENTION)
        j, given = np.full(len(records), np.nan), np.zeros(len(records), dtype=np.bool_)
        texts: dict[str, Any] = {}
        widths: dict[str, int] = {}
        for layout in dict.fromkeys(layouts.values()):
            rows = np.isin(records["species"], [code for code, own in layouts.items() if own == layout])
            if rows.any():
                j[rows], labels, given[rows] = quanta.read_quanta(records[rows], layout)
                for name, text in labels.items():
                    texts.setdefault(name, np.zeros(len(records), dtype="S15"))[rows] = text
                widths |= dict(layout.lower + layout.vibration)
        columns = {name: quanta.to_label(text, widths.get(name, 1)) for name, text in texts.items()}
        # Index 0 stands for every species that the job does not want.
        species = np.where(np.isin(records["species"], list(layouts)), records["species"] % 100, 0).astype(
            np.int64
        )
        origin = str(self._paths[0] if len(self._paths) == 1 else self.folder)
        energy, g = mentions.energies(), records["g"].astype(np.float64)
        states, state_of = rebuild_states(
            origin, species, energy, g, j, columns, records["is_upper"] == 0, _SAME_ENERGY
        )
        states.identified[state_of[~given]] = False
        mentions.assign(state_of)
        return states

    def states(self) -> States:
        return self._rebuild()[0]

    def units(self, needs: Needs) -> list[Unit]:
        if needs.doppler_column or needs.lorentz_column:
            raise InputError("widths from a column need a transitions file; HITRAN records have none")
        return self._units

    def open_pass(self, needs: Needs, consumers: list[_core.Consumer]) -> _core.Pass:
        return _core.Pass(None, len(self.states()) if needs.states else 0, consumers)

    def read(self, into: _core.Pass, unit: Unit, needs: Needs, keep: _core.Store | None) -> dict[str, Any]:
        mentions = self._rebuild()[1] if needs.states else None
        with _opened(unit) as spec:
            return into.read_text(
                spec, True, mentions, -1, -1, self.run.job.on_bad_line == "skip", keep, self.run.control
            )

    def cache_identity(self, unit: Unit, needs: Needs) -> tuple[list[Any], list[Path]]:
        if not needs.states:
            return [], [unit.path]
        return [repr([(one.code, self.layout(one)) for one in self.species]), _core.VERSION], self._paths
