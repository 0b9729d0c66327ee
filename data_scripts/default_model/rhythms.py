"""Made-up rhythms: when the ventricles and the atria fire, and from where.

Few patients of any database have runs, or exercise, or fibrillate, so these supply the variety.
"""

from typing import NamedTuple

import numpy as np

from data_scripts.default_model.tape import log_uniform

#: Where a beat's P wave comes from. Without one, the beat is ventricular or the atria fibrillate.
NO_P, SINUS_P, ECTOPIC_P = range(3)
#: The shapes of a complex: the usual one, one with a block, and those of two ventricular foci.
USUAL, BLOCKED, FOCUS, OTHER_FOCUS = range(4)
_SHORTEST_S = 0.27


class Beat(NamedTuple):
    """`interval` is the seconds since the beat before. An F beat is part `USUAL`, part `shape`."""

    interval: float
    label: str
    shape: int = USUAL
    p_wave: int = SINUS_P
    fibrillating: bool = False


def _sinus_intervals(count: int, rng: np.random.Generator) -> np.ndarray:
    """They follow the breath, drift, and in some hearts follow exercise or rise briefly."""
    beats, usual = np.arange(count), log_uniform(rng, 0.52, 1.35)
    breath = log_uniform(rng, 0.005, 0.14 * usual) * np.sin(2 * np.pi * beats / rng.uniform(3.5, 9))
    knots = np.arange(0, count + 12, 12)
    drift = np.interp(beats, knots, rng.normal(0, log_uniform(rng, 0.005, 0.06), len(knots)))
    change = breath + drift + rng.normal(0, log_uniform(rng, 0.004, 0.03), count)
    if rng.random() < 0.35:
        turn = (beats - rng.uniform(0.1, 0.7) * count) / log_uniform(rng, 6, 60)
        change -= rng.uniform(0.2, 0.8) * (0.5 + 0.5 * np.tanh(turn * rng.choice([-1, 1])))
    if rng.random() < 0.25:  # arousals: within a few beats, but with the same P wave
        stages = [
            log_uniform(rng, 8, 100),
            rng.uniform(2, 5),
            log_uniform(rng, 3, 120),
            log_uniform(rng, 1, 15),
        ]
        knots = np.cumsum(np.resize(stages, count) * rng.lognormal(0, 0.3, count))
        rises = np.resize([0, -1, -rng.uniform(0.6, 1), 0], count) * rng.uniform(0.12, 0.4)
        change += np.interp(beats, knots, rises) * min(usual, 1) ** 2
    return np.maximum(usual * np.exp(change), 0.36 + 0.02 * change)


