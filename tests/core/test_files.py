import errno
from pathlib import Path

import pytest

from fastwave._core.errors import InputError
from fastwave._core.files import write_text


def on_windows(code):
    error = PermissionError(errno.EACCES, "Access is denied")
    error.winerror = code
    return error


@pytest.mark.parametrize(
    ("error", "remedy"),
    [
        (on_windows(5), "Close it"),
        (on_windows(32), "Close it"),
        (OSError(errno.EBUSY, "Device or resource busy"), "Close it"),
        (OSError(errno.ENOSPC, "No space left on device"), "make room"),
        (OSError(errno.EACCES, "Permission denied"), "--out"),
    ],
)
def test_a_failed_write_names_its_remedy_and_loses_nothing(tmp_path, monkeypatch, error, remedy):
    def refuse(*_):
        raise error

    path = tmp_path / "labels.csv"
    path.write_text("before")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match=remedy) as caught:
        write_text(path, "after")
    assert ("make room" in str(caught.value)) == (remedy == "make room")
    assert [one.read_text() for one in tmp_path.iterdir()] == ["before"]
