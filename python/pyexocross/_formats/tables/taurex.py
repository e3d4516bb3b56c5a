"""The names by which TauREx knows the molecule of a k-table; that of cross sections is inside the file."""

from __future__ import annotations

import re


def molecule_in(file_name: str) -> str:
    """Read a name as TauREx does: up to the first `_`, and only what looks like symbols and counts."""
    start = file_name.rsplit(".", 1)[0].partition("_")[0]
    return "".join(re.findall(r"[A-Z][a-z]?\d*", start))


def k_table_prefix(molecule: str, charge: int) -> str:
    """Spell the charge out, since TauREx reads `Li_p`, `Li+` and `Lip` all as `Li`.

    It keeps `Pl` of `Plus` and `Mi` of `Minus`. Neither is an element, so the ion's mass stays right.
    """
    if not charge:
        return molecule
    return re.sub(r"(_p+|_m|\+|p)$", "", molecule) + ("Plus" if charge > 0 else "Minus") * abs(charge)
