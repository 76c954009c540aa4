"""The three schemes, each written as algebra: (state, ΔB, t, h) → the next state.

split     Heun's rule for the drift around the flow of the noise. With k₁ = f(x):
              y = flow(x + h k₁/2, ΔB),   x' = y + h f(y + h k₁/2)/2.
          Weak order 2 and strong order 1 where the noises commute; 1 and ½ where they do not.
          States that divide their own equation are carried as logarithms.
euler     Euler–Maruyama, (38) of Han, Jiang and Yuan. Strong order ½, weak order 1.
milstein  (44) of Zhao and Jiang, (74) of Cai et al. Strong order 1 where the noises commute;
          Lévy areas are left out, so ½ where they do not.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from sim.engine.kernel import FADE_SIGNAL
from sim.engine.program import Program, compile_program
from sim.notation.calculus import derivatives, per_unit, powers_of_log, terms
from sim.notation.expr import ONE, ZERO, Expr, apply, fold, substitute, sym, total
from sim.notation.system import System

SCHEMES = {"split": "Splitting (default)", "euler": "Euler–Maruyama", "milstein": "Milstein"}
TOLERANCE = 0.02  # the relative local error above which `split` halves a path's step
SINGULAR_GAP = 1e-3  # a path stops when a divisor falls to this share of its terms' sizes
BLOW_UP = 1e30
LOG_OF_ZERO = -1e300  # finite, so that 0·log 0 is not NaN

# Names with a space cannot clash with a model's.
T, H, BASE_STEP, LEVEL = sym("t"), sym("step h"), sym("base h"), sym("fade level")
STRICTNESS = sym("error weight")  # 1/TOLERANCE², or 0 where steps are never halved
Vector = Sequence[Expr]


@dataclass(frozen=True, eq=False)
class Stepper:
    program: Program
    states: tuple[str, ...]
    logged: tuple[bool, ...]
    motions: int


def _dw(system: System) -> list[Expr]:
    return [sym(f"dB {m}") for m in range(system.motions)]


def _dot(a: Vector, b: Vector) -> Expr:
    return total(x * y for x, y in zip(a, b, strict=True))


def _along(system: System, roots: Vector, direction: Vector) -> list[Expr]:
    """The derivatives of `roots` along a direction in the states' own coordinates."""
    columns = [derivatives(roots, x) for x in system.states]
    return [_dot([column[i] for column in columns], direction) for i in range(len(roots))]


def _deeper_than(halvings: int) -> Expr:
    """1 while a step may still be halved for a reason that never goes away; then 0."""
    return apply("gt", H, 1.5 * 2.0**-halvings * BASE_STEP)


def coordinates(system: System) -> list[Expr]:
    return [sym(f"log {x}" if x in system.logged else x) for x in system.states]


def at(system: System, roots: Vector, z: Vector, t: Expr = T, carried: bool = True) -> list[Expr]:
    """`roots` at the point z, which is in working coordinates.

    `carried`: at the step's start, the kernel holds each logged state beside its logarithm.
    """
    point = {"t": t}
    for x, value in zip(system.states, z, strict=True):
        if x in system.logged:
            point[f"log {x}"] = value
            point[x] = sym(x) if carried and value is sym(f"log {x}") else apply("exp", value)
        else:
            point[x] = value
    logs = {sym(x): sym(f"log {x}") for x in system.logged}
    return substitute(powers_of_log(roots, logs), point)


def halt(system: System, before: Vector, after: Vector) -> Expr:
    """Positive once a divisor, given before and after a step, has reached or passed 0."""
    result, i = ZERO, 0
    for divisor in system.divisors:
        size = len(terms(divisor))
        old, new = total(before[i : i + size]), after[i : i + size]
        gap = SINGULAR_GAP * total(apply("abs", term) for term in new)
        result += apply("gt", gap * apply("abs", old), total(new) * old)
        i += size
    return result


