"""Running a study: every seed's searches, then every seed's training and testing."""

from collections.abc import Iterable
from typing import Any

from fastwave._core.progress import Progress, silent
from fastwave.jobs.folder import Folder
from fastwave.jobs.pool import Pool
from fastwave.studies.study import Study

#: What `Study.conclude` gave for each seed, and for None, the refit.
Outcomes = dict[int | None, dict[str, Any]]


def search_speed(parts: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """The evaluations of these parts, the seconds in which any was searching, and their ratio."""
    evaluations, seconds, reached = 0, 0.0, 0.0
    for part in sorted(parts, key=lambda part: part["span"][0]):
        start, end = part["span"]
        evaluations += part["evaluations"]
        seconds += max(end - max(start, reached), 0)
        reached = max(reached, end)
    rate = evaluations / seconds if seconds else None
    return {"evaluations": evaluations, "seconds": seconds, "evaluations_per_second": rate}


def run_study(
    study: Study, pool: Pool, folder: Folder, progress: Progress = silent, label: str = ""
) -> tuple[Outcomes, dict[str, Any]]:
    """The outcomes, and the search's speed. `label` keeps studies apart that share a folder."""
    shared, parts = pool.share(study), study.method.parts()
    seeds: list[int | None] = [*study.seeds, *([None] if study.request.refit else [])]
    searches = {f"{label} {seed} {part}": (shared, seed, part) for seed in seeds for part in parts}
    found: dict[str, Any] = {}
    if searches:
        progress("Searching", 0, len(searches))
    for name, result in folder.resume(pool, Study.search, searches):
        found[name] = result
        rate = search_speed(list(found.values())[-100:])["evaluations_per_second"] or 0
        progress(f"Searching: {rate:,.0f} evaluations/s", len(found), len(searches))
    conclusions = {
        f"{label} {seed}": (shared, seed, [found[f"{label} {seed} {part}"] for part in parts])
        for seed in seeds
    }
    done: dict[str, Any] = {}
    progress("Training and testing", 0, len(seeds))
    for name, result in folder.resume(pool, Study.conclude, conclusions):
        done[name] = result
        progress("Training and testing", len(done), len(seeds))
    return {seed: done[f"{label} {seed}"] for seed in seeds}, search_speed(found.values())
