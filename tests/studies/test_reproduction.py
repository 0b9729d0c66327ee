import dataclasses

import pytest

from fastwave.ecg.studies import reproduction
from fastwave.ecg.studies.papers import PAPERS
from fastwave.ecg.studies.preparation import prepare_beats
from fastwave.ecg.studies.protocols import PROTOCOLS

SWARM = {"particles": 2, "iterations": 0}
SHORT = {
    "wavelet-pso": SWARM | {"C": [10], "gamma": [0.2]},
    "pso-svm": SWARM | {"folds": 2, "search_beats": 60},
    "subband-pnn": {},
    "multi-wavelet": SWARM | {"hidden": 4},
}
PUBLISHED = {
    "daamouche": ["(88.84)", "(19.18)", "(0.81)", "(98.26)", "all bands"],
    "melgani": ["(91.44)", "PCA-kNN"],
    "chen-yu": ["(99.65)", "F7"],
    "nazarahari": ["dtw", "Daubechies"],
}


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.long
def test_tables_hold_the_published_figures_beside_ours(
    cli, recordings, tmp_path, monkeypatch, paper
):
    def shortened(request, records, lead, progress):
        options = request.options | SHORT[request.method]
        changes = {"protocol": PROTOCOLS["random"], "train_size": 100, "options": options}
        return prepare_beats(dataclasses.replace(request, data=[str(recordings)], **changes))

    monkeypatch.setattr(reproduction, "prepare_beats", shortened)
    printed = cli(
        "reproduce", paper, "--repeats", 2 if paper == "chen-yu" else 1, "--out", tmp_path
    ).stdout
    saved = (tmp_path / paper / "tables.md").read_text("utf-8")
    assert all(text in printed and text in saved for text in PUBLISHED[paper])
    assert sorted(path.name for path in (tmp_path / paper).iterdir()) == [
        "results.json",
        "tables.md",
    ]
