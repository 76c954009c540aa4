"""Results ↔ bytes: a checksum, JSON, and raw arrays. Reading never runs code, as a pickle can."""

import hashlib
import json
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

_TYPES = {"<f8", "<f4", "<i8", "|b1"}
_CLASSES: dict[str, type] = {}
T = TypeVar("T")


def storable(kind: type[T]) -> type[T]:
    """Marks a dataclass as one that may be shared. No other is ever built from stored bytes."""
    _CLASSES[f"{kind.__module__}.{kind.__name__}"] = kind
    return kind


def _parts(value: object) -> dict[str, object]:
    return {f.name: getattr(value, f.name) for f in fields(value)} if is_dataclass(value) else {}


def _tagged(value: object) -> object:
    """JSON would bring a tuple back as a list."""
    if isinstance(value, dict):
        return {key: _tagged(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        items = [_tagged(item) for item in value]
        return {"$tuple": items} if isinstance(value, tuple) else items
    return value


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(body).digest()[:16]


def encode(value: object) -> bytes:
    blobs: list[bytes] = []

    def array(item: object) -> object:
        if (name := f"{type(item).__module__}.{type(item).__name__}") in _CLASSES:
            return _tagged({"$class": name, **_parts(item)})
        if isinstance(item, np.generic):
            return item.item()
        if not isinstance(item, np.ndarray) or item.dtype.str not in _TYPES:
            raise TypeError(f"cannot cache a {type(item).__name__}")
        blobs.append(item.tobytes())
        return {"$array": [item.dtype.str, item.shape, sum(map(len, blobs[:-1]))]}

    head = json.dumps(_tagged(value), default=array).encode()
    body = b"".join([head, b"\n", *blobs])
    return _checksum(body) + body


def decode(data: bytes) -> object:
    """Raises ValueError if the bytes are damaged."""
    if _checksum(data[16:]) != data[:16]:
        raise ValueError("the checksum does not match")
    head, _, blobs = data[16:].partition(b"\n")

    def restore(item: dict[str, Any]) -> object:
        if "$tuple" in item:
            return tuple(item["$tuple"])
        if "$class" in item:
            try:
                return _CLASSES[item.pop("$class")](**item)
            except (KeyError, TypeError):
                raise ValueError("unknown kind of result") from None
        if "$array" not in item:
            return item
        kind, shape, offset = item["$array"]
        if kind not in _TYPES:
            raise ValueError("unknown type of array")
        return np.frombuffer(blobs, kind, int(np.prod(shape)), offset).reshape(shape).copy()

    return json.loads(head, object_hook=restore)


def freeze(value: object) -> int:
    """Make the arrays read-only, since readers share them. Returns about the bytes held."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
        return max(value.nbytes, getattr(value.base, "nbytes", 0)) + 200
    if is_dataclass(value):
        return freeze(_parts(value))
    if isinstance(value, dict):
        return 300 + sum(80 + freeze(item) for item in value.values())
    if isinstance(value, list | tuple):
        return 100 + sum(map(freeze, value))
    return 50 + 2 * len(value) if isinstance(value, str | bytes) else 40
