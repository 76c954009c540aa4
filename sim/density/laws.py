"""The best law that can be had for each state of a closed system."""

import hashlib
from functools import lru_cache

import numpy as np

from sim.analysis.equilibria import settle
from sim.analysis.positivity import leaks
from sim.density import exact, fokker_planck, gaussian, table
from sim.notation.expr import ZERO, sym, total
from sim.notation.system import System
from sim.numbers import Array
from sim.record import Record
from sim.scenario import Scenario
from sim.store.cache import results

NARROW = 1e-4  # below this sd over mean, formulas lose their digits and a Gaussian is the law


@lru_cache(maxsize=128)
def _corrected(system: System) -> System:
    """The drift with Itô's correction in each logged state, whose rest is then the law's centre."""
    drift = [
        f - 0.5 * total(g * g for g in system.logged[x][1]) * sym(x) if x in system.logged else f
        for x, f in zip(system.states, system.drift, strict=True)
    ]
    return System(system.states, tuple(drift), system.noise)


def _solve(system: System, scenario: Scenario, centre: Array) -> Record:
    values, failed = scenario.symbols, Record(laws=Record())
    shifted = _corrected(system)
    for candidate, x in ((shifted, settle(shifted, values, centre)), (system, centre)):
        inside = all(
            value > 0 for name, value in zip(system.states, x, strict=True) if name in system.logged
        )
        if inside and (spread := gaussian.covariance(candidate, values, x)) is not None:
            sd = np.sqrt(np.abs(np.diag(spread)))
            break
    else:  # no stable centre, as inside a limit cycle
        x, sd = centre, 0.3 * np.abs(centre)
    parameters = scenario.model.equations.parameters
    signed = {*leaks(scenario), *(p.name for p in parameters.values() if p.start and p.signed)}
    logs = [name not in signed and value > 0 for name, value in zip(system.states, x, strict=True)]
    if not (sd > 0).all():
        return failed
    return fokker_planck.solve(system, values, logs, x, sd) or failed


def solved(system: System, scenario: Scenario, centre: Array, wait: bool = True) -> Record | None:
    """The Fokker–Planck solution; without `wait`, only if it is already at hand."""
    place = hashlib.sha256(repr((system.states, centre.tolist())).encode()).hexdigest()[:16]
    key = f"fokker-planck:{scenario.equations_key}:{place}"
    if not wait:
        return results().peek(key, shared=True)
    return results().get(key, lambda: _solve(system, scenario, centre), shared=True)


def _numerical(
    system: System, scenario: Scenario, centre: Array, state: str, dimensions: int
) -> Record | str:
    """The state's law, or the reason why an approximation must stand in."""
    n = len(system.states)
    if system.rough:
        return "Demographic noise can end the disease at any time; this is the law until it does."
    if n > 3:
        return f"It depends on {n} states, and the Fokker–Planck solver takes three."
    solution = solved(system, scenario, centre, wait=n <= dimensions)
    if solution is None:
        return "pending"
    return solution.laws.get(state) or "The Fokker–Planck solve did not converge."


def law_of(system: System, scenario: Scenario, centre: Array, dimensions: int = 3) -> Record:
    """Laws by state, around the equilibrium `centre`.

    A solve in more than `dimensions` is not waited for: a Gaussian stands in, and its `pending`
    holds the dimension of the solve.
    """
    values, laws = scenario.symbols, Record()
    system = system.replace(
        {name: ZERO for name, value in values.items() if not value and name in system.symbols}
    )
    for state in system.states:
        closed = system.only(system.closure(frozenset([state])))
        x, i = (
            centre[[system.states.index(name) for name in closed.states]],
            closed.states.index(state),
        )
        if closed.forced:
            laws[state] = table.none("With forcing, the law changes with time.")
            continue
        if not np.isfinite(x).all():
            laws[state] = table.none(
                "The noiseless model has no equilibrium to build a law around."
            )
            continue
        spread = gaussian.covariance(closed, values, x)
        stable = spread is not None
        variance = float(spread[i, i]) if spread is not None else np.inf
        found: Record | str | None
        if not closed.noisy(state):
            found = (
                table.point(x[i], "Without noise, paths come to rest.") if stable else "No noise."
            )
        elif variance < (NARROW * x[i]) ** 2 or not variance:
            found = "The noise is so weak that the law is Gaussian to several digits."
        elif formula := scenario.model.log_density:
            found = exact.from_formula(lambda z, f=formula: f(scenario.quantities, z))  # type: ignore[misc]
        else:
            found = exact.inverse_gamma(closed, values) or _numerical(
                closed, scenario, x, state, dimensions
            )
        if isinstance(found, str):
            pending = found == "pending"
            note = "It stands in while the Fokker–Planck equation is solved." if pending else found
            found = (
                gaussian.normal(x[i], variance, note)
                if stable
                else table.none(f"{note} There is no stable equilibrium to approximate around.")
            )
            found["pending"] = len(closed.states) if pending else 0
        laws[state] = found
    return laws
