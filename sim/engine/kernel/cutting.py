"""The halving that cut times force on every path alike."""

import math

from sim.base.numbers import Array
from sim.engine.kernel.compiling import compiled
from sim.engine.kernel.functions import node_hash, normal
from sim.engine.kernel.interpreter import LANES, ROW
from sim.engine.kernel.simd import WIDTH, load, store

MOST_CUTS = 32  # forced halvings of one step


@compiled
def halvings(cuts: Array, longest: Array, start: float, length: float, most: int) -> int:
    """How often a step must be halved, keeping its start, to obey every limit that it overlaps."""
    i, above = 0, cuts.size
    while above - i > 1:
        middle = (i + above) // 2
        i, above = (middle, above) if cuts[middle] <= start else (i, middle)
    count = 0
    while i < cuts.size and cuts[i] < start + length and count < most:
        if length > longest[i] * (1 + 1e-9):
            length, count = length / 2, count + 1
        else:
            i += 1
    return count


@compiled
def halve(
    r: Array, row: int, n: int, keys: Array, level: int, index: int, length: float, later: Array
) -> None:
    """Split the increments in `row`… of n lanes: the first halves stay, the second go `later`."""
    node, spread = node_hash(level, index), 0.5 * math.sqrt(length)
    for m in range(keys.shape[0]):
        for i in range(0, n, WIDTH):
            half = 0.5 * load(r, (row + m) * ROW + i)
            bridge = spread * normal(load(keys, m * LANES + i) ^ node)
            store(r, (row + m) * ROW + i, half + bridge)
            store(later, m * n + i, half - bridge)
