"""Finds a data set's folder, and the files that lie around it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from pyexocross._base.errors import MissingFileError, suggest


def visible(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))


def descend(root: Path, names: Sequence[str | None]) -> Path:
    """Follow the named folders down from ``root``, which may already be one of them.

    A level that is not named is entered if there is only one choice.
    """

    def plain(name: str) -> str:
        return name.lower().replace("+", "_p")

    if not root.exists():
        raise MissingFileError(f"{root}: no such file or folder")
    for level, name in enumerate(names):
        if root.is_file():
            break
        entries = visible(root)
        folders = [path for path in entries if path.is_dir()]
        later = {plain(other) for other in names[level + 1 :] if other}
        match = [path for path in folders if path.name == name] or [
            path for path in folders if name and plain(path.name) == plain(name)
        ]
        holds_data = any(path.is_file() and path.suffix != ".broad" for path in entries)
        if match:
            root = match[0]
        elif any(plain(path.name) in later for path in folders):
            continue
        elif name is None and len(folders) == 1 and not holds_data:
            root = folders[0]
        elif name and folders and not holds_data and plain(name) not in map(plain, root.parts[-3:]):
            known = [path.name for path in folders]
            raise MissingFileError(
                f"{root}: no folder '{name}'; it holds {', '.join(known[:20])}{suggest(name, known)}"
            )
    return root


def is_of_other_dataset(broad_file: Path, species: str, dataset: str) -> bool:
    """Say whether the name holds more than the species, the data set and the gas."""
    return len(_other_parts(broad_file, species, dataset)) > 1


def _other_parts(path: Path, species: str, dataset: str) -> list[str]:
    return [part for part in path.stem.lower().split("__") if part not in (species.lower(), dataset.lower())]


def find_broad_files(folder: Path, species: str, dataset: str) -> dict[str, Path]:
    """Find `.broad` files, by gas, in the data set's folder and the two above it.

    A file named for the data set comes first, and one named for another data set last. Among equals,
    the nearer is taken, and then one that names the species. No other species' file is ever taken.
    """
    absolute = Path(os.path.abspath(folder))
    ranked = []
    for distance, place in enumerate([folder, *absolute.parents[:2]]):
        for path in visible(place) if os.access(place, os.R_OK) else ():
            others = _other_parts(path, species, dataset)
            if path.suffix.lower() != ".broad" or not others:
                continue
            parts = path.stem.lower().split("__")
            names_species = species.lower() in parts
            # The molecule's folder serves all its isotopologues, so a file there has to name one.
            if names_species or (len(others) == 1 and distance < 2):
                fit = 2 if len(others) > 1 else 0 if dataset.lower() in parts else 1
                ranked.append((fit, distance, not names_species, path, others[-1]))
    found: dict[str, Path] = {}
    for *_, path, gas in sorted(ranked):
        found.setdefault(gas, path)
    return dict(sorted(found.items()))
