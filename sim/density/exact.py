"""Densities in closed form."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import gammaincc

from sim.base.numbers import Array
from sim.density import table
from sim.density.table import Law, Table
from sim.models.spec import Values
from sim.notation.calculus import per_unit
from sim.notation.expr import ZERO, Expr, evaluate, substitute, total
from sim.notation.system import System

_POINTS = 2001
_DEPTH = 40  # a density below e^-40 of its peak is left out


def _support(log_density: Callable[[Array], Array]) -> Array:
    """Points in u, and z = centre + width·sinh u: fine at the peak, and far into a slow tail."""
    z = np.sinh(np.linspace(-36, 7, 861))
    for _ in range(6):
        height = np.nan_to_num(log_density(z), nan=-np.inf, neginf=-np.inf)
        inside = np.flatnonzero(height >= height.max() - _DEPTH)
        ends = z[max(inside[0] - 1, 0)], z[min(inside[-1] + 1, z.size - 1)]
        # The upper shoulder is where the law of the state itself has its detail.
        shoulder = z[np.flatnonzero(height >= height.max() - 1)[-1]]
        width = min((ends[1] - ends[0]) / 20, 1.0)
        low, high = np.arcsinh((np.array(ends) - shoulder) / width)
        u = np.linspace(low, high, _POINTS)
        z = shoulder + width * np.sinh(u)
        if inside.size > _POINTS // 2:
            break
    return np.array([z, np.cosh(u)])


def from_formula(formula: Callable[[Array], tuple[Array, Array]]) -> Law | None:
    """`formula` gives (log density, log state) in a coordinate z that covers the real line.

    None where the log density is so large that rounding hides its shape.
    """
    with np.errstate(all="ignore"):
        z, stretch = _support(lambda z: formula(z)[0])
        height, log_x = formula(z)
        if not abs(height.max()) < 1e12:
            return None
        mass = np.exp(height - height.max()) * stretch
        mass, x = mass / mass.sum(), np.exp(log_x)
    mean = float(mass @ x)
    return table.tabled(
        "exact", Table(log_x, table.cumulative(mass), True), mean, math.sqrt(mass @ (x - mean) ** 2)
    )


@lru_cache(maxsize=128)
def _inflow_and_decay(system: System) -> list[Expr] | None:
    """(a, b, σ²) if the one equation is dX = (a − bX) dt + X Σ σⱼ dBⱼ."""
    (x,), slope = system.states, system.jacobian[0]
    noise = [per_unit(g, x) for g in system.noise[0]]
    if any(e is None or x in e.symbols for e in [slope, *noise]):
        return None
    return [substitute(system.drift, {x: ZERO})[0], -slope, total(g * g for g in noise if g)]


def inverse_gamma(system: System, values: Values) -> Law | None:
    """Shape 1 + 2b/σ² and scale 2a/σ², for an equation of that form."""
    parts = _inflow_and_decay(system) if len(system.states) == 1 else None
    if not parts:
        return None
    inflow, decay, variance = map(float, evaluate(parts, values))
    if min(inflow, decay, variance) <= 0:
        return None
    shape, scale, mean = 1 + 2 * decay / variance, 2 * inflow / variance, inflow / decay
    reach = 7 / math.sqrt(shape)
    z = math.log(scale / shape) + np.sinh(
        np.linspace(-math.asinh(min(reach, 3.5)), math.asinh(reach + 20 / shape), _POINTS)
    )
    sd = mean / math.sqrt(shape - 2) if shape > 2 + 1e-12 else None
    note = "Inverse gamma." + ("" if sd else " Its variance is infinite.")
    return table.tabled(
        "exact", Table(z, gammaincc(shape, scale * np.exp(-z)), True), mean, sd, note
    )
