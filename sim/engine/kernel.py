"""The compiled core: one interpreter for every model, each instruction a loop over paths.

All compiled code is in this file, because numba's cache notices a change only in the file that
holds a function. Of the fast-math flags only `contract` is on, so NaN and infinity behave.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import uint64

from sim.engine import program as op
from sim.numbers import Array

LANES = 128  # paths per block: the register file then fits the first-level cache
MAX_DEPTH = 30  # halvings of one step before a path is given up
RUNNING, SINGULAR, BLOWN_UP = range(3)
_ROW = np.uint64(LANES + 8)  # padded, so that rows do not compete for cache sets
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}


def _compiled(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no writable folder for the cache
        return numba.njit(**_OPTIONS)(function)


_inline = numba.njit(inline="always", **_OPTIONS)


def registers(count: int) -> Array:
    """A register file of `count` rows, shape (count, padded lanes), on a cache-line boundary."""
    raw = np.zeros(count * int(_ROW) + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + count * int(_ROW)].reshape(count, -1)


@_inline
def _exp(x: float) -> float:
    """exp to a few units in the last place, without a library call, so that loops vectorise."""
    shifted = x * 1.4426950408889634 + 6755399441055744.0
    k = shifted - 6755399441055744.0
    r = x - k * 0.6931471803691238 - k * 1.9082149292705877e-10
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600)
    series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))
    bits = (np.float64(shifted).view(np.uint64) + uint64(1023)) << uint64(52)
    value = series * np.uint64(bits).view(np.float64)
    value = 0.0 if x < -708.0 else value
    return math.inf if x > 709.0 else value


@_inline
def _mix(z: Any) -> Any:
    """The output function of the SplitMix64 generator."""
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return z ^ (z >> uint64(31))


@_inline
def _node(level: int, index: int) -> Any:
    return _mix(_mix(uint64(level + 4096)) + uint64(index) * uint64(0x9E3779B97F4A7C15))


@_inline
def _normal(key: Any, node: Any) -> float:
    """The standard normal at one node of one path's tree: Box–Muller on a hash of the two."""
    bits = _mix(key ^ node)
    one = uint64(0x3FF0000000000000)
    u = np.uint64(one | (bits >> uint64(24) << uint64(12)) | uint64(2048)).view(np.float64) - 1.0
    v = np.uint64(one | (bits << uint64(40) >> uint64(12)) | uint64(1 << 27)).view(np.float64)
    # log u = e log 2 + log m, with m within a factor √2 of 1
    raw = np.float64(u).view(np.uint64) + uint64(0x00095F619980C433)
    e = np.uint64((raw >> uint64(52)) | uint64(0x4330000000000000)).view(np.float64)
    m = np.uint64((raw & uint64(0xFFFFFFFFFFFFF)) + uint64(0x3FE6A09E667F3BCD)).view(np.float64)
    s = (m - 1.0) / (m + 1.0)
    q = s * s
    log_m = s * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7 + q * (2 / 9 + q * (2 / 11))))))
    log_u = (e - 4503599627371519.0) * 0.6931471805599453 + log_m
    a = (v - 1.5) * math.pi
    q = a * a
    tail = 1 / 362880 + q * (-1 / 39916800 + q * (1 / 6227020800))
    sine = a * (1.0 + q * (-1 / 6 + q * (1 / 120 + q * (-1 / 5040 + q * tail))))
    return math.sqrt(-2.0 * log_u) * sine


@_compiled
def normals(keys: Array, level: int, first: int, out: Array) -> None:
    """Fill out[k, key] with the normals of the nodes (level, first + k)."""
    for k in range(out.shape[0]):
        node, row = _node(level, first + k), out[k]
        for i in range(keys.size):
            row[i] = _normal(keys[i], node)


@_compiled
def bisect(keys: Array, level: int, first: int, whole: Array, out: Array) -> None:
    """Split the increments over cells (level, first + k), of length 2^-level, into halves."""
    spread = 0.5 * 2.0 ** (-0.5 * level)
    for k in range(whole.shape[0]):
        node, w, left, right = _node(level, first + k), whole[k], out[2 * k], out[2 * k + 1]
        for i in range(keys.size):
            bridge = spread * _normal(keys[i], node)
            left[i], right[i] = 0.5 * w[i] + bridge, 0.5 * w[i] - bridge


