"""Fadeout's side of each row: how a value is read from a result, and what error its method has."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

import sim
from sim.analysis import phase
from tests.reference.cases import split
from tests.reference.sources import Estimate

ROUNDING = 1e-12  # relative
GRID_BIAS = {"mean": 2e-4, "sd": 2e-3}  # relative
STEP_BIAS = {"mean": 1e-3, "sd": 7.5e-3}  # relative
SHARE_BIAS = 0.01  # of all paths


@dataclass(frozen=True)
class Reading:
    method: str  # exact, grid, paths or one step
    take: Callable  # a result → an Estimate


@cache
def run(model, case):
    preset, changes = split(case)
    return sim.run(model, preset=preset, **changes)


def exact(pick):
    def take(r):
        value = float(pick(r))
        return Estimate(value, bias=ROUNDING * abs(value))

    return Reading("exact", take)


def quantity(name):
    return exact(lambda r: r.scenario.quantities[name])


def bound(theorem):
    return exact(lambda r: r.theorems[theorem].measured[0].bound)


def exact_density(state, moment):
    return exact(lambda r: _moment(r, state, moment, "exact"))


def grid(state, moment):
    def take(r):
        value = _moment(r, state, moment, "fokker-planck")
        return Estimate(value, bias=GRID_BIAS[moment] * value)

    return Reading("grid", take)


def _moment(r, state, moment, method):
    assert r.invariant[state].method == method
    return r.invariant[state][moment]


def _error(sample):
    return sample.std(ddof=1) / math.sqrt(sample.size)


def paths(state, moment):
    def take(r):
        value = r.simulation.states[state][moment]
        means, variances = r.paths.moments(state)
        squares = variances + (means - means.mean()) ** 2
        error = _error(means) if moment == "mean" else _error(squares) / (2 * value)
        return Estimate(value, error, STEP_BIAS[moment] * value)

    return Reading("paths", take)


def final_mean(state):
    def take(r):
        last = r.paths.values(state)[-1]
        return Estimate(last.mean(), _error(last), STEP_BIAS["mean"] * last.mean())

    return Reading("paths", take)


def mean_square(theorem):
    def take(r):
        found = r.theorems[theorem].measured[0]
        return Estimate(found.value, found.error, 2 * STEP_BIAS["sd"] * found.value)

    return Reading("paths", take)


def share(pick):
    def take(r):
        p = pick(r.simulation)
        return Estimate(p, math.sqrt(p * (1 - p) / r.settings.paths), SHARE_BIAS)

    return Reading("paths", take)


def _stopping_time(r):
    """A path stops at the end of a step, so the event lies within the step before."""
    first = np.isnan(r.paths.values("x")[:, 0]).argmax()
    return Estimate(r.paths.times[first], bias=r.settings.dt)


STOPPING_TIME = Reading("one step", _stopping_time)
R0 = exact(lambda r: r.verdict.R0)
EXPONENT = exact(lambda r: r.verdict.exponent)


def limit_31(r):
    """The largest δ for which some ρ meets (31)."""
    q = r.scenario.quantities
    i2, v2 = q["I_star"] ** 2, q["V_star"] ** 2

    def margin(delta):
        return 4 * (q["u"] - delta / i2) * (q["v"] - delta / v2) - q["alpha"] ** 2

    return brentq(margin, 0, q["v"] * v2, xtol=1e-16)


def rising_eigenvalue(r):
    return phase.equilibria(r.scenario, np.ones(2))[1].eigenvalues.real.max()


def limit_13(index):
    """The theorem's conditions read σ² < limit²."""
    return exact(lambda r: math.sqrt(r.theorems["13"].conditions[index].right))


def true_limit(r):
    def rate(sigma2):
        return sim.run(r.model, **r.settings | {"sigma2": sigma2}).verdict.mean_square_rate

    return brentq(rate, 1, 3, xtol=1e-14)
