from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from fastwave.ecg.models.storage import read_model
from fastwave.ecg.review.saved import open_review
from fastwave.reports.review.api import Api
from fastwave.reports.review.server import listen, serving


@pytest.fixture(scope="session")
def stored_model():
    return Path(__file__).parents[2] / "fixtures/format-1/subband-pnn.npz"


@pytest.fixture
def served(request, tmp_path, patients, stored_model):
    """A review in `tmp_path`, served by this process. A parameter changes its recording."""
    recording = replace(patients[0], **getattr(request, "param", {}))
    with (
        open_review(Path("ecg"), recording, read_model(stored_model), tmp_path) as review,
        listen(0) as listener,
        serving(api := Api(review, []), listener) as addresses,
    ):
        assert listener.getsockname()[0] == "127.0.0.1"
        yield SimpleNamespace(state=review.state, api=api, addresses=addresses)
