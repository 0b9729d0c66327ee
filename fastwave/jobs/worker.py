"""A job on a Dask worker: its result or error, and what it warned of and logged on the way."""

import functools
import logging
import pickle
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fastwave._core.errors import InputWarning
from fastwave._jit.threads import thread_limit
from fastwave.jobs.provenance import versions

_local = threading.local()
_lock = threading.Lock()


@dataclass
class Reply:
    versions: dict[str, str]
    result: Any = None
    error: Exception | None = None
    warned: list[str] = field(default_factory=list)
    logged: list[str] = field(default_factory=list)


class _Collector(logging.Handler):
    """Hands warnings and log lines to the job that runs in their thread."""

    def __init__(self) -> None:
        super().__init__()
        self.versions, self.show = versions(), warnings.showwarning
        warnings.showwarning = self.warn
        warnings.simplefilter("always", InputWarning)
        logging.getLogger("fastwave").addHandler(self)
        logging.getLogger("fastwave").setLevel(logging.INFO)

    def warn(self, message: Any, category: Any, *more: Any, **named: Any) -> None:
        if issubclass(category, InputWarning) and (reply := getattr(_local, "reply", None)):
            reply.warned.append(str(message))
        else:
            self.show(message, category, *more, **named)

    def emit(self, record: logging.LogRecord) -> None:
        if reply := getattr(_local, "reply", None):
            reply.logged.append(record.getMessage())


_collector = functools.cache(_Collector)
#: A command's jobs share one large argument, which is unpacked once.
_unpacked: Callable[[bytes], Any] = functools.lru_cache(1)(pickle.loads)


def answer(shared: bytes, call: bytes) -> bytes:
    """Run a pickled job on its pickled arguments, and give its pickled `Reply`."""
    with _lock:
        reply = _local.reply = Reply(_collector().versions)
        first = _unpacked(shared)
    try:
        job, rest = pickle.loads(call)
        with thread_limit(1):
            reply.result = job(first, *rest)
    except Exception as error:  # the job's own, which must not pass for the cluster's
        reply.error = error
    finally:
        _local.reply = None
    return pickle.dumps(reply)
