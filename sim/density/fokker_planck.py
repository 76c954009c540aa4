"""Stationary densities in one to three dimensions: find the domain, solve twice, and compare."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from sim.base.numbers import Array, percent
from sim.density import table
from sim.density.domain import Axis, axes_for
from sim.density.generator import stationary
from sim.density.table import Law, Table
from sim.models.spec import Values
from sim.notation.system import System
from sim.store.codec import storable

# Nodes per axis, by dimension, of the grids that are compared in turn.
_NODES = {1: (400, 800, 1600), 2: (44, 64, 96, 140), 3: (17, 23, 29)}
_EDGE = 1e-3  # the share of the mass that the two outermost nodes may hold
AGREEMENT = 0.02  # between two grids: of the sd, of the mean in sds, and in Kolmogorov's distance


@storable
@dataclass(frozen=True)
class Joint:
    axes: list[Array]
    mass: Array  # at each node


@storable
@dataclass(frozen=True)
class Solution:
    laws: dict[str, Law]  # of the states that converged
    joint: Joint | None = None  # in two dimensions


def _marginal(mass: Array, axis: int) -> Array:
    return mass.sum(tuple(i for i in range(mass.ndim) if i != axis))


def _sum_held(terms: Array, tail: int) -> float | None:
    """A moment's sum, as far as its terms shrink from the node `tail` on.

    Past that they are the grid's error, times a large state. None if they have not died away by
    then: the moment rests on a tail that the grid does not hold, and may be infinite.
    """
    size = np.abs(terms) + np.abs(np.append(0, terms[:-1]))
    small = size * terms.size < 0.3 * np.cumsum(np.abs(terms))
    small[:tail] = False
    if not small.any():
        return None
    first = int(small.argmax())
    last = first + int(np.argmax(np.append(np.diff(size[first:]) > 0, True)))
    return float(terms[: last + 1].sum())


def _moments(x: Array, mass: Array) -> tuple[float | None, float | None]:
    tail = int(np.argmax(np.cumsum(mass) > 0.999))
    mean = _sum_held(mass * x, tail)
    variance = None if mean is None else _sum_held(mass * (x - mean) ** 2, tail)
    return mean, math.sqrt(variance) if variance and variance > 0 else None


def _law(axis: Axis, z: Array, mass: Array) -> Law:
    density = np.maximum(mass, 1e-10 * mass.max()) / np.gradient(z)
    fine = np.interp(np.linspace(0, z.size - 1, 1201), np.arange(z.size), z)
    curve = np.exp(Akima1DInterpolator(z, np.log(density), method="makima")(fine))
    cdf = table.cumulative(curve, np.diff(fine))
    return table.tabled(
        "fokker-planck", Table(fine, cdf, axis.log), *_moments(axis.natural(z), mass)
    )


def _change(coarse: Law, fine: Law) -> float:
    """How far two grids' laws differ, as the largest of three relative measures."""
    assert coarse.table and fine.table
    gaps = [np.abs(coarse.table.below(fine.table.z, fine.table.log) - fine.table.cdf).max()]
    if fine.sd and coarse.sd:
        gaps.append(abs(fine.sd - coarse.sd) / fine.sd)
    if fine.mean is not None and coarse.mean is not None:
        gaps.append(abs(fine.mean - coarse.mean) / (fine.sd or abs(fine.mean)))
    return float(max(gaps))


def _extrapolated(coarse: Law, fine: Law, ratio: float) -> Law:
    """Richardson's step for an error of second order, once the grids are close enough for it."""
    change = _change(coarse, fine)

    def better(old: float | None, new: float | None) -> float | None:
        if old is None or new is None or change >= AGREEMENT / 2:
            return new
        return new + (new - old) / (ratio**2 - 1)

    note = f"Refining the grid changed it by {percent(max(change, 1e-9))}."
    if fine.sd is None:
        note += " Its sd rests on a tail that the grid does not hold."
    return replace(
        fine,
        mean=better(coarse.mean, fine.mean),
        sd=better(coarse.sd, fine.sd),
        note=note,
        error=max(change, 0.002),
    )


def solve(system: System, values: Values, logs: Sequence[bool], draws: Array) -> Solution:
    """`draws` (states, frames, paths) only place the grid. They are logarithms where `logs`."""
    with np.errstate(all="ignore"):
        axes = axes_for(logs, draws)
        for fitted in (False, True):
            if axes and (found := _refine(system, values, axes, fitted)).laws:
                return found
    return Solution({})


def _cut_off(axis: Axis, z: Array, mass: Array) -> tuple[bool, bool]:
    """Below, and above. Two nodes count together, since a central difference's error alternates."""
    heavy = _moments(axis.natural(z), mass)[1] is None and z[-1] - z[-2] < 0.7
    return mass[:2].sum() > _EDGE, mass[-2:].sum() > _EDGE or heavy


def _first_grid(
    system: System, values: Values, axes: list[Axis], fitted: bool
) -> tuple[list[Axis], Array | None]:
    """The axes, widened while they cut the law off; and the masses on the coarsest grid."""
    for tries_left in (2, 1, 0):
        nodes = [a.nodes(_NODES[len(axes)][0]) for a in axes]
        mass = stationary(system, values, [a.log for a in axes], nodes, fitted)
        if mass is None or not tries_left:
            break
        piles = [_cut_off(a, nodes[i], _marginal(mass, i)) for i, a in enumerate(axes)]
        if not np.any(piles):
            break
        axes = [a.widened(*pile) for a, pile in zip(axes, piles, strict=True)]
    return axes, mass


def _refine(system: System, values: Values, axes: list[Axis], fitted: bool) -> Solution:
    """The laws that two successive grids agree on."""
    previous, logs, best = None, [a.log for a in axes], dict[str, Law]()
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
                best[x] = _extrapolated(previous[1][i], laws[i], count / previous[0])
        if len(best) == len(axes):
            natural = [a.natural(z) for a, z in zip(axes, nodes, strict=True)]
            return Solution(best, Joint(natural, mass) if len(axes) == 2 else None)
        previous = count, laws
    return Solution(best)
