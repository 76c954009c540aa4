"""A state at which an infection that is already common holds its ground, without noise."""

from collections.abc import Sequence

import numpy as np

from sim.base.numbers import Array
from sim.density.motion import slopes_at
from sim.dynamics.equilibria import at_point, eigenvalues, settle
from sim.dynamics.flows import reduced, without
from sim.longrun.setting import Setting
from sim.longrun.shortcuts import among
from sim.notation.expr import evaluate, stacked, sym

_LADDER = np.geomspace(1e-7, 1e9, 97)


def established(setting: Setting, strain: Sequence[str], held: str) -> tuple[Array, bool] | None:
    """The states of `setting.system` at such an equilibrium, and whether it is stable.

    The state `held` is held at one level after another while the rest settle. Where it would
    then stop rising, there is an equilibrium. Paths confirm it, so nothing rests on the search.
    """
    others = [x for x in setting.infected if x not in strain]
    start = dict.fromkeys(setting.infected, 0.0) | setting.healthy_start(setting.infected)
    less = reduced(without(setting.late, others).quiet, setting.values, start, strain)
    system = less.system
    if held not in system.states:
        return None
    rest, i = among(system, [x for x in system.states if x != held]), system.states.index(held)
    levels = _LADDER * (max(map(abs, setting.start.values())) or 1.0)
    signed = np.array([start[x] <= 0 and x not in setting.infected for x in system.states])
    for _ in range(2):
        first = np.tile([start[x] for x in rest.states], (levels.size, 1))
        points = np.insert(
            settle(rest, {**less.values, held: levels}, first, 1e3), i, levels, axis=1
        )
        at = at_point(system, less.values, points)
        growth = evaluate([system.drift[i]], at)[0] / levels
        gone = stacked([*less.aliases.values()], at, levels.shape)
        possible = ((points >= 0) | signed).all(1) & (gone >= 0).all(1) & np.isfinite(growth)
        growth = np.where(possible, growth, -np.inf)
        if (growth > 0).any():
            break
        best = int(growth.argmax())
        levels = np.geomspace(levels[max(best - 1, 0)], levels[min(best + 1, levels.size - 1)], 33)
    else:
        return None
    ends = np.flatnonzero((growth[:-1] > 0) & ~(growth[1:] > 0))
    if not ends.size:
        return None
    x = settle(system, less.values, points[ends[0]], 1e3)
    x = x if x[i] >= levels[ends[0]] * 0.99 else points[ends[0]]
    at = dict.fromkeys(others, 0.0) | at_point(system, less.values, x)
    whole = stacked([less.aliases.get(name, sym(name)) for name in setting.system.states], at)
    stable = not system.forced and eigenvalues(slopes_at(system, less.values, x)).real.max() < 0
    return whole, bool(stable)