def divisor_terms(system: System) -> list[Expr]:
    return [term for divisor in system.divisors for term in terms(divisor)]


def _flow(system: System, z: Vector) -> tuple[list[Expr], list[Expr], list[Expr]]:
    """The noise's flow from z, its error per state, and what it adds to the drift.

    Additive and linear noise have exact flows. The rest follows dz/ds = Σ gⱼ(z) ΔBⱼ over
    0 ≤ s ≤ 1 by Kutta's third-order rule, with the Stratonovich correction left to the drift.
    """
    rows, dw, middle = system.working[1], _dw(system), T + 0.5 * H
    varying, zeros = {*system.states, "t"}, [ZERO] * len(z)
    if system.rough:  # a root's Stratonovich correction would push a path off 0: stay with Itô
        jumps = at(system, _real([_dot(row, dw) for row in rows]), z, middle)
        return [x + jump for x, jump in zip(z, jumps, strict=True)], zeros, zeros

    def constant(row: Sequence[Expr | None]) -> bool:
        return all(g is not None and g.symbols.isdisjoint(varying) for g in row)

    additive, linear = {}, {}
    for i, (x, row) in enumerate(zip(system.states, rows, strict=True)):
        per_head = [per_unit(g, x) for g in row]
        if constant(row):
            additive[i] = _dot(row, dw)
        elif x not in system.logged and constant(per_head):
            sigma = [g for g in per_head if g]
            linear[i] = _dot(sigma, dw) - (0.5 * _dot(sigma, sigma)) * H

    def moved(s: float, slope: Vector) -> list[Expr]:
        return [
            x + s * additive[i] if i in additive
            else x * apply("exp", s * linear[i]) if i in linear
            else x + s * slope[i]
            for i, x in enumerate(z)
        ]  # fmt: skip

    general = [i not in additive and i not in linear for i in range(len(z))]
    field = [_dot(row, dw) if keep else ZERO for row, keep in zip(rows, general, strict=True)]
    k1 = at(system, field, z, middle)
    k2 = at(system, field, moved(0.5, k1), middle)
    k3 = at(system, field, moved(1, [2 * b - a for a, b in zip(k1, k2, strict=True)]), middle)
    error = [(a + c - 2 * b) / 6 for a, b, c in zip(k1, k2, k3, strict=True)]
    correction = zeros
    for m in range(system.motions):
        column = [row[m] if keep else ZERO for row, keep in zip(rows, general, strict=True)]
        change = _along(system, column, [row[m] for row in system.noise])
        correction = [c - 0.5 * d for c, d in zip(correction, change, strict=True)]
    return moved(1, [b + e for b, e in zip(k2, error, strict=True)]), error, correction


def _real(roots: Vector) -> list[Expr]:
    """A variance that a step has made negative counts as 0."""

    def visit(node: Expr, *args: Expr) -> Expr:
        if node.op == "sqrt" or (node.op == "pow" and 0 < args[1].value < 1):
            args = (apply("max", args[0], 0), *args[1:])
        return apply(node.op, *args) if args else node

    return fold(roots, visit)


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
            grazes += apply("gt", 9 * H * _dot(_real(row), _real(row)), sym(x) * sym(x))
        elif (leak := substitute(row, {x: ZERO})) != [ZERO] * len(row):
            grazes += never_yet * apply("gt", 2.5 * H * _dot(leak, leak), sym(x) * value)
    for old, margin in zip(system.margins, at(system, system.margins, new, T + H), strict=True):
        grazes += apply("gt", 0, margin) * apply("gt", old, 0)
    return leaves * _deeper_than(20) + grazes * _deeper_than(6)


def _split(system: System, free: Sequence[str]) -> tuple[list[Expr], Expr, Expr]:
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
    rough = (0.25 * STRICTNESS) * (H * H * _dot(drift_errors, drift_errors))
    rough += 2 * _near_edges(system, new) + (4 * STRICTNESS) * _dot(flow_errors, flow_errors)
    for old, ahead in zip(system.divisors, at(system, system.divisors, guess, T + H), strict=True):
        rough += 2 * apply("gt", 0, old * ahead)
    parts = divisor_terms(system)
    return new, rough, halt(system, parts, at(system, parts, new, T + H))


