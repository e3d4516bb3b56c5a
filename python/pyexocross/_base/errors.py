"""What the package raises and warns with."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """A file or a setting holds something that cannot be used. The message says where, and why."""


class MissingFileError(FileNotFoundError, InputError):  # In the other order, Dask cannot rebuild it.
    """A file or folder that the job needs is not there."""


class DamagedStoreError(InputError):
    """Cached lines fail their checks. The run then reads the source instead."""


class DataWarning(UserWarning):
    """The run goes on, but its result may not be what was meant."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return ``"; did you mean ...?"`` for the nearest known word, or nothing."""
    import difflib

    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.5)
    return f"; did you mean '{by_lower[close[0]]}'?" if close else ""


def _first_cause(error: BaseException) -> str:
    """Return on one line what went wrong first. CuPy and others wrap it in a page of general advice."""
    while error.__cause__ is not None:
        error = error.__cause__
    return " ".join(str(error).split())


def import_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module}, which the '{extra}' extra installs: "
            f"pip install '.[{extra}]' in the source folder ({_first_cause(error)})"
        ) from error
