"""``python -m fastwave`` is the ``fastwave`` command."""

from fastwave.cli import main

main()
