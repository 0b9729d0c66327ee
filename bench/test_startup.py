"""How long a new process takes to import the package, and to print the help."""

import subprocess
import sys

import pytest

COMMANDS = {
    "import fastwave": ["-c", "import fastwave"],
    "fastwave --help": ["-m", "fastwave", "--help"],
    "Python alone": ["-c", "pass"],
}


@pytest.mark.parametrize("name", COMMANDS)
def test_startup(measure, name):
    command = [sys.executable, *COMMANDS[name]]
    finished = measure(
        "Starting a process", name, lambda: subprocess.run(command, capture_output=True)
    )
    assert finished.returncode == 0
