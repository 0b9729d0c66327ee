"""What a beat looks like: by itself, beside the usual beat, and beside its neighbours.

Stored models count on the order and the meaning of these features.
"""

import numpy as np

from fastwave._jit.compiler import kernel
from fastwave.ecg.conditioning import running_median
from fastwave.ecg.detection.qrs import qrs_bounds
from fastwave.ecg.features.timing import shifted
from fastwave.ecg.survey.complexes import (
    POINTS,
    QRS,
    RATE,
    T_WAVE,
    TINY,
    WIDE,
    Complexes,
    cosine,
    detrended,
    size,
    unit,
    width,
)

#: Beats to each side that make the local usual beat.
_LOCAL = 24
#: The start of a complex, which a beat from above the ventricles shares even if it is aberrant.
_START = slice(38, 48)
#: The bounds of the stretches of a window whose means are features: short ones in the complex.
_EDGES = np.array([26, 34, 39, 43, 46, 49, 52, 55, 59, 64, 72, 82, 94])


def _unlike(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.log(1.003 - cosine(*(x - x.mean(axis=-1, keepdims=True) for x in (rows, others))))


@kernel
def _slide_means(
    columns: np.ndarray, weights: np.ndarray, fallback: np.ndarray, out: np.ndarray
) -> None:
    points, beats = columns.shape
    sums, total = 0.5 * fallback, 0.5
    for entering in range(beats + _LOCAL):
        beat, leaving = entering - _LOCAL, entering - 2 * _LOCAL - 1
        for row, sign in (entering, 1.0), (leaving, -1.0):
            if 0 <= row < beats:
                weight = sign * weights[row]
                total += weight
                for i in range(points):
                    sums[i] += weight * columns[i, row]
        if beat >= 0:
            own, share = weights[beat], 1 / (total - weights[beat])
            for i in range(points):
                out[i, beat] = (sums[i] - own * columns[i, beat]) * share


def _local_mean(rows: np.ndarray, weights: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    """The weighted mean of the rows nearby, without the beat's own and with half a `fallback`."""
    columns = np.ascontiguousarray(rows.T, np.float32)
    out = np.empty_like(columns)
    _slide_means(columns, weights.astype(np.float64), fallback.astype(np.float64), out)
    return out.T if rows.strides[0] < rows.strides[1] else np.ascontiguousarray(out.T)


def _own(windows: np.ndarray) -> dict[str, np.ndarray]:
    """What needs no other beat."""
    qrs, slopes = windows[:, WIDE], np.diff(windows[:, WIDE])
    height = np.ptp(qrs, axis=1) + 1e-3
    rise, fall = np.maximum(slopes.max(axis=1), 1e-3), np.maximum(-slopes.min(axis=1), 1e-3)
    area = qrs.sum(axis=1) / (np.abs(qrs).sum(axis=1) + TINY)
    peaks = np.arange(len(windows)) * windows.shape[1] + POINTS[0]
    bounds = qrs_bounds(windows.ravel(), RATE, peaks) - peaks[:, None]
    power, offsets = slopes * slopes + TINY, np.arange(slopes.shape[1]) - 15.5
    return {
        "height": np.log(height),
        "width": np.log(width(windows)),
        "smoothness": np.log(size(slopes) / size(np.diff(slopes))),
        "bulk": np.log(size(qrs) / height + 1e-3),
        "steepest": np.log(np.maximum(rise, fall) / height),
        "gentlest": np.log(np.minimum(rise, fall) / height),
        "area": area,
        "lead_in": -bounds[:, 0] / 10,
        "duration": np.diff(bounds)[:, 0] / 10,
        "slope_centre": (power * offsets).sum(axis=1) / power.sum(axis=1),
        "slope_spread": 0.5 * np.log((power * offsets**2).sum(axis=1) / power.sum(axis=1)),
        "t_size": np.log(size(windows[:, T_WAVE]) / height + 0.01),
        "t_concord": np.arcsinh(10 * area * windows[:, T_WAVE].mean(axis=1) / height),
    }


def _p_wave_features(
    waves: np.ndarray, conducted: np.ndarray, early: np.ndarray
) -> dict[str, np.ndarray]:
    weights = conducted * np.exp(12 * np.minimum(early + 0.03, 0)) + 1e-6
    overall = (weights / weights.sum()).astype(np.float32) @ waves
    local = _local_mean(waves, weights, overall)
    distance, match = np.log(size(waves - local) + 1e-3), cosine(waves, local)
    return {
        "p_match": match,
        "p_match_whole": cosine(waves, overall),
        "p_match_nearby": running_median(match, 12),
        "p_match_last": shifted(match, -1),
        "p_match_next": shifted(match, 1),
        "p_like_last": cosine(waves, shifted(waves, -1)),
        "p_like_next": cosine(waves, shifted(waves, 1)),
        "p_local_whole": cosine(local, overall),
        "p_gain": np.arcsinh((waves * local).mean(axis=1) / (size(local) + 1e-3) ** 2),
        "p_size": np.log(size(waves) + 1e-3),
        "p_usual_size": np.log(size(local) + 1e-3),
        "p_distance": distance - running_median(distance, 12),
        "p_distance_size": distance - np.log(size(local) + 1e-3),
    }


def shape_features(
    complexes: Complexes, p_waves: np.ndarray, novelty: np.ndarray, early: np.ndarray
) -> dict[str, np.ndarray]:
    """Of one lead. `early` is each interval's log ratio to the sinus rhythm's."""
    windows, usual, conducted = complexes.windows, complexes.usual, complexes.conducted
    local = _local_mean(windows, conducted, usual)
    found, usuals = _own(windows), _own(usual[None])
    found |= {f"{name}_ratio": found[name] - value for name, value in usuals.items()}
    for name in "width", "duration", "area":
        found[f"usual_{name}"] = np.repeat(usuals[name], len(windows))
    del found["height_ratio"]

    deviation = windows - local
    against = {
        "qrs": _unlike(windows[:, QRS], local[:, QRS]),
        "slope": _unlike(np.diff(windows[:, WIDE]), np.diff(local[:, WIDE])),
        "t": _unlike(windows[:, T_WAVE], local[:, T_WAVE]),
        "qrs_distance": np.log(size(deviation[:, WIDE]) + 1e-3),
        "t_distance": np.log(size(deviation[:, T_WAVE]) + 1e-3),
    }
    typical = np.flatnonzero(conducted >= np.quantile(conducted, 0.6))
    for name, values in against.items():
        level = np.interp(np.arange(len(values)), typical, running_median(values[typical], 8))
        found |= {name: values, f"{name}_excess": values - level}
    for name, values in (
        ("whole", _unlike(windows[:, WIDE], usual[WIDE])),
        ("whole_distance", np.log(size((windows - usual)[:, WIDE]) + 1e-3)),
        ("whole_t_distance", np.log(size((windows - usual)[:, T_WAVE]) + 1e-3)),
    ):
        found |= {name: values, f"{name}_excess": values - np.median(values[typical])}
    start = np.log(size(detrended(deviation[:, _START])) + 1e-3)
    found["start_excess"] = start - running_median(start, 12)
    found["local_height"] = found["height"] - np.log(np.ptp(local[:, WIDE], axis=1) + 1e-3)
    found["local_width"] = found["width"] - np.log(width(local))
    means = np.add.reduceat(deviation[:, : _EDGES[-1]], _EDGES[:-1], axis=1) / np.diff(_EDGES)
    found |= {f"deviation{i}": np.arcsinh(10 * column) for i, column in enumerate(means.T)}

    shapes = unit(windows[:, WIDE])
    for lag in -1, 1:
        found[f"like{lag:+}"] = np.log(1.003 - (shapes * shifted(shapes, lag)).sum(axis=1))
        found |= {f"{one}{lag:+}": shifted(found[one], lag) for one in ("qrs", "local_width")}
    found |= _p_wave_features(p_waves, conducted, early)
    found["novelty"] = np.log(novelty + 1e-3)
    found["noise"] = running_median(found["novelty"], 3)
    found["noise_wide"] = running_median(found["novelty"], 12)
    return found
