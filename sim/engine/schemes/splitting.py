"""Heun's rule for the drift, around the flow of the noise. With k₁ = f(x):

    y = flow(x + h k₁/2, ΔB),   x' = y + h f(y + h k₁/2)/2.

Itô. Weak order 2 and strong order 1 where the noises commute; 1 and ½ where they do not.
States that divide their own equation are carried as logarithms.
"""

from collections.abc import Sequence

from sim.engine.schemes.algebra import (
    STRICTNESS,
    H,
    Step,
    T,
    Vector,
    along,
    at,
    coordinates,
    deeper_than,
    divisor_terms,
    dot,
    halt,
    increments,
    real,
)
from sim.notation.calculus import per_unit
from sim.notation.expr import ONE, ZERO, Expr, apply, substitute, sym
from sim.notation.system import System


def _flow(system: System, z: Vector) -> tuple[list[Expr], list[Expr], list[Expr]]:
    """The noise's flow from z, its error per state, and what it adds to the drift.

    Additive and linear noise have exact flows. The rest follows dz/ds = Σ gⱼ(z) ΔBⱼ over
    0 ≤ s ≤ 1 by Kutta's third-order rule, with the Stratonovich correction left to the drift.
    """
    rows, dw, middle = system.working[1], increments(system), T + 0.5 * H
    varying, zeros = {*system.states, "t"}, [ZERO] * len(z)
    if system.rough:  # a root's Stratonovich correction would push a path off 0: stay with Itô
        jumps = at(system, real([dot(row, dw) for row in rows]), z, middle)
        return [x + jump for x, jump in zip(z, jumps, strict=True)], zeros, zeros

    def constant(row: Sequence[Expr | None]) -> bool:
        return all(g is not None and g.symbols.isdisjoint(varying) for g in row)

    additive, linear = {}, {}
    for i, (x, row) in enumerate(zip(system.states, rows, strict=True)):
        per_head = [per_unit(g, x) for g in row]
        if constant(row):
            additive[i] = dot(row, dw)
        elif x not in system.logged and constant(per_head):
            sigma = [g for g in per_head if g]
            linear[i] = dot(sigma, dw) - (0.5 * dot(sigma, sigma)) * H

    def moved(s: float, slope: Vector) -> list[Expr]:
        exact = {i: z[i] + s * change for i, change in additive.items()}
        exact |= {i: z[i] * apply("exp", s * rate) for i, rate in linear.items()}
        return [exact.get(i) or x + s * slope[i] for i, x in enumerate(z)]

    general = [i not in additive and i not in linear for i in range(len(z))]
    field = [dot(row, dw) if keep else ZERO for row, keep in zip(rows, general, strict=True)]
    k1 = at(system, field, z, middle)
    k2 = at(system, field, moved(0.5, k1), middle)
    k3 = at(system, field, moved(1, [2 * b - a for a, b in zip(k1, k2, strict=True)]), middle)
    error = [(a + c - 2 * b) / 6 for a, b, c in zip(k1, k2, k3, strict=True)]
    correction = zeros
    for m in range(system.motions):
        column = [row[m] if keep else ZERO for row, keep in zip(rows, general, strict=True)]
        change = along(system, column, [row[m] for row in system.noise])
        correction = [c - 0.5 * d for c, d in zip(correction, change, strict=True)]
    return moved(1, [b + e for b, e in zip(k2, error, strict=True)]), error, correction


def _floor(system: System, z: Vector) -> list[Expr]:
    """Root noise that vanishes with its state can reach 0 but not cross it."""
    pairs = zip(system.states, z, strict=True)
    return [apply("max", value, 0) if system.floored(x) else value for x, value in pairs]


def _near_edges(system: System, new: Vector) -> Expr:
    """Positive where a step must be halved to tell whether the path really leaves its domain."""
    leaves, grazes = ZERO, ZERO
    for x, value, row in zip(system.states, new, system.noise, strict=True):
        if x in system.logged:
            continue
        never_yet = apply("gt", sym(f"least {x}"), -1e-300)
        leaves += never_yet * apply("gt", 0, value)
        # A Brownian bridge from a to b touches 0 with probability exp(−2ab/(g²h)).
        if system.rough:
            grazes += apply("gt", 9 * H * dot(real(row), real(row)), sym(x) * sym(x))
        elif (leak := substitute(row, {x: ZERO})) != [ZERO] * len(row):
            grazes += never_yet * apply("gt", 2.5 * H * dot(leak, leak), sym(x) * value)
    for old, margin in zip(system.margins, at(system, system.margins, new, T + H), strict=True):
        grazes += apply("gt", 0, margin) * apply("gt", old, 0)
    return leaves * deeper_than(20) + grazes * deeper_than(6)


def step(system: System, free: Sequence[str]) -> Step:
    z, half = coordinates(system), 0.5 * H
    drift = [f + c for f, c in zip(system.working[0], _flow(system, z)[2], strict=True)]

    def plus(point: Vector, slope: Vector) -> list[Expr]:
        return _floor(system, [x + half * k for x, k in zip(point, slope, strict=True)])

    k1 = at(system, drift, z)
    y, flow_error, _ = _flow(system, plus(z, k1))
    y = _floor(system, y)
    # A state that has just reached 0 must not be revived by the slope that it had before.
    alive = [
        apply("gt", v, 0) if system.floored(x) else ONE
        for x, v in zip(system.states, y, strict=True)
    ]
    guess = plus(y, [k * a for k, a in zip(k1, alive, strict=True)])
    k2 = at(system, drift, guess, T + H)
    new = plus(y, k2)

    drift_errors, flow_errors = [], []
    for i, x in enumerate(system.states):
        if (x,) == free and x in system.logged:  # nothing feels it, so its errors average out
            continue
        size = ONE if x in system.logged else apply("abs", y[i]) + sym(f"floor {x}")
        drift_errors.append((k2[i] - k1[i]) / size)
        flow_errors.append(flow_error[i] / size)
    rough = (0.25 * STRICTNESS) * (H * H * dot(drift_errors, drift_errors))
    rough += 2 * _near_edges(system, new) + (4 * STRICTNESS) * dot(flow_errors, flow_errors)
    for old, ahead in zip(system.divisors, at(system, system.divisors, guess, T + H), strict=True):
        rough += 2 * apply("gt", 0, old * ahead)
    parts = divisor_terms(system)
    return Step(new, rough, halt(system, parts, at(system, parts, new, T + H)))
