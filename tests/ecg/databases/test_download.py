import runpy
import socket
import threading
from collections import Counter
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import pooch
import pytest

from fastwave._core.errors import InputError
from fastwave.ecg.databases import download

FILES = {f"{r}.{end}": f"{end} of {r}".encode() for r in "12" for end in ("hea", "dat", "atr")}
LISTING = "".join(
    f"{sha256(content).hexdigest()} {name}\n"
    for name, content in (FILES | {"../3.hea": b"", "notes.html": b""}).items()
).encode()


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Stand in for PhysioNet on loopback. `faults` holds each file's next wrong answers."""
    state = SimpleNamespace(requests=Counter(), faults={}, cache=tmp_path / "cache/mitdb")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.removeprefix("/mitdb/1.0.0/")
            state.requests[name] += 1
            fault = state.faults[name].pop() if state.faults.get(name) else None
            content = (FILES | {"SHA256SUMS.txt": LISTING})[name]
            self.send_response(503 if fault == "busy" else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write({"cut": content[:3], "wrong": content[::-1]}.get(fault, content))

        def log_message(self, *args):
            pass

    pinned = download.Database("test", checksums_sha256=sha256(LISTING).hexdigest())
    monkeypatch.setitem(download.DATABASES, "mitdb", pinned)
    monkeypatch.setattr(download, "RETRY_WAITS", (0, 0))
    monkeypatch.setattr(pooch, "os_cache", lambda _: tmp_path / "cache")
    monkeypatch.delenv("FASTWAVE_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        monkeypatch.setattr(download, "BASE_URL", f"http://127.0.0.1:{http.server_port}")
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield state
        http.shutdown()


def held(folder):
    return {p.name: p.read_bytes() for p in folder.iterdir() if p.name != "SHA256SUMS.txt"}


def test_a_database_is_downloaded_once_with_progress(server):
    steps = []
    for _ in range(2):
        assert download.locate("mitdb", progress=lambda *step: steps.append(step)) == server.cache
    assert held(server.cache) == FILES
    assert steps == [(done, 6) for done in range(7)]
    assert set(server.requests.values()) == {1}


def test_only_the_records_asked_for_are_downloaded():
    assert set(held(download.locate("mitdb", records=["2"]))) == {"2.hea", "2.dat", "2.atr"}
    with pytest.raises(InputError, match="no record '9'"):
        download.locate("mitdb", records=["9"])


def test_faults_are_retried(server):
    server.faults = {"1.dat": ["busy", "cut"], "2.atr": ["wrong"]}
    assert held(download.locate("mitdb")) == FILES
    assert (server.requests["1.dat"], server.requests["2.atr"]) == (3, 2)


@pytest.mark.parametrize(
    ("file", "fault", "cause"),
    [
        ("2.dat", "busy", "HTTP status 503"),
        ("2.dat", "cut", "the connection failed"),
        ("2.dat", "wrong", "its checksum is wrong"),
        ("SHA256SUMS.txt", "wrong", "its checksum is wrong"),
    ],
)
def test_a_lasting_fault_is_named_and_the_next_call_resumes(server, file, fault, cause):
    server.faults = {file: [fault] * 3}
    with pytest.raises(InputError, match=f"{file}: {cause}"):
        download.locate("mitdb")
    assert set(held(server.cache)) <= set(FILES) - {"2.dat", "2.hea"}
    assert held(download.locate("mitdb")) == FILES
    assert server.requests["1.dat"] == 1


def test_a_damaged_file_in_the_cache_is_replaced():
    (download.locate("mitdb") / "1.dat").write_bytes(b"damaged")
    assert held(download.locate("mitdb")) == FILES


def test_offline_the_message_says_where_to_put_the_files(monkeypatch):
    with socket.socket() as silent:  # ours, and not listening
        silent.bind(("127.0.0.1", 0))
        monkeypatch.setattr(download, "BASE_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        monkeypatch.setattr(download, "TIMEOUT", 0.5)
        with pytest.raises(InputError, match=r"connection failed.*DIR/mitdb.*FASTWAVE_DATA=DIR"):
            download.locate("mitdb")


def test_the_data_folder_comes_first(server, tmp_path, monkeypatch):
    (tmp_path / "mitdb").mkdir()
    (tmp_path / "mitdb/1.hea").touch()
    monkeypatch.setenv("FASTWAVE_DATA", str(tmp_path))
    assert download.locate("mitdb") == tmp_path / "mitdb"
    with pytest.raises(InputError, match=r"2\.hea is missing"):
        download.locate("mitdb", records=["2"])
    assert not server.requests


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match="one of: mitdb"):
        download.locate("other")


def test_the_script_prints_the_folder(server, monkeypatch, capsys):
    script = Path(__file__).parents[2] / "data_scripts/download_database.py"
    monkeypatch.setattr("sys.argv", [str(script), "mitdb", "1"])
    runpy.run_path(str(script), run_name="__main__")
    output = capsys.readouterr()
    assert output.out == f"{server.cache}\n"
    assert output.err.endswith("3/3 files\n")
