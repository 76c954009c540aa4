"""Step a block of paths together, and record them."""

import math

from sim.engine.kernel.compiling import compiled
from sim.engine.kernel.cutting import MOST_CUTS, halve, halvings
from sim.engine.kernel.interpreter import ROW, execute
from sim.engine.kernel.layout import (
    BLOWN_UP,
    FADE_SIGNAL,
    FADED,
    LANE,
    RUNNING,
    SINGULAR,
    Code,
    Grid,
    Lanes,
    Piece,
    Room,
)
from sim.engine.kernel.simd import WIDTH, any_nonzero, if_above, if_equal, load, prefetch, store
from sim.engine.kernel.walking import go_apart, redo

_PASS = 64  # a pass for a few lanes costs what it does to keep this many apart for a step
_PATIENCE = 8  # steps, so that one bad step does not part the lanes


@compiled
def advance(program: Code, grid: Grid, lanes: Lanes, room: Room, piece: Piece) -> int:
    """Take a piece of the run. Returns the sub-steps tried, and gives up past the budget.

    Each pass takes the part j of the 2^d that the cuts make of a step; without cuts, the whole.
    """
    code, table, outputs, natural = program
    r, keys, status, stopped_at, sums, frames, surplus = lanes
    h, steps, stride, adaptive, todo = grid.h, grid.steps, grid.stride, grid.adaptive, room.todo
    first, increments, budget, cuts, longest, apart = piece
    carried, states, motions = outputs.size - 2, natural.size, keys.shape[0]
    first_w, n, work, running = carried + 2 * states, status.size, 0, 0
    rough, halt, clock = outputs[carried], outputs[carried + 1], (first_w + motions) * ROW
    for lane in range(n):
        running += status[lane] == RUNNING
    step, end, d, j, length, passes = first, first + increments.shape[0], 0, 0, h, 0
    deeper = halvings(cuts, longest, step * h, h, MOST_CUTS)
    while step < end and running and work <= budget:
        if apart and passes * _PASS > (step - first + _PATIENCE) * n:
            return work + go_apart(program, grid, lanes, room, piece, step)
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
                    todo[LANE + count] = lane
                    count += 1
                else:
                    status[lane] = status[lane] or BLOWN_UP
                    for row in range(carried):
                        r[outputs[row], lane] = r[row, lane]
            if count:
                part = Grid(length, steps, stride, grid.level + d, adaptive)
                tried, more = redo(program, part, lanes, room, piece, (step << d) + j, count)
                work, passes = work + tried, passes + more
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
