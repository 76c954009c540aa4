"""The compiled core: one interpreter for every model, each instruction a loop over paths.

Every cached function is in this file, because numba's cache notices a change only in the file that
holds a function. Of the fast-math flags only `contract` is on, so NaN and infinity behave.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from sim.base.numbers import Array
from sim.engine import program as op
from sim.engine.functions import OPTIONS, exp, node_hash, normal
from sim.engine.simd import (
    WIDTH,
    absolute,
    any_nonzero,
    if_above,
    if_equal,
    load,
    prefetch,
    root,
    store,
)

LANES = 128  # paths per block: the register file then fits the first-level cache
MAX_DEPTH = 30  # halvings of one step before a path is given up
RUNNING, SINGULAR, BLOWN_UP, FADED = range(4)
FADE_SIGNAL = 1e6  # a `halt` this large means FADED
_LANE, _DEPTH, _INDEX = range(3)  # the rows of `todo`
_ROW = LANES + 8  # padded, so that rows do not compete for cache sets


def _compiled(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # no writable folder for the cache
        return numba.njit(**OPTIONS)(function)


def registers(count: int) -> Array:
    """A register file of `count` rows, shape (count, padded lanes), on a cache-line boundary."""
    raw = np.zeros(count * _ROW + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + count * _ROW].reshape(count, -1)


@_compiled
def normals(keys: Array, level: int, first: int, out: Array) -> None:
    """Fill out[k, key] with the normals of the nodes (level, first + k). Keys fill whole packs."""
    for k in range(out.shape[0]):
        node = node_hash(level, first + k)
        for i in range(0, keys.size, WIDTH):
            store(out, k * keys.size + i, normal(load(keys, i) ^ node))


@_compiled
def bisect(keys: Array, level: int, first: int, whole: Array, out: Array) -> None:
    """Split the increments over cells (level, first + k), of length 2^-level, into halves."""
    spread, n = 0.5 * 2.0 ** (-0.5 * level), keys.size
    for k in range(whole.shape[0]):
        node = node_hash(level, first + k)
        for i in range(0, n, WIDTH):
            half, bridge = 0.5 * load(whole, k * n + i), spread * normal(load(keys, i) ^ node)
            store(out, 2 * k * n + i, half + bridge)
            store(out, (2 * k + 1) * n + i, half - bridge)


@_compiled
def execute(code: Array, table: Array, r: Array, n: int) -> None:
    """Run a program on the first `n` lanes of the register file `r`."""
    for line in range(code.shape[0]):
        what, kd, ka, kb = code[line, 0], code[line, 1], code[line, 2], code[line, 3]
        d, a, b, c = kd * _ROW, ka * _ROW, kb * _ROW, code[line, 4] * _ROW
        e = code[line, 5] * _ROW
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
            g, offset = code[line, 7] * _ROW, table[code[line, 8]]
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
                x, y = load(r, a + i), load(r, b + i)
                store(r, d + i, x / if_equal((absolute((x,)) + absolute((y,)), 0.0, 1.0, y)))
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


@_compiled
def evaluate(
    x: Array, t: float, code: Array, table: Array, outputs: Array, r: Array, result: Array
) -> Array:
    """A program with the inputs (*x, t), at one point."""
    for j in range(x.size):
        r[j, 0] = x[j]
    r[x.size, 0] = t
    execute(code, table, r, 1)
    for j in range(outputs.size):
        result[j] = r[outputs[j], 0]
    return result


# A step program reads the rows: carried values, then each state's least value so far, each
# one's greatest, the Brownian increments, t and h. It writes the new carried values, then
# `rough` (over 1 or NaN: take two half steps in its place) and `halt` (over 0: stop the path).


@_compiled
def _subdivide(
    code: Array, table: Array, outputs: Array, main: Array, r: Array, todo: Array, count: int,
    keys: Array, seeds: Array, pending: Array, status: Array, states: int, step: int, h: float,
    level: int,
) -> int:  # fmt: skip
    """Redo one step of `count` lanes in halves, and those in halves, on the same Brownian path.

    Each lane walks its own tree, depth first, while all share each pass of the program.
    Returns the number of sub-steps tried.
    """
    carried, motions = outputs.size - 2, keys.shape[0]
    first_w = carried + 2 * states
    time, spread = first_w + motions, r.shape[0] - 1
    for i in range(count):
        todo[_DEPTH, i] = todo[_INDEX, i] = 0
        for row in range(time):
            r[row, i] = main[row, todo[_LANE, i]]
        r[outputs[carried], i] = math.inf
    work = 0
    while count:
        for i in range(count - 1, -1, -1):
            lane, d, j = todo[_LANE, i], todo[_DEPTH, i], todo[_INDEX, i]
            r[spread, i] = 0.0
            if r[outputs[carried], i] <= 1.0:
                for row in range(carried):
                    r[row, i] = r[outputs[row], i]
                for row in range(states):
                    r[carried + row, i] = min(r[carried + row, i], r[row, i])
                    r[carried + states + row, i] = max(r[carried + states + row, i], r[row, i])
                j += 1
                while d and j & 1 == 0:
                    d, j = d - 1, j >> 1
                for m in range(motions):
                    r[first_w + m, i] = pending[lane, d, m]
                if r[outputs[carried + 1], i] > 0.0:
                    status[lane] = SINGULAR if r[outputs[carried + 1], i] < FADE_SIGNAL else FADED
                    d = 0
            elif d == MAX_DEPTH or work > 20_000 * LANES:
                status[lane], d = BLOWN_UP, 0
            else:
                r[spread, i] = 0.5 * math.sqrt(h / (1 << d))
                d, j = d + 1, 2 * j
            todo[_DEPTH, i], todo[_INDEX, i] = d, j
            r[time + 1, i] = h / (1 << d)
            r[time, i] = h * step + j * r[time + 1, i]
            if d == 0:
                for row in range(carried):
                    main[outputs[row], lane] = r[row, i]
                for row in range(carried, first_w):
                    main[row, lane] = r[row, i]
                count -= 1
                for row in range(3):
                    todo[row, i] = todo[row, count]
                for row in range(time + 2):
                    r[row, i] = r[row, count]
                r[spread, i] = r[spread, count]
        for i in range(count):
            d = todo[_DEPTH, i] - 1
            node = node_hash(level + d, (step << d) + (todo[_INDEX, i] >> 1))
            for m in range(motions):
                seeds[i * motions + m] = keys[m, todo[_LANE, i]] ^ node
        for i in range(0, count * motions, WIDTH):
            store(seeds, i, normal(load(seeds, i)))
        for i in range(count):
            for m in range(motions if r[spread, i] else 0):
                half = 0.5 * r[first_w + m, i]
                bridge = r[spread, i] * np.uint64(seeds[i * motions + m]).view(np.float64)
                r[first_w + m, i] = half + bridge
                pending[todo[_LANE, i], todo[_DEPTH, i], m] = half - bridge
        execute(code, table, r, count)
        work += count
    return work


@_compiled
def advance(
    code: Array, table: Array, outputs: Array, r: Array, spare: Array, todo: Array, seeds: Array,
    pending: Array, increments: Array, keys: Array, natural: Array, first: int, steps: int,
    h: float, level: int, stride: int, adaptive: bool, budget: int, status: Array,
    stopped_at: Array, sums: Array, frames: Array,
) -> int:  # fmt: skip
    """Take steps `first`… of `steps` for one block of paths, a whole number of packs wide.

    Returns the sub-steps tried, and gives up once they pass `budget`.
    increments: (steps here, motions, lanes). frames: (states, frames, lanes), every `stride`
    steps. sums: (3, states, lanes), of the second half: a centre, Σ(x − centre), Σ(x − centre)².
    natural: the row that holds each state's own value, where row `state` holds its logarithm.
    spare, todo, seeds, pending: room for `_subdivide`.
    """
    carried, states, motions = outputs.size - 2, natural.size, keys.shape[0]
    first_w, n, work, running = carried + 2 * states, status.size, 0, 0
    rough, halt, clock = outputs[carried], outputs[carried + 1], (first_w + motions) * _ROW
    for lane in range(n):
        running += status[lane] == RUNNING
    for step in range(first, first + increments.shape[0]):
        if running == 0 or work > budget:
            break
        for m in range(motions):
            to, source = (first_w + m) * _ROW, ((step - first) * motions + m) * n
            for i in range(0, n, WIDTH):
                store(r, to + i, load(increments, source + i))
                prefetch(increments, source + motions * n + i)
        for i in range(0, n, WIDTH):
            store(r, clock + i, step * h)
            store(r, clock + _ROW + i, h)
        execute(code, table, r, n)
        trouble = running < n
        for i in range(0, n, WIDTH):
            flag = if_above((1.0, load(r, rough * _ROW + i), load(r, halt * _ROW + i), 1.0))
            trouble |= any_nonzero((flag,))
        if trouble:
            count = 0
            for lane in range(n):
                if status[lane] == RUNNING and r[rough, lane] <= 1.0:
                    if r[halt, lane] > 0.0:
                        status[lane] = SINGULAR if r[halt, lane] < FADE_SIGNAL else FADED
                elif status[lane] == RUNNING and adaptive:
                    todo[_LANE, count] = lane
                    count += 1
                else:
                    status[lane] = status[lane] or BLOWN_UP
                    for row in range(carried):
                        r[outputs[row], lane] = r[row, lane]
            if count:
                work += _subdivide(code, table, outputs, r, spare, todo, count, keys, seeds,
                                   pending, status, states, step, h, level)  # fmt: skip
            for lane in range(n):
                if status[lane] != RUNNING and stopped_at[lane] == math.inf:
                    stopped_at[lane] = (step + 1) * h
                    running -= 1
        for row in range(states, carried):
            to, source = row * _ROW, outputs[row] * _ROW
            for i in range(0, n, WIDTH):
                store(r, to + i, load(r, source + i))
        for row in range(states):
            low, high = (carried + row) * _ROW, (carried + states + row) * _ROW
            source = outputs[row] * _ROW
            for i in range(0, n, WIDTH):
                x, least, most = load(r, source + i), load(r, low + i), load(r, high + i)
                store(r, row * _ROW + i, x)
                store(r, low + i, if_above((least, x, x, least)))
                store(r, high + i, if_above((x, most, x, most)))
        for row in range(states if step >= steps // 2 else 0):
            source, to, plane = natural[row] * _ROW, row * n, states * n
            for i in range(0, n, WIDTH):
                if step == steps // 2:
                    store(sums, to + i, load(r, source + i))
                x, at = load(r, source + i) - load(sums, to + i), to + plane + i
                store(sums, at, load(sums, at) + x)
                store(sums, at + plane, load(sums, at + plane) + x * x)
        if (step + 1) % stride == 0 or step + 1 == steps:
            for row in range(states):
                to = (row * frames.shape[1] + step // stride + 1) * n
                for i in range(0, n, WIDTH):
                    x = load(r, row * _ROW + i)
                    store(frames, to + i, if_equal((load(stopped_at, i), math.inf, x, math.nan)))
    return work
