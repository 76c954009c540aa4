"""The kernel's plain twin: the same instructions and the same noise, in NumPy, step by step."""

import numpy as np

from sim.base.numbers import Array
from sim.engine import noise
from sim.engine.batch import FEWEST_LANES, first_rows
from sim.engine.kernel import opcodes as op
from sim.engine.kernel.bridges import normals
from sim.engine.kernel.cutting import MOST_CUTS
from sim.engine.kernel.layout import MAX_DEPTH
from sim.engine.plan import Plan
from sim.engine.program import PLAIN, Program
from sim.notation.expr import NUMPY

_PLAIN = {code: name for name, code in PLAIN.items()}


def execute(program: Program, table: Array, inputs: Array) -> Array:
    """(inputs, paths) → (outputs, paths)."""
    r = np.zeros((program.registers, inputs.shape[1]))
    r[: len(inputs)] = inputs
    for what, d, a, b, c, e, f, g, h in program.code:
        match what:
            case op.FILL_K:
                r[d] = table[a]
            case op.AFFINE_K:
                r[d] = table[a] * r[b] + table[c]
            case op.SUM2_K:
                r[d] = table[a] * r[b] + (table[c] * r[e] + table[f])
            case op.SUM3_K:
                r[d] = table[a] * r[b] + (table[c] * r[e] + (table[f] * r[g] + table[h]))
            case op.GAP_K:
                r[d] = (r[a] - r[b]) / (np.abs(r[c]) + table[e])
            case op.TIMES_EXP:
                r[d] = r[a] * np.exp(r[b])
            case op.TIMES_EXP_SUM_K:
                r[d] = r[a] * np.exp(table[b] * r[c] + (table[e] * r[f] + table[g]))
            case op.SQUARES_K:
                rest = table[c] * r[e] ** 2 + (table[f] * r[g] ** 2 + table[h])
                r[d] = table[a] * r[b] ** 2 + rest
            case op.TIMES_AFFINE_K:
                r[d] = r[a] * (table[b] * r[c] + table[e])
            case op.OVER_AFFINE_K:
                r[d] = NUMPY["div"](r[a], table[b] * r[c] + table[e])
            case op.AFFINE_OVER_K:
                r[d] = NUMPY["div"](table[b] * r[c] + table[e], r[a])
            case op.ABOVE_K:
                r[d] = r[a] * (r[b] > table[c])
            case op.BELOW_K:
                r[d] = r[a] * (r[b] < table[c])
            case op.FMA:
                r[d] = r[c] + r[a] * r[b]
            case op.FNMA:
                r[d] = r[c] - r[a] * r[b]
            case op.GT_K:
                r[d] = r[a] > table[b]
            case op.LT_K:
                r[d] = r[a] < table[b]
            case op.EXP | op.LOG | op.SQRT | op.SIN | op.COS | op.ABS:
                r[d] = NUMPY[_PLAIN[what]](r[a])
            case _:
                r[d] = NUMPY[_PLAIN[what]](r[a], r[b])
    return r[program.outputs]


def final_states(plan: Plan, lanes: int = FEWEST_LANES) -> Array:
    """The first block's states at the end, shape (states, lanes); NaN where a path stopped."""
    stepper, table = plan.stepper, plan.table
    states, carried = len(plan.logged), stepper.program.outputs.size - 2
    keys = noise.keys(plan.seed, 0, plan.system.motions)
    rows = np.tile(first_rows(plan, np.array(plan.start, float)[:, None]), lanes)
    running = np.ones(lanes, bool)
    cuts = plan.features.cuts(0, plan.h * plan.steps)
    ends = np.append(cuts.times[1:], np.inf)

    def step(paths: Array, dw: Array, index: int, depth: int, forced: int = 0) -> None:
        paths, dw = paths[running[paths]], dw[:, running[paths]]
        h = plan.tick / 2**depth
        limits = cuts.longest[(cuts.times < index * h + h) & (ends > index * h)]
        cut = plan.adaptive and depth < MOST_CUTS and bool((limits * (1 + 1e-9) < h).any())
        clock = np.tile([[index * h], [h]], paths.size)
        out = execute(stepper.program, table, np.vstack([rows[:, paths], dw, clock]))
        good = (out[carried] <= 1) & (not cut)
        least, z = slice(carried, carried + states), out[:states, good]
        rows[:carried, paths[good]] = out[:carried, good]
        rows[least, paths[good]] = np.minimum(rows[least, paths[good]], z)
        running[paths[good & (out[carried + 1] > 0)]] = False
        redo = paths[~good]
        if depth - forced == MAX_DEPTH or not plan.adaptive:
            running[redo] = False
        elif redo.size:
            normal = np.empty((1, keys.size))
            normals(keys.flatten(), noise.level(plan.tick) + depth, index, normal)
            bridge = 0.5 * np.sqrt(h) * normal.reshape(keys.shape)[:, redo]
            step(redo, dw[:, ~good] / 2 + bridge, 2 * index, depth + 1, forced + cut)
            step(redo, dw[:, ~good] / 2 - bridge, 2 * index + 1, depth + 1, forced + cut)

    increments = noise.increments(
        plan.seed, 0, lanes, plan.system.motions, plan.tick, 0, plan.ticks
    )
    with np.errstate(all="ignore"):
        for index, dw in enumerate(increments):
            step(np.arange(lanes), dw, index, 0)
    return np.where(running, rows[:states], np.nan)