def _classical(system: System, milstein: bool) -> tuple[list[Expr], Expr, Expr]:
    dw, states = _dw(system), [sym(x) for x in system.states]
    jump = [_dot(row, dw) for row in system.noise]
    new = [x + f * H + g for x, f, g in zip(states, system.drift, jump, strict=True)]
    if milstein:
        second = _along(system, jump, jump)
        for column in zip(*system.noise, strict=True):
            change = _along(system, column, column)
            second = [s - d * H for s, d in zip(second, change, strict=True)]
        new = [x + 0.5 * s for x, s in zip(new, second, strict=True)]
    parts = divisor_terms(system)
    after = substitute(parts, {"t": T + H, **dict(zip(system.states, new, strict=True))})
    return new, ZERO, halt(system, parts, after)


def _fading(system: System, states: Sequence[str], new: Vector) -> tuple[Expr, Expr]:
    """Whether a step may have touched LEVEL on its way, and whether it ends below it."""
    rows = [system.noise[system.states.index(x)] for x in states]
    before = total(map(sym, states))
    after = at(system, [before], new)[0]
    noise = [total(column) for column in zip(*rows, strict=True)]
    noise = [g / LEVEL for g in (_real(noise) if system.rough else noise)]
    old, gap = before / LEVEL, after / LEVEL - 1
    near = apply("gt", 3 * H * _dot(noise, noise), (old - 1) * gap * old) * _deeper_than(10)
    return near, apply("gt", 0, gap)


@lru_cache(maxsize=64)
def stepper(
    system: System, scheme: str, renormalised: tuple[str, ...] = (), fading: tuple[str, ...] = ()
) -> Stepper:
    """The step's program, in the kernel's layout.

    The states `renormalised` must be linear. Each step scales them to length 1, and multiplies
    the last state by the factor. A path stops when the sum of the states `fading` falls to LEVEL.
    """
    split = scheme == "split"
    new, rough, stop = (
        _split(system, renormalised) if split else _classical(system, scheme == "milstein")
    )
    logged = tuple(split and x in system.logged for x in system.states)
    values = [apply("exp", z) if log else z for z, log in zip(new, logged, strict=True)]
    if fading:
        near, below = _fading(system, fading, new)
        rough, stop = rough + 2 * near, stop + FADE_SIGNAL * below
    if renormalised:
        rows = [system.states.index(x) for x in renormalised]
        if len(rows) == 1 and logged[rows[0]]:
            growth, new[rows[0]], values[rows[0]] = new[rows[0]], ZERO, ONE
        else:
            length = apply("sqrt", total(values[i] * values[i] for i in rows))
            growth = apply("log", length)
            for i in rows:
                new[i], values[i] = (
                    new[i] - growth if logged[i] else new[i] / length,
                    values[i] / length,
                )
        new[-1], values[-1] = new[-1] + growth, ONE
    rough += BLOW_UP**-2 * _dot(values, values)
    names = [f"log {x}" if log else x for x, log in zip(system.states, logged, strict=True)]
    inputs = [
        *names,
        *(x for x, log in zip(system.states, logged, strict=True) if log),
        *(f"{end} {x}" for end in ("least", "greatest") for x in system.states),
        *(w.name for w in _dw(system)),
        T.name,
        H.name,
    ]
    outputs = [*new, *(v for v, log in zip(values, logged, strict=True) if log), rough, stop]
    # The kernel overwrites these rows, so each needs one of its own.
    for i, e in enumerate(outputs):
        if e.op == "sym" or e in outputs[:i]:
            outputs[i] = e * sym(f"one {i}")
    return Stepper(compile_program(inputs, outputs), system.states, logged, system.motions)
