"""What a user asks of a study."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fastwave._core.errors import InputError, check_choice, check_count
from fastwave.methods.registry import METHODS
from fastwave.methods.shared.base import Method
from fastwave.studies.protocols import GIVEN, PROTOCOLS


@dataclass(frozen=True, kw_only=True)
class Request:
    """What `fastwave run` was asked for. `options` are the method's settings that were given."""

    data: Sequence[str] = ()
    test: Sequence[str] = ()
    method: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    protocol: str | None = None
    classes: str | None = None
    records: Sequence[str] | None = None
    train_size: float | None = None
    lead: str | None = None
    fs: float | None = None
    label_column: str | None = None
    seed: int = 0
    repeats: int = 1
    refit: bool = False

    def __post_init__(self) -> None:
        if self.method is not None:
            check_choice(self.method, "--method", METHODS)
        if self.protocol is not None:
            check_choice(self.protocol, "--protocol", PROTOCOLS)
        check_count(self.seed, "--seed", 0, 2**31 - 1)
        check_count(self.repeats, "--repeats", 1, 10_000)
        size = self.train_size
        if size is not None and not (0 < size < 1 or (1 <= size < math.inf and size % 1 == 0)):
            raise InputError(f"--train-size is {size:g}. Give a share below 1, or a whole number.")
        if self.test and (size is not None or self.protocol not in (None, GIVEN) or self.records):
            raise InputError(
                "--test fixes the split. Leave out --protocol, --train-size and --records."
            )
        if self.test and not self.data:
            raise InputError("--test needs data to train on: fastwave run TRAIN --test TEST")

    def foreign_options(self, method: str) -> list[str]:
        own = {one.name for one in dataclasses.fields(METHODS[method])}
        return [name for name in self.options if name not in own]

    def make_method(self, method: str) -> Method:
        for name in self.foreign_options(method):
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} is not a setting of the method {method}. Leave it out.")
        return METHODS[method](**self.options)
