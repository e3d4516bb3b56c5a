"""Small text files as people save them: any encoding, line end, separator and decimal mark."""

from __future__ import annotations

import bz2
import codecs
import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path

from ._errors import InputError, MissingFileError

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


def read_text(path: Path) -> str:
    """Return the file's text with ``\\n`` line ends."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise MissingFileError(f"{path}: no such file") from None
    if data.startswith(b"BZh"):
        try:
            data = bz2.decompress(data)
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: corrupt or cut-off bzip2 data ({error})") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise InputError(f"{path}: not valid {encoding} text ({error.reason})") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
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
    cells = next(csv.reader([row.strip().replace("\t", " ")], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def table_rows(path: Path, first_number: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Yield (line number, fields) for each row, past blank rows, comments and leading headings.

    In a heading, the field at ``first_number`` and those after it are mostly not numbers.
    """
    headings = 0
    for line, row in enumerate(read_text(path).split("\n"), 1):
        fields = split_row(COMMENT.sub("", row))
        if not fields:
            continue
        if headings < _MOST_HEADINGS:
            numeric = [number_or_none(field) is not None for field in fields[first_number:]]
            if not any(numeric[:1]) and sum(numeric) <= len(numeric) / 3 and "<" not in row:
                headings += 1
                continue
            headings = _MOST_HEADINGS
        yield line, fields


def field_number(path: Path, line: int, fields: list[str], index: int, name: str) -> float:
    if index >= len(fields):
        raise InputError(f"{path}, line {line}: the row has no {name}")
    value = number_or_none(fields[index])
    if value is None or not math.isfinite(value):
        raise InputError(f"{path}, line {line}: the {name} '{fields[index]}' is not a finite number")
    return value
