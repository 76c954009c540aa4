"""Results are trees of dictionaries, lists, numbers and arrays, so they cache and export as is."""

import math
from typing import Any

import numpy as np


class Record(dict[str, Any]):
    """A dictionary whose keys also read as attributes."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


def strict(value: Any) -> Any:
    """A copy that is strict JSON: a number that does not exist or is infinite becomes None."""
    if isinstance(value, dict):
        return Record({key: strict(item) for key, item in value.items()})
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