@_inline
def _execute(code: Array, table: Array, r: Array, lanes: int) -> None:
    """Run a program on the first `lanes` lanes of the flat register file `r`."""
    n = uint64(lanes)
    for line in range(code.shape[0]):
        what, ka, kb, kc = code[line, 0], code[line, 2], code[line, 3], code[line, 4]
        d, a, b, c = code[line, 1] * _ROW, ka * _ROW, kb * _ROW, kc * _ROW
        if what == op.AFFINE_K:
            scale, offset = table[ka], table[kc]
            for i in range(n):
                r[d + i] = scale * r[b + i] + offset
        elif what == op.FMA:
            for i in range(n):
                r[d + i] = r[a + i] * r[b + i] + r[c + i]
        elif what == op.AXPY_K:
            scale = table[ka]
            for i in range(n):
                r[d + i] = scale * r[b + i] + r[c + i]
        elif what == op.FNMA:
            for i in range(n):
                r[d + i] = r[c + i] - r[a + i] * r[b + i]
        elif what == op.MUL:
            for i in range(n):
                r[d + i] = r[a + i] * r[b + i]
        elif what == op.ADD:
            for i in range(n):
                r[d + i] = r[a + i] + r[b + i]
        elif what == op.SUB:
            for i in range(n):
                r[d + i] = r[a + i] - r[b + i]
        elif what == op.DIV:
            for i in range(n):
                x, y = r[a + i], r[b + i]
                r[d + i] = x / (1.0 if (x == 0.0) & (y == 0.0) else y)
        elif what == op.EXP:
            for i in range(n):
                r[d + i] = _exp(r[a + i])
        elif what == op.ABS:
            for i in range(n):
                r[d + i] = abs(r[a + i])
        elif what == op.MIN:
            for i in range(n):
                x, y = r[a + i], r[b + i]
                r[d + i] = x if (x < y) | (x != x) else y
        elif what == op.MAX:
            for i in range(n):
                x, y = r[a + i], r[b + i]
                r[d + i] = x if (x > y) | (x != x) else y
        elif what == op.GT:
            for i in range(n):
                r[d + i] = 1.0 if r[a + i] > r[b + i] else 0.0
        elif what == op.GT_K:
            limit = table[kb]
            for i in range(n):
                r[d + i] = 1.0 if r[a + i] > limit else 0.0
        elif what == op.LT_K:
            limit = table[kb]
            for i in range(n):
                r[d + i] = 1.0 if r[a + i] < limit else 0.0
        elif what == op.FILL_K:
            value = table[ka]
            for i in range(n):
                r[d + i] = value
        elif what == op.SQRT:
            for i in range(n):
                r[d + i] = math.sqrt(r[a + i])
        else:
            last_x = last_y = value = math.nan
            for i in range(n):
                x, y = r[a + i], r[b + i] if what == op.POW else 0.0
                if x != last_x or y != last_y:  # a function of time is the same in every lane
                    last_x, last_y = x, y
                    if what == op.POW:
                        value = math.pow(x, y)
                    elif what == op.LOG:
                        value = math.log(x)
                    else:
                        value = math.sin(x) if what == op.SIN else math.cos(x)
                r[d + i] = value


@_compiled
def execute(code: Array, table: Array, r: Array, lanes: int) -> None:
    _execute(code, table, r, lanes)


@_compiled
def evaluate(x: Array, t: float, code: Array, table: Array, outputs: Array, r: Array) -> Array:
    """A program with the inputs (*x, t), at one point."""
    for j in range(x.size):
        r[j, 0] = x[j]
    r[x.size, 0] = t
    execute(code, table, r.reshape(-1), 1)
    result = np.empty(outputs.size)
    for j in range(outputs.size):
        result[j] = r[outputs[j], 0]
    return result


# A step program reads the rows: carried values, then each state's least value so far, each
# one's greatest, the Brownian increments, t and h. It writes the new carried values, then
# `rough` (over 1 or NaN: take two half steps in its place) and `halt` (over 0: stop the path).


@_compiled
def _subdivide(
    code: Array, table: Array, outputs: Array, main: Array, r: Array, lanes: Array, count: int,
    keys: Array, pending: Array, status: Array, states: int, step: int, h: float, level: int,
) -> int:  # fmt: skip
    """Redo one step of `count` lanes in halves, and those in halves, on the same Brownian path.

    Each lane walks its own tree, depth first, while all share each pass of the program.
    Returns the number of sub-steps tried.
    """
    carried, motions = outputs.size - 2, keys.shape[0]
    first_w = carried + 2 * states
    time = first_w + motions
    depth, index = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for i in range(count):
        for row in range(time):
            r[row, i] = main[row, lanes[i]]
        r[outputs[carried], i] = math.inf
    work = 0
    while count:
        for i in range(count - 1, -1, -1):
            lane, d, j = lanes[i], depth[i], index[i]
            if r[outputs[carried], i] <= 1.0:
                for row in range(carried):
                    r[row, i] = r[outputs[row], i]
                for row in range(states):
                    r[carried + row, i] = min(r[carried + row, i], r[row, i])
                    r[carried + states + row, i] = max(r[carried + states + row, i], r[row, i])
                j += 1
                while d and j % 2 == 0:
                    d, j = d - 1, j // 2
                for m in range(motions):
                    r[first_w + m, i] = pending[lane, d, m]
                if r[outputs[carried + 1], i] > 0.0:
                    status[lane], d = SINGULAR, 0
            elif d == MAX_DEPTH or work > 20_000 * LANES:
                status[lane], d = BLOWN_UP, 0
            else:
                node, spread = _node(level + d, (step << d) + j), 0.5 * math.sqrt(h / (1 << d))
                d, j = d + 1, 2 * j
                for m in range(motions):
                    half, bridge = 0.5 * r[first_w + m, i], spread * _normal(keys[m, lane], node)
                    r[first_w + m, i], pending[lane, d, m] = half + bridge, half - bridge
            depth[i], index[i] = d, j
            r[time, i], r[time + 1, i] = h * (step + j / (1 << d)), h / (1 << d)
            if d == 0:
                for row in range(carried):
                    main[outputs[row], lane] = r[row, i]
                for row in range(carried, first_w):
                    main[row, lane] = r[row, i]
                count -= 1
                lanes[i], depth[i], index[i] = lanes[count], depth[count], index[count]
                for row in range(time + 2):
                    r[row, i] = r[row, count]
        execute(code, table, r.reshape(-1), count)
        work += count
    return work


