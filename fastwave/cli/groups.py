"""Flags in groups: a dataclass in the code, and a section in the help."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand


def grouped(command: Callable[..., None]) -> tuple[Callable[..., None], type[TyperCommand]]:
    """For Typer: a function that takes each dataclass argument's fields, and its help's class.

    A dataclass's docstring is the title of its section.
    """
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        n: one.annotation for n, one in own.items() if dataclasses.is_dataclass(one.annotation)
    }
    flat = [one for name, one in own.items() if name not in groups]
    titles: dict[str, str] = {}
    for group in groups.values():
        fields = inspect.signature(group).parameters
        flat += [one.replace(kind=one.KEYWORD_ONLY) for one in fields.values()]
        titles |= dict.fromkeys(fields, group.__doc__.rstrip("."))

    @functools.wraps(command)
    def call(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(
                **{one.name: given.pop(one.name) for one in dataclasses.fields(group)}
            )
        command(**given)

    class Sections(TyperCommand):
        def format_options(self, ctx: Any, formatter: Any) -> None:
            sections: dict[str, list[tuple[str, str]]] = {}
            for one in self.get_params(ctx):
                if record := one.get_help_record(ctx):
                    other = f"{one.param_type_name.capitalize()}s"
                    sections.setdefault(titles.get(str(one.name), other), []).append(record)
            for title, records in sections.items():
                with formatter.section(title):
                    formatter.write_dl(records)

    call.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    call.__annotations__ = {one.name: one.annotation for one in flat}
    return call, Sections
