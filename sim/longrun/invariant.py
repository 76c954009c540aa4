"""The invariant law of every state, in the regime that the verdict gives."""

from dataclasses import dataclass, replace

import numpy as np

from sim.base.numbers import Array
from sim.density import table
from sim.density.fokker_planck import Joint
from sim.density.laws import law_of, solved
from sim.density.table import Law, Table
from sim.dynamics.equilibria import at_point, conserves_total, resting_points, settle
from sim.longrun.threshold import Threshold, threshold
from sim.models.scenario import Scenario
from sim.notation.expr import ZERO, evaluate, num, sym, total
from sim.notation.system import System
from sim.store.cache import results


@dataclass(frozen=True)
class Remainder:
    """What is left of the model in the long run, and the laws of the states that are not."""

    system: System
    centre: Array
    settled: dict[str, Law]


def uninfected_start(scenario: Scenario, found: Threshold) -> bool:
    infected = found.infected
    return bool(infected) and not any(scenario.values[f"init_{x}"] for x in infected)


def _decaying(system: System, scenario: Scenario, rest: dict[str, float]) -> list[str]:
    """Logged states that start at 0, or whose equilibrium is 0 and attracts them."""
    point = at_point(system, scenario.symbols, np.array([rest[x] for x in system.states]))
    return [
        x
        for x in system.logged
        if (not scenario.values[f"init_{x}"] and x not in scenario.model.equations.infected)
        or (rest[x] == 0 and evaluate([system.working[0][system.states.index(x)]], point)[0] < 0)
    ]


def remainder(scenario: Scenario) -> Remainder:
    equations, outcome = scenario.model.equations, threshold(scenario).outcome
    system, points, settled = equations.system, resting_points(scenario), dict[str, Law]()
    rest = dict(zip(system.states, points["attractor"], strict=True))
    zeros = {
        name: ZERO
        for name, value in scenario.symbols.items()
        if not value and name in system.symbols
    }
    system = system.replace(zeros)
    if outcome in ("extinction", "critical") or uninfected_start(scenario, threshold(scenario)):
        rest = dict(zip(system.states, points["disease-free"], strict=True))
        settled.update(dict.fromkeys(equations.infected, table.point(0, "The infection is gone.")))
        system = system.replace(dict.fromkeys(equations.infected, ZERO))
    while gone := _decaying(system, scenario, rest):
        settled.update(
            dict.fromkeys(
                gone, table.point(0, "It decays while the others stay near their equilibrium.")
            )
        )
        system = system.replace(dict.fromkeys(gone, ZERO))
    if conserves_total(system, scenario.symbols):
        first, *others = system.states
        system = system.replace({first: num(sum(scenario.start)) - total(map(sym, others))})
    centre = np.array([rest[x] for x in system.states])
    if settled and not scenario.model.formulas and not np.isfinite(centre).all():
        centre = settle(
            system,
            scenario.symbols,
            np.array([scenario.values[f"init_{x}"] for x in system.states]),
        )
    return Remainder(system, centre, settled)


def _mirrored(law: Law, whole: float) -> Law:
    """The law of whole − X."""
    mirror = replace(law, mean=None if law.mean is None else whole - law.mean)
    if not law.table:
        return mirror
    z = whole - (np.exp(law.table.z) if law.table.log else law.table.z)
    return replace(mirror, table=Table(z[::-1].copy(), 1 - law.table.cdf[::-1], log=False))


def _compute(scenario: Scenario, dimensions: int) -> dict[str, Law]:
    states, outcome = scenario.model.equations.system.states, threshold(scenario).outcome
    if outcome == "stable":
        note = "Paths that come close to the endemic point converge to it."
        centre = resting_points(scenario)["attractor"]
        return {x: table.point(at, note) for x, at in zip(states, centre, strict=True)}
    if outcome in ("unstable", "undecided"):
        return dict.fromkeys(states, table.none(f"No law is known while the verdict is {outcome}."))
    left = remainder(scenario)
    laws = {**left.settled, **law_of(left.system, scenario, left.centre, dimensions)}
    for x in states:
        if x not in laws:
            alone = len(left.system.states) == 1
            laws[x] = (
                _mirrored(laws[left.system.states[0]], sum(scenario.start))
                if alone
                else (table.none("It is what the other states leave of a constant total."))
            )
    return {x: laws[x] for x in states}


def invariant(scenario: Scenario, dimensions: int = 3) -> dict[str, Law]:
    """Laws by state. See `law_of` for `dimensions`."""
    key = f"laws:{scenario.equations_key}"
    laws = results().peek(key) or _compute(scenario, dimensions)
    return laws if any(law.pending for law in laws.values()) else results().get(key, lambda: laws)


def joint(scenario: Scenario) -> Joint | None:
    """The joint law, where two states remain and their solve converged."""
    if threshold(scenario).outcome in ("stable", "unstable", "undecided"):
        return None
    left = remainder(scenario)
    closed = len(left.system.states) == 2 and not (left.system.forced or left.system.rough)
    if not closed or not any(law.method == "fokker-planck" for law in invariant(scenario).values()):
        return None
    solution = solved(left.system, scenario, left.centre)
    return solution.joint if solution else None
