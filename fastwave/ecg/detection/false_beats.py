"""The detector's third stage: a second look at T waves and at noisy stretches."""

import numpy as np

from fastwave.ecg.conditioning import running_median
from fastwave.ecg.detection.sequence import best_sequence, swing
from fastwave.ecg.detection.shapes import measure_shapes, sample_around
from fastwave.ecg.gaps import widened

#: A T wave comes within this many seconds of its beat, and is at most this share as sharp.
_T_LAG_S, _T_SHARPNESS = 0.45, 0.7
#: An early ventricular beat is as blunt, but has a T wave of its own, above this share of it.
_OWN_T_WAVE = 0.22
#: Where its neighbours have their T waves, they swing at least this share as far.
_ECHO = 0.6

#: A beat's surroundings are so many points, this many seconds apart.
_AROUND, _AROUND_S = 16, 0.04
#: Noise is how much the surroundings of like beats differ, in heights of a beat. Below the first
#: level nothing is in doubt; from the second, only shape and rhythm speak for a beat.
_CLEAN, _NOISY = 0.11, 0.18
#: A beat with the first match is the usual one. The second match, or this flank, scores zero.
_USUAL, _EVEN_MATCH, _EVEN_FLANK = 0.85, 0.75, -0.5
#: A candidate that was passed over gets another chance from this share of the beats' height,
#: and counts from this match.
_RIVAL, _CERTAIN = 0.6, 0.9
#: The weight of rhythm beside shape.
_STEADINESS = 1.5
#: Beats to each side of a noisy one that supply the usual shape and rhythm.
_CONTEXT = 10


def without_t_waves(
    signal: np.ndarray, fs: float, candidates: np.ndarray, chosen: np.ndarray
) -> np.ndarray:
    """The `chosen` candidates that are not tall T waves."""
    beats = candidates.take(chosen)
    swings = swing(beats)
    sharpness = beats["height"] / swings
    blunt = (np.diff(beats["time"]) < _T_LAG_S) & (sharpness[1:] < _T_SHARPNESS * sharpness[:-1])
    at = np.flatnonzero(blunt) + 1
    tips = np.where(beats["crest"] > beats["trough"], beats["crest_time"], beats["trough_time"])[at]
    after = np.ptp(sample_around(signal, fs, tips + 0.24, 8, 0.025), axis=1)
    is_wave = after < _OWN_T_WAVE * swings[at]
    # The beats to each side have the same wave at the same lag, whether it was chosen or not.
    times, sharp = beats["time"], np.delete(np.arange(len(beats)), at)
    wave = np.ptp(sample_around(signal, fs, tips, 10, 0.02), axis=1)
    for step in -2, 0:
        other = sharp[(np.searchsorted(sharp, at) + step).clip(0, len(sharp) - 1)]
        places = tips - times[at - 1] + times[other]
        echo = np.ptp(sample_around(signal, fs, places, 10, 0.02), axis=1)
        is_wave &= (echo > _ECHO * wave) | (places > len(signal) / fs - 0.1)
    return np.delete(chosen, at[is_wave])


def noise_around(signal: np.ndarray, fs: float, times: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """How much each beat's surroundings differ from the most similar ones close by, in `sizes`."""
    around = sample_around(signal, fs, times, _AROUND, _AROUND_S) / sizes[:, None]
    around[:, _AROUND // 2 - 1 : _AROUND // 2 + 1] = 0
    least = np.full(len(times), np.inf)
    for lag in 1, 2:
        change = around[lag:] - around[:-lag]
        squares = np.einsum("ij,ij->i", change, change) / _AROUND
        least[lag:] = np.minimum(least[lag:], squares)
        least[:-lag] = np.minimum(least[:-lag], squares)
    return running_median(np.sqrt(least), 3)


def sifted(signal: np.ndarray, fs: float, candidates: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Choose again where it is noisy, by likeness to the usual complex and by rhythm."""
    if len(chosen) < 5:
        return chosen
    beats = candidates.take(chosen)
    noisy = noise_around(signal, fs, beats["time"], running_median(swing(beats), 4)) > 0.8 * _CLEAN
    if not noisy.any():  # so that clean stretches cost little
        return chosen
    doubted = widened(noisy, _CONTEXT)
    place = np.searchsorted(chosen, np.arange(len(candidates))).clip(max=len(chosen) - 1)
    heights, was_beat = candidates["height"], chosen[place] == np.arange(len(candidates))
    tall = heights > _RIVAL * running_median(heights[chosen], 4)[place]
    pool = np.flatnonzero(doubted[place] & (was_beat | tall))
    scores, clean = _scores(signal, fs, candidates.take(pool), was_beat[pool])
    times = candidates["time"][pool]
    kept = np.flatnonzero(scores > 0)
    for _ in range(2):
        if len(kept) < 3:
            return chosen
        # Pairs of intervals, because an early beat and its pause add up to two usual ones.
        usual = running_median((times[kept[2:]] - times[kept[:-2]]) / 2, 8)
        kept = best_sequence(times, scores, np.interp(times, times[kept[1:-1]], usual), _STEADINESS)
    return np.union1d(np.r_[chosen[~doubted], pool[clean & was_beat[pool]]], pool[kept])


def _scores(
    signal: np.ndarray, fs: float, pool: np.ndarray, was_beat: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The evidence that each is a beat, and which lie in a clean stretch after all."""
    times = pool["time"].copy()
    shapes = measure_shapes(signal, fs, times, was_beat * pool["height"] / swing(pool))
    usual = np.flatnonzero(shapes.match >= min(_USUAL, np.sort(shapes.match)[-3]))
    noise = noise_around(signal, fs, shapes.times[usual], shapes.height[usual])
    noise = np.interp(times, times[usual], noise)
    clean = noise < _CLEAN
    scores = (
        np.maximum(
            10 * (shapes.match - _EVEN_MATCH),
            np.clip(3 * (shapes.flank - _EVEN_FLANK), -2, 0.8),
        )
        + 0.3 * (np.log(pool["height"] / pool["background"]) - 1.2)
        + 3 * np.log(_NOISY / np.clip(noise, 0.01, _NOISY))
    )
    scores[~was_beat & (clean | (shapes.match < _CERTAIN))] = -9
    return scores, clean
