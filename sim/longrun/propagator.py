"""The growth of dI = A(t) I dt, from the integrals of A over short cells of time."""

import math

import numpy as np
from scipy.optimize import brentq

from sim.base.numbers import Array


def _scaled(matrices: Array) -> tuple[Array, Array]:
    sizes = np.abs(matrices).max((-2, -1), initial=1e-300)
    return matrices / sizes[:, None, None], np.log(sizes)


def log_growth(cells: Array) -> float:
    """The logarithm of the spectral radius of exp(cells[-1]) ··· exp(cells[0])."""
    n = cells.shape[-1]
    if n == 1 or not np.isfinite(cells).all():
        return float(cells.sum())
    halvings = max(math.ceil(math.log2(4 * n * np.abs(cells).max(initial=1e-9))), 0)
    small, steps, logs = cells / 2.0**halvings, np.eye(n), np.zeros(len(cells))
    for k in range(9, 0, -1):
        steps = np.eye(n) + small @ steps / k
    for _ in range(halvings):
        steps, sizes = _scaled(steps @ steps)
        logs = 2 * logs + sizes
    growth = logs.sum()
    while len(steps) > 1:
        paired = len(steps) // 2 * 2
        steps, sizes = _scaled(
            np.concatenate([steps[1:paired:2] @ steps[:paired:2], steps[paired:]])
        )
        growth += sizes.sum()
    return float(growth + np.log(np.abs(np.linalg.eigvals(steps[0])).max(initial=1e-300)))


def reproduction(new: Array, rates: Array) -> float:
    """The number by which new infections must be divided for the infection to hold level.

    NaN where it grows, or holds level, without them.
    """

    def growth(log: float) -> float:
        return log_growth(rates + new * math.expm1(-log))

    if not (np.isfinite(new).all() and log_growth(rates - new) < -1e-12 * np.abs(rates).sum()):
        return math.nan
    if rates.shape[-1] == 1:
        return float(new.sum() / (new - rates).sum())
    side = 1 if growth(0) > 0 else -1
    reach = next((side * 2.0**k for k in range(6) if side * growth(side * 2.0**k) < 0), None)
    if reach is None:
        return 0.0 if side < 0 else math.nan
    return math.exp(brentq(growth, 0, reach, xtol=1e-9))
