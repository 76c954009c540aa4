"""Step a block of paths, halving the step of those that need it, and record them.

A step's program reads the rows: carried values, then each state's least value so far, each one's
greatest, the Brownian increments, t and h. It writes the new carried values, then `rough` (over 1
or NaN: take two half steps in its place) and `halt` (over 0: stop the path).
"""

import math
from typing import NamedTuple

import numpy as np

from sim.base.numbers import Array
from sim.engine.kernel.compiling import compiled
from sim.engine.kernel.cutting import MOST_CUTS, halve, halvings
from sim.engine.kernel.functions import node_hash, normal
from sim.engine.kernel.interpreter import LANES, ROW, execute
from sim.engine.kernel.simd import WIDTH, any_nonzero, if_above, if_equal, load, prefetch, store

MAX_DEPTH = 30  # halvings of one step before a path is given up
RUNNING, SINGULAR, BLOWN_UP, FADED = range(4)
FADE_SIGNAL = 1e6  # a `halt` this large means FADED
_LANE, _DEPTH, _INDEX = range(3)  # the rows of `todo`


class Code(NamedTuple):
    """One step, as a program."""

    instructions: Array
    table: Array  # its constants
    outputs: Array  # the row of each result
    natural: Array  # the row of each state's own value, where row `state` holds its logarithm


class Grid(NamedTuple):
    """The run's times."""

    h: float
    steps: int
    stride: int  # steps from one frame to the next
    level: int  # of Lévy's tree, whose nodes halve a step
    adaptive: bool


class Lanes(NamedTuple):
    """A block of paths, a whole number of packs wide. Each array's last axis is the lane."""

    registers: Array
    keys: Array  # (motions, lanes), of the Brownian paths
    status: Array
    stopped_at: Array
    sums: Array  # (3, states, lanes), of the second half: a centre, Σ(x − centre), Σ(x − centre)²
    frames: Array  # (states, frames, lanes)
    surplus: Array  # (2): what the weights of the sums add to their steps, and whether they began


class Room(NamedTuple):
    """Scratch space for the lanes that halve their step."""

    registers: Array  # with one row more than the program needs
    todo: Array  # (3, lanes)
    seeds: Array  # (lanes × motions)
    pending: Array  # (lanes, MAX_DEPTH + 1, motions): the increments of second halves
    later: Array  # (MOST_CUTS + 1, motions, lanes): the same, where a cut halves every lane


class Piece(NamedTuple):
    """The steps of one call."""

    first: int
    increments: Array  # (steps, motions, lanes)
    budget: int  # of sub-steps
    cuts: Array  # times, up to one step past the piece
    longest: Array  # the longest step from each of them to the next


@compiled
def _subdivide(program: Code, grid: Grid, lanes: Lanes, room: Room, step: int, count: int) -> int:
    """Redo one step of `count` lanes in halves, and those in halves, on the same Brownian path.

    Each lane walks its own tree, depth first, while all share each pass of the program.
    Returns the number of sub-steps tried.
    """
    code, table, outputs, natural = program
    main, keys, status = lanes.registers, lanes.keys, lanes.status
    r, todo, seeds, pending, _ = room
    h, level = grid.h, grid.level
    carried, states, motions = outputs.size - 2, natural.size, keys.shape[0]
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


@compiled
def advance(program: Code, grid: Grid, lanes: Lanes, room: Room, piece: Piece) -> int:
    """Take a piece of the run. Returns the sub-steps tried, and gives up past the budget.

    Each pass takes the part j of the 2^d that the cuts make of a step; without cuts, the whole.
    """
    code, table, outputs, natural = program
    r, keys, status, stopped_at, sums, frames, surplus = lanes
    h, steps, stride, adaptive, todo = grid.h, grid.steps, grid.stride, grid.adaptive, room.todo
    first, increments, budget, cuts, longest = piece
    carried, states, motions = outputs.size - 2, natural.size, keys.shape[0]
    first_w, n, work, running = carried + 2 * states, status.size, 0, 0
    rough, halt, clock = outputs[carried], outputs[carried + 1], (first_w + motions) * ROW
    for lane in range(n):
        running += status[lane] == RUNNING
    step, d, j, length = first, 0, 0, h
    deeper = halvings(cuts, longest, step * h, h, MOST_CUTS)
    while step < first + increments.shape[0] and running and work <= budget:
        drawn, place = (room.later, d) if d else (increments, step - first)
        for m in range(motions):
            to, source = (first_w + m) * ROW, (place * motions + m) * n
            for i in range(0, n, WIDTH):
                store(r, to + i, load(drawn, source + i))
                prefetch(drawn, source + motions * n + i)
        for _ in range(deeper):
            halve(r, first_w, n, keys, grid.level + d, (step << d) + j, length, room.later[d + 1])
            d, j, length = d + 1, 2 * j, length / 2
        for i in range(0, n, WIDTH):
            store(r, clock + i, ((step << d) + j) * length)
            store(r, clock + ROW + i, length)
        execute(code, table, r, n)
        trouble = running < n
        for i in range(0, n, WIDTH):
            flag = if_above((1.0, load(r, rough * ROW + i), load(r, halt * ROW + i), 1.0))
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
                part = Grid(length, steps, stride, grid.level + d, adaptive)
                work += _subdivide(program, part, lanes, room, (step << d) + j, count)
            for lane in range(n):
                if status[lane] != RUNNING and stopped_at[lane] == math.inf:
                    stopped_at[lane] = (step + 1) * h
                    running -= 1
        for row in range(states, carried):
            to, source = row * ROW, outputs[row] * ROW
            for i in range(0, n, WIDTH):
                store(r, to + i, load(r, source + i))
        for row in range(states):
            low, high = (carried + row) * ROW, (carried + states + row) * ROW
            source = outputs[row] * ROW
            for i in range(0, n, WIDTH):
                x, least, most = load(r, source + i), load(r, low + i), load(r, high + i)
                store(r, row * ROW + i, x)
                store(r, low + i, if_above((least, x, x, least)))
                store(r, high + i, if_above((x, most, x, most)))
        share, j = 1 / (1 << d), j + 1
        while d and j & 1 == 0:
            d, j, length = d - 1, j >> 1, 2 * length
        deeper = halvings(cuts, longest, ((step << d) + j) * length, length, MOST_CUTS - d)
        weight = 0.5 * (share + 1 / (1 << (d + deeper)))  # the trapezoid rule's, in steps
        for row in range(states if step >= steps // 2 else 0):
            source, to, plane = natural[row] * ROW, row * n, states * n
            for i in range(0, n, WIDTH):
                if not surplus[1]:
                    store(sums, to + i, load(r, source + i))
                x, at = load(r, source + i) - load(sums, to + i), to + plane + i
                store(sums, at, load(sums, at) + weight * x)
                store(sums, at + plane, load(sums, at + plane) + weight * x * x)
        if step >= steps // 2:
            surplus[0], surplus[1] = surplus[0] + (weight - share), 1.0
        if d:
            continue
        if (step + 1) % stride == 0 or step + 1 == steps:
            for row in range(states):
                to = (row * frames.shape[1] + step // stride + 1) * n
                for i in range(0, n, WIDTH):
                    x = load(r, row * ROW + i)
                    store(frames, to + i, if_equal((load(stopped_at, i), math.inf, x, math.nan)))
        step, j = step + 1, 0
    return work
