"""report.html: one page that needs no other file and runs no script."""

from collections.abc import Mapping, Sequence
from importlib import resources

import fastwave
from fastwave._core.text import Table
from fastwave.reports.drawing import Chart


def page(title: str, blocks: Sequence[Table | Chart | str], terms: Mapping[str, str]) -> str:
    """`terms` are explained at the end."""
    import jinja2

    source = resources.files("fastwave.reports").joinpath("page.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    return template.render(title=title, blocks=blocks, terms=terms, version=fastwave.__version__)
