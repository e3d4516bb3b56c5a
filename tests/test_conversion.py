from pathlib import Path

import numpy as np
import pytest
from support import DATA, PAR, compute, files_in, read_par, real_data, record

import pyexocross as px
from pyexocross._sources.species import _hapi


def to_par(path, **arguments):
    px.conversion(read_path=path, save_path="par", verbose=False, **arguments)
    (written,) = files_in("par")
    assert {len(row) for row in written.read_text().splitlines()} == {160}
    return written


def test_records_hold_the_right_values_and_hapi_reads_them(toy):
    (toy.folder / "12C-16O__air.broad").write_text("a0 0.05 0.75 0\n")
    path = to_par(toy.folder, conversion_threshold=1e-30)
    own, order = read_par(path), np.argsort(toy.nu, kind="stable")
    order = order[toy.absorption(296)[order] >= 1e-30]
    np.testing.assert_allclose(own["nu"], toy.nu[order], atol=6e-7)
    np.testing.assert_allclose(own["S"], toy.absorption(296)[order], rtol=6e-4)
    assert (set(own["air"]), set(own["self"]), set(own["n"])) == ({0.0507}, {0.071}, {0.75})
    assert np.array_equal(
        own["code"], np.ceil(-np.log10(np.hypot(toy.unc[toy.upper], toy.unc[toy.lower])[order]))
    )
    table = compute("stick_spectra", path, qns_filter={"v": []}).select()
    assert np.array_equal(
        table[["J'", 'J"', "v'"]].T,
        [toy.j[toy.upper][order], toy.j[toy.lower][order], toy.v[toy.upper][order]],
    )
    path.rename("t.par")
    _hapi().db_begin(".")
    assert np.array_equal(_hapi().getColumn("t", "sw"), own["S"])


def test_what_does_not_fit_is_counted_or_refused(toy):
    with pytest.warns(px.DataWarning, match="values of J do not fit"):
        to_par(toy.folder, local_qn_label_list=["J"], local_qn_format_list=["%1d"])
    with pytest.raises(px.InputError, match="15 characters"):
        to_par(toy.folder, global_qn_label_list=["v"], global_qn_format_list=["%16d"])
    toy.write("states", toy.path("states").read_text().replace("     59      29", " 123456789  29"))
    with pytest.raises(px.InputError, match="does not fit a field of 7"):
        to_par(toy.folder)


@real_data
def test_atoms_and_exomolhr():
    with pytest.warns(px.DataWarning, match="wavenumbers have fewer decimals"):
        assert read_par(to_par(DATA / "ExoAtom/Li_p"))["nu"][-1] == 501807.72
    files_in("par")[0].unlink()
    assert read_par(to_par(DATA / "ExoMolHR/H2O", database="ExoMolHR"))["S"][0] == 1.271e-29


@real_data
@pytest.mark.parametrize(
    ("name", "slug", "code"),
    [
        ("05_hit12.par", "12C-16O", " 51"),
        ("13_HITEMP2020.par.bz2", "16O-1H", "131"),
        ("sample_H2S.par", "1H2-32S", "311"),
        ("07_hit12.par", "16O2", " 71"),
    ],
)
def test_round_trip_keeps_positions_and_intensities(name, slug, code):
    px.convert_hitran_to_exomol(read_path=PAR / name, isotopologue=slug, conversion_min_freq=1, verbose=False)
    (folder,) = Path("output/conversion/HITRAN2ExoMol").glob(f"*/{slug}/*/")
    assert {path.name.partition(".")[2] for path in folder.iterdir()} == {
        "states.bz2",
        "trans.bz2",
        "pf",
        "def.json",
        "broad",
    }
    before, after = read_par(PAR / name), read_par(to_par(folder))
    own = np.char.startswith(before["rows"], code) & (before["nu"] >= 1)
    np.testing.assert_allclose(after["nu"], np.sort(before["nu"][own]), rtol=0, atol=1.02e-4)
    np.testing.assert_allclose(np.sort(after["S"]), np.sort(before["S"][own]), rtol=1.1e-3)


def test_lines_at_one_wavenumber_stay_apart_and_unlabelled_ones_are_counted():
    blank = record(2200)
    Path("co.par").write_text(
        record()
        + record(v=(2, 1), energy=2200, s=1e-24)
        + blank[:67]
        + " " * 60
        + blank[127:]
        + record(species=" 52")
    )
    with pytest.warns(px.DataWarning, match="1 lines without labels"):
        px.conversion(read_path="co.par", verbose=False)
    root = Path("output/conversion/HITRAN2ExoMol")
    table = compute(
        "stick_spectra",
        root,
        molecule="CO",
        isotopologue="12C-16O",
        temperatures=296,
        abundance="terrestrial",
    ).select()
    np.testing.assert_allclose(table[["v", "S"]], [[2100, 1e-20], [2100, 1e-24]], rtol=1e-4)
    assert (root / "CO/13C-16O/CO-HITRAN").is_dir()
