"""Fetches line lists into the folders that the readers expect."""

from __future__ import annotations

import os
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from .._engine.files import whole_file
from .._errors import InputError
from .._job.options import OPTIONS
from .._job.values import PATH
from . import catalogues
from .catalogues import Target
from .transfer import Client, DownloadError

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._job.arguments import PathLike

_EXOMOL = "https://www.exomol.com"
_SITES = {
    "ExoMol": (catalogues.exomol, _EXOMOL),
    "ExoAtom": (catalogues.exoatom, _EXOMOL),
    "ExoMolHR": (catalogues.exomolhr, _EXOMOL),
    "HITRAN": (catalogues.hitran, "https://hitran.org"),
}
SpeciesInfo = Mapping[str, Any]


class Connection(TypedDict, total=False):
    base_url: str | None  # else the variable PYEXOCROSS_BASE_URL, else the database's own site
    timeout: float  # seconds of silence; 60
    retries: int  # failures in a row; 5
    verbose: bool


def _plan(
    database: str,
    species_info: SpeciesInfo,
    base_url: str | None = None,
    timeout: float = 60,
    retries: int = 5,
    verbose: bool = True,
) -> tuple[Client, str, list[Target]]:
    try:
        database = OPTIONS["database"].kind.convert(database)
    except ValueError as error:
        raise InputError(f"database: {error}") from None
    if database == "HITEMP":
        raise InputError(
            "HITEMP needs a login: fetch its files from hitran.org/hitemp, and give them as read_path"
        )
    catalogue, site = _SITES[database]
    client, base = (
        Client(timeout, retries, verbose),
        (base_url or os.environ.get("PYEXOCROSS_BASE_URL") or site).rstrip("/"),
    )
    with client.session:
        targets = [
            target
            for request in catalogues.requests_of(species_info)
            for target in catalogue(client, base, request)
        ]
    return client, database, list(dict.fromkeys(targets))


def _fetch_through_page(client: Client, url: str, path: Path) -> None:
    archive = path.with_name(f".{path.stem}.zip")
    client.fetch(catalogues.linked_archive(client, url), archive)
    try:
        with zipfile.ZipFile(archive) as opened:
            # The member's own name is never used as a path.
            member = next(name for name in opened.namelist() if name.lower().endswith(".csv"))
            with opened.open(member) as table, whole_file(path) as file:
                shutil.copyfileobj(table, file)
    except (zipfile.BadZipFile, StopIteration):
        raise DownloadError(f"{url}: the archive is damaged, or holds no CSV file") from None
    finally:
        archive.unlink()


def _fetch(client: Client, target: Target, path: Path) -> str:
    # HITRAN's file has one name whatever the range, so the query is kept beside it.
    query, asked = path.with_name(f".{path.name}.query"), target.url.partition("?")[2]
    if path.exists() and (not query.exists() or query.read_text(encoding="utf-8") == asked):
        return "complete"
    try:
        if target.via_page:
            _fetch_through_page(client, target.url, path)
        else:
            client.fetch(target.url, path)
    except DownloadError as error:
        if target.optional and error.status == 404:
            return "absent"
        raise
    if asked:
        query.write_text(asked, encoding="utf-8")
    return "fetched"


def download(
    database: str,
    file_path: PathLike,
    species_info: SpeciesInfo,
    download: bool = True,
    **connection: Unpack[Connection],
) -> list[str]:
    """Fetch line lists below ``file_path``, skipping files that are complete, and return their addresses.

    ``species_info`` is ``{molecule: {isotopologue: None or options}}`` or ``{atom: options}``; the options are
    ``wn_range``, ``dataset`` and, for ExoMolHR, ``T`` and ``threshold``. The addresses also go to
    ``url/<database>__urls.txt``, and with ``download=False`` that is all.
    """
    client, database, targets = _plan(database, species_info, **connection)
    root, urls = PATH.convert(file_path), [target.url for target in targets]
    with whole_file(root / "url" / f"{database.lower()}__urls.txt") as file:
        file.write("".join(f"{url}\n" for url in urls).encode())
    with client.session:
        for target in targets if download else ():
            state = _fetch(client, target, root / target.path)
            if client.verbose and state != "absent":
                print(f"{state:9}{root / target.path}")
    return urls


_download = download


def download_exomol(
    file_path: PathLike, species_info: SpeciesInfo, download: bool = True, **connection: Unpack[Connection]
) -> list[str]:
    """Call ``download`` for ExoMol."""
    return _download("ExoMol", file_path, species_info, download, **connection)


def download_exoatom(
    file_path: PathLike, species_info: SpeciesInfo, download: bool = True, **connection: Unpack[Connection]
) -> list[str]:
    """Call ``download`` for ExoAtom."""
    return _download("ExoAtom", file_path, species_info, download, **connection)


def download_exomolhr(
    file_path: PathLike, species_info: SpeciesInfo, download: bool = True, **connection: Unpack[Connection]
) -> list[str]:
    """Call ``download`` for ExoMolHR."""
    return _download("ExoMolHR", file_path, species_info, download, **connection)


def download_hitran(
    file_path: PathLike, species_info: SpeciesInfo, download: bool = True, **connection: Unpack[Connection]
) -> list[str]:
    """Call ``download`` for HITRAN."""
    return _download("HITRAN", file_path, species_info, download, **connection)


def get_exomol_urls(species_info: SpeciesInfo, **connection: Unpack[Connection]) -> list[str]:
    """Return the addresses that ``download`` would fetch from ExoMol."""
    return [target.url for target in _plan("ExoMol", species_info, **connection)[2]]


def get_exoatom_urls(species_info: SpeciesInfo, **connection: Unpack[Connection]) -> list[str]:
    """Return the addresses that ``download`` would fetch from ExoAtom."""
    return [target.url for target in _plan("ExoAtom", species_info, **connection)[2]]


def get_exomolhr_urls(species_info: SpeciesInfo, **connection: Unpack[Connection]) -> list[str]:
    """Return the addresses that ``download`` would fetch from ExoMolHR."""
    return [target.url for target in _plan("ExoMolHR", species_info, **connection)[2]]


def get_hitran_targets(species_info: SpeciesInfo, **connection: Unpack[Connection]) -> list[tuple[str, Path]]:
    """Return each address at HITRAN, with its file's place below the root."""
    return [(target.url, target.path) for target in _plan("HITRAN", species_info, **connection)[2]]
