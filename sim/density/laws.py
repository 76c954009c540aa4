"""The best law that can be had for each state of a closed system."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache, partial

import numpy as np

from sim.base.numbers import Array
from sim.density import exact, fokker_planck, gaussian, table
from sim.density.fokker_planck import Solution
from sim.density.table import Law
from sim.dynamics.equilibria import settle
from sim.dynamics.positivity import leaks
from sim.models.scenario import Scenario
from sim.notation.expr import ZERO, sym, total
from sim.notation.system import System
from sim.store.cache import results

NARROW = 1e-4  # below this sd over mean, formulas lose their digits and a Gaussian is the law
_PENDING = "It stands in while the Fokker–Planck equation is solved."
_OVERFLOW = "At these values the exact formula loses all its digits."


@lru_cache(maxsize=128)
def _corrected(system: System) -> System:
    """The drift with Itô's correction in each logged state, whose rest is then the law's centre."""
    drift = dict(zip(system.states, system.drift, strict=True))
    losses = {x: 0.5 * total(g * g for g in row) * sym(x) for x, (_, row) in system.logged.items()}
    return system.derived({x: drift[x] - loss for x, loss in losses.items()})


def _middle(system: System, scenario: Scenario, centre: Array) -> tuple[Array, Array | None]:
    """The law's centre and its covariance there, with Itô's correction where that leaves one."""
    values, shifted = scenario.symbols, _corrected(system)
    if shifted.drift != system.drift:
        x = settle(shifted, values, centre, reach=1e3)
        inside = all(x[system.states.index(name)] > 0 for name in system.logged)
        if inside and (better := gaussian.covariance(shifted, values, x)) is not None:
            return x, better
    return centre, gaussian.covariance(system, values, centre)


def _solve(system: System, scenario: Scenario, centre: Array) -> Solution:
    x = _middle(system, scenario, centre)[0]
    parameters = scenario.model.equations.parameters
    signed = {*leaks(scenario), *(p.name for p in parameters.values() if p.start and p.signed)}
    logs = [name not in signed and value > 0 for name, value in zip(system.states, x, strict=True)]
    return fokker_planck.solve(system, scenario.symbols, logs, x)


def solved(system: System, scenario: Scenario, centre: Array, wait: bool = True) -> Solution | None:
    """The Fokker–Planck solution; without `wait`, only if it is already at hand."""
    place = hashlib.sha256(repr((system.states, centre.tolist())).encode()).hexdigest()[:16]
    key = f"fokker-planck:{scenario.equations_key}:{place}"
    if not wait:
        return results().peek(key, shared=True)
    return results().get(key, lambda: _solve(system, scenario, centre), shared=True)


def _numerical(
    system: System, scenario: Scenario, centre: Array, state: str, dimensions: int
) -> Law | str:
    """The state's law, or the reason why an approximation must stand in."""
    n = len(system.states)
    if system.rough:
        return "Demographic noise can end the disease at any time; this is the law until it does."
    if n > 3:
        return f"It depends on {n} states, and the Fokker–Planck solver takes three."
    solution = solved(system, scenario, centre, wait=n <= dimensions)
    if solution is None:
        return _PENDING
    return solution.laws.get(state) or "The Fokker–Planck solve did not converge."


def _laws(
    closed: System, states: list[str], scenario: Scenario, x: Array, dimensions: int
) -> Iterator[Law]:
    """Of some states of one closed system."""
    around = cache(lambda: _middle(closed, scenario, x))
    spread = gaussian.covariance(closed, scenario.symbols, x)
    for state in states:
        i = closed.states.index(state)
        variance = np.inf if spread is None else float(spread[i, i])
        found: Law | str
        if not closed.noisy(state):
            at_rest = table.point(x[i], "Without noise, paths come to rest.")
            found = "No noise." if spread is None else at_rest
        elif variance < (NARROW * x[i]) ** 2 or not variance:
            found = "The noise is so weak that the law is Gaussian to several digits."
        elif formula := scenario.model.log_density:
            found = exact.from_formula(partial(formula, scenario.quantities)) or _OVERFLOW
        else:
            found = exact.inverse_gamma(closed, scenario.symbols) or _numerical(
                closed, scenario, x, state, dimensions
            )
        if isinstance(found, str):
            note, (middle, covariance) = found, around()
            if covariance is None:
                found = table.none(f"{note} There is no stable equilibrium to approximate around.")
            else:
                found = gaussian.normal(middle[i], covariance[i, i], note)
            found = replace(found, pending=len(closed.states) if note == _PENDING else 0)
        yield found


def law_of(
    system: System, scenario: Scenario, centre: Array, dimensions: int = 3
) -> dict[str, Law]:
    """Laws by state, around the equilibrium `centre`.

    A solve in more than `dimensions` is not waited for: a Gaussian stands in, and its `pending`
    holds the dimension of the solve.
    """
    zeros = [name for name, value in scenario.symbols.items() if not value]
    system = system.replace({name: ZERO for name in zeros if name in system.symbols})
    groups, laws = defaultdict(list), dict[str, Law]()
    for state in system.states:
        groups[system.closure(frozenset([state]))].append(state)
    for needed, states in groups.items():
        closed, x = system.only(needed), centre[[system.states.index(name) for name in needed]]
        if closed.forced:
            laws.update(
                dict.fromkeys(states, table.none("With forcing, the law changes with time."))
            )
        elif not np.isfinite(x).all():
            reason = "The noiseless model has no equilibrium to build a law around."
            laws.update(dict.fromkeys(states, table.none(reason)))
        else:
            laws.update(zip(states, _laws(closed, states, scenario, x, dimensions), strict=True))
    return laws
