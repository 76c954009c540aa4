"""Run a stepper over blocks of paths, and gather what the kernel recorded."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.base.errors import LimitError, check_time
from sim.base.numbers import Array
from sim.engine import kernel, noise
from sim.engine.schemes import BASE_STEP, LOG_OF_ZERO, STRICTNESS, TOLERANCE, Stepper
from sim.engine.simd import WIDTH

_CHUNK = 256  # steps whose noise is drawn at once
_SPARE_WORK = 40_000  # sub-steps that a path may take, beyond three per step


@dataclass(frozen=True)
class Plan:
    """Everything that fixes a run, but for the number of paths."""

    stepper: Stepper
    parameters: Mapping[str, float]
    start: Sequence[float]
    seed: int
    h: float
    steps: int
    frames: int  # at most this many are recorded after the first
    sizes: Sequence[float]  # each state's typical size, the floor of its relative error
    adaptive: bool = True

    @property
    def stride(self) -> int:
        return math.ceil(self.steps / self.frames)

    @property
    def times(self) -> Array:
        return np.append(np.arange(0, self.steps, self.stride), self.steps) * self.h

    @cached_property
    def table(self) -> Array:
        values = {**self.parameters, BASE_STEP.name: self.h, STRICTNESS.name: TOLERANCE**-2}
        if not self.adaptive:
            values.update({BASE_STEP.name: math.inf, STRICTNESS.name: 0.0})
        for x, size in zip(self.stepper.states, self.sizes, strict=True):
            values[f"floor {x}"] = 0.05 * size
        values.update({f"one {i}": 1.0 for i in range(self.stepper.program.outputs.size)})
        return self.stepper.program.table(values)

    def first_rows(self) -> list[float]:
        """The carried values at t = 0, then each state's least and greatest."""
        pairs = list(zip(self.start, self.stepper.logged, strict=True))
        z = [(math.log(x) if x > 0 else LOG_OF_ZERO) if log else x for x, log in pairs]
        return [*z, *(x for x, log in pairs if log), *z, *z]


Block = dict[str, Array]
"""Arrays whose last axis is the path. A logged state is recorded as its logarithm.

frames (states, frames, paths), NaN once stopped; least, greatest (states, paths), over every
step; mean, variance (states, paths), of the states themselves over the second half;
status, stopped_at (paths).
"""


def run_block(plan: Plan, block: int, paths: int, keep_noise: bool = False) -> Block:
    """The first paths of a block."""
    lanes = WIDTH * math.ceil(paths / WIDTH)
    stepper, program = plan.stepper, plan.stepper.program
    states, carried, table = len(stepper.states), program.outputs.size - 2, plan.table
    main, spare = kernel.registers(program.registers), kernel.registers(program.registers + 1)
    main[: carried + 2 * states] = np.array(plan.first_rows())[:, None]
    natural = np.where(stepper.logged, states + np.cumsum(stepper.logged) - 1, np.arange(states))
    status, stopped_at = np.zeros(lanes, np.int64), np.full(lanes, np.inf)
    sums, frames = np.zeros((3, states, lanes)), np.full((states, plan.times.size, lanes), np.nan)
    frames[:, 0] = main[:states, :lanes]
    keys = noise.keys(plan.seed, block, stepper.motions)
    draw = noise.kept_increments if keep_noise else noise.increments
    budget = max(lanes, 16) * (3 * plan.steps + _SPARE_WORK)
    todo, seeds = np.empty((3, lanes), np.int64), np.zeros(lanes * stepper.motions, np.uint64)
    pending = np.empty((lanes, kernel.MAX_DEPTH + 1, stepper.motions))
    for first in range(0, plan.steps, _CHUNK):
        check_time()
        count = min(_CHUNK, plan.steps - first)
        increments = draw(plan.seed, block, lanes, stepper.motions, plan.h, first, count)
        allowed = min(budget, 2_000_000_000 // (program.code.shape[0] + 100))
        work = kernel.advance(
            program.code, table, program.outputs, main, spare, todo, seeds, pending, increments,
            keys, natural, first, plan.steps, float(plan.h), noise.level(plan.h), plan.stride,
            plan.adaptive, allowed, status, stopped_at, sums, frames,
        )  # fmt: skip
        budget -= work
        if status.all():
            break
        if work > allowed:
            raise LimitError(
                "The paths change too fast for this step. Set a smaller dt, or lower the largest "
                "rates and noise.", "dt",
            )  # fmt: skip
    counted = plan.steps - plan.steps // 2
    shift = sums[1] / counted
    parts = {
        "frames": frames,
        "least": main[carried : carried + states],
        "greatest": main[carried + states : carried + 2 * states],
        "mean": sums[0] + shift,
        "variance": np.maximum(sums[2] / counted - shift**2, 0),
        "status": status,
        "stopped_at": stopped_at,
    }
    return {name: array[..., :paths] for name, array in parts.items()}


def blocks(paths: int) -> list[tuple[int, int]]:
    """(block, lanes) for each block of a run."""
    firsts = range(0, paths, kernel.LANES)
    return [(first // kernel.LANES, min(kernel.LANES, paths - first)) for first in firsts]


def _place(whole: Block, block: int, part: Block, paths: int) -> None:
    for name, array in part.items():
        if name not in whole:  # setdefault, since two threads may get here together
            whole.setdefault(name, np.empty((*array.shape[:-1], paths), array.dtype))
        whole[name][..., block * kernel.LANES : (block + 1) * kernel.LANES] = array


def join(parts: Iterable[Block], paths: int) -> Block:
    whole: Block = {}
    for block, part in enumerate(parts):
        _place(whole, block, part, paths)
    return whole


def run_paths(plan: Plan, paths: int, threads: int = 1) -> Block:
    """All paths of a run. The noise of a small run is kept for the next slider move."""
    keep = noise.worth_keeping(plan.seed, plan.h, paths * plan.steps * plan.stepper.motions)
    whole: Block = {}
    tasks = blocks(paths)
    threads = min(threads, len(tasks))

    def work(first: int) -> None:
        for block, lanes in tasks[first::threads]:
            _place(whole, block, run_block(plan, block, lanes, keep), paths)

    # This thread takes a share too, since it already has a core.
    with ThreadPoolExecutor(threads) as pool:
        helpers = [pool.submit(copy_context().run, work, first) for first in range(1, threads)]
        work(0)
        for helper in helpers:
            helper.result()
    return whole
