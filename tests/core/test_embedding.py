"""The examples, built outside the source tree against the installed package."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, VOIGT, assert_within, record, xsec

import pyexocross as px

pytestmark = pytest.mark.xdist_group("examples")


def output_of(*arguments, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    if not (shutil.which("cmake") and shutil.which("gfortran")):
        pytest.skip("the examples need cmake and gfortran")
    folder = shutil.copytree(ROOT / "examples", tmp_path_factory.mktemp("outside") / "examples")
    output_of("cmake", "-S", folder, "-B", folder / "build", f"-Dpyexocross_DIR={px.get_cmake_dir()}")
    output_of("cmake", "--build", folder / "build")
    return lambda name, *arguments: np.loadtxt(output_of(folder / "build" / name, *arguments).splitlines()).T


@pytest.mark.filterwarnings("ignore:lines are narrower than the grid")
def test_cpp_transmission(built, toy):
    (toy.folder.parent / "12C-16O__H2.broad").write_text(
        "".join(f"a0 {0.09 - 0.002 * j} 0.6 {j}\n" for j in range(12))
    )
    toy.write("pf", "".join(f"{t} {toy.q(t)}\n" for t in range(100, 3000, 70)))
    plan = px.Plan(read_path=toy.folder, **VOIGT, broadeners="H2", verbose=False)
    levels = 10 ** (-5 + np.arange(21) / 4)
    depth = sum(
        plan.run(600 + 50 * k, np.sqrt(levels[k] * levels[k + 1])) * 1e20 * np.diff(levels)[k]
        for k in range(20)
    )
    assert depth.max() > 1
    np.testing.assert_allclose(built("transmission", toy.folder, 1000, 1100)[1], np.exp(-depth), atol=1e-5)


def test_c(built):
    Path("co.par").write_text(record(2103) + record(2104, species=" 52") + record(2120))
    Path("q26.txt").write_text("296 107.42\n700 257.0\n")
    grid, values = built("from_c", "co.par", "q26.txt")
    job = {
        "isotopologue": "12C-16O",
        "abundance": "terrestrial",
        "temperatures": 700,
        "pressures": 2,
        "broadeners": "air",
    }
    assert_within(
        values, xsec("co.par", grid=grid, bin_size=None, min_range=None, max_range=None, **job), 1e-5
    )


def test_fortran(built, toy):
    grid, values = built("from_fortran", toy.folder)
    assert_within(values, toy.xsec(grid=grid), 1e-5)


def test_cython(toy):
    pytest.importorskip("Cython")
    shutil.copytree(ROOT / "examples/cython", "here")
    output_of(sys.executable, "setup.py", "build_ext", "--inplace", cwd="here")
    code = f"import layer, numpy; print(*layer.cross_section({str(toy.folder)!r}, numpy.linspace(1000, 1100, 2001), 1000, 1))"
    assert_within(
        np.array(output_of(sys.executable, "-c", code, cwd="here").split(), dtype=float), toy.xsec(), 1e-5
    )
