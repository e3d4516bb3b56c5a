"""Downloads, against a server on loopback that misbehaves on request."""

import bz2
import io
import json
import threading
import zipfile
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from support import assert_within, command, compute, files_in, record, xsec

import pyexocross as px
from pyexocross._download import transfer

STEM = "/db/CO/12C-16O/Toy/12C-16O__Toy"
CO = {"CO": {"12C-16O": {"wn_range": [900, 1200]}}}
BIG = "/exoatom/db/Li/NIST/Li__NIST.trans"


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        site, path = self.server, self.path.partition("?")[0]
        site.seen.append((self.path, self.headers["Range"]))
        fault = site.faults[path].pop(0) if site.faults[path] else None
        body, status, headers = site.files.get(path), 200, {"ETag": '"2"' if fault == "changed" else '"1"'}
        if fault == "stall":
            site.closing.wait(1)
            return
        if fault == "redirect":
            site.files["/moved"] = body
            body, status, headers = b"", 302, {"Location": "/moved"}
        elif isinstance(fault, int) or body is None:
            body, status = b"<html>sorry</html>", fault or 404
        elif self.headers["Range"] and fault != "no ranges":
            start = int(self.headers["Range"][6:-1])
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
            body, status = body[start:], 206
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "drop" else body)


@pytest.fixture
def site(toy, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.seen, server.faults, server.closing = [], defaultdict(list), threading.Event()
    files = {f"{STEM}.{suffix}": toy.path(suffix).read_bytes() for suffix in ("def.json", "pf")}
    files[f"{STEM}.states.bz2"] = bz2.compress(toy.path("states").read_bytes())
    for low, high in ((0, 1500), (1500, 9000)):
        files[f"{STEM}__{low:05}-{high:05}.trans.bz2"] = bz2.compress(
            toy.transitions((toy.nu >= low) & (toy.nu < high)).encode()
        )
    listed = [{"url": f"exomol.com{path}"} for path in (*files, f"{STEM}%2F..%2F..%2F..%2F..%2F...trans")]
    sets = {
        "data type": "linelist",
        "xsec-X": {"recommended": True, "files": []},
        "Toy": {"recommended": True, "files": listed[:-1]},
    }
    sets["../../Odd"] = {"recommended": False, "files": listed}
    files["/api/"] = json.dumps({"(12C)(16O)": {"linelist": sets}}).encode()
    files[f"{STEM}%2F..%2F..%2F..%2F..%2F...trans"] = b"1 2 3\n"
    files["/db/CO/12C-16O/12C-16O__H2.broad"] = b"a0 0.1 0 0\n"
    files |= {
        BIG.replace("trans", suffix): text
        for suffix, text in {"adef.json": b"{}", "states": b"1 0 2 0.5\n2 14904 4 1.5\n"}.items()
    }
    server.files = files | {BIG: b"".join(b"2 1 %d\n" % k for k in range(30_000))}
    monkeypatch.setenv("PYEXOCROSS_BASE_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(transfer, "FIRST_WAIT", 0.001)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.closing.set()
    server.shutdown()
    server.server_close()


def test_the_recommended_set_in_range_runs_at_once_and_is_not_fetched_twice(site, toy):
    assert command("download", "exomol", "CO", "12C-16O", "--range", 900, 1200, "--to", "got").returncode == 0
    assert [path.name for path in Path("got").rglob("*.trans*")] == ["12C-16O__Toy__00000-01500.trans.bz2"]
    assert_within(xsec("got", molecule="CO", broadeners="H2"), toy.xsec(gamma=0.1), 1e-5)
    site.seen.clear()
    px.download_exomol("got", CO)
    assert not any(".bz2" in path for path, _ in site.seen)


def test_listing_fetches_nothing(site):
    urls = px.download("ExoMol", "got", CO, download=False)
    assert files_in("got") == [Path("got/url/exomol__urls.txt")]
    assert files_in("got")[0].read_text().split() == urls == px.get_exomol_urls(CO)


def test_names_from_the_server_stay_inside_the_folder(site, tmp_path):
    before = set(files_in(tmp_path))
    px.download("ExoMol", "got", {"CO": {"12C-16O": {"dataset": "../../Odd"}}})
    assert all(
        path.is_relative_to(tmp_path / "got/CO/12C-16O")
        for path in set(files_in(tmp_path)) - before
        if path.suffix != ".txt"
    )


def lithium(**options):
    px.download_exoatom("got", {"Li": {"dataset": "NIST"}}, **options)
    return Path("got/Li/NIST/Li__NIST.trans")


@pytest.mark.parametrize(
    "faults",
    [
        ["drop", "drop"],
        ["drop", "no ranges"],
        ["drop", "changed"],
        ["drop", 416],
        [503, 503],
        ["redirect"],
        ["stall"],
    ],
    ids=str,
)
def test_troubles_that_pass(site, faults):
    site.faults[BIG] = list(faults)
    assert lithium(timeout=0.5).read_bytes() == site.files[BIG]
    assert any(asked for _, asked in site.seen) == ("drop" in faults)
    assert not list(Path("got").rglob(".*"))


def test_a_later_call_resumes(site):
    site.faults[BIG] = ["drop", 503, 503]
    with pytest.raises(OSError, match="gave up"):
        lithium(retries=1)
    assert not Path("got/Li/NIST/Li__NIST.trans").exists()
    assert lithium().read_bytes() == site.files[BIG]
    assert [asked for path, asked in site.seen if path == BIG][-1].startswith("bytes=1")


@pytest.mark.parametrize(
    ("fault", "message"),
    [(403, "HTTP 403"), (404, "HTTP 404"), (503, "gave up after 3 tries"), (200, "a web page")],
)
def test_an_error_page_is_never_saved(site, fault, message):
    site.faults[BIG] = [fault] * 9
    with pytest.raises(OSError, match=message):
        lithium(retries=2)
    assert not list(Path("got").rglob("*.trans*"))


def test_hitran_its_daily_limit_and_hitemp(site):
    site.files |= {"/lbl/api": record(1000).encode(), "/data/Q/q26.txt": b"296 107\n1000 380\n"}
    px.download_hitran("got", CO)
    assert ("/lbl/api?iso_ids_list=26&numin=900&numax=1200", None) in site.seen
    table = compute(
        "stick_spectra",
        "got",
        database="HITRAN",
        molecule="CO",
        isotopologue="12C-16O",
        temperatures=296,
        abundance="terrestrial",
    )
    np.testing.assert_allclose(table.select()["S"], [1e-20])
    site.faults["/lbl/api"] = [403]
    with pytest.raises(OSError, match="daily limit"):
        px.download_hitran("got", {"CO": {"12C-16O": {"wn_range": [1, 2]}}})
    with pytest.raises(px.InputError, match="needs a login"):
        px.download("HITEMP", "got", CO)


@pytest.mark.parametrize("options", [None, {"wn_range": [2000, 2200], "T": 296, "threshold": 1e-30}])
def test_exomolhr(site, options):
    table, archive = b'nu,A,"E""",g\',"g""",J\',"J"""\n2147.08,11.7,0,3,1,1,0\n', io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("../../../lines.csv", table)
    pages = {
        "exomolhr.all.json": b'{"CO": {"12C-16O": {"dataset": "X"}}}',
        "pf/12C-16O__X.pf": b"1000 380\n",
        "db/CO__12C-16O__X.csv": table,
    }
    pages |= {"get-data/": b'<a href="../r/a.zip">results</a>', "r/a.zip": archive.getvalue()}
    site.files |= {f"/exomolhr/{name}": body for name, body in pages.items()}
    px.download_exomolhr("got", {"CO": {"12C-16O": options}})
    assert compute("stick_spectra", "got", database="ExoMolHR", molecule="CO").select()["v"].tolist() == [
        2147.08
    ]
