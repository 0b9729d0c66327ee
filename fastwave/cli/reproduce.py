"""``fastwave reproduce``"""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from fastwave._core.errors import check_choice
from fastwave.cli import options


def reproduce(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PAPER",
            help="daamouche, melgani, chen-yu or nazarahari. Without any, all.",
        ),
    ] = None,
    seed: options.Seed = 0,
    repeats: options.Repeats = 3,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    jobs: options.Jobs = -1,
    scheduler: options.Scheduler = None,
) -> None:
    """Run the papers' experiments on MIT-BIH.

    Prints each table with the published figures beside ours, and writes PAPER/tables.md and
    PAPER/results.json.
    """
    from fastwave.cli.terminal import show, working
    from fastwave.ecg.studies import reproduction
    from fastwave.ecg.studies.papers import PAPERS
    from fastwave.jobs.pool import open_pool
    from fastwave.studies.request import Request

    Request(seed=seed, repeats=repeats)  # refuses bad values before any folder is made
    for paper in papers or ():
        check_choice(paper, "The paper", PAPERS)
    with contextlib.ExitStack() as stack:
        with working():
            pool = stack.enter_context(open_pool(jobs, scheduler))
        folders = {
            paper: reproduction.paper_folder(
                paper, seed, repeats, out or Path("fastwave-tables")
            ).claim(overwrite=overwrite, numbered=out is None)
            for paper in papers or PAPERS
        }
        for paper, folder in folders.items():
            with working() as progress:
                blocks = reproduction.reproduce(paper, seed, repeats, pool, folder, progress)
            show([*blocks, f"Wrote tables.md and results.json in {folder.path}\n"])
