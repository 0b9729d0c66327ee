"""What a beat looks like: by itself, beside the usual beat, and beside its neighbours."""

import numpy as np

from fastwave.ecg.conditioning import running_median
from fastwave.ecg.detection.qrs import qrs_bounds
from fastwave.ecg.features.timing import shifted
from fastwave.ecg.rhythm import window_mean
from fastwave.ecg.survey.complexes import (
    POINTS,
    QRS,
    RATE,
    T_WAVE,
    TINY,
    WIDE,
    correlation,
    detrended,
    size,
    unit,
    width,
)
from fastwave.ecg.survey.survey import Part

#: Beats to each side that make the local usual beat.
_LOCAL = 24
#: The start of a complex, which a beat from above the ventricles shares even if it is aberrant.
_START = slice(38, 48)
#: A beat has so many twins, among at most so many candidates.
_TWINS, _CANDIDATES = 8, 1000
#: The bounds of the stretches of a window whose means are features: short ones in the complex.
_EDGES = np.array([26, 34, 39, 43, 46, 49, 52, 55, 59, 64, 72, 82, 94])


def _unlike(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.log(1.003 - correlation(rows, others))


def _local_mean(rows: np.ndarray, weights: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    """The weighted mean of the rows nearby, without the beat's own."""
    count = np.minimum(np.arange(len(rows)), _LOCAL)
    count = count + count[::-1] + 1
    weighted = np.column_stack([rows * weights[:, None], weights])
    sums = window_mean(weighted, _LOCAL, _LOCAL) * count[:, None] - weighted
    return ((sums[:, :-1] + 0.5 * fallback) / (sums[:, -1:] + 0.5)).astype(np.float32)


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


def _p_wave_features(part: Part, early: np.ndarray) -> dict[str, np.ndarray]:
    waves = part.complexes.p_waves()
    weights = part.complexes.conducted * np.exp(12 * np.minimum(early + 0.03, 0)) + 1e-6
    whole = (weights / weights.sum()).astype(np.float32) @ waves
    local = _local_mean(waves, weights, whole)
    distance, match = np.log(size(waves - local) + 1e-3), correlation(waves, local)
    return {
        "p_match": match,
        "p_match_whole": correlation(waves, whole),
        "p_match_nearby": running_median(match, 12),
        "p_match_last": shifted(match, -1),
        "p_match_next": shifted(match, 1),
        "p_like_last": correlation(waves, shifted(waves, -1)),
        "p_like_next": correlation(waves, shifted(waves, 1)),
        "p_local_whole": correlation(local, whole),
        "p_gain": np.arcsinh((waves * local).mean(axis=1) / (size(local) + 1e-3) ** 2),
        "p_size": np.log(size(waves) + 1e-3),
        "p_usual_size": np.log(size(local) + 1e-3),
        "p_distance": distance - running_median(distance, 12),
        "p_distance_size": distance - np.log(size(local) + 1e-3),
    }


def _twin_features(part: Part, known: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Of each beat's nearest neighbours in size, shape and T wave, whose mean has little noise."""
    rows = part.complexes.departures()
    picked = np.arange(len(rows))[:: len(rows) // _CANDIDATES + 1]
    others = rows[picked]
    distance = (others * others).sum(axis=1) - 2 * rows @ others.T
    count = min(_TWINS, len(picked) // 8 + 1)
    twins = picked[np.argpartition(distance, count - 1, axis=1)[:, :count]]
    mean = rows[twins].mean(axis=1)
    apart, spread = np.log(size(mean) + 1e-3), np.log(size(rows - mean) + 1e-3)
    found = {"twin_distance": apart - np.median(apart), "twin_contrast": apart - spread}
    for name in (
        "rr+0",
        "pair",
        "change_next",
        "p_match",
        "local_height",
        "local_width",
        "slope_excess",
    ):
        found[f"twin_{name}"] = known[name][twins].mean(axis=1)
    return found


def shape_features(part: Part, timing: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    windows, usual, _, exemplars, alike, conducted = part.complexes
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
    found |= _p_wave_features(part, timing["sinus"])
    found["novelty"] = np.log(part.novelty + 1e-3)
    found["noise"] = running_median(found["novelty"], 3)
    found["noise_wide"] = running_median(found["novelty"], 12)

    # A focus fires again and again, so that what holds for its beats on average is telling.
    shared = ["rr+0", "change_next", "pair", "p_match_whole", "width_ratio", "qrs_excess"]
    shared += ["p_size", "whole_distance_excess", "duration_ratio"]
    columns = np.column_stack([(found | timing)[name] for name in shared]).astype(np.float32)
    support = alike.sum(axis=1) + 0.05
    means = (alike @ columns[exemplars] + 0.05 * columns) / support[:, None]
    found |= {f"alike_{name}": column for name, column in zip(shared, means.T, strict=True)}
    waves = unit(part.complexes.p_waves())
    found["alike_p_agreement"] = size(alike @ waves[exemplars]) * 4.7 / (support + 1)
    found["support"] = np.log(support / len(exemplars) + 0.003)
    found["beats"] = np.full(len(windows), np.log(len(exemplars)))
    return found | _twin_features(part, found | timing)
