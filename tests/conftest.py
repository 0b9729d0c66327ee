import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real data. Tests that need it skip without it, except in CI."""
    folder = os.environ.get("FASTWAVE_DATA")
    if folder and Path(folder, "mitdb").is_dir():
        return Path(folder).resolve()
    reason = "needs real data: set FASTWAVE_DATA to the folder that holds mitdb/"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
