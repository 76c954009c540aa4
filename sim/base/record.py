"""The public edge: results leave as dictionaries, lists and numbers, which is strict JSON."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np


class Record(dict[str, Any]):
    """A dictionary whose keys also read as attributes."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


def record(value: object) -> Record:
    """Of a mapping or a dataclass. A field that still holds its default is left out."""
    if isinstance(value, Mapping):
        return Record({key: strict(item) for key, item in value.items()})
    assert is_dataclass(value)
    given = ((f, getattr(value, f.name)) for f in fields(value))
    return Record({f.name: strict(item) for f, item in given if item is not f.default})


def strict(value: object) -> object:
    """A copy in which a number that does not exist or is infinite becomes None."""
    if isinstance(value, Mapping) or is_dataclass(value):
        return record(value)
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
