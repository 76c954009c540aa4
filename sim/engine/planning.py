"""A scenario → the plan of its run: the step, the frames, and whether it is within the limits."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sim.base.errors import LimitError
from sim.base.numbers import Array, exact, show
from sim.dynamics.equilibria import resting_points
from sim.dynamics.features import features
from sim.engine.plan import Plan
from sim.engine.step import REACH, longest_step, power_of_two
from sim.models.scenario import Scenario

MAX_WORK = 1e9  # paths × steps, for a model the size of sisv
MAX_STEPS = 4e6
_MIN_STEPS = 256
_MOST_FRAMES, _MOST_RECORDED = 3200, 6e6  # the second is states × frames × paths


def _points(scenario: Scenario) -> list[Array]:
    return [x for x in resting_points(scenario).values() if np.isfinite(x).all()]


def automatic_step(scenario: Scenario) -> float:
    points = _points(scenario)
    if not np.isfinite(resting_points(scenario)["attractor"]).all():
        points.append(np.array(scenario.start))
    limit = longest_step(scenario.model.equations.system, scenario.symbols, points)
    found = features(scenario.system, scenario.symbols, scenario.start, 0.0, scenario.T)
    limit = min([limit, *(REACH * period / (2 * math.pi) for period in found.periods)])
    return power_of_two(min(limit, scenario.T / _MIN_STEPS))


def work(scenario: Scenario) -> float:
    run = plan_for(scenario)
    return max(scenario.paths, 32) * run.steps * run.weight


def _with_cycles(plan: Plan, paths: int) -> Plan:
    """With frames enough to draw each period, where there is room for that."""
    if plan.follows(math.ceil(plan.steps / plan.frames) * plan.h):
        return plan
    most = min(_MOST_FRAMES, _MOST_RECORDED / paths / len(plan.start))
    for period in plan.features.periods:
        cycles = plan.h * plan.steps / period
        if 4 * cycles <= most:
            return replace(plan, frames=max(plan.frames, int(min(32 * cycles, most))))
    return plan


@lru_cache(maxsize=256)
def plan_for(scenario: Scenario) -> Plan:
    h = scenario.dt or automatic_step(scenario)
    steps = math.ceil(scenario.T / h * (1 - 1e-12))
    sizes = np.abs(np.array([scenario.start, *_points(scenario)]))
    # The smallest size that a state is seen to have, since it must be accurate there too.
    typical = np.where(sizes > 0, sizes, np.inf).min(0)
    typical = np.where(
        np.isfinite(typical), np.maximum(typical, 1e-3 * sizes.max(0)), sizes.max() or 1.0
    )
    result = Plan(
        scenario.system,
        scenario.symbols,
        scenario.start,
        sizes=list(typical),
        seed=scenario.seed,
        h=scenario.dt or scenario.T / steps,
        steps=steps,
        frames=400 if scenario.paths <= 1024 else 100,
        scheme=scenario.scheme,
    )
    most = min(MAX_STEPS, MAX_WORK / scenario.paths) / result.weight
    if steps > most:
        cause = "dt" if scenario.dt else "the rates need a step of"
        if steps <= most * result.parts:
            raise LimitError(
                f"This run is past the size limit: up to T = {exact(scenario.T)}, the equations' "
                f"changes in time take {show(steps * result.parts)} steps, and "
                f"{scenario.paths:,} paths allow {int(most * result.parts):,}. Lower T or paths.",
                "T",
                "paths",
            )
        raise LimitError(
            f"This run is past the size limit: T = {exact(scenario.T)} takes {show(steps)} steps "
            f"({cause} {show(h)}), and {scenario.paths:,} paths allow {int(most):,}. Lower T or "
            f"paths, or {'raise dt' if scenario.dt else 'the largest rates and noise'}.",
            "T",
            "paths",
            "dt",
        )
    return _with_cycles(result, scenario.paths)
