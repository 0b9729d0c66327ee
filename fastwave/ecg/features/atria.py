"""What a beat's P wave says of its origin, beyond how it compares with those nearby."""

import numpy as np

from fastwave.ecg.features.timing import shifted
from fastwave.ecg.survey.complexes import POINTS, RATE, Complexes, cosine, size

#: The usual T wave ends by the first of these seconds after its beat, and by the second before
#: the next usual one.
_T_END_S, _BEFORE_NEXT_S = 0.48, 0.24
#: The share of the beats, those after the longest intervals, that are taken for the sinus node's.
_SLOWEST = 0.15


def _covering(complexes: Complexes, intervals: np.ndarray) -> np.ndarray:
    """What the usual T wave of the beat before adds to each P wave. An early one rides on it."""
    points = np.arange(sum(POINTS))
    end_s = min(_T_END_S, np.quantile(intervals, 0.75) - _BEFORE_NEXT_S)
    t_wave = complexes.usual * ((POINTS[0] + end_s * RATE - points) / 4).clip(0, 1)
    t_wave = np.r_[t_wave, 0].astype(np.float32)
    # Row k is a window that comes k points after a usual beat.
    moved = t_wave[np.minimum(points[:, None] + points, len(points))]
    covers = complexes._replace(windows=moved).p_waves()
    return covers[np.minimum(np.rint(intervals * RATE).astype(np.int64), len(points) - 1)]


def atrial_features(
    complexes: Complexes,
    p_waves: np.ndarray,
    steps: np.ndarray,
    run_age: np.ndarray,
    twins: np.ndarray,
    atrial: np.ndarray,
) -> dict[str, np.ndarray]:
    """`steps` are the log intervals, and `run_age` counts the beats since a fast run began.

    `atrial` weighs the early beats of the usual shape.
    """
    after_usual = np.minimum(2 * shifted(complexes.conducted, -1), 1).astype(np.float32)
    waves = np.ascontiguousarray(p_waves) - after_usual[:, None] * _covering(
        complexes, np.exp(steps)
    )
    weights = (complexes.conducted + 1e-3) * (steps >= np.quantile(steps, 1 - _SLOWEST))
    sinus = (weights / weights.sum()).astype(np.float32) @ waves
    ectopic = (atrial / (atrial.sum() + 1)).astype(np.float32) @ waves
    # Means of three, since one P wave is often too noisy to compare.
    around = (shifted(waves, -1) + waves + shifted(waves, 1)) / 3
    before_run = around[np.maximum(np.arange(len(steps)) - np.maximum(run_age, 1) - 1, 0)]
    of_twins, scale = waves[twins].mean(axis=0), np.log(size(sinus) + 1e-3)
    return {
        "bare_p_size": np.log(size(waves) + 1e-3) - scale,
        "bare_p_match": cosine(waves, sinus),
        "bare_p_match_around": cosine(around, sinus),
        "bare_p_distance_around": np.log(size(around - sinus) + 1e-3) - scale,
        "bare_p_like_before_run": cosine(around, before_run),
        "twin_bare_p_size": np.log(size(of_twins) + 1e-3) - scale,
        "twin_bare_p_match": cosine(of_twins, sinus),
        "twin_bare_p_like_early": cosine(of_twins, ectopic) * min(atrial.sum() / 5, 1),
    }
