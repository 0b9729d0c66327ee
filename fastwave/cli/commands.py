"""The commands. Each imports its work when called, so that help is instant."""

from typing import Annotated

import typer

import fastwave
from fastwave.cli.features import features
from fastwave.cli.groups import grouped
from fastwave.cli.predict import predict
from fastwave.cli.reproduce import reproduce
from fastwave.cli.review import review
from fastwave.cli.run import run

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in run, predict, review, features, reproduce:
    flat, sections = grouped(command)
    app.command(cls=sections)(flat)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fastwave {fastwave.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Wavelets for machine learning on signals. Not a medical device."""
