"""Incomplete LU factors of the rough operator, compiled. They keep only new pivots.

`up` and `down` have the shape (3, nodes). Node k's neighbours are k ± strides[i], and a rate
across the edge of the grid is 0.
"""

from sim.base.numbers import Array
from sim.engine import compiled


@compiled
def factor(up: Array, down: Array, strides: Array, pivots: Array) -> None:
    """`pivots` comes in as the diagonal, and leaves as the reciprocals of the pivots."""
    for k in range(pivots.size):
        pivot = pivots[k]
        for i in range(3):
            j = k - strides[i]
            if j >= 0:
                pivot -= up[i, j] * pivots[j] * down[i, k]
        pivots[k] = 1 / max(pivot, 1e-6 * pivots[k])


@compiled
def sweep(up: Array, down: Array, strides: Array, pivots: Array, x: Array) -> None:
    """Solve with the factors, in place."""
    size, far, near, last = x.size, strides[0], strides[1], 0.0
    for k in range(size):
        inflow = x[k]
        if k >= far:
            inflow += up[0, k - far] * x[k - far]
        if k >= near:
            inflow += up[1, k - near] * x[k - near]
        x[k] = last = inflow * pivots[k] + up[2, k - 1] * pivots[k] * last
    for k in range(size - 2, -1, -1):
        inflow = 0.0
        if k + far < size:
            inflow += down[0, k + far] * x[k + far]
        if k + near < size:
            inflow += down[1, k + near] * x[k + near]
        x[k] = last = x[k] + inflow * pivots[k] + down[2, k + 1] * pivots[k] * last
