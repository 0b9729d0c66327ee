"""The README's first real command, on a machine that has no data."""

import pytest

import fastwave as fw
from fastwave.ecg.databases.download import locate


@pytest.fixture
def physionet(data, mirror):
    mirror.files = {path.name: path.read_bytes() for path in (data / "mitdb").iterdir()}
    listing = (data / "physionet/mitdb-SHA256SUMS-2019.txt").read_bytes()
    mirror.files["SHA256SUMS.txt"] = listing
    return mirror


def test_a_run_downloads_verifies_and_reports(physionet, cli, quick, tmp_path):
    said = cli("run", "mitdb", *quick["fastwave"], "--committee", 1, "--out", tmp_path / "out")
    assert "Downloading mitdb (60/60)" in said.stderr
    assert "125 training beats" in said.stdout
    assert (tmp_path / "out/report.html").is_file()


def test_every_file_has_its_pin_whatever_is_added_to_the_list(physionet):
    physionet.files["SHA256SUMS.txt"] += b"0" * 64 + b" mitdbdir/new.htm\n"
    assert len(list(locate("mitdb").iterdir())) == 144


@pytest.mark.parametrize("fault", ["cut", "wrong", "absent"])
def test_a_bad_file_is_named_and_alone_is_fetched_again(physionet, fault):
    physionet.faults = {"101.dat": [fault] * 3}
    with pytest.raises(fw.InputError, match=r"101\.dat: .*Run the command again"):
        locate("mitdb", records=["100", "101"])
    physionet.requests.clear()
    physionet.faults = {}
    locate("mitdb", records=["100", "101"])
    assert dict(physionet.requests) == {"101.dat": 1, "101.hea": 1}
