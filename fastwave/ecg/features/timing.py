"""When a beat comes, against the rhythm around it. All are logarithms of ratios of intervals."""

import numpy as np

from fastwave._jit.compiler import kernel
from fastwave.ecg.conditioning import running_median, running_percentile
from fastwave.ecg.rhythm import Intervals, window_mean
from fastwave.ecg.survey.irregular import Disorder

#: An interval that differs from the last by more than this starts a new run.
_JUMP = 0.17
#: An interval is early from this log ratio to the one before, and to the sinus rhythm's.
_EARLY = -0.12


def shifted(values: np.ndarray, lag: int) -> np.ndarray:
    """The value `lag` beats later; at an end, the last that there is."""
    out, kept = np.empty_like(values), max(len(values) - abs(lag), 0)
    if lag > 0:
        out[:kept], out[kept:] = values[lag:], values[-1]
    else:
        out[: len(out) - kept], out[len(out) - kept :] = values[0], values[:kept]
    return out


def _among(values: np.ndarray, mask: np.ndarray, radius: int) -> np.ndarray:
    """The running median of the values in `mask`, if there are any, at every beat."""
    at = np.flatnonzero(mask if mask.any() else ~mask)
    return np.interp(np.arange(len(values)), at, running_median(values[at], radius))


@kernel
def _follow_runs(steps: np.ndarray, jump: np.ndarray, age: np.ndarray) -> None:
    """The jump that opened each beat's run, and how many beats ago. The sinus never jumps."""
    opened, size = 0, 0.0
    for i in range(steps.size):
        if i and abs(steps[i] - steps[i - 1]) > _JUMP:
            opened, size = i, steps[i] - steps[i - 1]
        jump[i], age[i] = size, i - opened


def early_usual(timing: dict[str, np.ndarray], conducted: np.ndarray) -> np.ndarray:
    """From 0 to 1: how far each beat is early, and of the usual shape like the one before it."""
    early = np.maximum(timing["sinus"], timing["change"]) < _EARLY
    return early * conducted * shifted(conducted, -1)


def aberrancy_features(
    timing: dict[str, np.ndarray], conducted: np.ndarray, atrial: np.ndarray
) -> dict[str, np.ndarray]:
    """How a beat compares with the `atrial` ones, which are `early_usual`.

    An aberrant beat is among the earliest of many such beats, and has the same pause.
    """
    order, earlier = np.argsort(timing["rr"]), np.empty(len(conducted))
    earlier[order] = np.cumsum(conducted[order])
    pause = (atrial * timing["sinus_next"]).sum() / (atrial.sum() + 1)
    return {
        "atrial_nearby": np.log(window_mean(atrial, 150, 150) + 0.005),
        "usual_earlier": np.log((earlier - conducted + 1) / (len(earlier) + 1) + 0.003),
        "pause_excess": timing["sinus_next"] - pause,
    }


def timing_features(
    before: np.ndarray, conducted: np.ndarray, rhythm: Disorder
) -> dict[str, np.ndarray]:
    """`before` is NaN where an interval is not to be trusted; `conducted` is as in `Complexes`."""
    known = np.isfinite(before)
    steps = np.log(Intervals(before, before).filled().before)
    usual = conducted > 0.3
    between = known & usual & shifted(usual, -1)
    pairs = np.logaddexp(steps, shifted(steps, 1)) - np.log(2)
    change = steps - shifted(steps, -1)
    steady = between & (np.abs(change) < 0.08)
    near, wide = _among(steps, between, 4), _among(steps, between, 30)
    sinus = _among(steps, steady, 8)
    jitter = _among(np.abs(change), between, 12) + 0.015
    found = {f"rr{lag:+}": shifted(steps, lag) - near for lag in range(-3, 4)}
    found |= {
        "rr": steps,
        "known": known + 0.5 * shifted(known, 1),
        "change": change,
        "change_next": shifted(change, 1),
        "change_last": shifted(change, -1),
        "change_two": steps - shifted(steps, -2),
        "pair": pairs - near,
        "wide": steps - wide,
        "sinus": steps - sinus,
        "sinus_next": shifted(steps, 1) - sinus,
        "pairs": steps - running_median(pairs, 4),
        "recent": steps - shifted(window_mean(steps, 5, 0), -1),
        "coming": steps - shifted(window_mean(steps, 0, 5), 2),
        "jitter": np.log(jitter),
        "surprise": np.arcsinh((steps - near) / jitter),
        "surprise_sinus": np.arcsinh((steps - sinus) / jitter),
        "surprise_change": np.arcsinh(change / jitter),
        "surprise_next": np.arcsinh(shifted(change, 1) / jitter),
        "jumps": window_mean(np.abs(change) > _JUMP, 16, 16),
        "disorder": rhythm.change,
        "agreement": rhythm.agreement,
    }
    echoes = np.abs([shifted(steps, lag) - steps for lag in range(-6, 7) if lag]) < 0.05
    found["echoes"] = echoes.mean(axis=0)
    for lag in 2, 3:
        found[f"period{lag}"] = np.log(
            running_median(np.abs(steps - shifted(steps, lag)), 4) + 0.01
        )
    for percent, size in (15, 21), (85, 21), (85, 121):
        found[f"p{percent}_{size}"] = steps - running_percentile(steps, percent, size, "symmetric")
    for percent in 50, 90:
        found[f"p{percent}"] = steps - np.percentile(steps, percent)
    for name, order in ("onset", 1), ("offset", -1):
        jump, age = np.empty((2, len(steps)))
        _follow_runs(steps[::order].copy(), jump, age)
        found |= {name: jump[::order], f"{name}_age": np.log1p(age[::order].clip(0, 30))}
    return found
