"""Fadeout's mathematics. `sim.run("sis", sigma=0.6).verdict` is the way in."""

import os

from sim.errors import InputError
from sim.files import load
from sim.result import Result
from sim.scenario import build
from sim.version import VERSION

__all__ = ["InputError", "Result", "run"]
__version__ = VERSION


def run(model: str | os.PathLike[str], /, **settings: object) -> Result:
    """The result for a model's id, a model file, an exported scenario, or model text.

    `settings` are the model's keys, and preset, seed, paths, T, dt and scheme.
    Bad input raises InputError, a ValueError.
    """
    found, stored = load(model)
    return Result(build(found, stored | settings))
