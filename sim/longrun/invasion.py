"""A rare infection: the infected equations, linearised around the disease-free motion."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from sim.base.numbers import Array
from sim.dynamics.equilibria import at_point, period, resting_points, without_infection
from sim.engine import RUNNING, Plan, longest_step, power_of_two, run_paths
from sim.models.scenario import Scenario
from sim.models.spec import Model
from sim.notation.calculus import derivatives, per_unit
from sim.notation.expr import ZERO, Expr, stacked, substitute, sym, total
from sim.notation.system import System, has_root

GROWTH = "total growth"


@dataclass(frozen=True)
class Estimate:
    """A number with its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Rare:
    """dI = A I dt + Σ Bⱼ I dBⱼ, with A and Bⱼ functions of the other states."""

    infected: tuple[str, ...]
    healthy: System
    rates: list[Expr]  # A, row by row
    noise: list[list[Expr]]  # each Bⱼ, row by row
    demographic: bool  # root noise was left out, since it has no linear part
    system: System  # all of it, and a last state that collects the growth

    @property
    def exponent(self) -> Expr:
        """The drift of log I, where one state is infected."""
        return self.rates[0] - total(b[0] ** 2 for b in self.noise) / 2


def linear_part(root: Expr, name: str, infected: tuple[str, ...]) -> Expr:
    """∂root/∂name with no infection. Cancelling the factor avoids 0·∞ in terms like I·I^h."""
    alone = substitute([root], {x: ZERO for x in infected if x != name})[0]
    return substitute([per_unit(alone, name) or derivatives([alone], name)[0]], {name: ZERO})[0]


@lru_cache(maxsize=64)
def rare(model: Model) -> Rare:
    system, infected = model.equations.system, model.equations.infected
    healthy, rows = without_infection(model), [system.states.index(x) for x in infected]
    rough = [[has_root(g, infected) for g in system.noise[i]] for i in rows]

    def linear(roots: list[Expr]) -> list[Expr]:
        return [linear_part(root, x, infected) for root in roots for x in infected]

    def times_infected(entries: list[Expr]) -> list[Expr]:
        flat = iter(entries)
        return [total(next(flat) * sym(x) for x in infected) for _ in infected]

    rates = linear([system.drift[i] for i in rows])
    noise = [
        linear(
            [ZERO if skip[m] else system.noise[i][m] for i, skip in zip(rows, rough, strict=True)]
        )
        for m in range(system.motions)
    ]
    columns = [times_infected(b) for b in noise]
    needed = frozenset[str]().union(*(e.symbols for e in [*rates, *(e for b in noise for e in b)]))
    drivers = healthy.only(healthy.closure(needed))
    joint = drivers.derived(
        {**dict(zip(infected, times_infected(rates), strict=True)), GROWTH: ZERO},
        {x: [c[i] for c in columns] for i, x in enumerate(infected)}
        | {GROWTH: [ZERO] * len(noise)},
    )
    return Rare(infected, healthy, rates, noise, any(map(any, rough)), joint)


def _growth_rates(plan: Plan, paths: int, smooth: bool) -> Array:
    """Each path's growth rate after a burn-in of a fifth of the run.

    A smooth window removes the error of ending part-way through a season.
    """
    block = run_paths(plan, paths)
    growth = block.frames[-1][:, block.status == RUNNING]
    first = plan.times.size // 5
    spans = np.diff(plan.times[first:])
    window = np.sin(np.pi * (np.arange(spans.size) + 0.5) / spans.size) ** (4 if smooth else 0)
    return window @ np.diff(growth[first:], axis=0) / (window @ spans)


def simulate(scenario: Scenario, seed: int, paths: int, steps: int) -> Estimate | None:
    """λ as measured, with a 95% interval; None where there is no disease-free state.

    With several infected states or forcing, the interval also covers a halving of the step.
    """
    model, values = scenario.model, scenario.symbols
    linear = rare(model)
    system, n = linear.system, len(linear.infected)
    rest = dict(
        zip(model.equations.system.states, resting_points(scenario)["disease-free"], strict=True)
    )
    start = np.array([*(rest[x] for x in system.states[: -n - 1]), *[n**-0.5] * n, 1.0])
    if not np.isfinite(start).all():
        return None
    coupled = n > 1 or system.forced
    step = longest_step(system, values, [start], free=linear.infected)
    point = at_point(system, values, start)
    growth = np.abs(stacked(linear.rates, point)).max()
    noise = np.sum(stacked([e for b in linear.noise for e in b], point) ** 2)
    if not np.isfinite(growth + noise):
        return None
    step = min(step, 8 / (growth + noise) if growth + noise > 0 else math.inf, 1e4 * scenario.T)
    h = power_of_two(step if coupled else min(step, max(scenario.T / 64, 1e-9)))
    if system.forced:
        steps = int(min(max(steps, 20 * period(system, values) / h), 16 * steps)) // 2 * 2
    sizes = np.where(start != 0, np.abs(start), 1.0)

    def rates(h: float, steps: int) -> Array:
        plan = Plan(system, values, list(start), list(sizes), seed, h, steps, 256 if coupled else 5)
        return _growth_rates(replace(plan, renormalised=linear.infected), paths, coupled)

    fine = rates(h / 2, 2 * steps) if coupled else rates(h, steps)
    if fine.size < max(2, paths // 2) or not np.isfinite(fine).all():
        return None
    mean = float(fine.mean())
    width = stdtrit(fine.size - 1, 0.975) * fine.std(ddof=1) / math.sqrt(fine.size)
    if coupled and (coarse := rates(h, steps)).size:
        width += abs(mean - coarse.mean())
    width = float(width + 1e-9 * (abs(mean) + growth))
    return Estimate(mean, mean - width, mean + width)
