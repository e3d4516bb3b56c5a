"""Which files each database has for a request, and where they belong."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlencode, urljoin, urlsplit

from .._engine.files import safe_name
from .._errors import InputError, suggest
from .._sources.species import hitran_isotopologue, hitran_molecule
from .transfer import Client, DownloadError

_OPTIONS = ("wn_range", "dataset", "T", "threshold", "isotope")
_GASES = ("H2", "He", "air", "self", "CO2", "N2", "H2O", "Ar")


@dataclass(frozen=True)
class Target:
    url: str
    path: Path  # below the database's root
    optional: bool = False
    via_page: bool = False  # the address is that of a page, which links a zip archive


@dataclass(frozen=True)
class Request:
    species: str
    isotopologue: str | None
    options: Mapping[str, Any]

    @property
    def range(self) -> tuple[float, float]:
        try:
            low, high = map(float, self.options.get("wn_range") or (0, math.inf))
        except (TypeError, ValueError):
            low = high = 0
        if not 0 <= low < high:
            raise InputError(f"{self.species}: wn_range has to be a lower and a higher wavenumber")
        return low, high


def requests_of(species_info: Mapping[str, Any]) -> Iterator[Request]:
    for species, entry in species_info.items():
        if not isinstance(entry or {}, Mapping):
            raise InputError(f"{species}: give a mapping from isotopologues to their options")
        common = {key: value for key, value in (entry or {}).items() if key in _OPTIONS}
        named = {key: value for key, value in (entry or {}).items() if key not in _OPTIONS}
        for isotopologue, own in (named or {common.get("isotope"): None}).items():
            if not isinstance(own or {}, Mapping):
                raise InputError(
                    f"{species}: '{isotopologue}' is no option{suggest(str(isotopologue), _OPTIONS)}"
                )
            for key in set(own or {}) - set(_OPTIONS):
                raise InputError(f"{species}: '{key}' is no option{suggest(key, _OPTIONS)}")
            yield Request(species.replace("+", "_p"), isotopologue, common | dict(own or {}))


def _local(*parts: str) -> Path:
    return Path(*map(safe_name, parts))


def _address(base: str, *parts: str) -> str:
    return "/".join([base, *map(quote, parts)])


def _exomol_sets(client: Client, base: str, molecule: str) -> Iterator[tuple[str, str, bool, list[str]]]:
    """Yield the isotopologue, data set, whether it is recommended, and the paths of its files on the site."""
    for entry in client.json(
        f"{base}/api/?{urlencode({'molecule': molecule, 'datatype': 'linelist'})}"
    ).values():
        sets = entry.get("linelist") if isinstance(entry, dict) else None
        for name, data in sets.items() if isinstance(sets, dict) else ():
            if isinstance(data, dict) and not name.startswith("xsec-"):
                urls = [str(file.get("url")) for file in data.get("files") or [] if isinstance(file, dict)]
                # Only the path is taken from the answer, so every request goes to the base address.
                paths = [url[url.index("/db/") :] for url in urls if "/db/" in url]
                if states := [path for path in paths if ".states" in path]:
                    yield (
                        unquote(states[0]).rpartition("/")[2].partition("__")[0],
                        name,
                        bool(data.get("recommended")),
                        paths,
                    )


def exomol(client: Client, base: str, request: Request) -> Iterator[Target]:
    molecule, (low, high) = {"HDO": "H2O", "D2O": "H2O"}.get(request.species, request.species), request.range
    sets, wanted = list(_exomol_sets(client, base, molecule)), request.options.get("dataset")
    chosen = {
        iso: (name, paths)
        for iso, name, recommended, paths in sets
        if request.isotopologue in (None, iso) and (name.lower() == wanted.lower() if wanted else recommended)
    }
    if not chosen:
        known = ", ".join(f"{iso} {name}" for iso, name, _, _ in sets) or "none"
        raise InputError(
            f"ExoMol has no {wanted or 'recommended'} line list of {request.isotopologue or molecule}; it has: {known}"
        )
    for iso, (name, paths) in chosen.items():
        states = next(path for path in paths if ".states" in path)
        stem = states[: states.index(".states")]
        for path in dict.fromkeys([f"{stem}.def.json", f"{stem}.def", f"{stem}.pf", *paths]):
            file = unquote(path).rpartition("/")[2]
            split = re.search(r"__(\d+)-(\d+)\.trans", file)
            if re.search(r"\.(states|trans|pf|def|def\.json)(\.bz2)?$", file) and not (
                split and (int(split[2]) <= low or int(split[1]) > high)
            ):
                yield Target(
                    base + path,
                    _local(request.species, iso, name, file),
                    ".states" not in file and ".trans" not in file,
                )
        for file in (f"{iso}__{gas}.broad" for gas in _GASES):
            yield Target(
                _address(base, "db", molecule, iso, file), _local(request.species, iso, file), optional=True
            )


def exoatom(client: Client, base: str, request: Request) -> Iterator[Target]:
    dataset = str(request.options.get("dataset") or "NIST")
    folders = [
        request.species,
        *filter(None, [request.isotopologue]),
        {"nist": "NIST", "kurucz": "Kurucz"}.get(dataset.lower(), dataset),
    ]
    for suffix in ("adef.json", "states", "trans", "pf"):
        parts = [*folders, f"{folders[-2]}__{folders[-1]}.{suffix}"]
        yield Target(_address(base, "exoatom", "db", *parts), _local(*parts), optional=suffix == "pf")


def _high_resolution_sets(tree: Any, above: tuple[str, ...] = ()) -> Iterator[tuple[set[str], str, str]]:
    """Find each (names on the way there, isotopologue, data set) in the index, however it is nested."""
    if isinstance(tree, dict):
        texts = {key.lower(): value for key, value in tree.items() if isinstance(value, str)}
        names = (*above, *texts.values())
        slugs = [name for name in names if re.fullmatch(r"(cis-|trans-)?\d+[A-Z][\w-]*", name)]
        if "dataset" in texts and slugs:
            yield {name.replace("+", "_p") for name in names}, slugs[-1], texts["dataset"]
        for key, value in tree.items():
            yield from _high_resolution_sets(value, (*names, key))
    elif isinstance(tree, list):
        for item in tree:
            yield from _high_resolution_sets(item, above)


def exomolhr(client: Client, base: str, request: Request) -> Iterator[Target]:
    root, molecule, options = f"{base}/exomolhr", request.species, request.options
    if request.isotopologue and options.get("dataset"):
        sets = {request.isotopologue: options["dataset"]}
    else:
        index = _high_resolution_sets(client.json(f"{root}/exomolhr.all.json"))
        sets = {
            iso: dataset
            for names, iso, dataset in index
            if request.isotopologue == iso or (not request.isotopologue and molecule in names)
        }
    if not sets:
        raise InputError(f"ExoMolHR's index has no {request.isotopologue or molecule}")
    for iso, dataset in sets.items():
        name = f"{molecule}__{iso}__{dataset}"
        yield Target(
            _address(root, "pf", f"{iso}__{dataset}.pf"), _local(molecule, iso, f"{iso}__{dataset}.pf")
        )
        if not any(options.get(key) is not None for key in ("wn_range", "T", "threshold")):
            yield Target(_address(root, "db", f"{name}.csv"), _local(molecule, iso, f"{name}.csv"))
            continue
        low, high = request.range
        query = {
            "iso": iso,
            "numin": f"{low:.10g}",
            "numax": f"{min(high, 1e6):.10g}",
            "T": f"{options.get('T') or 296:g}",
            "Smin": f"{options.get('threshold') or 0:g}",
        }
        file = f"{name}__{query['T']}K__wn{query['numin']}-{query['numax']}__Smin{query['Smin']}.csv"
        yield Target(f"{root}/get-data/?{urlencode(query)}", _local(molecule, iso, file), via_page=True)


def linked_archive(client: Client, url: str) -> str:
    import html

    links = [html.unescape(link) for link in re.findall(r"""href\s*=\s*["']([^"']+)["']""", client.text(url))]
    for link in (urljoin(url, link) for link in links if re.search(r"\.zip\b|archive", link)):
        if urlsplit(link).netloc.removeprefix("www.") == urlsplit(url).netloc.removeprefix("www."):
            return link
    raise DownloadError(f"{url}: the page links no archive on this site")


def hitran(client: Client, base: str, request: Request) -> Iterator[Target]:
    family = hitran_molecule(request.species)
    chosen = [
        one for one in family if not request.isotopologue or one == hitran_isotopologue(request.isotopologue)
    ]
    if not chosen:
        raise InputError(
            f"HITRAN has no {request.isotopologue or request.species}; it has: {', '.join(one.slug for one in family) or 'no such molecule'}"
        )
    low, high = request.range
    for one in chosen:
        slug = request.isotopologue or one.slug
        stem = os.fspath(_local(request.species, slug, f"{request.species}__{slug}"))
        query = urlencode(
            {"iso_ids_list": one.global_id, "numin": f"{low:.10g}", "numax": f"{min(high, 1e6):.10g}"}
        )
        yield Target(f"{base}/lbl/api?{query}", Path(f"{stem}.par"))
        yield Target(f"{base}/data/Q/q{one.global_id}.txt", Path(f"{stem}.txt"), optional=True)
