"""A real Dask scheduler and two worker processes, on loopback."""

import os
import signal
import socket
import threading
import time

import pytest

import fastwave as fw
from fastwave.jobs import pool

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


def test_a_cluster_gives_the_local_results_though_a_worker_dies(cli, recordings, quick, tmp_path):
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

        def kill_midway():
            while not list(remote.glob("checkpoints-*/*.npz")):
                time.sleep(0.005)
            os.kill(cluster.workers[0].pid, signal.SIGKILL)
            killed.append((remote / "results.json").exists())

        threading.Thread(target=kill_midway, daemon=True).start()
        scheduler = ["--scheduler", cluster.scheduler_address]
        cli(*run, *scheduler, "--out", remote)
        cli("predict", remote, recordings, *scheduler, "--out", remote / "labels")
    assert killed == [False]
    for name in "predictions.csv", "labels/sim03.csv", "labels/sim03.fw", "labels/summary.json":
        assert (remote / name).read_bytes() == (local / name).read_bytes()


def test_an_address_with_nothing_behind_it(cli, monkeypatch):
    monkeypatch.setattr(pool, "_CONNECT_S", 1)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(fw.InputError, match="No Dask scheduler answers"):
            cli("run", "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_a_scheduler_without_workers(cli, monkeypatch):
    monkeypatch.setattr(pool, "_WORKER_S", 0.5)
    with (
        distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        pytest.raises(fw.InputError, match="has no workers"),
    ):
        cli("run", "--scheduler", cluster.scheduler_address)
