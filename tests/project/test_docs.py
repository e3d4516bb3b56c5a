import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from support import CO, ROOT, command, real_data

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The examples run in another process, which pytest's filters do not reach.
STRICT = "import warnings, pyexocross; warnings.simplefilter('error', pyexocross.DataWarning)"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") or blocks(page, "ini")],
    ids=lambda page: page.name,
)
def test_the_examples_run(page):
    """Each page's Python and input files run in order, in a folder that holds the example list."""
    from pyexocross._app.example import write_example

    write_example(Path("example").resolve())
    for text in blocks(page, "ini"):
        Path("page.inp").write_text(text)
        done = command("-p", "page.inp")
        assert done.returncode == 0, done.stderr
    script = "\n".join([STRICT, *blocks(page, "python")])
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_generated_files_are_current():
    for path, make in runpy.run_path(str(ROOT / "tools/generate.py"))["FILES"].items():
        assert path.read_text(encoding="utf-8") == make(), "run tools/generate.py"


@real_data
def test_the_non_lte_figure_is_drawn():
    subprocess.run(
        [sys.executable, ROOT / "examples/co_non_lte.py", CO, "co.png"], check=True, capture_output=True
    )
    assert Path("co.png").read_bytes().startswith(b"\x89PNG")
