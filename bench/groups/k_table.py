"""A whole k-table, in many slabs, with no cache."""

from __future__ import annotations

import argparse
import shutil

from big_lists import big_list
from harness import BIG_TABLE, process, show


def measure(_: argparse.Namespace) -> None:
    job = {"read_path": big_list("OXIDE"), "min_range": 400, "max_range": 30_000, "k_resolving_power": 1000}
    show(
        "k-table of OXIDE, 400-30,000 cm-1, whole process",
        "{:.0f} s, {:.0f} MB".format(*process("opacity_table", BIG_TABLE | job, 1)),
    )
    shutil.rmtree("output")
