"""Run a list of instructions on a register file that has one lane for each path."""

import math

import numpy as np

from sim.base.numbers import Array
from sim.engine.kernel import opcodes as op
from sim.engine.kernel.compiling import compiled, inlined, internal
from sim.engine.kernel.functions import exp
from sim.engine.kernel.simd import WIDTH, Pack, absolute, if_above, if_equal, load, root, store

LANES = 128  # paths per block: the register file then fits the first-level cache
ROW = LANES + 8  # padded, so that rows do not compete for cache sets


def registers(count: int) -> Array:
    """A register file of `count` rows, shape (count, padded lanes), on a cache-line boundary."""
    raw = np.zeros(count * ROW + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + count * ROW].reshape(count, -1)


@inlined
def _quotient(x: Pack, y: Pack) -> Pack:
    """0/0 is 0."""
    return x / if_equal((absolute((x,)) + absolute((y,)), 0.0, 1.0, y))


@internal
def execute(code: Array, table: Array, r: Array, n: int) -> None:
    """Run a program on the first `n` lanes of the register file `r`."""
    for line in range(code.shape[0]):
        what, kd, ka, kb = code[line, 0], code[line, 1], code[line, 2], code[line, 3]
        d, a, b, c = kd * ROW, ka * ROW, kb * ROW, code[line, 4] * ROW
        e = code[line, 5] * ROW
        if what == op.AFFINE_K:
            scale, offset = table[ka], table[code[line, 4]]
            for i in range(0, n, WIDTH):
                store(r, d + i, scale * load(r, b + i) + offset)
        elif what == op.FMA:
            for i in range(0, n, WIDTH):
                store(r, d + i, load(r, a + i) * load(r, b + i) + load(r, c + i))
        elif what == op.SUM2_K:
            scale, second, offset = table[ka], table[code[line, 4]], table[code[line, 6]]
            for i in range(0, n, WIDTH):
                store(r, d + i, scale * load(r, b + i) + (second * load(r, e + i) + offset))
        elif what == op.SUM3_K:
            scale, second, third = table[ka], table[code[line, 4]], table[code[line, 6]]
            g, offset = code[line, 7] * ROW, table[code[line, 8]]
            for i in range(0, n, WIDTH):
                x = second * load(r, e + i) + (third * load(r, g + i) + offset)
                store(r, d + i, scale * load(r, b + i) + x)
        elif what == op.FNMA:
            for i in range(0, n, WIDTH):
                store(r, d + i, load(r, c + i) - load(r, a + i) * load(r, b + i))
        elif what == op.MUL:
            for i in range(0, n, WIDTH):
                store(r, d + i, load(r, a + i) * load(r, b + i))
        elif what == op.TIMES_EXP:
            for i in range(0, n, WIDTH):
                store(r, d + i, load(r, a + i) * exp(load(r, b + i)))
        elif what == op.TIMES_EXP_SUM_K:
            scale, second, offset = table[kb], table[code[line, 5]], table[code[line, 7]]
            g = code[line, 6] * ROW
            for i in range(0, n, WIDTH):
                x = scale * load(r, c + i) + (second * load(r, g + i) + offset)
                store(r, d + i, load(r, a + i) * exp(x))
        elif what == op.SQUARES_K:
            scale, second, third = table[ka], table[code[line, 4]], table[code[line, 6]]
            g, offset = code[line, 7] * ROW, table[code[line, 8]]
            for i in range(0, n, WIDTH):
                x, y, z = load(r, b + i), load(r, e + i), load(r, g + i)
                store(r, d + i, scale * (x * x) + (second * (y * y) + (third * (z * z) + offset)))
        elif what == op.TIMES_AFFINE_K:
            scale, offset = table[kb], table[code[line, 5]]
            for i in range(0, n, WIDTH):
                store(r, d + i, load(r, a + i) * (scale * load(r, c + i) + offset))
        elif what == op.OVER_AFFINE_K:
            scale, offset = table[kb], table[code[line, 5]]
            for i in range(0, n, WIDTH):
                store(r, d + i, _quotient(load(r, a + i), scale * load(r, c + i) + offset))
        elif what == op.AFFINE_OVER_K:
            scale, offset = table[kb], table[code[line, 5]]
            for i in range(0, n, WIDTH):
                store(r, d + i, _quotient(scale * load(r, c + i) + offset, load(r, a + i)))
        elif what == op.ABOVE_K:
            offset = table[code[line, 4]]
            for i in range(0, n, WIDTH):
                store(r, d + i, load(r, a + i) * if_above((load(r, b + i), offset, 1.0, 0.0)))
        elif what == op.GAP_K:
            offset = table[code[line, 5]]
            for i in range(0, n, WIDTH):
                x = load(r, a + i) - load(r, b + i)
                store(r, d + i, x / (absolute((load(r, c + i),)) + offset))
        elif what == op.BELOW_K:
            offset = table[code[line, 4]]
            for i in range(0, n, WIDTH):
                store(r, d + i, load(r, a + i) * if_above((offset, load(r, b + i), 1.0, 0.0)))
        elif what == op.DIV:
            for i in range(0, n, WIDTH):
                store(r, d + i, _quotient(load(r, a + i), load(r, b + i)))
        elif what == op.EXP:
            for i in range(0, n, WIDTH):
                store(r, d + i, exp(load(r, a + i)))
        elif what == op.ABS:
            for i in range(0, n, WIDTH):
                store(r, d + i, absolute((load(r, a + i),)))
        elif what in (op.MIN, op.MAX):
            scale = 1.0 if what == op.MAX else -1.0
            for i in range(0, n, WIDTH):
                x, y = load(r, a + i), load(r, b + i)
                store(r, d + i, if_equal((x, x, if_above((scale * x, scale * y, x, y)), x)))
        elif what == op.GT:
            for i in range(0, n, WIDTH):
                store(r, d + i, if_above((load(r, a + i), load(r, b + i), 1.0, 0.0)))
        elif what in (op.GT_K, op.LT_K):
            scale = 1.0 if what == op.GT_K else -1.0
            offset = scale * table[kb]
            for i in range(0, n, WIDTH):
                store(r, d + i, if_above((scale * load(r, a + i), offset, 1.0, 0.0)))
        elif what == op.FILL_K:
            offset = table[ka]
            for i in range(0, n, WIDTH):
                store(r, d + i, offset)
        elif what == op.SQRT:
            for i in range(0, n, WIDTH):
                store(r, d + i, root((load(r, a + i),)))
        else:
            last_u = last_v = value = math.nan
            for i in range(n):
                u, v = r[ka, i], r[kb, i] if what == op.POW else 0.0
                if u != last_u or v != last_v:  # a function of time is the same in every lane
                    last_u, last_v = u, v
                    if what == op.POW:
                        value = math.pow(u, v)
                    elif what == op.LOG:
                        value = math.log(u)
                    else:
                        value = math.sin(u) if what == op.SIN else math.cos(u)
                r[kd, i] = value


@compiled
def evaluate(
    x: Array, t: float, code: Array, table: Array, outputs: Array, r: Array, result: Array
) -> Array:
    """A program with the inputs (*x, t), at one point."""
    for j in range(x.size):
        r[j, 0] = x[j]
    r[x.size, 0] = t
    execute(code, table, r, min(x.size, 1))  # not a literal, for which it would compile again
    for j in range(outputs.size):
        result[j] = r[outputs[j], 0]
    return result
