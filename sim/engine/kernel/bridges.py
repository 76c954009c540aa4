"""Normal numbers at the nodes of Lévy's tree, and the halving of Brownian increments."""

from sim.base.numbers import Array
from sim.engine.kernel.compiling import compiled
from sim.engine.kernel.functions import mix, node_hash, normal, squared_radius, turned
from sim.engine.kernel.simd import WIDTH, as_doubles, as_words, load, store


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
    Its last two rows are scratch.
    """
    n = keys.size
    bits, squares = out.size - n, out.size - 2 * n
    for level in range(top, bottom):
        low, high = first >> (bottom - level - 1), last >> (bottom - level - 1)
        spread = 0.5 * 2.0 ** (-0.5 * level)
        for cell in range(high // 2, low // 2 - 1, -1):
            node, source, to = node_hash(level, cell), (cell - low // 2) * n, (2 * cell - low) * n
            for i in range(0, n, WIDTH):
                store(out, bits + i, as_doubles((mix(load(keys, i) ^ node),)))
            for i in range(0, n, WIDTH):
                store(out, squares + i, squared_radius(as_words((load(out, bits + i),))))
            for i in range(0, n, WIDTH):
                z = turned(load(out, squares + i), as_words((load(out, bits + i),)))
                half, bridge = 0.5 * load(out, source + i), spread * z
                store(out, max(to, 0) + i, half + bridge)  # if it is not wanted, the next hides it
                store(out, to + n + i, half - bridge)
