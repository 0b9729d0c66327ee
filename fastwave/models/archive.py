"""Nested values in one ``.npz`` file, without pickle: the format of models and checkpoints.

The member "manifest" is UTF-8 JSON. In its "content", a JSON object stands for an array in another
member, for a dict, or for one of the caller's dataclasses.
"""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave._core.files import atomic

#: Raise this when a stored field changes, and keep reading the older versions.
FORMAT_VERSION = 1


def _flatten(content: Any, types: Mapping[str, type]) -> tuple[Any, dict[str, Any]]:
    """The content as JSON, and the arrays that this names."""
    names = {cls: name for name, cls in types.items()}
    arrays: dict[str, Any] = {}

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            name = f"array_{len(arrays)}"
            arrays[name] = value
            return {"array": name}
        if type(value) in names:
            fields = {f.name: encode(getattr(value, f.name)) for f in dataclasses.fields(value)}
            return {"type": names[type(value)], "fields": fields}
        if isinstance(value, dict):
            return {"dict": {key: encode(item) for key, item in value.items()}}
        if isinstance(value, list | tuple):
            return [encode(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value

    return encode(content), arrays


def content_digest(content: Any, types: Mapping[str, type]) -> str:
    tree, arrays = _flatten(content, types)
    parts = [json.dumps(tree).encode(), *(array.tobytes() for array in arrays.values())]
    return hashlib.sha256(b"".join(parts)).hexdigest()


def save_archive(path: Path, kind: str, content: Any, types: Mapping[str, type]) -> None:
    tree, arrays = _flatten(content, types)
    manifest = {"format": f"fastwave {kind}", "version": FORMAT_VERSION, "content": tree}
    with atomic(path) as file:
        np.savez(file, manifest=np.frombuffer(json.dumps(manifest).encode(), np.uint8), **arrays)


def load_archive(path: Path, kind: str, types: Mapping[str, type]) -> Any:
    """The content, with tuples for its lists. A damaged file may raise any exception."""
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        manifest = json.loads(archive["manifest"].tobytes()) if "manifest" in archive else {}
        if manifest.get("format") != f"fastwave {kind}":
            raise InputError(f"is not a fastwave {kind}. Give one that `fastwave run` wrote.")
        if manifest["version"] not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"has format version {manifest['version']!r}, and this fastwave reads up to "
                f"{FORMAT_VERSION}. Upgrade fastwave."
            )

        def decode(value: Any) -> Any:
            if isinstance(value, list):
                return tuple(map(decode, value))
            if isinstance(value, dict) and "dict" in value:
                return {key: decode(item) for key, item in value["dict"].items()}
            if isinstance(value, dict) and "type" in value:
                return types[value["type"]](**{k: decode(v) for k, v in value["fields"].items()})
            if isinstance(value, dict):
                value = archive[value["array"]]
                if value.dtype.kind not in "fiu" or not value.dtype.isnative:
                    raise ValueError(f"an array holds {value.dtype}")
            if isinstance(value, float | np.ndarray) and not np.isfinite(value).all():
                raise ValueError("it holds NaN or infinity")
            return value

        return decode(manifest["content"])
