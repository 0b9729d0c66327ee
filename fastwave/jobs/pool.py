"""Where independent jobs run: on this machine's threads, or on a Dask cluster."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from fastwave._jit.threads import as_finished, thread_count, thread_limit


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
            for future in as_finished(names):
                yield names.pop(future), future.result()
        finally:
            executor.shutdown(wait=False, cancel_futures=True)


@contextlib.contextmanager
def open_pool(n_jobs: int, scheduler: str | None) -> Iterator[Pool]:
    """Also holds the caller's own kernels to `n_jobs` threads."""
    with thread_limit(thread_count(n_jobs)):
        if scheduler is None:
            yield LocalPool(n_jobs)
            return
        from fastwave.jobs.cluster import connect

        with connect(scheduler) as pool:
            yield pool
