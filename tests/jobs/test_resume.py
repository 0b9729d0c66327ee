"""Nothing is lost to Ctrl-C, kill -9, a full disk, or a second run."""

import errno
import json
import os
import signal
import subprocess
import sys

import pytest

import fastwave as fw
from fastwave.jobs.folder import Folder, fingerprint
from fastwave.studies.study import Study

pytestmark = pytest.mark.long
JOBS = 10  # four searches and a conclusion for each of two seeds


@pytest.fixture(scope="module")
def command(recordings):
    flags = (
        "--protocol random --train-size 200 --repeats 2 --orders 2,3 --levels 2,3 --iterations 8"
    )
    return ["run", str(recordings), *flags.split()]


@pytest.fixture(scope="module")
def unbroken(cli, command, tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    cli(*command, "--out", out)
    return (out / "predictions.csv").read_bytes()


def saved(out):
    return list(out.glob("checkpoints-*/*.npz"))


@pytest.fixture
def searches(monkeypatch):
    calls, search = [], Study.search
    monkeypatch.setattr(Study, "search", lambda *args: (calls.append(args), search(*args))[1])
    return calls


#: The command, which sends itself a signal once it has saved so many checkpoints.
STOPPING = """
import itertools, signal
from fastwave.cli import main
from fastwave.jobs import folder
save, count = folder.save_archive, itertools.count(1)
def save_and_stop(*arguments):
    save(*arguments)
    if next(count) == {after}:
        signal.raise_signal({stop})
folder.save_archive = save_and_stop
signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
main()"""


@pytest.mark.parametrize(
    ("stop", "after"), [(signal.SIGKILL, 1), (signal.SIGINT, 4), (signal.SIGKILL, JOBS)]
)
def test_a_killed_run_resumes(cli, command, unbroken, searches, tmp_path, stop, after):
    code = STOPPING.format(stop=int(stop), after=after)
    arguments = [sys.executable, "-c", code, *command, "--out", tmp_path]
    running = subprocess.run(arguments, capture_output=True, text=True)
    assert running.returncode == (130 if stop == signal.SIGINT else -stop)
    assert ("Run the same command to resume" in running.stderr) == (stop == signal.SIGINT)
    assert not (tmp_path / "results.json").exists()
    assert len(saved(tmp_path)) == after
    cli(*command, "--out", tmp_path)
    assert len(searches) == max(8 - after, 0)
    assert (tmp_path / "predictions.csv").read_bytes() == unbroken
    assert len(list(tmp_path.iterdir())) == 5


@pytest.mark.parametrize("room", [3, JOBS + 2])
def test_a_full_disk_and_a_damaged_checkpoint_lose_nothing(
    cli, command, unbroken, tmp_path, monkeypatch, room
):
    writes = iter(range(99))

    def sync(_):
        if next(writes) >= room:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        with pytest.raises(fw.InputError, match=r"No space left.*run the command again"):
            cli(*command, "--out", tmp_path)
    assert len(saved(tmp_path)) == min(room, JOBS)
    with pytest.raises(fw.InputError, match="from other settings or data"):
        cli(*command, "--committee", 1, "--out", tmp_path)
    saved(tmp_path)[0].write_bytes(b"PK")
    cli(*command, "--out", tmp_path)
    assert (tmp_path / "predictions.csv").read_bytes() == unbroken


def test_other_work_is_replaced_only_with_the_flag(cli, recordings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = ["run", recordings, "--method", "subband-pnn", "--protocol", "random"]
    cli(*run)
    (out,) = (tmp_path / "fastwave-results").iterdir()
    for other in ["--seed", 1], ["--records", "sim00,sim01"]:
        with pytest.raises(fw.InputError, match="add --overwrite"):
            cli(*run, *other, "--out", out)
    assert f"{out.name}-2" in cli(*run, "--seed", 1).stdout
    assert json.loads((out / "results.json").read_bytes())["settings"]["seeds"] == [0]
    cli(*run, "--seed", 2, "--out", out, "--overwrite")
    assert json.loads((out / "results.json").read_bytes())["settings"]["seeds"] == [2]


def test_runs_that_start_together_get_a_default_folder_each(tmp_path):
    def claim(seed):
        folder = Folder(tmp_path / "out", fingerprint(seed), ["results.json"])
        return folder.claim(overwrite=False, numbered=True).path.name

    assert list(map(claim, [0, 1, 2, 1, 0])) == ["out", "out-2", "out-3", "out-2", "out"]


def test_a_run_that_saved_nothing_blocks_no_other(cli, recordings, tmp_path):
    (tmp_path / f"checkpoints-{'0' * 24}").mkdir()
    cli("run", recordings, "--method", "subband-pnn", "--out", tmp_path)
    assert len(list(tmp_path.iterdir())) == 5
