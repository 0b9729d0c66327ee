"""Running a paper's studies, and saving its tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fastwave._core.files import write_text
from fastwave._core.progress import Progress
from fastwave._core.text import Blocks, counted, markdown
from fastwave.ecg.labels import excused_errors
from fastwave.ecg.studies.papers import PAPERS
from fastwave.ecg.studies.preparation import prepare_beats
from fastwave.ecg.studies.protocols import PROTOCOLS
from fastwave.jobs.folder import Folder, fingerprint
from fastwave.jobs.pool import Pool
from fastwave.jobs.provenance import FORMAT_VERSION
from fastwave.studies.request import Request
from fastwave.studies.results import Results, gather
from fastwave.studies.runner import run_study


@dataclass(frozen=True)
class Reproduction:
    format_version: int
    paper: str
    studies: list[Results]


def paper_folder(paper: str, seed: int, repeats: int, out: Path) -> Folder:
    return Folder(out / paper, fingerprint(paper, seed, repeats), ("tables.md", "results.json"))


def reproduce(
    paper: str, seed: int, repeats: int, pool: Pool, folder: Folder, progress: Progress
) -> Blocks:
    studies = []

    def run(protocol: str, records: Sequence[str] | None = None, **fields: Any) -> Results:
        fields |= {"protocol": PROTOCOLS[protocol], "seed": seed, "repeats": repeats}
        study = prepare_beats(Request(data=["mitdb"], **fields), records, None, progress)
        outcomes, speed = run_study(study, pool, folder, progress, study.fingerprint)
        studies.append(gather(study, outcomes, speed, excused_errors(study.class_set)))
        return studies[-1]

    key = (
        f"{paper}: our figures in percent, as mean ± standard deviation over "
        f"{counted(repeats, 'seed')}, with the published ones in brackets."
    )
    blocks = [key, *PAPERS[paper](run)]
    folder.start_writing()
    write_text(folder.path / "tables.md", markdown(blocks))
    folder.finish(Reproduction(FORMAT_VERSION, paper, studies))
    return blocks
