"""On Windows, Ctrl-C cannot end a wait on a lock that has no timeout."""

import threading

import pytest

from fastwave._jit import threads
from fastwave.jobs.pool import LocalPool


@pytest.fixture
def timeouts(monkeypatch):
    """The timeouts of this thread's waits for a job, which lasts until the second such wait."""
    seen, released, wait = [], threading.Event(), threading.Condition.wait
    caller, start = threading.get_ident(), threading.Thread.start

    def recorded(self, timeout=None):
        if threading.get_ident() == caller and timeout != 0:
            seen.append(timeout)
            if timeout is None or len(seen) > 1:
                released.set()
        return wait(self, timeout)

    def start_unrecorded(thread):
        with monkeypatch.context() as patch:
            patch.setattr(threading.Condition, "wait", wait)
            start(thread)

    monkeypatch.setattr(threading.Condition, "wait", recorded)
    monkeypatch.setattr(threading.Thread, "start", start_unrecorded)
    return seen, released


def test_the_pool_waits_with_a_timeout(timeouts):
    seen, released = timeouts
    assert dict(LocalPool(1).run(released.wait, {"job": (20,)})) == {"job": True}
    assert seen
    assert all(timeout and timeout <= 1 for timeout in seen)


def test_the_caller_waits_for_its_helpers_with_a_timeout(timeouts, monkeypatch):
    monkeypatch.setattr(threads, "usable_cores", lambda: 2)
    (seen, released), running = timeouts, threading.Lock()
    running.acquire()

    def slow():
        running.release()
        return released.wait(20)

    assert threads.together(lambda: running.acquire(timeout=20), slow) == [True, True]
    assert seen
    assert all(timeout and timeout <= 1 for timeout in seen)
