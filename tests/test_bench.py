"""How the benchmarks time and report, by a clock that the contenders move themselves."""

import itertools

import pytest

from bench import turns
from bench.__main__ import to_repeat, with_repeats
from bench.table import doubtful, ratio_table
from bench.turns import Contender, agree, take_turns


class Machine:
    """`slowdown(time)` is the noise."""

    def __init__(self, slowdown=lambda _: 1):
        self.now, self.cpu, self.slowdown, self.calls = 0.0, 0.0, slowdown, []

    def contender(self, seconds, cores=1):
        def call():
            taken = seconds * self.slowdown(self.now)
            self.now, self.cpu = self.now + taken, self.cpu + cores * taken
            self.calls.append(seconds)

        return Contender(call)

    def time(self, *contenders):
        take_turns(contenders, lambda: self.now, lambda: self.cpu)
        return contenders


def test_contenders_take_many_turns_and_stop_once_passes_agree():
    machine = Machine()
    ours, peer = machine.time(machine.contender(1e-4, cores=2), machine.contender(5e-3))
    assert ours.passes == pytest.approx([1e-4] * 3)
    assert peer.passes == pytest.approx([5e-3] * 3)
    assert [one.busy / one.spent for one in (ours, peer)] == pytest.approx([2, 1])
    assert len(list(itertools.groupby(machine.calls))) >= 15


def test_a_busy_spell_brings_more_passes_and_leaves_the_ratio_true():
    machine = Machine(lambda now: 2 if now < 0.9 else 1)
    ours, peer = machine.time(machine.contender(1e-3), machine.contender(1e-2))
    assert len(ours.passes) == len(peer.passes) > 3
    assert agree(ours.passes)
    assert min(peer.passes) / min(ours.passes) == pytest.approx(10)


def test_passes_that_never_agree_end_all_the_same():
    machine = Machine(lambda now: 1 + 2 * now)
    (drifting,) = machine.time(machine.contender(1e-3))
    assert len(drifting.passes) == turns.MOST_PASSES
    assert not agree(drifting.passes)


def test_a_long_call_is_not_repeated_beyond_its_allowance():
    machine = Machine()
    quick, long = machine.time(machine.contender(1e-3), machine.contender(4.0))
    assert (len(quick.passes), machine.calls.count(4.0)) == (3, 1)
    assert long.passes == pytest.approx([4.0])


def row(work, name, passes, host=1.0):
    info = {"name": name, "units": 1, "passes": passes, "cores": 1.93 if name == "fastwave" else 1}
    info |= {"host": host} if host else {}
    return {"group": work, "fullname": f"{work}/{name}", "extra_info": info}


def run(*rows):
    machine = {"cpu": {"count": 8}, "python_version": "3"}
    return {"machine_info": machine, "cores": 2, "benchmarks": list(rows)}


NOISY = run(
    row("calm", "fastwave", [1, 1.05, 1.08, 3]),
    row("calm", "slow peer", [60], host=None),
    row("uneven", "fastwave", [1, 1.05, 1.5]),
    row("uneven", "peer", [4, 4, 4]),
    row("busy", "fastwave", [2, 2, 2], host=1.9),
    row("busy", "peer", [9, 9, 9], host=1.9),
)


def test_the_table_marks_doubts_and_gives_the_cores():
    text = ratio_table(NOISY)
    cells = [[cell.strip() for cell in line.split("|")[3:7]] for line in text.splitlines()[-6:]]
    assert "Every row had 2 cores" in text
    assert [(cores, time, ratio) for cores, time, _, ratio in cells] == [
        ("1.9", "1 s", ""),
        ("1.0", "60 s (once)", "60.0×"),
        ("1.9", "1 s ?", ""),
        ("1.0", "4 s", "4.0× ?"),
        ("1.9", "2 s ?", ""),
        ("1.0", "9 s ?", "4.5× ?"),
    ]


def test_a_doubtful_work_is_run_again_and_replaced_only_in_full():
    assert set(to_repeat(NOISY)) == {"uneven", "busy"}
    again = run(
        row("busy", "fastwave", [1.5] * 3),
        row("busy", "peer", [4.5] * 3),
        row("uneven", "fastwave", [1] * 3),  # time ran out before its peer
    )
    merged = with_repeats(NOISY, again)
    assert doubtful(merged) == {"uneven/fastwave"}
    assert "3.0× " in ratio_table(merged).splitlines()[-1]


def test_short_signals_are_summed_up():
    rows = [
        row(f"One signal: {ratio}", name, [seconds] * 3)
        for ratio in (2, 8)
        for name, seconds in (("fastwave", 1), ("PyWavelets", ratio))
    ]
    assert "geometric mean 4.0×, lowest 2.0×" in ratio_table(run(*rows))
