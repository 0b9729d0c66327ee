"""`measure` checks a row at once, and times it when the other rows of its work are known."""

import time

import pytest

from bench.turns import Contender, cpu_seconds, release_free_memory, take_turns, yardstick


def pytest_addoption(parser):
    parser.addoption("--until", type=float, help="skip what has not begun by this Unix time")


def pytest_runtest_setup(item):
    if time.time() > (item.config.getoption("until", None) or float("inf")):
        pytest.skip("no time is left")


class Waiting:
    """The rows of one work: each one's call, and the record that pytest-benchmark will save."""

    def __init__(self):
        self.work, self.rows = None, []

    def add(self, work, contender, record):
        if work != self.work:
            self.time()
        self.work = work
        self.rows.append((contender, record))

    def time(self):
        rows, self.rows, host = self.rows, [], Contender(yardstick)
        if rows:
            take_turns([host, *(contender for contender, _ in rows)])
        for one, record in rows:
            record.update(passes=one.passes, cores=one.busy / one.spent, host=min(host.passes))


@pytest.fixture(scope="module")
def waiting():
    rows = Waiting()
    yield rows
    rows.time()


@pytest.fixture
def measure(benchmark, waiting):
    """Time ``call()``, which does `units` of the `work`, under the `name` of who does it.

    It returns the result of a first call. The timing comes after the test has ended, in turns with
    the neighbouring tests of the same work, so `call` must hold all of its own settings. A `slow`
    call is made only once. A `large` result meets fresh memory in every call.
    """

    def run(work, name, call, units=1, slow=False, large=False):
        benchmark.group = work
        benchmark.extra_info.update(name=name, units=units)
        if benchmark.disabled:
            return benchmark.pedantic(call, rounds=1)
        cpu, started = cpu_seconds(), time.perf_counter()
        result = benchmark.pedantic(call, rounds=1)
        if slow:
            seconds = time.perf_counter() - started
            benchmark.extra_info.update(passes=[seconds], cores=(cpu_seconds() - cpu) / seconds)
        else:
            contender = Contender(call, release_free_memory) if large else Contender(call)
            waiting.add(work, contender, benchmark.extra_info)
        return result

    return run


@pytest.fixture(scope="session")
def every_beat(data):
    """All cycles of MIT-BIH's six classes."""
    from fastwave import load_beats

    return load_beats(data / "mitdb", classes="six")
