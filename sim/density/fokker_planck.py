"""Stationary densities in one to three dimensions: find the domain, solve twice, and compare."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from sim.density import table
from sim.density.generator import stationary
from sim.models.spec import Values
from sim.notation.system import System
from sim.numbers import Array, percent
from sim.record import Record

# Nodes per axis by dimension: to find the domain, then the grids that are compared in turn.
_NODES = {1: (200, 400, 800, 1600), 2: (36, 44, 64, 96, 140), 3: (13, 17, 23, 29)}
_TAIL = 1e-6
AGREEMENT = 0.02  # between two grids: of the sd, of the mean in sds, and in Kolmogorov's distance


@dataclass(frozen=True)
class Axis:
    """Nodes centre + width·sinh u: even within `width` of the centre, then ever wider apart."""

    log: bool
    centre: float
    width: float
    low: float
    high: float

    def nodes(self, count: int) -> Array:
        ends = np.arcsinh((np.array([self.low, self.high]) - self.centre) / self.width)
        return self.centre + self.width * np.sinh(np.linspace(ends[0], ends[1], count))

    def natural(self, z: Array) -> Array:
        return np.exp(z) if self.log else z


def _marginal(mass: Array, axis: int) -> Array:
    return mass.sum(tuple(i for i in range(mass.ndim) if i != axis))


def _refit(axis: Axis, z: Array, mass: Array) -> tuple[Axis, bool]:
    """The axis fitted to a marginal, and whether the old one already held the law."""
    mass = np.maximum(mass, 0)
    below, above = np.cumsum(mass), np.cumsum(mass[::-1])[::-1]
    # In log coordinates the detail lies where the state is large, so weigh by its size.
    weighted = np.cumsum(mass * np.exp(z - z[-1]) if axis.log else mass)
    low, centre, high = np.interp(
        [0.16, 0.5, 0.84], weighted / weighted[-1], z + np.gradient(z) / 2
    )
    width = max(high - low, np.gradient(z).min())
    first = max(int(np.searchsorted(below, _TAIL)) - 1, 0)
    last = min(int(np.sum(above > (_TAIL / 100 if axis.log else _TAIL))), z.size - 1)
    short_below, short_above = below[1] > 10 * _TAIL, above[-2] > _TAIL
    rise = z[-1] - min(centre, z[-2])
    fitted = Axis(
        axis.log,
        min(centre, z[last]),
        min(width, 1.5) if axis.log else width,
        z[0] - 2 * (centre - z[0]) if short_below else z[first],
        z[-1] + (min(rise, 4) if axis.log else rise) if short_above else z[last],
    )
    return fitted, not (short_below or short_above) and 0.5 < fitted.width / axis.width < 2


def _law(axis: Axis, z: Array, mass: Array) -> Record:
    x = axis.natural(z)
    mean = float(mass @ x)
    squares = mass * (x - mean) ** 2
    variance, outer = float(squares.sum()), slice(-max(2, z.size // 12), None)
    # A moment that the far tail carries is cut off by the grid, and may well be infinite.
    sd = math.sqrt(variance) if variance > 0 and squares[outer].sum() < 0.01 * variance else None
    mean_holds = abs(mass[outer] @ x[outer]) < 0.002 * (np.abs(mass) @ np.abs(x))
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
        law["note"] += " Its tail is too heavy to give a standard deviation."
    return law


def _domain(system: System, values: Values, axes: list[Axis]) -> list[Axis] | None:
    logs, count = [a.log for a in axes], _NODES[len(axes)][0]
    for _ in range(9):
        nodes = [a.nodes(count) for a in axes]
        mass = stationary(system, values, logs, nodes, fitted=False)
        if mass is None or mass[mass < 0].sum() < -0.02:
            mass = stationary(system, values, logs, nodes, fitted=True)
        if mass is None:
            return None
        refits = [
            _refit(a, z, _marginal(mass, i))
            for i, (a, z) in enumerate(zip(axes, nodes, strict=True))
        ]
        if all(held for _, held in refits):
            return [a for a, _ in refits]
        # Only growth is trusted while some of the law is still outside.
        axes = [
            replace(new, low=min(new.low, old.low), high=max(new.high, old.high))
            for old, (new, _) in zip(axes, refits, strict=True)
        ]
        if any(a.log and a.high > 200 for a in axes):
            return None
    return axes


def solve(
    system: System, values: Values, logs: Sequence[bool], centre: Array, spread: Array
) -> Record | None:
    """`laws` by state, for those that converged, and in two dimensions the `joint` masses.

    `centre` and `spread` are a first guess at each state's mean and sd.
    """
    axes = []
    for log, x, sd in zip(logs, centre, spread, strict=True):
        z, width = (math.log(x), sd / x) if log else (x, sd)
        reach = min(6 * width, 5 + math.log1p(width)) if log else 6 * width
        axes.append(
            Axis(log, z, min(2 * width, 1.5) if log else 2 * width, z - 6 * width, z + reach)
        )
    with np.errstate(all="ignore"):
        found = _domain(system, values, axes)
        best = Record(laws=Record())
        for fitted in (False, True) if found else ():
            _refine(system, values, found or [], fitted, best)
            if best.laws:
                return best
    return None


def _refine(system: System, values: Values, axes: list[Axis], fitted: bool, best: Record) -> None:
    """Add to `best` each state whose law two successive grids agree on."""
    previous, logs = None, [a.log for a in axes]
    for count in _NODES[len(axes)][1:]:
        nodes = [a.nodes(count) for a in axes]
        mass = stationary(system, values, logs, nodes, fitted)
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
