"""A law from simulated draws, with a bound on its error."""

import math

import numpy as np
from scipy.special import expit

from sim.base.numbers import Array
from sim.density import table
from sim.density.table import Law, Table

_LEVELS = np.concatenate([[0], expit(np.linspace(-8, 8, 479)), [1]])


def from_draws(draws: Array, note: str) -> Law:
    """Of independent draws. The error is the bound of Dvoretzky, Kiefer and Wolfowitz."""
    draws = draws[np.isfinite(draws)]
    mean, sd = float(draws.mean()), float(draws.std())
    if sd <= 1e-7 * abs(mean):
        return table.point(mean, note)
    points = np.quantile(draws, _LEVELS)
    points += 1e-9 * sd * np.linspace(0, 1, points.size)  # an atom still rises
    error = math.sqrt(math.log(2 / 0.05) / (2 * draws.size))
    return Law("simulated", mean, sd, note, Table(points, _LEVELS, False), error=error)
