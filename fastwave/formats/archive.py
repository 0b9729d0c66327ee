"""Nested values in one ``.npz`` file, without pickle: the container of models and checkpoints.

The member "manifest" is UTF-8 JSON. In its "content", a JSON object stands for an array in another
member, for a dict, or for a `Part`. What may stand where is said by a kind:

- ``bool``, ``int``, ``float``, ``str``, ``None`` or ``np.ndarray``;
- ``[kind]`` for a sequence, which is read as a tuple, and ``{str: kind}`` for a dict;
- a `Part`; a tuple of kinds for any one of them; ``Any`` for any but a part.
"""

import hashlib
import json
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave._core.files import atomic
from fastwave.formats.npy import read_array

#: The newest version that is read. A file states the oldest one that has all of its parts.
FORMAT_VERSION = 3
_Read = Callable[[str], np.ndarray]
_PLAIN = (bool, int, float, str, None, np.ndarray, [Any], {str: Any})


@dataclass(frozen=True, eq=False)
class Part:
    """How a class is stored. `name` and the keys of `fields` are the format, and never change.

    `attributes` gives the class's own name for a field, where that differs. `since` is the first
    version that has this part. `added` gives each later field's first version and its default;
    such a field is stored only where it differs from that.
    """

    name: str
    cls: type
    fields: Mapping[str, Any]
    attributes: Mapping[str, str] = field(default_factory=dict)
    added: Mapping[str, tuple[int, Any]] = field(default_factory=dict)
    since: int = 1

    def attribute(self, stored: str) -> str:
        return self.attributes.get(stored, stored)


def _choices(kind: Any) -> tuple:
    if isinstance(kind, tuple):
        return tuple(one for inner in kind for one in _choices(inner))
    return _PLAIN if kind is Any else (kind,)


def _inner(kind: Any, container: type) -> Any:
    """The kind of the items of that container."""
    for one in _choices(kind):
        if isinstance(one, container):
            return one[str if container is dict else 0]  # type: ignore[index]
    raise ValueError(f"a {container.__name__} stands where none belongs")


class _Encoder:
    """Turns values to JSON, and collects the arrays that this names."""

    def __init__(self) -> None:
        self.arrays: dict[str, Any] = {}
        self.version = 1

    def __call__(self, value: Any, kind: Any) -> Any:
        for part in _choices(kind):
            if isinstance(part, Part) and type(value) is part.cls:
                return self._part(value, part)
        if isinstance(value, np.ndarray):
            name = f"array_{len(self.arrays)}"
            self.arrays[name] = value
            return {"array": name}
        if isinstance(value, dict):
            return {"dict": {key: self(item, _inner(kind, dict)) for key, item in value.items()}}
        if isinstance(value, list | tuple):
            return [self(item, _inner(kind, list)) for item in value]
        return value.item() if isinstance(value, np.generic) else value

    def _part(self, value: Any, part: Part) -> dict[str, Any]:
        fields = {}
        for name, kind in part.fields.items():
            item = getattr(value, part.attribute(name))
            since, default = part.added.get(name, (part.since, None))
            if name not in part.added or not np.array_equal(item, default):
                fields[name] = self(item, kind)
                self.version = max(self.version, since)
        return {"type": part.name, "fields": fields}


def _decode_part(stored: dict[str, Any], part: Part, read: _Read) -> Any:
    fields = {name: _decode(item, part.fields[name], read) for name, item in stored.items()}
    defaults = {name: default for name, (_, default) in part.added.items()}
    return part.cls(**{part.attribute(k): v for k, v in (defaults | fields).items()})


def _decode(value: Any, kind: Any, read: _Read) -> Any:
    parts = {one.name: one for one in _choices(kind) if isinstance(one, Part)}
    if isinstance(value, list):
        return tuple(_decode(item, _inner(kind, list), read) for item in value)
    if isinstance(value, dict) and "type" in value:
        return _decode_part(value["fields"], parts[value["type"]], read)
    if isinstance(value, dict) and "dict" in value:
        if len(parts) == 1:  # version 1 spells a checkpoint's parts as dicts
            return _decode_part(value["dict"], next(iter(parts.values())), read)
        return {k: _decode(item, _inner(kind, dict), read) for k, item in value["dict"].items()}
    if isinstance(value, dict):
        value = read(value["array"])
        if value.dtype.kind not in "fiu" or not value.dtype.isnative:
            raise ValueError(f"an array holds {value.dtype}")
    if isinstance(value, float | np.ndarray) and not np.isfinite(value).all():
        raise ValueError("it holds NaN or infinity")
    fits = (None,) if value is None else (int, float) if type(value) is int else (type(value),)
    if not any(one in fits for one in _choices(kind)):
        raise ValueError(f"a {type(value).__name__} stands where none belongs")
    return value


def content_digest(content: Any, kind: Any) -> str:
    encode = _Encoder()
    tree = json.dumps(encode(content, kind)).encode()
    return hashlib.sha256(
        b"".join([tree, *map(np.ndarray.tobytes, encode.arrays.values())])
    ).hexdigest()


def save_archive(path: Path, what: str, content: Any, kind: Any) -> None:
    encode = _Encoder()
    tree = encode(content, kind)
    manifest = json.dumps(
        {"format": f"fastwave {what}", "version": encode.version, "content": tree}
    )
    with atomic(path) as file:
        np.savez(file, manifest=np.frombuffer(manifest.encode(), np.uint8), **encode.arrays)


def load_archive(path: Path, what: str, kind: Any) -> Any:
    """The content, which is of that kind. A damaged file may raise any exception."""
    with zipfile.ZipFile(path) as archive:

        def read(name: str) -> np.ndarray:
            with archive.open(f"{name}.npy") as member:
                return read_array(member)

        described = "manifest.npy" in archive.namelist()
        manifest = json.loads(read("manifest").tobytes()) if described else {}
        if manifest.get("format") != f"fastwave {what}":
            raise InputError(f"is not a fastwave {what}. Give one that `fastwave run` wrote.")
        if manifest["version"] not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"has format version {manifest['version']!r}, and this fastwave reads up to "
                f"{FORMAT_VERSION}. Upgrade fastwave."
            )
        return _decode(manifest["content"], kind, read)
