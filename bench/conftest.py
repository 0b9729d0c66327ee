import time

import pytest

#: Each benchmark repeats for about this long, after one call that warms it up.
SECONDS = 1.0


@pytest.fixture
def measure(benchmark):
    """Time ``call()``, which does `units` of the `work`, under the `name` of who does it."""

    def run(work, name, call, units=1, slow=False):
        benchmark.group = work
        benchmark.extra_info.update(name=name, units=units)
        if benchmark.disabled or slow:
            return benchmark.pedantic(call, rounds=1)
        call()
        started = time.perf_counter()
        call()
        once = time.perf_counter() - started
        repeats = max(1, int(1e-3 / once))
        rounds = max(3 if once < SECONDS else 1, int(SECONDS / (once * repeats)))
        return benchmark.pedantic(call, rounds=rounds, iterations=repeats)

    return run


@pytest.fixture(scope="session")
def every_beat(data):
    """All cycles of MIT-BIH's six classes."""
    from fastwave import load_beats

    return load_beats(data / "mitdb", classes="six")
