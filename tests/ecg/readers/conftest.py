import itertools
import os

import pytest


@pytest.fixture
def write(tmp_path):
    clock = itertools.count(10**9)

    def write(content, name="a.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        # Two writes within one tick of the real clock would look alike to the readers' caches.
        os.utime(tmp_path / name, (next(clock),) * 2)
        return tmp_path / name

    return write
