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
def bisect(keys: Array, level: int, first: int, whole: Array, out: Array) -> None:
    """Split the increments over cells (level, first + k), of length 2^-level, into halves."""
    spread, n = 0.5 * 2.0 ** (-0.5 * level), keys.size
    for k in range(whole.shape[0]):
        node = node_hash(level, first + k)
        for i in range(0, n, WIDTH):
            half, bridge = 0.5 * load(whole, k * n + i), spread * normal(load(keys, i) ^ node)
            store(out, 2 * k * n + i, half + bridge)
            store(out, (2 * k + 1) * n + i, half - bridge)
