"""From an answer to everything that the page needs for the next question, and scrolling."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fastwave as fw
from fastwave.ecg.labels import AAMI
from fastwave.ecg.models.storage import read_model
from fastwave.ecg.review.saved import open_review
from fastwave.reports.review.api import Api, make_app

MODEL = Path(__file__).parent.parent / "tests/fixtures/format-1/subband-pnn.npz"
ANSWERS = 24


@pytest.fixture(scope="module", params=[1, 48], ids=["30 minutes", "24 hours"])
def page(request, data, tmp_path_factory):
    """Both leads of mitdb/208, repeated, after two dozen answers that name every class."""
    untimed = request.config.getoption("benchmark_disable")
    copies = min(request.param, 2) if untimed else request.param
    one = fw.read_recording(data / "mitdb/208")
    starts = len(one.signal) * np.arange(copies)[:, None]
    signal, labels = np.tile(one.signals.T, copies).T, np.tile(one.labels, copies)
    recording = replace(one.with_signals(signal), peaks=(starts + one.peaks).ravel(), labels=labels)
    folder = tmp_path_factory.mktemp("review")
    with open_review(Path(), recording, read_model(MODEL), folder, existing_beats=True) as review:
        state = review.state
        truth = dict(zip(recording.peaks.tolist(), map(AAMI.get, labels), strict=True))
        for label in "FQ":
            review.apply(recording.peaks[labels == label][:1], label)
        while len(state.edits) < ANSWERS:
            sample = state.peaks[[state.ask()]]
            review.apply(sample, truth[sample.item()])
        yield make_app(Api(review, [])).test_client(), truth, len(signal)


def name(benchmark, work, size):
    benchmark.group = f"{work}, {size / 360 / 3600:.1f} h"
    benchmark.extra_info.update(name="fastwave", units=1)


def around(client, sample, size):
    """The page holds three screens of ten seconds."""
    return client.get(f"/api/trace?start={max(sample - 5400, 0)}&end={min(sample + 5400, size)}")


@pytest.mark.parametrize("kind", ["answer", "remove"])
def test_answer(benchmark, page, kind):
    client, truth, size = page

    def answer():
        progress = client.get("/api/progress").json
        sample = progress["question"]
        body = {"revision": progress["revision"], "sample": sample}
        body["answer"] = truth[sample] if kind == "answer" else kind
        asked = client.post("/api/answer", json=body).json["question"]
        return around(client, asked, size), client.get(f"/api/beat?sample={asked}")

    name(benchmark, f"Review, from {'an answer' if kind == 'answer' else 'a removal'} on", size)
    trace, beat = benchmark.pedantic(answer, rounds=5)
    assert beat.json["beat"]["sample"] in trace.json["peaks"]


def test_scroll(benchmark, page):
    client, _, size = page
    places = itertools.count(size // 2, 3600)
    name(benchmark, "Review, the ECG for a scroll", size)
    assert benchmark.pedantic(lambda: around(client, next(places), size), rounds=20).json["peaks"]
