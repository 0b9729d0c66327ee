"""Running a study: every seed's searches, then every seed's training and testing."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastwave._core.progress import Progress, silent
from fastwave.formats.archive import Part
from fastwave.jobs.folder import Folder
from fastwave.jobs.pool import Pool
from fastwave.models.schema import MODEL
from fastwave.studies.study import Outcome, Study

#: Each seed's outcome, and for None, the refit's.
Outcomes = dict[int | None, Outcome]
_FOUND = {str: Any}
_OUTCOME = Part(
    "outcome",
    Outcome,
    {"predictions": {str: np.ndarray}, "details": {str: Any}, "model": (MODEL, None)},
    since=2,
)


@dataclass(frozen=True)
class Speed:
    """A search's evaluations, the seconds in which any part was searching, and their ratio."""

    evaluations: int
    seconds: float
    evaluations_per_second: float | None


def search_speed(parts: Iterable[dict[str, Any]]) -> Speed:
    evaluations, seconds, reached = 0, 0.0, 0.0
    for part in sorted(parts, key=lambda part: part["span"][0]):
        start, end = part["span"]
        evaluations += part["evaluations"]
        seconds += max(end - max(start, reached), 0)
        reached = max(reached, end)
    return Speed(evaluations, seconds, evaluations / seconds if seconds else None)


def run_study(
    study: Study, pool: Pool, folder: Folder, progress: Progress = silent, label: str = ""
) -> tuple[Outcomes, Speed]:
    """The outcomes, and the search's speed. `label` keeps studies apart that share a folder."""
    shared, parts = pool.share(study), study.method.parts()
    seeds: list[int | None] = [*study.seeds, *([None] if study.request.refit else [])]
    searches = {f"{label} {seed} {part}": (shared, seed, part) for seed in seeds for part in parts}
    found: dict[str, Any] = {}
    if searches:
        progress("Searching", 0, len(searches))
    for name, result in folder.resume(pool, Study.search, searches, _FOUND):
        found[name] = result
        rate = search_speed(list(found.values())[-100:]).evaluations_per_second or 0
        progress(f"Searching: {rate:,.0f} evaluations/s", len(found), len(searches))
    conclusions = {
        f"{label} {seed}": (shared, seed, [found[f"{label} {seed} {part}"] for part in parts])
        for seed in seeds
    }
    done: dict[str, Outcome] = {}
    progress("Training and testing", 0, len(seeds))
    for name, result in folder.resume(pool, Study.conclude, conclusions, _OUTCOME):
        done[name] = result
        progress("Training and testing", len(done), len(seeds))
    return {seed: done[f"{label} {seed}"] for seed in seeds}, search_speed(found.values())
