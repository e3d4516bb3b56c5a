"""The databases that can be fetched, and the way from a request to their files."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from pyexocross._base.errors import InputError, suggest

from .exomol import exoatom, exomol
from .exomolhr import exomolhr
from .hitran import hitran
from .species_info import Request, requests_of
from .targets import Target
from .transfer import Client

_EXOMOL = "https://www.exomol.com"


@dataclass(frozen=True)
class Site:
    name: str
    url: str
    catalogue: Callable[[Client, str, Request], Iterator[Target]]
    options: tuple[str, ...]
    atomic: bool = False

    def targets(self, client: Client, species_info: object, base_url: str | None) -> list[Target]:
        base = (base_url or os.environ.get("PYEXOCROSS_BASE_URL") or self.url).rstrip("/")
        requests = list(requests_of(species_info, self.name, self.options, self.atomic))
        return list(
            dict.fromkeys(one for request in requests for one in self.catalogue(client, base, request))
        )


_SITES = (
    Site("ExoMol", _EXOMOL, exomol, ("wn_range", "dataset")),
    Site("ExoAtom", _EXOMOL, exoatom, ("dataset",), atomic=True),
    Site("ExoMolHR", _EXOMOL, exomolhr, ("wn_range", "dataset", "T", "threshold")),
    Site("HITRAN", "https://hitran.org", hitran, ("wn_range",)),
)


def site_of(database: str) -> Site:
    word = str(database).strip()
    if word.upper() == "HITEMP":
        raise InputError(
            "HITEMP needs a login: fetch its files from hitran.org/hitemp, and give them as read_path"
        )
    for site in _SITES:
        if site.name.lower() == word.lower():
            return site
    names = [site.name for site in _SITES]
    raise InputError(f"database: '{word}' is not one of {', '.join(names)}{suggest(word, names)}")
