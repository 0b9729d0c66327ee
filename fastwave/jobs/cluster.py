"""Jobs on a Dask cluster. They travel as bytes, so only the workers need fastwave."""

import contextlib
import logging
import os
import pickle
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import fastwave
from fastwave._core.errors import InputError, InputWarning
from fastwave._core.quiet import ignoring
from fastwave.jobs.provenance import versions
from fastwave.jobs.worker import Reply

#: Seconds to wait for a scheduler, and by default for its first worker.
_CONNECT_S, _WORKER_S = 5, 30
_LOG = logging.getLogger("fastwave")


def _portable_task() -> Callable[[str, bytes, bytes], bytes | None]:
    """An inner function is sent by value, so that a process without fastwave can read it."""

    def task(version: str, shared: bytes, call: bytes) -> bytes | None:
        try:
            import fastwave
            from fastwave.jobs.worker import answer
        except ImportError:
            return None
        return answer(shared, call) if fastwave.__version__ == version else None

    return task


class DaskPool:
    def __init__(self, client: Any) -> None:
        self.client, self.versions = client, versions()

    def share(self, value: Any) -> Any:
        # As a task's result, not scattered: the scheduler can then remake it if workers are lost.
        with ignoring("Sending large graph"):
            return self.client.submit(bytes, pickle.dumps(value), pure=False)

    def run(self, job: Callable[..., Any], jobs: Mapping[str, tuple]) -> Iterator[tuple[str, Any]]:
        import distributed

        task, names = _portable_task(), {}
        for name, (shared, *rest) in jobs.items():
            call = pickle.dumps((job, rest))
            names[self.client.submit(task, fastwave.__version__, shared, call, pure=False)] = name
        for future in distributed.as_completed(names, loop=self.client.loop):
            try:
                answer = future.result()
            except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
                raise InputError(
                    f"The cluster lost a job ({type(error).__name__}). Check its scheduler and "
                    "its workers' memory, and run the same command to resume."
                ) from error
            yield names.pop(future), self._result(answer)

    def _result(self, answer: bytes | None) -> Any:
        if answer is None:
            raise InputError(
                f"A worker does not have fastwave {fastwave.__version__}. Install that version "
                "for every worker, and run the same command to resume."
            )
        reply: Reply = pickle.loads(answer)
        for name, theirs in reply.versions.items():
            if theirs != self.versions[name]:
                reply.warned.append(
                    f"A worker has {name} {theirs}, and this machine {self.versions[name]}. The "
                    "results may differ from a local run's."
                )
        for line in reply.logged:
            _LOG.info("%s", line)
        for message in reply.warned:
            warnings.warn(message, InputWarning, stacklevel=2)
        if reply.error is not None:
            raise reply.error
        return reply.result


def _client(address: str) -> Any:
    try:
        import distributed
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Run `pip install distributed`.") from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # failures get one message here
    with warnings.catch_warnings(record=True) as caught:  # noqa: TID251  # no job runs yet
        warnings.simplefilter("always")
        try:
            client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except Exception as error:  # each transport has its own
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and "
                "give the address that it prints."
            ) from error
    for warning in caught:
        if issubclass(warning.category, distributed.versions.VersionMismatchWarning):
            warnings.warn(f"Dask says: {warning.message}", InputWarning, stacklevel=2)
    return client


def _await_worker(client: Any, address: str) -> None:
    """Ask with a task, since an adaptive cluster starts workers only when it has work."""
    setting = os.environ.get("FASTWAVE_WORKER_WAIT") or str(_WORKER_S)
    if not setting.isdecimal():
        raise InputError(f"FASTWAVE_WORKER_WAIT is {setting!r}. Give a whole number of seconds.")
    try:
        if not client.nthreads():
            _LOG.info("Waiting up to %s s for the scheduler's first worker.", setting)
            client.submit(int, pure=False).result(timeout=int(setting))
    except TimeoutError as error:
        raise InputError(
            f"The scheduler has no workers. Start some with `dask worker {address}`, or set "
            "FASTWAVE_WORKER_WAIT to the seconds that yours take to start."
        ) from error
    except Exception as error:  # a scheduler that cannot read the task raises what it met
        raise InputError(
            f"The cluster cannot run a task ({type(error).__name__}). Give it the versions of "
            "Python and Dask that this machine has."
        ) from error


@contextlib.contextmanager
def connect(address: str) -> Iterator[DaskPool]:
    with _client(address) as client:
        _await_worker(client, address)
        yield DaskPool(client)