@_compiled
def advance(
    code: Array, table: Array, outputs: Array, r: Array, spare: Array, increments: Array,
    keys: Array, natural: Array, first: int, steps: int, h: float, level: int, stride: int,
    adaptive: bool, budget: int, status: Array, stopped_at: Array, sums: Array, frames: Array,
) -> int:  # fmt: skip
    """Take steps `first`… of `steps` for one block of paths; return the sub-steps tried.

    increments: (steps here, motions, lanes). frames: (states, frames, lanes), every `stride`
    steps. sums: (3, states, lanes), of the second half: a centre, Σ(x − centre), Σ(x − centre)².
    natural: the row that holds each state's own value, where row `state` holds its logarithm.
    """
    carried, states, motions = outputs.size - 2, natural.size, keys.shape[0]
    first_w = carried + 2 * states
    width, flat = status.size, r.reshape(-1)
    n, rough, halt = uint64(width), outputs[carried] * _ROW, outputs[carried + 1] * _ROW
    redo, pending = np.empty(width, np.int64), np.empty((width, MAX_DEPTH + 1, motions))
    noise, totals = increments.reshape(-1), sums.reshape(-1)
    work, running = 0, np.sum(status == RUNNING)
    for step in range(first, first + increments.shape[0]):
        if running == 0 or work > budget:
            break
        for m in range(motions):
            to, source = uint64(first_w + m) * _ROW, uint64((step - first) * motions + m) * n
            for i in range(n):
                flat[to + i] = noise[source + i]
        to = uint64(first_w + motions) * _ROW
        for i in range(n):
            flat[to + i], flat[to + _ROW + i] = step * h, h
        _execute(code, table, flat, width)
        trouble = 0
        for i in range(n):
            trouble += (not flat[rough + i] <= 1.0) | (flat[halt + i] > 0.0)
        if trouble or running < width:
            count = 0
            for lane in range(width):
                if status[lane] == RUNNING and r[outputs[carried], lane] <= 1.0:
                    if r[outputs[carried + 1], lane] > 0.0:
                        status[lane] = SINGULAR
                elif status[lane] == RUNNING and adaptive:
                    redo[count] = lane
                    count += 1
                else:
                    status[lane] = status[lane] or BLOWN_UP
                    for row in range(carried):
                        r[outputs[row], lane] = r[row, lane]
            if count:
                work += _subdivide(code, table, outputs, r, spare, redo, count, keys, pending,
                                   status, states, step, h, level)  # fmt: skip
            for lane in range(width):
                if status[lane] != RUNNING and stopped_at[lane] == math.inf:
                    stopped_at[lane] = (step + 1) * h
                    running -= 1
        for row in range(carried):
            to, source = uint64(row) * _ROW, outputs[row] * _ROW
            if row < states:
                low, high = uint64(carried + row) * _ROW, uint64(carried + states + row) * _ROW
                for i in range(n):
                    x, least, most = flat[source + i], flat[low + i], flat[high + i]
                    flat[to + i] = x
                    flat[low + i] = x if x < least else least
                    flat[high + i] = x if x > most else most
            else:
                for i in range(n):
                    flat[to + i] = flat[source + i]
        for row in range(states if step >= steps // 2 else 0):
            source, to, plane = uint64(natural[row]) * _ROW, uint64(row) * n, uint64(states) * n
            if step == steps // 2:
                for i in range(n):
                    totals[to + i] = flat[source + i]
            for i in range(n):
                x = flat[source + i] - totals[to + i]
                totals[plane + to + i] += x
                totals[plane + plane + to + i] += x * x
        if (step + 1) % stride == 0 or step + 1 == steps:
            for row in range(states):
                frame, source = frames[row, step // stride + 1], uint64(row) * _ROW
                for i in range(n):
                    frame[i] = flat[source + i] if status[i] == RUNNING else math.nan
    return work
