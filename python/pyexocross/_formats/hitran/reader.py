"""HITRAN and HITEMP: tables of lines that carry their own energies, widths and quanta."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pyexocross import _core
from pyexocross._base.axis import wavenumber_range
from pyexocross._base.context import Run
from pyexocross._base.errors import InputError
from pyexocross._formats.folders import descend
from pyexocross._formats.reader import CarriedGas, Extent, LineList, Needs, Unit
from pyexocross._job.options import OPTIONS, Job
from pyexocross._model.species import Isotopologue
from pyexocross._model.states import States

from . import coverage, quanta
from .columns import Columns, Gases, core_format
from .files import RecordFile, find_files, first_lines, opened
from .naming import Names, Origin, choose_species, origin_of
from .partition_files import find_partition_file
from .states import Rebuilt, states_from

_EVERYTHING = (-math.inf, math.inf)


def user_labels(job: Job) -> quanta.UserLabels:
    return quanta.UserLabels(
        job.global_qn_label_list, job.global_qn_format_list, job.local_qn_label_list, job.local_qn_format_list
    )


def _is_narrow(low: float, high: float) -> bool:
    return low > 0 or high < OPTIONS["max_range"].default


def _states_window(job: Job) -> tuple[float, float]:
    """Return the wavenumbers of the lines whose states the job needs. LTE spectra need only their own."""
    spectra = bool(job.functions) and set(job.functions) <= {"stick_spectra", "cross_section"}
    low, high = wavenumber_range(job)
    if not spectra or job.nlte_method != "L" or job.predissociation or not _is_narrow(low, high):
        return _EVERYTHING
    # Wider than any reach of wings and shifts that a cross section or a plan allows for.
    reach = 1 + (job.cutoff or 0) + max(_core.SHIFT_MARGIN, *job.pressures)
    return (low - reach, high + reach) if "cross_section" in job.functions else (low, high)


class HitranList(LineList):
    self_contained = True

    def __init__(self, run: Run, database: str) -> None:
        super().__init__(run)
        job, self.database = run.job, database
        names = Names(job.molecule, job.isotopologue, job.species_id)
        found = descend(job.read_path, [job.molecule, job.isotopologue])
        self.folder = found.parent if found.is_file() else found
        self._default_code = names.default_code()
        self._files, self._origin = self._choose_files(find_files(found), names)
        self._place = self._files[0].unit.path if len(self._files) == 1 else self.folder
        self._gases = Gases({name for file in self._files for name in file.columns.names()}, self._place)
        self.inputs.update(file.unit.path for file in self._files)
        self.inputs.update(
            file.header.path for file in self._files if file.header and file.columns != Columns()
        )

        self._named = bool(job.isotopologue or job.species_id)
        if self._origin:
            self.species = [self._origin.species]
        else:
            self.species = choose_species(names, self._first_code, self._place, run.warn)
        self.molecule = job.molecule or self.species[0].molecule
        self.isotopologue = job.isotopologue or (
            self.species[0].slug if self._named or self._origin else None
        )
        self.dataset = job.dataset or f"{self.molecule}-{database}"
        self._find_partition_files()
        self._check_abundance()
        # By layout, and by whether they are those of the whole list; shared with the views of a loaded list.
        self._rebuilt: dict[tuple[str, bool], Rebuilt] = {}

    def _choose_files(self, files: list[RecordFile], names: Names) -> tuple[list[RecordFile], Origin | None]:
        own_name = f"{names.molecule}__{names.isotopologue}".lower()
        files = [file for file in files if file.stem.lower() == own_name] or files
        origins = {
            file: origin_of(file, functools.partial(self._code_in, file), self.run.warn) for file in files
        }
        suitable = [file for file, origin in origins.items() if origin is None or origin.suits(names)]
        kinds = {origins[file] for file in suitable}
        if len(kinds) != 1:
            held = sorted(
                {f"{file.name} holds {origin.species.slug}" for file, origin in origins.items() if origin}
            )
            advice = (
                "name the isotopologue, or one file"
                if kinds
                else f"none is {names.isotopologue or names.molecule}"
            )
            raise InputError(f"{self.folder}: {', '.join(held)}; {advice}")
        return coverage.without_copies(suitable, self.run.warn), kinds.pop()

    def _format(self, file: RecordFile, gases: Gases | None = None) -> _core.RecordFormat:
        given, code = file.columns.names(), self._default_code
        lacking = {"molec_id": code // 100, "local_iso_id": code % 100}
        for name, number in lacking.items():
            if not number and not given & {name, "global_iso_id"}:
                raise InputError(f"{file.unit.path}: the table has no column {name}; name the isotopologue")
        return core_format(file.columns, gases or self._gases, code)

    @property
    def _skips(self) -> bool:
        return self.run.job.on_bad_line == "skip"

    def _code_in(self, file: RecordFile) -> int:
        lines = first_lines(file, self._format(file, Gases([], file.name)), self._skips)
        return int(lines["species"][0]) if len(lines) else 0

    def _first_code(self) -> int:
        if code := next(filter(None, map(self._code_in, self._files)), 0):
            return code
        raise InputError(f"{self._files[0].unit.path}: the file holds no records")

    def _find_partition_files(self) -> None:
        if given := self.run.job.partition_file:
            if len(self.species) > 1:
                raise InputError("a partition file serves one isotopologue; name it")
            self.partition_files[self.species[0].index] = given
            return
        # A conversion's own table holds whatever TIPS says: its degeneracies may follow another convention.
        written = self._files[0].unit.path.with_name(f"{self._files[0].stem}.pf")
        if self._origin and self._origin.layout and written.is_file():
            self.partition_files[self.species[0].index] = written
            return
        stems = [f"{self.molecule}__{self.isotopologue}", self._files[0].stem] if self.isotopologue else []
        for one in self.species:
            if path := find_partition_file(one, stems, self._files, self.run.warn):
                self.partition_files[one.index] = path

    def _check_abundance(self) -> None:
        """Other programs' conversions give S for the pure isotopologue, which A and g' betray."""
        one = self.species[0]
        if self._origin or len(self.species) > 1 or one.natural_abundance > 0.9:
            return
        lines = first_lines(self._files[0], self._format(self._files[0]), self._skips)
        if not len(lines):
            return
        given = np.where(lines["species"] == one.code, lines["upper_g"] * lines["einstein_a"], 0)
        pure = _core.Species(one.mass, self.partition(one, [_core.REFERENCE_TEMPERATURE])[0], 1)
        implied = _core.weighted_rates(lines, [pure] * 100, True)
        usable = (given > 0) & (lines["intensity"] > 0) & np.isfinite(lines["lower_energy"])
        if usable.any() and abs(np.median(implied[usable] / given[usable]) - 1) < 0.02:
            self.run.warn(
                f"{self._place}: the intensities seem to be those of pure {one.slug}, where HITRAN's include its abundance, "
                f"so results are {1 / one.natural_abundance:.4g} times too high; abundance='terrestrial' gives those of the pure gas"
            )

    def _included_abundance(self, one: Isotopologue) -> float:
        """Return the factor on the pure isotopologue's intensities that the file's have."""
        return self._origin.abundance if self._origin else one.natural_abundance

    def abundance(self, one: Isotopologue, for_cooling: bool = False) -> float:
        job = self.run.job
        if job.abundance == "terrestrial":
            return one.natural_abundance
        if not self._named:
            return self._included_abundance(one) * float(job.abundance or 1)
        # As in PyExoCross, an input file asks for terrestrial spectra unless it says otherwise.
        terrestrial_by_default = job.from_input_file and not for_cooling
        return float(job.abundance or (one.natural_abundance if terrestrial_by_default else 1))

    def core_species(self) -> list[_core.Species]:
        def entry(one: Isotopologue) -> _core.Species:
            reference, included = (
                self.partition(one, [_core.REFERENCE_TEMPERATURE])[0],
                self._included_abundance(one),
            )
            return _core.Species(one.mass, reference / included, self.abundance(one) / included)

        return self.per_species([entry(one) for one in self.species], _core.Species(1, 0, 0))

    def selection(self) -> _core.Selection:
        selection = _core.Selection()
        selection.species = [one.code for one in self.species]
        selection.refuse_other_species = not (self._named or self.run.job.molecule)
        return selection

    def carried_gases(self) -> dict[str, CarriedGas]:
        return {
            name: CarriedGas(number, self._gases.shifts(name)) for name, number in self._gases.numbers.items()
        }

    def _known_layouts(self, one: Isotopologue) -> list[quanta.Layout]:
        """Return those that the file's header or the molecule's class gives, if either does."""
        if self._origin and self._origin.layout:
            return [self._origin.layout]
        return [] if one.global_id is None else quanta.class_layouts(one.molecule, one.code)

    def _warn_of_idle_labels(self, molecule: str, layouts: list[quanta.Layout]) -> None:
        job, user = self.run.job, user_labels(self.run.job)
        if (name := job.explicit.get("local_qn_label_list")) and quanta.is_void(user, layouts):
            self.run.warn(
                f"{name} has no effect: without J it cannot be the layout of the field, and it names "
                f"labels that {molecule} lacks; give the whole layout, or leave it out"
            )
        choice = quanta.choices_only(user, layouts)
        for option, chosen in (
            ("global_qn_label_list", choice.global_names),
            ("local_qn_label_list", choice.local_names),
        ):
            if chosen and option in job.explicit and "conversion" not in job.functions:
                self.run.warn(
                    f"{job.explicit[option]} has no effect: the layout for {molecule} is known, so it only chooses the "
                    "columns of a converted states file; qns_filter chooses those of a stick spectrum. Leave it out"
                )

    def layouts(self, one: Isotopologue) -> list[quanta.Layout]:
        """Return the layouts that the quanta may be in, the likeliest first."""
        job, user = self.run.job, user_labels(self.run.job)
        if layouts := self._known_layouts(one):
            self._warn_of_idle_labels(one.molecule, layouts)
            user = quanta.layouts_only(user, layouts)
            # An input file often keeps the quanta of a conversion that is now off.
            wanted = {*job.vib_label, *job.rot_label, *(name for name, _ in job.qns_filter)} - {"v", "e/f"}
            if job.from_input_file and "conversion" not in job.functions and wanted <= layouts[0].names():
                return layouts
        else:
            layouts = quanta.unknown_layouts()
        return list(dict.fromkeys(quanta.with_user_fields(layout, user, reading=True) for layout in layouts))

    def chosen_labels(self) -> list[str]:
        """Return the states' labels; of a field that the user chooses from, only those, in the user's order."""
        states, first = self.states(), self.species[0]
        if not (known := self._known_layouts(first)):
            return list(states.labels)
        choice = quanta.choices_only(user_labels(self.run.job), known)
        if not (choice.global_names or choice.local_names):
            return list(states.labels)
        vibrational = {
            name for one in self.species for layout in self.layouts(one) for name, _ in layout.vibration
        }
        names: list[str | None] = []
        for is_global, chosen in ((True, choice.global_names), (False, choice.local_names)):
            own = [name for name in states.labels if (name in vibrational) == is_global]
            # A choice that names nothing of its field is left over from another molecule.
            is_choice = any(states.find(name) in (*own, "J") for name in chosen)
            names += map(states.find, chosen) if is_choice else own
        return [name for name in dict.fromkeys(names) if name is not None and name in states.labels]

    def _rebuild(self, window: tuple[float, float]) -> Rebuilt:
        layouts = {one.code: self.layouts(one) for one in self.species}
        whole, last = (self._rebuilt.get((repr(layouts), is_whole)) for is_whole in (True, False))
        # The whole list's states would serve any window, but would count lines without a J outside it.
        rebuilt = whole if window == _EVERYTHING else last if last and last.window == window else None
        if rebuilt is None:
            has_branch = any(layout.has_branch for layout in layouts[self.species[0].code])
            mentions = self._read_mentions(_core.Mentions(has_branch, *window))
            rebuilt = states_from(mentions, window, layouts, str(self._place))
            self._rebuilt[repr(layouts), window == _EVERYTHING] = rebuilt
        return rebuilt

    def _read_mentions(self, mentions: _core.Mentions) -> _core.Mentions:
        run = self.run
        with run.bar("states", len(self._files), "file") as bar:
            for done, file in enumerate(self._files):
                with opened(file.unit) as spec:
                    run.work(
                        functools.partial(mentions.read, spec, self._format(file), self._skips, run.control),
                        functools.partial(lambda done, part: bar.show(done + part), done),
                    )
        return mentions

    def _linked(self) -> Rebuilt:
        return self._rebuild(_states_window(self.run.job))

    def states(self) -> States:
        rebuilt = self._linked()
        if any(rebuilt.without_j):
            upper, lower = rebuilt.without_j
            self.run.warn(
                f"{self._place}: J cannot be read for the upper state of {upper:,} lines and the lower state of {lower:,}; "
                "it is NaN there, and such states count in no sum. If the quanta are not blank, LocalQNLabel and "
                "LocalQNFormat can give their layout"
            )
        return rebuilt.states

    def all_states(self) -> States:
        return self._rebuild(_EVERYTHING).states

    def units(self, needs: Needs) -> list[Unit]:
        if needs.doppler_column or needs.lorentz_column:
            raise InputError("widths from a column need a transitions file; HITRAN records have none")
        named = coverage.named_range([file.name for file in self._files])
        if (
            named
            and _is_narrow(needs.low, needs.high)
            and (max(needs.low, 0) < named[0] or needs.high > named[1])
        ):
            self.run.warn(
                f"{self.folder}: the files cover {named[0]:g} to {named[1]:g} cm-1 by their names, and the job reaches "
                f"from {max(needs.low, 0):g} to {needs.high:g}; any lines beyond them are missing"
            )
        return [file.unit for file in self._files]

    def _file_of(self, unit: Unit) -> RecordFile:
        return next(
            file for file in self._files if (file.unit.path, file.unit.member) == (unit.path, unit.member)
        )

    def open_pass(self, needs: Needs, consumers: list[_core.Consumer]) -> _core.Pass:
        return _core.Pass(None, len(self.states()) if needs.states else 0, consumers)

    def read(self, into: _core.Pass, unit: Unit, needs: Needs, keep: _core.Store | None) -> dict[str, Any]:
        mentions, format = (
            self._linked().mentions if needs.states else None,
            self._format(self._file_of(unit)),
        )
        with opened(unit) as spec:
            return into.read_text(spec, format, mentions, -1, -1, self._skips, keep, self.run.control)

    def may_cache(self, needs: Needs) -> bool:
        """Lines that are linked to the states of one window would serve no other job."""
        return not (needs.states and self._linked().mentions.lines_outside)

    def cache_identity(self, unit: Unit, needs: Needs) -> tuple[list[Any], list[Path]]:
        columns, gas_columns = self._file_of(unit).columns, self._gases.beyond_records()
        described = (
            []
            if columns == Columns() and not gas_columns
            else [repr(columns), gas_columns, self._default_code]
        )
        if not needs.states:
            return described, [unit.path]
        layouts = [(one.code, self.layouts(one)[0]) for one in self.species]
        numbering = [repr(layouts), _core.VERSION] + ["older layouts"] * self._linked().reinterpreted
        return numbering + described, list(dict.fromkeys(file.unit.path for file in self._files))

    def check_read(self, rows: Mapping[Path, int]) -> None:
        for file in self._files:
            if len(self._files) > 1 and rows.get(file.unit.path) == 0:
                self.run.warn(f"{file.unit.path} holds no records; if it should, results are too low")
            if file.header and (found := rows.get(file.unit.path, math.inf)) < file.header.rows:
                self.run.warn(
                    f"{file.unit.path} has {found:,} rows, and {file.header.path.name} declares {file.header.rows:,}; "
                    "if the file is cut short, results are too low"
                )

    def wants_extents(self) -> bool:
        return len(self._files) > 1

    def check_extents(self, extents: Mapping[Unit, Sequence[Extent]], needs: Needs) -> None:
        codes = {one.code for one in self.species}
        wanted: dict[str, list[Extent]] = {}
        for unit, own in extents.items():
            wanted.setdefault(self._file_of(unit).name, []).extend(
                [one for one in own if one.species in codes]
            )
            strange = [
                one for one in own if one.species not in codes and one.species // 100 == min(codes) // 100
            ]
            if strange and not self._named:
                self.run.warn(
                    f"{unit.path}: {sum(one.lines for one in strange):,} lines are of isotopologues that hitran-api does "
                    f"not know (number {', '.join(str(one.species % 100) for one in strange)}), and are left out"
                )
        if found := coverage.overlaps(wanted, needs.low, needs.high):
            self.run.warn(
                f"{self.folder}: files overlap, so lines that both hold count twice: {'; '.join(found[:5])}. "
                "Keep one of each pair, or let read_path name one file"
            )
        if found := coverage.gaps(wanted, needs.low, needs.high):
            self.run.warn(
                f"{self.folder}: a gap in the files, so lines may be missing from {'; '.join(found[:5])}"
            )
