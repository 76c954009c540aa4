"""A mean and an sd from the masses at some nodes, with a heavy tail followed on past them."""

import math
from dataclasses import dataclass

import numpy as np

from sim.base.numbers import Array

_EDGE = 2  # so many outermost nodes feel the grid's wall


@dataclass(frozen=True)
class Moments:
    mean: float | None  # None where it rests on a tail that the grid does not hold
    sd: float | None
    power: float  # the α in P(|X| > x) ≈ x^−α at the grid's ends; infinite if that does not fit


def _falls(reach: Array, terms: Array) -> tuple[Array, Array]:
    """Between nodes: the terms for each unit of log(reach), and the rate at which they fall."""
    s = np.log(reach)
    height = np.log(terms / np.gradient(s))
    return np.exp((height[1:] + height[:-1]) / 2), -np.diff(height) / np.diff(s)


def _outward_sum(
    reach: Array, mass: Array, terms: Array, rest: float, steady: float
) -> float | None:
    """Of terms at growing distances `reach`: a partial sum, and a power law for what follows.

    The cut goes where it matters least, since far terms are the grid's error times a large state.
    `rest` is the size of the moment's other terms. None if every cut matters.
    """
    if terms.size < 5:
        return float(terms.sum())
    height, rate = _falls(reach, terms)
    tail = np.where(np.isnan(rate), 0, np.where(rate > 0.15, height / rate, np.inf))
    sums, size = np.cumsum(terms)[:-1] + tail, rest + np.cumsum(np.abs(terms))[:-1]
    steps = np.nan_to_num(np.abs(np.diff(sums)), nan=np.inf, posinf=np.inf)
    doubt = np.maximum(steps[1:], steps[:-1]) / (size + np.where(tail < np.inf, tail, 0))[1:-1]
    doubt[(mass.sum() - np.cumsum(mass))[1:-2] > 0.01] = np.inf
    for cut in range(1, sums.size - 1):
        # Terms that go on without a ripple are no error, and may be where the moment lies.
        later = terms[cut + 1 : -_EDGE]
        later = later[: np.argmax(np.append(later, 0) <= 0)]
        if later.size > 2 and later.sum() > 2 * tail[cut] + 0.03 * size[cut]:
            doubt[cut - 1] = np.inf
    if not doubt.min() < steady:
        return None
    return float(sums[np.argmax(doubt < max(2 * doubt.min(), 1e-5)) + 1])


def _power(reach: Array, mass: Array) -> float:
    if mass.size < _EDGE + 5:
        return math.inf
    rates = _falls(reach, mass)[1][-_EDGE - 3 : -_EDGE]
    return float(rates.mean()) if np.ptp(rates) < 0.1 * rates.min() else math.inf


def moments(x: Array, mass: Array, positive: bool, steady: float) -> Moments:
    """A moment may depend by the share `steady` on where its tail is taken to begin."""
    middle = int(np.argmax(np.cumsum(mass) > 0.5))
    origin = 0.0 if positive else x[middle]
    sides = [slice(middle + 1, None)]
    if not positive and middle:
        sides.append(slice(middle - 1, None, -1))
    reach = np.abs(x - origin)

    def sums(centre: float, order: int) -> list[float]:
        """About a centre: over the nodes that are in no tail, then over each tail that holds."""
        terms = mass * np.abs(x - centre) ** order
        body = terms[: middle + 1].sum() if positive else terms[middle]
        near = float(terms[np.abs(np.cumsum(mass) - 0.5) < 0.49].sum())
        found = [_outward_sum(reach[k], mass[k], terms[k], near, steady) for k in sides]
        return [] if None in found else [float(body), *(f or 0.0 for f in found)]

    power = min(_power(reach[k], mass[k]) for k in sides)
    if power < 1 or not (parts := sums(origin, 1)):
        return Moments(None, None, power)
    mean = float(origin + sum(parts[:2]) - sum(parts[2:]))
    variance = sum(sums(mean, 2)) if power > 2 else 0.0
    return Moments(mean, math.sqrt(variance) if variance > 0 else None, power)
