"""A run small enough for every frame of a drag: the first paths, on the same noise."""

from dataclasses import replace

from sim.engine.paths import run_paths
from sim.engine.plan import Plan
from sim.engine.planning import plan_for
from sim.engine.simulation import Paths
from sim.models.scenario import Scenario
from sim.store.cache import results

WORK = 3.5e4  # path-steps, unless one pack of paths takes more
_PACK, _FRAMES = 32, 200


def preview_plan(scenario: Scenario) -> tuple[Plan, int]:
    """The plan and its paths. An automatic step is doubled, unless time is in the equations."""
    plan = plan_for(scenario)
    if not scenario.system.forced:
        halves = scenario.dt is None and plan.adaptive and plan.steps > 2 * _FRAMES
        steps = (plan.steps + 1) // 2 if halves else plan.steps
        h = plan.h * plan.steps / steps
        plan = replace(plan, h=h, steps=steps, frames=min(plan.frames, _FRAMES))
    packs = max(int(WORK / plan.steps / plan.weight / _PACK), 1)
    return plan, min(scenario.paths, _PACK * packs, 4 * _PACK)


def preview_work(scenario: Scenario) -> float:
    plan, paths = preview_plan(scenario)
    return max(paths, _PACK) * plan.steps * plan.weight


def preview(scenario: Scenario, keep: bool = False) -> Paths:
    """`keep` is for a scenario that will be asked for again, as a pinned one is."""
    plan, paths = preview_plan(scenario)
    if not keep:
        return Paths(scenario, plan, run_paths(plan, paths))
    block = results().get(f"preview:{scenario.key}", lambda: run_paths(plan, paths))
    return Paths(scenario, plan, block)
