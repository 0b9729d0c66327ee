import runpy
import socket
import ssl
import subprocess
import time
from email.utils import formatdate
from hashlib import sha256
from pathlib import Path
from types import SimpleNamespace

import pytest

from fastwave._core.errors import InputError, InputWarning
from fastwave.ecg.databases import download
from fastwave.ecg.databases.catalogue import DATABASES, Database

FILES = {f"{r}.{end}": f"{end} of {r}".encode() for r in "12" for end in ("hea", "dat", "atr")}
LISTING = "".join(
    f"{sha256(content).hexdigest()} {name}\n"
    for name, content in (FILES | {"../3.hea": b"", "notes.html": b""}).items()
).encode()


@pytest.fixture(autouse=True)
def server(mirror, monkeypatch):
    monkeypatch.setitem(DATABASES, "svdb", Database("test", 2))
    mirror.files = FILES | {"SHA256SUMS.txt": LISTING}
    return mirror


def held(folder):
    return {p.name: p.read_bytes() for p in folder.iterdir() if p.name != "SHA256SUMS.txt"}


def test_a_database_is_downloaded_once_with_progress(server):
    steps = []
    for _ in range(2):
        assert (
            download.locate("svdb", progress=lambda *step: steps.append(step))
            == server.cache / "svdb"
        )
    assert held(server.cache / "svdb") == FILES
    assert steps == [(done, 6) for done in range(7)]
    assert set(server.requests.values()) == {1}


def test_only_the_records_asked_for_are_downloaded():
    assert set(held(download.locate("svdb", records=["2"]))) == {"2.hea", "2.dat", "2.atr"}
    with pytest.raises(InputError, match="no record '9'"):
        download.locate("svdb", records=["9"])


def test_faults_are_retried(server):
    server.faults = {"1.dat": ["busy", "cut"], "2.atr": ["wrong"]}
    assert held(download.locate("svdb")) == FILES
    assert (server.requests["1.dat"], server.requests["2.atr"]) == (3, 2)


@pytest.mark.parametrize(
    ("file", "fault", "cause"),
    [
        ("2.dat", "busy", "HTTP status 503"),
        ("2.dat", "cut", "the connection failed"),
        ("2.dat", "wrong", "its checksum is wrong"),
        ("2.dat", lambda content: content[:-1], "its checksum is wrong"),
    ],
)
def test_a_lasting_fault_is_named_and_the_next_call_resumes(server, file, fault, cause):
    server.faults = {file: [fault] * 3}
    with pytest.raises(InputError, match=f"{file}: {cause}"):
        download.locate("svdb")
    assert set(held(server.cache / "svdb")) <= set(FILES) - {"2.dat", "2.hea"}
    assert held(download.locate("svdb")) == FILES
    assert server.requests["1.dat"] == 1


@pytest.mark.parametrize("size", [0, 30, 71, 5 * 71, 6 * 71 - 2])
def test_a_list_that_is_cut_short_is_not_kept(server, size):
    server.faults = {"SHA256SUMS.txt": [lambda content: content[:size]]}
    with pytest.raises(InputError, match="cut short"):
        download.locate("svdb")
    assert held(download.locate("svdb")) == FILES


def test_a_list_that_lacks_whole_records_is_warned_of_and_not_kept(server):
    server.faults = {"SHA256SUMS.txt": [lambda content: content[: 3 * 71]]}
    with pytest.warns(InputWarning, match="only 1 of the 2 records"):
        assert len(held(download.locate("svdb"))) == 3
    assert held(download.locate("svdb")) == FILES


def test_a_cut_list_in_the_cache_is_replaced():
    (download.locate("svdb") / "SHA256SUMS.txt").write_bytes(LISTING[: 3 * 71])
    assert held(download.locate("svdb", records=["2"])) == FILES


def test_a_mirror_must_be_a_web_address(monkeypatch):
    monkeypatch.setenv("FASTWAVE_MIRROR", "/data")
    with pytest.raises(InputError, match="FASTWAVE_MIRROR is '/data'"):
        download.locate("svdb")


def test_a_damaged_file_in_the_cache_is_replaced():
    (download.locate("svdb") / "1.dat").write_bytes(b"damaged")
    assert held(download.locate("svdb")) == FILES


def test_offline_the_message_says_where_to_put_the_files(monkeypatch):
    with socket.socket() as silent:  # ours, and not listening
        silent.bind(("127.0.0.1", 0))
        monkeypatch.setenv("FASTWAVE_MIRROR", f"http://127.0.0.1:{silent.getsockname()[1]}")
        monkeypatch.setattr(download, "TIMEOUT", 0.5)
        with pytest.raises(InputError, match=r"connection failed.*DIR/svdb.*FASTWAVE_DATA=DIR"):
            download.locate("svdb")


@pytest.mark.parametrize("asked", ["7", "date", "soon"])
def test_a_busy_server_is_given_the_time_that_it_asks_for(server, monkeypatch, asked):
    waits, now = [], int(time.time())
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=waits.append, time=lambda: now))
    server.retry_after = formatdate(now + 7, usegmt=True) if asked == "date" else asked
    server.faults = {"1.dat": ["cut", "busy"]}
    assert held(download.locate("svdb")) == FILES
    assert sum(waits) == (0 if asked == "soon" else 7)


def test_a_long_wait_is_left_to_the_user(server):
    server.retry_after, server.faults = "3600", {"1.dat": ["busy"]}
    with pytest.raises(InputError, match="asks to wait 60 minutes"):
        download.locate("svdb")
    assert server.requests["1.dat"] == 1


def test_an_untrusted_certificate_is_named_with_a_remedy_that_works(server, tmp_path, monkeypatch):
    command = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -keyout key.pem -out own.pem"
    names = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command.split() + names, cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "own.pem", tmp_path / "key.pem")
    accept = server.http.get_request

    def accept_with_tls():
        connection, address = accept()
        return context.wrap_socket(connection, server_side=True), address

    server.http.get_request = accept_with_tls
    monkeypatch.setenv("FASTWAVE_MIRROR", f"https://127.0.0.1:{server.http.server_port}")
    with pytest.raises(InputError, match=r"not trusted.*REQUESTS_CA_BUNDLE") as error:
        download.locate("svdb")
    assert "again" not in str(error.value)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "own.pem"))
    assert held(download.locate("svdb", records=["1"])).keys() == {"1.hea", "1.dat", "1.atr"}


def test_the_data_folder_comes_first(server, tmp_path, monkeypatch):
    (tmp_path / "svdb").mkdir()
    (tmp_path / "svdb/1.hea").touch()
    monkeypatch.setenv("FASTWAVE_DATA", str(tmp_path))
    assert download.locate("svdb") == tmp_path / "svdb"
    with pytest.raises(InputError, match=r"2\.hea is missing"):
        download.locate("svdb", records=["2"])
    assert not server.requests


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match="one of: mitdb"):
        download.locate("other")


def test_the_script_prints_the_folder(server, monkeypatch, capsys):
    script = Path(__file__).parents[3] / "data_scripts/download_database.py"
    monkeypatch.setattr("sys.argv", [str(script), "svdb", "1"])
    runpy.run_path(str(script), run_name="__main__")
    output = capsys.readouterr()
    assert output.out == f"{server.cache / 'svdb'}\n"
    assert output.err.endswith("3/3 files\n")
