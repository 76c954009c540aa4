"""Stationary densities in one to three dimensions: find the domain, solve twice, and compare."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from sim.density import table
from sim.density.domain import Axis, axes_for
from sim.density.generator import stationary
from sim.models.spec import Values
from sim.notation.system import System
from sim.numbers import Array, percent
from sim.record import Record

# Nodes per axis, by dimension, of the grids that are compared in turn.
_NODES = {1: (400, 800, 1600), 2: (44, 64, 96, 140), 3: (17, 23, 29)}
_EDGE = 3e-4  # the share of the mass that an outermost node may hold
AGREEMENT = 0.02  # between two grids: of the sd, of the mean in sds, and in Kolmogorov's distance


def _marginal(mass: Array, axis: int) -> Array:
    return mass.sum(tuple(i for i in range(mass.ndim) if i != axis))


def _law(axis: Axis, z: Array, mass: Array) -> Record:
    x = axis.natural(z)
    mean = float(mass @ x)
    squares = mass * (x - mean) ** 2
    variance, outer = float(squares.sum()), slice(-max(2, z.size // 12), None)
    # A moment that a far tail carries is cut off by the grid, and may well be infinite.
    short = (x[-1] - mean) ** 2 < 100 * variance
    sd = (
        math.sqrt(variance)
        if variance > 0 and (short or squares[outer].sum() < 0.01 * variance)
        else None
    )
    mean_holds = short or abs(mass[outer] @ x[outer]) < 0.002 * (np.abs(mass) @ np.abs(x))
    density = np.maximum(mass, 1e-10 * mass.max()) / np.gradient(z)
    fine = np.interp(np.linspace(0, z.size - 1, 1201), np.arange(z.size), z)
    curve = np.exp(Akima1DInterpolator(z, np.log(density), method="makima")(fine))
    cdf = table.cumulative(curve, np.diff(fine))
    return table.tabled("fokker-planck", fine, cdf, axis.log, mean if mean_holds else None, sd)


def _change(coarse: Record, fine: Record) -> float:
    """How far two grids' laws differ, as the largest of three relative measures."""
    gaps = [np.abs(np.interp(fine.z, coarse.z, coarse.cdf) - fine.cdf).max()]
    if fine.sd and coarse.sd:
        gaps.append(abs(fine.sd - coarse.sd) / fine.sd)
    if fine.mean is not None and coarse.mean is not None:
        gaps.append(abs(fine.mean - coarse.mean) / (fine.sd or abs(fine.mean)))
    return float(max(gaps))


def _extrapolated(coarse: Record, fine: Record, ratio: float) -> Record:
    """Richardson's step for an error of second order, once the grids are close enough for it."""
    law, change = Record(fine), _change(coarse, fine)
    for name in ("mean", "sd") if change < AGREEMENT / 2 else ():
        if fine[name] is not None and coarse[name] is not None:
            law[name] += (fine[name] - coarse[name]) / (ratio**2 - 1)
    law["note"] = f"Refining the grid changed it by {percent(max(change, 1e-9))}."
    if law.sd is None:
        law["note"] += " Its sd rests on a tail that the grid does not hold."
    return law


def solve(system: System, values: Values, logs: Sequence[bool], start: Array) -> Record:
    """`laws` by state, for those that converged, and in two dimensions the `joint` masses.

    `start` is a point where the law has much of its mass.
    """
    best = Record(laws=Record())
    with np.errstate(all="ignore"):
        axes = axes_for(system, values, logs, start)
        for fitted in (False, True):
            if axes and not best.laws:
                _refine(system, values, axes, fitted, best)
    return best


def _first_grid(
    system: System, values: Values, axes: list[Axis], fitted: bool
) -> tuple[list[Axis], Array | None]:
    """The axes, widened while mass piles up at an end; and the masses on the coarsest grid."""
    for tries_left in (2, 1, 0):
        nodes = [a.nodes(_NODES[len(axes)][0]) for a in axes]
        mass = stationary(system, values, [a.log for a in axes], nodes, fitted)
        if mass is None or not tries_left:
            break
        # Two nodes together, since a central difference's error alternates in sign.
        piles = [
            (m[:2].sum() > 4 * _EDGE, m[-2:].sum() > 4 * _EDGE)
            for m in (_marginal(mass, i) for i in range(len(axes)))
        ]
        if not np.any(piles):
            break
        axes = [a.widened(*pile) for a, pile in zip(axes, piles, strict=True)]
    return axes, mass


def _refine(system: System, values: Values, axes: list[Axis], fitted: bool, best: Record) -> None:
    """Add to `best` each state whose law two successive grids agree on."""
    previous, logs = None, [a.log for a in axes]
    axes, first = _first_grid(system, values, axes, fitted)
    for level, count in enumerate(_NODES[len(axes)]):
        nodes = [a.nodes(count) for a in axes]
        mass = stationary(system, values, logs, nodes, fitted) if level else first
        if mass is None or mass[mass < 0].sum() < -0.05:
            previous = None
            continue
        marginals = [_marginal(mass, i) for i in range(len(axes))]
        laws = [_law(*each) for each in zip(axes, nodes, marginals, strict=True)]
        contained = all(abs(m[0]) + abs(m[-1]) < 1e-3 for m in marginals)
        # Fitting's error is of first order, so a small change hides a larger error.
        limit = AGREEMENT / 4 if fitted else AGREEMENT
        for i, x in enumerate(system.states):
            if previous and contained and _change(previous[1][i], laws[i]) < limit:
                best.laws[x] = _extrapolated(previous[1][i], laws[i], count / previous[0])
        if len(best.laws) == len(axes):
            if len(axes) == 2:
                best["joint"] = Record(
                    axes=[a.natural(z) for a, z in zip(axes, nodes, strict=True)], mass=mass
                )
            return
        previous = count, laws
