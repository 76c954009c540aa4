"""Euler–Maruyama, (38) of Han, Jiang and Yuan. Itô. Strong order ½, weak order 1."""

from collections.abc import Sequence

from sim.engine.schemes.algebra import H, Step, dot, fixed_step, increments
from sim.notation.expr import Expr, sym
from sim.notation.system import System


def next_state(system: System) -> list[Expr]:
    rows = zip(system.states, system.drift, system.noise, strict=True)
    return [sym(x) + f * H + dot(g, increments(system)) for x, f, g in rows]


def step(system: System, free: Sequence[str]) -> Step:
    return fixed_step(system, next_state(system))
