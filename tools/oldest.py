"""Prints pip constraints that hold CMake and each requirement at the oldest version that we declare."""

import re
import sys
from pathlib import Path

from packaging.requirements import Requirement

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).resolve().parents[1]
DEVELOPERS_EXTRAS = ("test", "bench", "lint")


def oldest(text: str) -> str:
    requirement = Requirement(text)
    for clause in requirement.specifier:
        if clause.operator in (">=", "==", "~="):
            return f"{requirement.name}=={clause.version}"
    raise SystemExit(f"pyproject.toml: '{text}' needs a lowest version, so that it can be tested")


def main() -> None:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    requirements = settings["build-system"]["requires"] + settings["project"]["dependencies"]
    for extra, members in settings["project"]["optional-dependencies"].items():
        if extra not in DEVELOPERS_EXTRAS:
            requirements += members
    print("\n".join(map(oldest, requirements)))
    build_script = (ROOT / "CMakeLists.txt").read_text(encoding="utf-8")
    (cmake,) = re.findall(r"cmake_minimum_required\(VERSION (\d+\.\d+)", build_script)
    print(f"cmake=={cmake}.*")  # The index lacks the first release of some series.


if __name__ == "__main__":
    main()
