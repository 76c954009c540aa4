"""The part of a law that lies closer to 0 than any grid can follow.

A state that is fed by a fading one, and may take either sign, has P(|X| < r) ≈ c·rᵏ for small r.
"""

import math

import numpy as np

from sim.density.table import Table

_CLEAR = 10.0  # cores from 0, past which the nodes follow the law
_SPAN = 1.5  # e-folds over which the power is measured


def _continued(table: Table, edge: float) -> Table | None:
    """With the power law that holds just outside ±edge carried on inside."""
    far = edge * math.exp(_SPAN)
    lowest, low, high, highest = table.below(np.array([-far, -edge, edge, far]))
    inside, around = high - low, highest - high + low - lowest
    if not (inside > 0 and around > 0):
        return None
    power, positive = math.log1p(around / inside) / _SPAN, (highest - high) / around
    r = edge * np.exp(-np.linspace(0, min(9 / power, 600), 150))
    within, zero = inside * (r / edge) ** power, high - inside * positive
    left, right = table.z < -edge, table.z > edge
    z = [table.z[left], -r, r[::-1], table.z[right]]
    middle = [zero - (1 - positive) * within, zero + positive * within[::-1]]
    cdf = np.concatenate([table.cdf[left], *middle, table.cdf[right]])
    return Table(np.concatenate(z), np.maximum.accumulate(cdf), False)


def completed(table: Table, core: float) -> tuple[Table, float]:
    """The table, and a bound on its error within `core` of 0."""
    unknown = float(np.diff(table.below(np.array([-core, 0, core]))).max())
    near, far = (_continued(table, _CLEAR * core * math.exp(k * _SPAN)) for k in (0, 2))
    if near and far and (doubt := near.gap(far) + 0.03 * unknown) < unknown:
        return near, doubt
    return table, unknown
