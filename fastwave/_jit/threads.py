"""Spreading GIL-free kernels over the cores, safely under other threads and after a fork."""

import contextlib
import functools
import itertools
import math
import numbers
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from fastwave._core.errors import InputError

_LIMIT_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS")  # joblib and Dask set these in workers
_local = threading.local()
_holders: list[Any] = []
_holders_lock = threading.Lock()


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="fastwave")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a child inherits no threads


@functools.cache
def _container_quota() -> float:
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return math.ceil(int(quota) / int(period))
    except (OSError, ValueError):
        return math.inf


def usable_cores() -> int:
    """The cores that this process may use: its affinity, CPU quota and thread limits."""
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    settings = (os.environ.get(name, "").split(",")[0] for name in _LIMIT_VARIABLES)
    limits += [int(setting) for setting in settings if setting.isdecimal()]
    return max(1, int(min(*limits, _container_quota())))


def check_jobs(n_jobs: int | None) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise InputError(f"n_jobs is {n_jobs!r}. Give a number of threads, or -1 for every core.")


def thread_count(n_jobs: int | None) -> int:
    """Read `n_jobs` as scikit-learn does, but never exceed the usable cores."""
    check_jobs(n_jobs)
    cores = min(usable_cores(), getattr(_local, "limit", math.inf))
    wanted = 1 if n_jobs is None else n_jobs if n_jobs > 0 else cores + 1 + n_jobs
    return int(max(1, min(wanted, cores)))


@contextlib.contextmanager
def thread_limit(count: int) -> Iterator[None]:
    """Cap the threads of every kernel that the calling thread starts."""
    before = getattr(_local, "limit", math.inf)
    _local.limit = count
    try:
        yield
    finally:
        _local.limit = before


@functools.lru_cache(1)
def _thread_pools(modules: int) -> tuple[Any, Any]:
    """Looking for them takes milliseconds, so it is repeated only when there are more modules."""
    from threadpoolctl import ThreadpoolController

    loaded = ThreadpoolController()
    return loaded.select(user_api="blas"), loaded.select(user_api="openmp")


@contextlib.contextmanager
def serial_libraries() -> Iterator[None]:
    """Hold BLAS and OpenMP to one thread, so that their sums do not depend on the cores.

    BLAS has one setting for the whole process, so the last thread to leave restores it.
    """
    blas, openmp = _thread_pools(len(sys.modules))
    with _holders_lock:
        _holders.append(blas.limit(limits=1))
    try:
        with openmp.limit(limits=1):
            yield
    finally:
        with _holders_lock:
            _holders.pop().restore_original_limits()


def as_finished(futures: Iterable[Future]) -> Iterator[Future]:
    """Yield futures as they finish. On Windows, Ctrl-C cannot end a wait that has no timeout."""
    pending = set(futures)
    while pending:
        done, pending = wait(pending, 0.1, FIRST_COMPLETED)
        while done:
            yield done.pop()


def for_chunks(
    work: Callable[[int, int], object], count: int, chunk: int, n_jobs: int | None = -1
) -> None:
    """Call ``work(start, stop)`` on ``range(count)`` in chunks, which threads take as they free up.

    The caller works too, so a busy pool delays nothing, and it meets Ctrl-C between chunks. Threads
    start far apart, or they would wait for each other to clear the same fresh page of a result.
    """
    if count <= chunk:
        work(0, count)
        return
    starts = range(0, count, chunk)
    threads = min(thread_count(n_jobs), len(starts))
    edges = [len(starts) * thread // threads for thread in range(threads + 1)]
    shares = [iter(starts[first:last]) for first, last in itertools.pairwise(edges)]

    def drain(thread: int) -> None:
        own_first = itertools.chain(*shares[thread:], *shares[:thread])
        with thread_limit(1):
            try:
                for start in own_first:
                    work(start, min(start + chunk, count))
            finally:
                for _ in own_first:  # after an error, leave nothing for the other threads
                    pass

    helpers = []
    with contextlib.suppress(RuntimeError):  # no new threads while the interpreter shuts down
        for thread in range(1, threads):
            helpers.append(_pool().submit(drain, thread))
    try:
        drain(0)
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        for helper in list(as_finished(started)):  # all have stopped before an error is raised
            helper.result()


def together(*calls: Callable[[], Any]) -> list[Any]:
    """The results of independent calls, which get a thread each if there are cores to spare."""
    results: list[Any] = [None] * len(calls)

    def work(start: int, _: int) -> None:
        results[start] = calls[start]()

    for_chunks(work, len(calls), 1)
    return results


class PerThread:
    """An object whose `buffers` each thread makes for itself. They are left out of a pickle."""

    def new_buffers(self) -> Any:
        raise NotImplementedError

    @property
    def buffers(self) -> Any:
        local = self.__dict__.get("_local") or self.__dict__.setdefault("_local", threading.local())
        if not hasattr(local, "buffers"):
            local.buffers = self.new_buffers()
        return local.buffers

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_local"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _local=threading.local())
