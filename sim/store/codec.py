"""Results ↔ bytes: a checksum, JSON, and raw arrays. Reading never runs code, as a pickle can."""

import hashlib
import json
from typing import Any

import numpy as np

from sim.base.record import Record

_TYPES = {"<f8", "<f4", "<i8", "|b1"}


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(body).digest()[:16]


def encode(value: Any) -> bytes:
    blobs: list[bytes] = []

    def array(item: Any) -> Any:
        if isinstance(item, np.generic):
            return item.item()
        if not isinstance(item, np.ndarray) or item.dtype.str not in _TYPES:
            raise TypeError(f"cannot cache a {type(item).__name__}")
        blobs.append(item.tobytes())
        return {"$array": [item.dtype.str, item.shape, sum(map(len, blobs[:-1]))]}

    head = json.dumps(value, default=array).encode()
    body = b"".join([head, b"\n", *blobs])
    return _checksum(body) + body


def decode(data: bytes) -> Any:
    """Raises ValueError if the bytes are damaged."""
    if _checksum(data[16:]) != data[:16]:
        raise ValueError("the checksum does not match")
    head, _, blobs = data[16:].partition(b"\n")

    def restore(item: dict[str, Any]) -> Any:
        if "$array" not in item:
            return Record(item)
        kind, shape, offset = item["$array"]
        if kind not in _TYPES:
            raise ValueError("unknown type of array")
        return np.frombuffer(blobs, kind, int(np.prod(shape)), offset).reshape(shape).copy()

    return json.loads(head, object_hook=restore)


def freeze(value: Any) -> int:
    """Make the arrays read-only, since readers share them. Returns about the bytes held."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
        return max(value.nbytes, getattr(value.base, "nbytes", 0)) + 200
    if isinstance(value, dict):
        return 300 + sum(80 + freeze(item) for item in value.values())
    if isinstance(value, list | tuple):
        return 100 + sum(map(freeze, value))
    return 50 + 2 * len(value) if isinstance(value, str | bytes) else 40
