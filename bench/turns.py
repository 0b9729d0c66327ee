"""Timing contenders on a noisy machine: they take turns, and each keeps its best time.

A pass is several rounds of turns, and gives each contender its fastest sample. A time is trusted
once three passes agree on it.
"""

import contextlib
import ctypes
import math
import multiprocessing
import os
import platform
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

#: In seconds: the shortest sample that the clock resolves well, and a contender's share of a pass.
SAMPLE, SHARE = 1e-3, 0.2
#: A contender sits out once its calls have taken this long: they average the noise themselves.
ALLOWANCE = 2.5
ROUNDS, AGREEING, MOST_PASSES = 5, 3, 6
#: Times agree if the slower is within this factor of the faster.
TOLERANCE = 1.1


def cpu_seconds() -> float:
    """Of this process and its children, among them those that live on, as joblib's do."""
    finished, alive = os.times(), 0.0
    for child in multiprocessing.active_children():
        import psutil

        with contextlib.suppress(psutil.Error):
            alive += sum(psutil.Process(child.pid).cpu_times()[:2])
    return time.process_time() + finished.children_user + finished.children_system + alive


def release_free_memory() -> None:
    """Without this, glibc may serve one contender from a hole that earlier benchmarks left.

    In an ordinary program an array of over 32 MB always gets fresh pages, which take as long to
    clear as to fill.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


@dataclass
class Contender:
    call: Callable[[], object]
    #: Runs before each sample, and is not timed.
    prepare: Callable[[], object] = lambda: None
    #: Each pass's best time for one call.
    passes: list[float] = field(default_factory=list)
    #: Calls in a sample, and the time and the processor time of all turns so far.
    repeats: int = 1
    spent: float = 0.0
    busy: float = 0.0

    def take_turn(self, clock: Callable[[], float], cpu: Callable[[], float]) -> float:
        """The best time for one call, among as many samples as fit a turn."""
        best, call, cpu_before = math.inf, self.call, cpu()
        started = now = clock()
        while now - started < SHARE / ROUNDS:
            self.prepare()
            calls, before = range(self.repeats), clock()
            for _ in calls:
                call()
            now = clock()
            if now - before < SAMPLE:
                self.repeats *= 2
            best = min(best, (now - before) / len(calls) or math.inf)
        self.spent += now - started
        self.busy += cpu() - cpu_before
        return best


def agree(passes: Sequence[float]) -> bool:
    """Whether the best pass is borne out by the next best ones."""
    best = sorted(passes)[:AGREEING]
    return best[-1] <= TOLERANCE * best[0]


def take_turns(
    contenders: Sequence[Contender],
    clock: Callable[[], float] = time.perf_counter,
    cpu: Callable[[], float] = cpu_seconds,
) -> None:
    """Fill in each contender's passes. While one's disagree, all of them run again."""
    for number in range(MOST_PASSES):
        playing = [one for one in contenders if one.spent < ALLOWANCE]
        if number >= AGREEING and all(agree(one.passes) for one in playing):
            return
        times: list[list[float]] = [[] for _ in playing]
        until = [one.spent + SHARE for one in playing]
        for round_ in range(ROUNDS):
            order = range(len(playing))
            for i in order if (number + round_) % 2 == 0 else reversed(order):
                if playing[i].spent < until[i]:
                    times[i].append(playing[i].take_turn(clock, cpu))
        for one, found in zip(playing, times, strict=True):
            one.passes.append(min(found))


def yardstick() -> None:
    """Fixed work in plain Python, which a busy host slows more than it slows a kernel."""
    total = 0
    for i in range(5000):
        total += i * i % 7
