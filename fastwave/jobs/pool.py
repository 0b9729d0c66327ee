"""Where independent jobs run: on this machine's threads, or on a Dask cluster."""

import contextlib
import logging
import pickle
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, Protocol

import fastwave
from fastwave._core.errors import InputError
from fastwave._core.threads import thread_count, thread_limit

#: Seconds to wait for a scheduler, and then for its first worker.
_CONNECT_S, _WORKER_S = 5, 8


class Pool(Protocol):
    def share(self, value: Any) -> Any:
        """Send a large argument once. Jobs name it by what this returns."""

    def run(self, job: Callable[..., Any], jobs: Mapping[str, tuple]) -> Iterator[tuple[str, Any]]:
        """Call `job` with each tuple of arguments. Yields names and results as they finish."""


def _limited(threads: int, job: Callable[..., Any], *arguments: Any) -> Any:
    with thread_limit(threads):
        return job(*arguments)


class LocalPool:
    """Threads, since the kernels release the GIL. The caller only waits."""

    def __init__(self, n_jobs: int = -1) -> None:
        self.threads = thread_count(n_jobs)

    def share(self, value: Any) -> Any:
        return value

    def run(self, job: Callable[..., Any], jobs: Mapping[str, tuple]) -> Iterator[tuple[str, Any]]:
        # The last jobs run beside fewer others, so their kernels may take the idle cores.
        tail = len(jobs) % self.threads
        limits = [1] * (len(jobs) - tail) + [self.threads // (tail or 1)] * tail
        executor = ThreadPoolExecutor(self.threads, "fastwave-job")
        try:
            names = {
                executor.submit(_limited, limit, job, *arguments): name
                for limit, (name, arguments) in zip(limits, jobs.items(), strict=True)
            }
            for future in as_completed(list(names)):
                yield names.pop(future), future.result()
        finally:
            executor.shutdown(wait=False, cancel_futures=True)


class DaskPool:
    def __init__(self, client: Any) -> None:
        self.client = client

    def share(self, value: Any) -> Any:
        # As a task's result, not scattered: the scheduler can then remake it if workers are lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(pickle.loads, pickle.dumps(value), pure=False)

    def run(self, job: Callable[..., Any], jobs: Mapping[str, tuple]) -> Iterator[tuple[str, Any]]:
        import distributed

        names = {
            self.client.submit(_unpacked, job, shared, pickle.dumps(rest), pure=False): name
            for name, (shared, *rest) in jobs.items()
        }
        lost = (distributed.KilledWorker, distributed.CancelledError, OSError)
        for future in distributed.as_completed(names, loop=self.client.loop):
            try:
                yield names.pop(future), future.result()
            except lost as error:
                raise InputError(
                    f"The cluster lost a job ({type(error).__name__}). Check its scheduler and "
                    "its workers' memory, and run the same command to resume."
                ) from error


def _unpacked(job: Callable[..., Any], shared: Any, rest: bytes) -> Any:
    """The other arguments travel as bytes, or Dask would search them for its own tasks."""
    return _limited(1, job, shared, *pickle.loads(rest))


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Run `pip install distributed`.") from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # failures get one message here
    try:
        return distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except Exception as error:  # each transport has its own
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from error


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_S)
    except TimeoutError as error:
        raise InputError(
            f"The scheduler has no workers. Start some with `dask worker {address}`."
        ) from error
    # A lambda travels by value, so it also reaches a worker that lacks fastwave.
    versions = client.run(lambda: __import__("fastwave").__version__, on_error="return")
    for worker, version in versions.items():
        if version != fastwave.__version__ and not isinstance(version, OSError):
            raise InputError(
                f"The worker {worker} does not have fastwave {fastwave.__version__}. "
                "Install the same version for the scheduler and every worker."
            )


@contextlib.contextmanager
def open_pool(n_jobs: int, scheduler: str | None) -> Iterator[Pool]:
    """Also holds the caller's own kernels to `n_jobs` threads."""
    with thread_limit(thread_count(n_jobs)):
        if scheduler is None:
            yield LocalPool(n_jobs)
            return
        with _connect(scheduler) as client:
            _check_workers(client, scheduler)
            yield DaskPool(client)
