"""R₀, the invasion exponent λ, and the outcome that its sign gives."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sim.base.numbers import Array, Numbers, finite
from sim.density.laws import law_of
from sim.dynamics.equilibria import (
    PERIOD,
    at_point,
    attractor,
    disease_free,
    eigenvalues,
    grid_shape,
    matrix,
    over_period,
    period,
    resting_points,
)
from sim.longrun import invasion
from sim.longrun.invasion import Estimate
from sim.models.scenario import Scenario
from sim.models.spec import Model, Values
from sim.notation.calculus import jacobian, terms
from sim.notation.expr import ZERO, Expr, evaluate, num, stacked, substitute
from sim.notation.system import System
from sim.store.cache import results

ROUNDING = 1e-12
METHODS = {
    "formula": "from its formula",
    "eigenvalue": "as the largest eigenvalue at the disease-free state",
    "averaged": "by averaging the growth rate over the law of the disease-free state",
    "simulated": "by simulation, as the top Lyapunov exponent",
    "mean-square": "from the eigenvalues of the second-moment equations",
    "none": "",
}


@dataclass(frozen=True)
class Threshold:
    outcome: str | None
    exponent: float | None
    R0: float | None
    method: str  # a key of METHODS
    exponent_ci: tuple[float, float] | None = None  # where the method is not exact
    mean_square_rate: float | None = None  # in place of λ, where the noise is centred


def _affine(roots: list[Expr], states: tuple[str, ...]) -> bool:
    return all(e.symbols.isdisjoint(states) for e in jacobian(roots, states))


def _straight(roots: list[Expr], states: tuple[str, ...], values: Values) -> bool:
    """Whether the roots are affine in the states at these values, judged along a few lines."""
    rng, shape = np.random.default_rng(0), grid_shape(values)
    ends = 10 ** rng.uniform(-3, 4, (len(states), 2, 6, *[1] * len(shape)))
    line = {x: np.array([a, b, (a + b) / 2]) for x, (a, b) in zip(states, ends, strict=True)}
    a, b, middle = stacked(roots, {**values, **line}, (3, 6, *shape))
    return not (
        np.abs(a + b - 2 * middle) > 1e-11 * (np.abs(a) + np.abs(b) + np.abs(a).min(0))
    ).any()


def method(model: Model, values: Values) -> tuple[str, tuple[str, ...]]:
    """How λ can be had at these values, and the noisy states that it feels."""
    if model.centred:
        return "mean-square", ()
    if not model.equations.infected:
        return "none", ()
    if "lambda" in model.formulas:
        return "formula", ()
    linear = invasion.rare(model)
    zeros = {name: ZERO for name, value in values.items() if not np.any(value)}
    system, healthy = linear.system.replace(zeros), linear.healthy.replace(zeros)
    if system.forced:
        return "simulated", ()
    if len(linear.infected) > 1:
        return "simulated" if any(map(system.noisy, linear.infected)) else "eigenvalue", ()
    growth = substitute([linear.exponent], zeros)
    needed = healthy.only(healthy.closure(growth[0].symbols))
    felt = tuple(filter(needed.noisy, needed.states))
    drift = [needed.drift[needed.states.index(x)] for x in felt]
    # An affine drift has its equilibrium as its mean, where an affine rate has its average.
    with np.errstate(all="ignore"):
        steady = {**values, **dict.fromkeys(needed.states, 1.0)}
        if not felt or _straight([*growth, *drift], felt, steady):
            return "formula", felt
    return "averaged" if len(felt) == 1 else "simulated", felt


@lru_cache(maxsize=64)
def _new_infections(model: Model) -> list[tuple[int, int, Expr]]:
    """(row, column, rate) of each term that is a new infection wherever its rate is positive.

    A term that is linear and moves people between infected states is a transition instead.
    """
    system, infected = model.equations.system, model.equations.infected
    return [
        (i, j, over_period([invasion.linear_part(term, y, infected)])[0])
        for i, x in enumerate(infected)
        for term in terms(system.drift[system.states.index(x)], system.states)
        for j, y in enumerate(infected)
        if y in term.symbols and (i == j or not _affine([term], system.states))
    ]


def _reproduction(model: Model, point: Values) -> Array:
    """The spectral radius of the next-generation matrix F V⁻¹."""
    shape, n = grid_shape(point), len(model.equations.infected)
    point = {**point, PERIOD.name: period(model.equations.system, point)}
    new, parts = np.zeros((*shape, n, n)), _new_infections(model)
    for (i, j, _), rate in zip(parts, evaluate([p[2] for p in parts], point), strict=True):
        new[..., i, j] += np.maximum(rate, 0)
    loss = new - matrix(over_period(invasion.rare(model).rates), point, shape)
    ends = eigenvalues(loss).real.min(-1) > 0
    inverse = np.linalg.inv(np.where(ends[..., None, None], loss, np.eye(n)))
    return np.where(ends, np.abs(eigenvalues(new @ inverse)).max(-1), np.nan)[()]


def _second_moments(system: System, point: Values) -> Array:
    """The growth rate of E|X − X*|² in the linearisation: of J⊗1 + 1⊗J + Σ Bⱼ⊗Bⱼ."""
    shape, one = grid_shape(point), np.eye(len(system.states))

    def kron(a: Array, b: Array) -> Array:
        product = np.einsum("...ij,...kl->...ikjl", a, b)
        return product.reshape(*product.shape[:-4], one.size, one.size)

    slope = matrix(system.jacobian, point, shape)
    operator = kron(slope, one) + kron(one, slope)
    for column in zip(*system.noise, strict=True):
        noise = matrix(jacobian(column, system.states), point, shape)
        operator += kron(noise, noise)
    return eigenvalues(operator).real.max(-1)


def closed_form(
    model: Model, values: Values, rest: Values | None = None
) -> tuple[Numbers, Numbers, Numbers]:
    """(R₀, λ, the size of λ's terms), over a grid of values. λ is right only for some methods."""
    system, shape = model.equations.system, grid_shape(values)
    with np.errstate(all="ignore"):
        if model.centred:
            point = at_point(system, values, attractor(model, values))
            return values["R0"], _second_moments(system, point), 1.0
        linear = invasion.rare(model)
        if isinstance(rule := model.formulas.get("lambda"), Expr):
            known = model.quantities(values)
            return known["R0"], known["lambda"], np.abs(stacked(terms(rule), known, shape)).sum(-1)
        point = {"t": 0.0, **values, **(rest or disease_free(model, values))}
        if len(linear.infected) > 1:
            rates = matrix(linear.rates, point, shape)
            exponent, size = eigenvalues(rates).real.max(-1), np.abs(rates).sum((-2, -1))
        else:
            parts = stacked(terms(linear.exponent), point, shape)
            exponent, size = parts.sum(-1), np.abs(parts).sum(-1)
        return _reproduction(model, point), exponent, size


def _averaged(scenario: Scenario, state: str, rest: dict[str, float]) -> Estimate | None:
    """λ as an integral against the law of the one noisy state that it depends on."""
    linear = invasion.rare(scenario.model)
    steady = {x: num(rest[x]) for x in linear.healthy.states if x != state}
    law = law_of(linear.healthy.replace(steady), scenario, np.array([rest[state]]))[state]
    if not law.table:
        return None
    point = {**scenario.symbols, **rest}
    value = law.table.average(lambda x: evaluate([linear.exponent], {**point, state: x})[0])
    spread = law.table.average(
        lambda x: np.abs(evaluate([linear.exponent], {**point, state: x})[0])
    )
    width = spread * (1e-5 if law.method == "exact" else 1e-3)
    return Estimate(value, value - width, value + width)


def _compute(scenario: Scenario) -> Threshold:
    model, values = scenario.model, scenario.symbols
    how, felt = method(model, values)
    if how == "none":
        return Threshold(None, None, None, how)
    rest = dict(
        zip(model.equations.system.states, resting_points(scenario)["disease-free"], strict=True)
    )
    r0, exponent, size = closed_form(model, values, rest)
    value, found = finite(exponent), None
    if how == "averaged" and np.isfinite(rest[felt[0]]):
        found = _averaged(scenario, felt[0], rest)
    if not found and how in ("averaged", "simulated"):
        how, value = "simulated", None
        found = invasion.simulate(scenario, seed=0, paths=128, steps=2048)
    if found:
        value = found.value
    elif value is not None and abs(value) <= ROUNDING * size:
        value = 0.0
    interval = (found.low, found.high) if found else None
    low, high = interval or (value or 0.0, value or 0.0)
    if value is None or low < 0 < high:
        outcome = "undecided"
    elif model.centred:
        return Threshold("stable" if high < 0 else "unstable", None, float(r0), how, None, high)
    else:
        outcome = "extinction" if high < 0 else "persistence" if low > 0 else "critical"
    return Threshold(outcome, value, finite(r0), how, interval)


def threshold(scenario: Scenario) -> Threshold:
    return results().get(f"threshold:{scenario.equations_key}", lambda: _compute(scenario))
