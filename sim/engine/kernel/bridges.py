"""Normal numbers at the nodes of Lévy's tree, and the halving of Brownian increments."""

from sim.base.numbers import Array
from sim.engine.kernel.compiling import compiled
from sim.engine.kernel.functions import node_hash, normal
from sim.engine.kernel.simd import WIDTH, load, store


@compiled
def normals(keys: Array, level: int, first: int, out: Array) -> None:
    """Fill out[k, key] with the normals of the nodes (level, first + k). Keys fill whole packs."""
    for k in range(out.shape[0]):
        node = node_hash(level, first + k)
        for i in range(0, keys.size, WIDTH):
            store(out, k * keys.size + i, normal(load(keys, i) ^ node))


@compiled
def bisect(keys: Array, top: int, bottom: int, first: int, last: int, out: Array) -> None:
    """Halve increments in place, from the level `top` down to the cells (bottom, first…last).

    A cell of a level has the length 2^-level. `out` starts with the top's cells that cover them.
    """
    n = keys.size
    for level in range(top, bottom):
        low, high = first >> (bottom - level - 1), last >> (bottom - level - 1)
        spread = 0.5 * 2.0 ** (-0.5 * level)
        for cell in range(high // 2, low // 2 - 1, -1):
            node, source, to = node_hash(level, cell), (cell - low // 2) * n, (2 * cell - low) * n
            for i in range(0, n, WIDTH):
                half, bridge = 0.5 * load(out, source + i), spread * normal(load(keys, i) ^ node)
                store(out, max(to, 0) + i, half + bridge)  # if it is not wanted, the next hides it
                store(out, to + n + i, half - bridge)