class _Heart:
    """One made-up patient's habits. Each method gives the beats of one event."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.atrial_share, self.atrial_sway = rng.uniform(0.48, 0.85), rng.uniform(0.01, 0.09)
        self.atrial_pause = rng.uniform(1, 1.3)
        # An atrial beat that comes before this share of the sinus interval is aberrant.
        self.refractory = rng.uniform(0.5, 0.72) * (rng.random() < 0.45)
        if self.refractory:
            self.atrial_share = self.refractory * rng.uniform(0.9, 1.15)
            self.atrial_sway = rng.uniform(0.04, 0.16)
        self.atrial_run_s = log_uniform(rng, 0.3, 0.7)
        self.atrial_run = log_uniform(rng, 2, 60 if self.atrial_run_s < 0.55 else 10)
        self.coupling, self.coupling_sway = rng.uniform(0.5, 0.92), rng.uniform(0.01, 0.08)
        self.run_share, self.run = log_uniform(rng, 0.33, 1.1), log_uniform(rng, 3, 40)
        self.other_focus, self.interpolates = rng.choice([0, 0.1, 0.5]), rng.random() < 0.2
        self.fibrillation_s = log_uniform(rng, 0.42, 1.1)
        self.fibrillation_sway, self.flutters = rng.uniform(0.1, 0.28), rng.random() < 0.3

    def _focus(self) -> int:
        return OTHER_FOCUS if self.rng.random() < self.other_focus else FOCUS

    def _length(self, usual: float, least: int) -> int:
        return max(round(usual * log_uniform(self.rng, 0.4, 2)), least)

    def atrial_beat(self, sinus: float) -> list[Beat]:
        share = min(self.atrial_share * self.rng.lognormal(0, self.atrial_sway), 0.87)
        shape = BLOCKED if share < self.refractory * self.rng.lognormal(0, 0.04) else USUAL
        pause = sinus * self.atrial_pause * self.rng.lognormal(0, 0.03)
        return [Beat(sinus * share, "S", shape, ECTOPIC_P), Beat(pause, "N")]

    def atrial_beats(self, sinus: float) -> list[Beat]:
        """It starts and stops at once, unlike a rise of the sinus rate."""
        level = min(self.atrial_run_s * self.rng.lognormal(0, 0.05), 0.72 * sinus)
        steps = self.rng.lognormal(0, 0.8 * self.atrial_sway, self._length(self.atrial_run, 2))
        steps[0] *= self.rng.uniform(1, 1.15)
        run = [Beat(level * step, "S", USUAL, ECTOPIC_P) for step in steps]
        if self.refractory and self.rng.random() < 0.4:  # a short interval after a long one
            run[0] = run[0]._replace(shape=BLOCKED)
        return [*run, Beat(sinus * self.rng.uniform(1, 1.4), "N")]

    def ventricular_beat(self, sinus: float) -> list[Beat]:
        share = min(self.coupling * self.rng.lognormal(0, self.coupling_sway), 0.97)
        early = Beat(sinus * share, "V", self._focus(), NO_P)
        if share > 0.9 and self.rng.random() < 0.4:
            early = Beat(sinus * 0.97, "F", early.shape)
        if self.interpolates and sinus > 0.68:
            return [
                early._replace(interval=0.5 * sinus),
                Beat(sinus * self.rng.uniform(0.5, 0.7), "N"),
            ]
        return [early, Beat(2 * sinus - early.interval, "N")]

    def ventricular_beats(self, sinus: float) -> list[Beat]:
        count = 2 if self.rng.random() < 0.3 else self._length(self.run, 3)
        steps = sinus * self.run_share * self.rng.lognormal(0, 0.7 * self.coupling_sway, count)
        steps[0] = sinus * max(self.coupling, min(self.run_share, 0.95))
        run = [Beat(step, "V", self._focus(), NO_P) for step in steps]
        return [*run, Beat(sinus * self.rng.uniform(0.9, 1.6), "N")]

    def pause(self, sinus: float) -> list[Beat]:
        """A beat is dropped, and the ventricles may escape."""
        late = sinus * self.rng.uniform(1.4, 2.2)
        escapes = self.rng.random() < 0.2
        return [Beat(late, "V", FOCUS, NO_P) if escapes else Beat(late, "N"), Beat(sinus, "N")]

    def block(self, sinus: float) -> list[Beat]:
        """A bundle branch fails for a while, and the sinus node keeps its time."""
        steps = self.rng.lognormal(0, 0.015, self._length(25, 4))
        return [Beat(sinus * step, "N", BLOCKED) for step in steps]

    def fibrillation(self, count: int, ventricular: float) -> list[Beat]:
        steps = self.rng.lognormal(np.log(self.fibrillation_s), self.fibrillation_sway, count)
        if self.flutters:  # for a stretch, every second wave is conducted
            first, length = self.rng.integers(count), int(count * self.rng.uniform(0.1, 0.7))
            steady = steps[first : first + length]
            steady[:] = self.rng.lognormal(np.log(self.rng.uniform(0.38, 0.5)), 0.02, len(steady))
        beats = [Beat(max(step, 0.31 + step / 20), "N", USUAL, NO_P, True) for step in steps]
        for i in np.flatnonzero(self.rng.random(count - 1) < ventricular):
            beats[i] = Beat(0.7 * self.fibrillation_s, "V", self._focus(), NO_P, True)
            beats[i + 1] = beats[i + 1]._replace(interval=1.25 * beats[i + 1].interval)
        return beats


def make_rhythm(count: int, rng: np.random.Generator) -> list[Beat]:
    """So many beats of one made-up patient."""
    heart, sinus = _Heart(rng), _sinus_intervals(count, rng)
    # Each event, the share of hearts that have it, and the range of its chance at each sinus beat.
    habits = [
        (heart.atrial_beat, 0.45, 0.01, 0.3),
        (heart.atrial_beats, 0.25, 0.003, 0.1),
        (heart.ventricular_beat, 0.5, 0.01, 0.3),
        (heart.ventricular_beats, 0.4, 0.004, 0.05),
        (heart.pause, 0.15, 0.005, 0.1),
        (heart.block, 0.1, 0.003, 0.02),
        (lambda _: heart.fibrillation(int(log_uniform(rng, 30, 200)), 0.02), 0.08, 0.003, 0.01),
    ]
    chances = [log_uniform(rng, *span) * (rng.random() < share) for _, share, *span in habits]
    if (kind := rng.random()) < 0.17:
        return heart.fibrillation(count, chances[2] / 2)
    if kind > 0.93:  # a tachycardia that may fill most of the recording
        chances[1], chances[-1] = 6 / count, 0
        heart.atrial_run, heart.atrial_run_s = count * rng.uniform(0.2, 0.6), rng.uniform(0.3, 0.52)
        heart.atrial_sway /= 3
    if kind < 0.24:  # a sick sinus node: slow, and so mostly overtaken by runs from the atria
        sinus *= rng.uniform(1.1, 2.1) / np.median(sinus)
        chances[1], heart.atrial_run = rng.uniform(0.2, 0.9), log_uniform(rng, 2, 12)
        heart.atrial_run_s = rng.uniform(0.45, 0.85)
    # Single early beats may come in a pattern, such as bigeminy.
    repeats, between = rng.choice([0, 0, 0.7, 0.95]), int(rng.choice([0, 0, 1, 2]))
    edges, beats = np.cumsum(chances), [Beat(0.5, "N")]
    while len(beats) < count:
        which = int(np.searchsorted(edges, rng.random()))
        if which == len(habits):
            beats.append(Beat(sinus[len(beats)], "N"))
            continue
        beats += habits[which][0](sinus[len(beats)])
        while which in (0, 2) and len(beats) + between < count and rng.random() < repeats:
            beats += [Beat(step, "N") for step in sinus[len(beats) : len(beats) + between]]
            beats += habits[which][0](sinus[len(beats)])
    return [beat._replace(interval=max(beat.interval, _SHORTEST_S)) for beat in beats[:count]]
