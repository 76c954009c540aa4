"""exp and normal numbers, for packs."""

import math

from numba import uint64

from sim.engine.kernel.compiling import inlined
from sim.engine.kernel.simd import Pack, as_doubles, as_words, if_above, root

_TAYLOR = tuple(1 / math.factorial(k) for k in range(10, -1, -1))
_ONE = 0x3FF0000000000000  # the bits of 1.0


@inlined
def exp(x: Pack) -> Pack:
    """exp of a pack, to a few units in the last place."""
    shifted = x * 1.4426950408889634 + 6755399441055744.0
    k = shifted - 6755399441055744.0
    r = x - k * 0.6931471803691238 - k * 1.9082149292705877e-10
    series = r * (1 / 479001600) + 1 / 39916800
    for coefficient in _TAYLOR:
        series = series * r + coefficient
    power = as_doubles(((as_words((shifted,)) + uint64(1023)) << uint64(52),))
    value = if_above((-708.0, x, 0.0, series * power))
    return if_above((x, 709.0, math.inf, value))


@inlined
def mix(z: Pack) -> Pack:
    """The output function of the SplitMix64 generator."""
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return z ^ (z >> uint64(31))


@inlined
def node_hash(level: int, index: int) -> Pack:
    return mix(mix(uint64(level + 4096)) + uint64(index) * uint64(0x9E3779B97F4A7C15))


@inlined
def squared_radius(bits: Pack) -> Pack:
    """The first half of Box–Muller: −2 log u, for a uniform u from the high bits."""
    u = as_doubles((uint64(_ONE) | (bits >> uint64(24) << uint64(12)) | uint64(2048),)) - 1.0
    # log u = e log 2 + log m, with m within a factor √2 of 1
    raw = as_words((u,)) + uint64(0x00095F619980C433)
    e = as_doubles(((raw >> uint64(52)) | uint64(0x4330000000000000),))
    m = as_doubles(((raw & uint64(0xFFFFFFFFFFFFF)) + uint64(0x3FE6A09E667F3BCD),))
    s = (m - 1.0) / (m + 1.0)
    q = s * s
    log_m = s * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7 + q * (2 / 9 + q * (2 / 11))))))
    return -2.0 * ((e - 4503599627371519.0) * 0.6931471805599453 + log_m)


@inlined
def turned(square: Pack, bits: Pack) -> Pack:
    """The second half: the radius times the sine of an angle from the low bits."""
    v = as_doubles((uint64(_ONE) | (bits << uint64(40) >> uint64(12)) | uint64(1 << 27),))
    a = (v - 1.5) * math.pi
    q = a * a
    tail = 1 / 362880 + q * (-1 / 39916800 + q * (1 / 6227020800))
    sine = a * (1.0 + q * (-1 / 6 + q * (1 / 120 + q * (-1 / 5040 + q * tail))))
    return root((square,)) * sine


@inlined
def normal(seed: Pack) -> Pack:
    """A pack of standard normals. Over many packs, a loop for each stage is a fifth quicker."""
    bits = mix(seed)
    return turned(squared_radius(bits), bits)
