"""Small text files as people save them: any encoding, line end, separator and decimal mark."""

from __future__ import annotations

import bz2
import codecs
import contextlib
import csv
import gzip
import math
import re
import zlib
from collections.abc import Iterator, Sequence
from itertools import chain
from operator import itemgetter
from pathlib import Path

import numpy as np

from .errors import InputError, MissingFileError
from .types import Floats

Row = tuple[int, list[str]]  # the line number and the fields

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?|nan|inf|infinity)", re.I | re.ASCII)
_MOST_HEADINGS = 3
# A spreadsheet's #N/A or #REF! is a bad value, and not the start of a comment.
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")


def read_text(path: Path, keep_nul: bool = False) -> str:
    """Return the file's text with ``\\n`` line ends. A NUL byte is an error, unless it is kept."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise MissingFileError(f"{path}: no such file") from None
    for mark, name, unpack in ((b"BZh", "bzip2", bz2.decompress), (b"\x1f\x8b", "gzip", gzip.decompress)):
        try:
            data = unpack(data) if data.startswith(mark) else data
        except (OSError, ValueError, EOFError, zlib.error) as error:
            raise InputError(f"{path}: corrupt or cut-off {name} data ({error})") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise InputError(f"{path}: not valid {encoding} text ({error.reason})") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text and not keep_nul:
        raise InputError(
            f"{path}, line {text.count(chr(10), 0, text.index(chr(0))) + 1}: not text (a NUL byte)"
        )
    for old, new in (("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\u2212", "-")):
        text = text.replace(old, new)
    return text.rstrip("\x1a")


def number_or_none(text: str) -> float | None:
    """Read a number, with a Fortran ``D`` exponent or a decimal comma too."""
    if not _NUMBER.fullmatch(text):
        return None
    return float(text.replace(",", ".").replace("d", "e").replace("D", "e"))


def split_row(row: str) -> list[str]:
    """Cut a row at blanks, commas or semicolons: whichever follows its first field."""
    if "," not in row and ";" not in row and '"' not in row:
        return row.split()
    # Blanks that no comma touches separate fields, so any commas are decimal marks.
    blanks = re.search(r"[^,\s]\s+[^,\s]", re.sub(r'"[^"]*"', "q", row))
    delimiter = ";" if ";" in row else " " if blanks else ","
    try:
        cells = next(csv.reader([row.strip().replace("\t", " ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # A cell beyond its limit of length is no number either way.
        return [row]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def table_rows(path: Path, first_number: int = 0) -> Iterator[Row]:
    """Yield (line number, fields) for each row, past blank rows, comments and leading headings.

    In a heading, the field at ``first_number`` and those after it are mostly not numbers.
    """
    return text_rows(read_text(path), first_number)


def _is_heading(row: str, fields: list[str], first_number: int) -> bool:
    numeric = [number_or_none(field) is not None for field in fields[first_number:]]
    # A blank in a cell of text makes a row of comma-separated numbers look like words.
    by_commas = [number_or_none(cell.strip()) for cell in row.split(",")[first_number:]]
    starts_with_number = any(numeric[:1]) or by_commas[:1] not in ([], [None])
    return not starts_with_number and sum(numeric) <= len(numeric) / 3 and "<" not in row


def text_rows(text: str, first_number: int = 0) -> Iterator[Row]:
    """As `table_rows`, for text that has been read."""
    lines = text.split("\n")
    only_blanks_separate = not any(mark in text for mark in '#,;"')
    split = map(str.split, lines) if only_blanks_separate else (split_row(COMMENT.sub("", r)) for r in lines)
    # No Python runs for each row of a plain table, which has thousands.
    rows: Iterator[Row] = filter(itemgetter(1), enumerate(split, 1))
    for headings, (line, fields) in enumerate(rows):
        if headings == _MOST_HEADINGS or not _is_heading(lines[line - 1], fields, first_number):
            return chain([(line, fields)], rows)
    return rows


def field_number(path: Path, line: int, fields: list[str], index: int, name: str) -> float:
    if index >= len(fields):
        raise InputError(f"{path}, line {line}: the row has no {name}")
    value = number_or_none(fields[index])
    if value is None or not math.isfinite(value):
        raise InputError(f"{path}, line {line}: the {name} '{fields[index]}' is not a finite number")
    return value


def number_column(path: Path, rows: Sequence[Row], index: int, name: str) -> Floats:
    """Return `field_number` of every row; in one step, where Python can read all the numbers."""
    with contextlib.suppress(ValueError, IndexError):
        values = np.fromiter([float(fields[index]) for _, fields in rows], np.float64, len(rows))
        if np.isfinite(values).all():
            return values
    return np.array([field_number(path, line, fields, index, name) for line, fields in rows])
