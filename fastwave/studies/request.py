"""What a user asks of a study."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fastwave._core.errors import InputError, check_choice, check_count
from fastwave.data.labels import ClassSet
from fastwave.data.reading import Reading
from fastwave.data.splits import GIVEN, Protocol
from fastwave.methods.registry import METHODS
from fastwave.methods.shared.base import Method


@dataclass(frozen=True, kw_only=True)
class Request:
    """What `fastwave run` was asked for. `options` are the method's settings that were given.

    `classes` is a class set, or the labels to keep.
    """

    data: Sequence[str] = ()
    test: Sequence[str] = ()
    reading: Reading = field(default_factory=Reading)
    method: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    protocol: Protocol | None = None
    classes: ClassSet | Sequence[str] | None = None
    train_size: float | None = None
    seed: int = 0
    repeats: int = 1
    refit: bool = False

    def __post_init__(self) -> None:
        if self.method is not None:
            check_choice(self.method, "--method", METHODS)
        check_count(self.seed, "--seed", 0, 2**31 - 1)
        check_count(self.repeats, "--repeats", 1, 10_000)
        size = self.train_size
        if size is not None and not (0 < size < 1 or (1 <= size < math.inf and size % 1 == 0)):
            raise InputError(f"--train-size is {size:g}. Give a share below 1, or a whole number.")
        if self.test and not self.leaves_split_open:
            raise InputError("--test fixes the split. Leave out --protocol and --train-size.")
        if self.test and not self.data:
            raise InputError("--test needs data to train on: fastwave run TRAIN --test TEST")

    @property
    def leaves_split_open(self) -> bool:
        """Whether a split that the data comes with may stand."""
        return self.train_size is None and (not self.protocol or self.protocol.name == GIVEN)

    def _foreign_options(self, method: str) -> list[str]:
        own = {one.name for one in dataclasses.fields(METHODS[method])}
        return [name for name in self.options if name not in own]

    def possible_methods(self, usual: Sequence[str]) -> list[str]:
        """The one that was named; else those `usual` ones that have all the given settings."""
        fitting = [name for name in usual if not self._foreign_options(name)]
        return [self.method] if self.method else fitting or list(usual[:1])

    def make_method(self, method: str) -> Method:
        for name in self._foreign_options(method):
            flag = "--" + name.replace("_", "-")
            raise InputError(
                f"{flag} is not a setting of the method {method}. Leave it out, or give the "
                "--method that has it."
            )
        return METHODS[method](**self.options)
