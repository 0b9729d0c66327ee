"""A real Dask scheduler and two worker processes, on loopback."""

import logging
import os
import pickle
import signal
import socket
import subprocess
import sys
import warnings

import pytest

import fastwave as fw
from fastwave._core.errors import InputWarning
from fastwave.formats.archive import save_archive
from fastwave.jobs import cluster as jobs
from fastwave.jobs import folder
from fastwave.jobs.pool import open_pool

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@pytest.mark.long
def test_a_cluster_gives_the_local_results_though_a_worker_dies(
    cli, recordings, quick, tmp_path, monkeypatch
):
    run = [
        "run",
        recordings,
        "--repeats",
        4,
        "--fit-beats",
        200,
        "--search-beats",
        100,
        *quick["fastwave"],
    ]
    local, remote, killed = tmp_path / "local", tmp_path / "remote", []
    cli(*run, "--out", local)
    cli("predict", local, recordings, "--out", local / "labels")
    with distributed.LocalCluster(n_workers=2, **LOOPBACK) as cluster:

        def save_and_kill(*arguments):
            save_archive(*arguments)
            if not killed:
                killed.append(cluster.workers[0].pid)
                os.kill(*killed, signal.SIGKILL)

        monkeypatch.setattr(folder, "save_archive", save_and_kill)
        scheduler = ["--scheduler", cluster.scheduler_address]
        cli(*run, *scheduler, "--out", remote)
        cli("predict", remote, recordings, *scheduler, "--out", remote / "labels")
    assert len(killed) == 1
    for name in "predictions.csv", "labels/sim03.csv", "labels/sim03.fw", "labels/summary.json":
        assert (remote / name).read_bytes() == (local / name).read_bytes()


def test_an_address_with_nothing_behind_it(cli, monkeypatch):
    monkeypatch.setattr(jobs, "_CONNECT_S", 1)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(fw.InputError, match="No Dask scheduler answers"):
            cli("run", "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_a_scheduler_without_workers(cli, monkeypatch):
    monkeypatch.setenv("FASTWAVE_WORKER_WAIT", "1")
    with (
        distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        pytest.raises(fw.InputError, match="has no workers"),
    ):
        cli("run", "--scheduler", cluster.scheduler_address)


@pytest.fixture(scope="module")
def adaptive():
    """A pool on a cluster that has no worker until there is work."""
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=1000)
        with open_pool(1, cluster.scheduler_address) as pool:
            yield pool


def call(pool, job, first, *rest):
    return dict(pool.run(job, {"": (pool.share(first), *rest)}))[""]


def test_a_workers_warnings_and_notes_arrive(adaptive, caplog):
    with pytest.warns(InputWarning, match="careful"):
        call(adaptive, warnings.warn, "careful", InputWarning)
    with caplog.at_level(logging.INFO, "fastwave"):
        call(adaptive, logging.getLogger("fastwave").info, "read a file")
    assert "read a file" in caplog.messages


def test_a_jobs_own_error_is_not_the_clusters(adaptive, tmp_path):
    with pytest.raises(FileNotFoundError):
        call(adaptive, open, tmp_path / "absent")


def test_other_versions_are_named(adaptive, monkeypatch):
    monkeypatch.setitem(adaptive.versions, "numpy", "0.1")
    with pytest.warns(InputWarning, match=r"A worker has numpy .*this machine 0\.1"):
        assert call(adaptive, abs, -1) == 1
    monkeypatch.setattr(fw, "__version__", "99")
    with pytest.raises(fw.InputError, match="does not have fastwave 99"):
        call(adaptive, abs, -1)


def test_dasks_own_version_warning_is_passed_on(adaptive, monkeypatch):
    import distributed.versions

    real = distributed.versions.get_versions()
    real["packages"]["tornado"] = "0.1"
    monkeypatch.setattr(distributed.versions, "get_versions", lambda *_, **__: real)
    monkeypatch.setattr(
        distributed.versions, "error_message", lambda *_, **__: {"warning": "tornado", "error": ""}
    )
    address = adaptive.client.scheduler.address
    with pytest.warns(InputWarning, match="Dask says: tornado"), open_pool(1, address):
        pass


def test_a_process_without_fastwave_can_read_a_task():
    import cloudpickle

    code = """
import pickle, sys
sys.modules['fastwave'] = None
print(pickle.loads(sys.stdin.buffer.read())('0', b'', b''))"""
    task = cloudpickle.dumps(jobs._portable_task(), pickle.HIGHEST_PROTOCOL)
    said = subprocess.run([sys.executable, "-c", code], input=task, capture_output=True)
    assert said.stdout.strip() == b"None"
