"""The long run of one equation dX = f dt + √v dB, by quadrature.

Between two zeros of v, the only possible density is exp(∫ 2f/v) / v.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.special import expit

from sim.base.numbers import Array
from sim.density import table
from sim.density.table import Law, Table
from sim.notation.expr import Expr, Values, stacked, total
from sim.notation.intervals import enclose
from sim.notation.system import System

_POINTS = 2001  # on each side of the mode
_FLAT = 1e-7  # a tail whose logarithm falls more slowly than this has no end
_FAR = 60.0  # in e-folds


@dataclass(frozen=True)
class _Equation:
    state: str
    drift: Expr
    variance: Expr
    values: Values

    def at(self, x: Array) -> Array:
        return stacked([self.drift, self.variance], {**self.values, self.state: x}, x.shape).T

    def wall(self, start: float, side: int, scale: float) -> float:
        """The nearest point on that side at which the noise vanishes; infinite if there is none."""
        edges = start + side * np.append(0, np.geomspace(1e-6, 1e24, 300)) * scale
        if side * start < 0 and not self.at(np.zeros(1))[1, 0] > 0:
            edges = np.append(edges[side * edges < -1e-9 * abs(start)], -side * 1e-9 * abs(start))
            beyond = 0.0
        else:
            beyond = side * math.inf
        near, far = edges[:-1], edges[1:]
        for _ in range(14):
            box = {self.state: (np.minimum(near, far), np.maximum(near, far))}
            doubtful = np.flatnonzero(enclose([self.variance], self.values, box)[0][0] <= 0)[:64]
            if not doubtful.size:
                return beyond
            cuts = np.linspace(near[doubtful], far[doubtful], 17, axis=1)
            near, far = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        return float(near[0])


@dataclass(frozen=True)
class _Chart:
    """A coordinate z in which the ends of (low, high) lie at ±∞."""

    low: float
    high: float
    centre: float
    scale: float

    def ends(self) -> tuple[float, float]:
        """As far as floating point can follow."""

        def reach(wall: float) -> float:
            if not wall or math.isinf(wall):
                return _FAR
            return 24 + math.log(min(abs(self.centre - wall) / abs(wall), 1.0))

        return -max(reach(self.low), 4), max(reach(self.high), 4)

    def point(self, z: Array) -> tuple[Array, Array]:
        """x and dx/dz. The centre is at z = 0."""
        below, above = self.centre - self.low, self.high - self.centre
        if math.isinf(below) and math.isinf(above):
            return self.centre + self.scale * np.sinh(z), self.scale * np.cosh(z)
        if math.isinf(above):
            return self.low + below * np.exp(z), below * np.exp(z)
        if math.isinf(below):
            return self.high - above * np.exp(-z), above * np.exp(-z)
        p, q = (expit(side * (z + math.log(below / above))) for side in (1, -1))
        width = below + above
        return np.where(p < q, self.low + width * p, self.high - width * q), width * p * q


@dataclass(frozen=True)
class Density:
    x: Array
    z: Array
    height: Array  # the logarithm of the density of z, 0 at its peak
    spacing: Array  # dz between neighbours

    def slopes(self, height: Array) -> Array:
        """How fast a logarithm rises on the way out, at each end of where it is known."""
        known = np.flatnonzero(np.isfinite(height))
        if known.size < 40:
            return np.full(2, -np.inf)
        outer, inner = known[[0, -1]], known[[16, -17]]
        slopes = (height[outer] - height[inner]) / np.abs(self.z[outer] - self.z[inner])
        vanished = height[np.clip(outer + np.array([-1, 1]), 0, height.size - 1)] == -np.inf
        return np.where(vanished, -np.inf, slopes)

    def _integral(self, f: Array, every: int = 1) -> float:
        with np.errstate(all="ignore"):
            size = self.height + np.log(np.abs(f))
            slopes, known = self.slopes(size), np.flatnonzero(np.isfinite(size))
            if not known.size:
                return 0.0
            terms = np.where(np.isfinite(size), np.sign(f) * np.exp(size), 0)
            ends = known[[0, -1]]
            tails = np.where(slopes < -_FLAT, terms[ends] / -slopes, np.sign(f[ends]) * np.inf)
            return float(np.trapezoid((terms * self.spacing)[::every]) * every + tails.sum())

    def average(self, function: Callable[[Array], Array]) -> tuple[float, float]:
        """The mean and a bound on its error. It is ±∞ where a tail diverges, and NaN if both do."""
        f, one = np.broadcast_to(function(self.x), self.x.shape), np.ones(self.x.size)
        if np.isnan(f[self.height > -25]).any():
            return math.nan, math.nan
        fine, coarse = (self._integral(f, every) / self._integral(one, every) for every in (1, 2))
        size = self._integral(np.abs(f)) / self._integral(one)
        return fine, abs(fine - coarse) + 1e-6 * size

    def table(self) -> Table:
        """In logarithms if the state is positive, which can follow a slow tail on towards 0."""
        mass = np.exp(self.height) * self.spacing
        below, above = np.exp(self.height[[0, -1]]) / -self.slopes(self.height)
        cdf = below + np.append(0, np.cumsum(mass[1:] + mass[:-1]) / 2)
        cdf /= cdf[-1] + above
        kept = np.flatnonzero((cdf > 1e-14) & (cdf < 1 - 1e-12))
        kept = np.arange(max(kept[0] - 1, 0), min(kept[-1] + 2, cdf.size))
        x, cdf = self.x[kept], cdf[kept]
        if self.x[0] <= 0:
            return Table(x, cdf, False)
        folds = np.linspace(30, 0, 200, endpoint=False) if cdf[0] > 1e-9 else np.empty(0)
        if self.x[0] > 1e-12 * self.x[self.x.size // 2]:
            folds = folds[:0]
        tail = math.log(x[0]) + folds / self.slopes(self.height)[0]
        return Table(np.append(tail, np.log(x)), np.append(cdf[0] * np.exp(-folds), cdf), True)

    def law(self) -> Law:
        mean = self.average(lambda x: x)[0]
        variance = self.average(lambda x: (x - mean) ** 2)[0] if math.isfinite(mean) else math.inf
        lacking = "mean and variance are" if not math.isfinite(mean) else "variance is"
        note = "By quadrature." + f" Its {lacking} infinite." * (not math.isfinite(variance))
        return table.tabled("exact", self.table(), mean, math.sqrt(variance), note)


def _density(equation: _Equation, chart: _Chart) -> Density | None:
    """On a grid that is finest at the mode. None where it cannot be resolved."""
    width = 0.5
    for _ in range(12):
        sides = [np.linspace(0, math.asinh(end / width), _POINTS) for end in chart.ends()]
        reach = max(abs(u[-1]) for u in sides)
        count = [max(int(abs(u[-1]) / reach * _POINTS) // 2 * 2, 32) for u in sides]
        u = np.arange(-count[0], count[1] + 1) * reach / _POINTS
        z, du, mid = width * np.sinh(u), reach / _POINTS, count[0]
        (x, stretch), spacing = chart.point(z), width * np.cosh(u) * du
        drift, variance = equation.at(x)
        pull = np.clip(np.nan_to_num(2 * drift / variance * stretch * spacing), -1e250, 1e250)
        # Summed outwards from the centre, since the far ends would drown its digits.
        left, right = (cumulative_simpson(part, initial=0) for part in (pull[mid::-1], pull[mid:]))
        height = np.append(-left[:0:-1], right) + np.log(stretch / variance)
        height = np.where(np.isnan(height), -np.inf, height)
        top = int(height.argmax())
        found = Density(x, z, height - height[top], spacing)
        peak = found.height > -1
        if not np.isfinite(height[top]):
            return None
        if (found.slopes(found.height) >= -_FLAT).any() or (
            peak.sum() > 60 and height[top] - height[mid] < 30
        ):
            return found
        width = min(float(spacing[peak].sum()), 0.5)
        chart = replace(chart, centre=float(x[top]), scale=float(stretch[top] * width))
        width = 0.5 if math.isinf(chart.low) and math.isinf(chart.high) else width
    return None


@dataclass(frozen=True)
class Fate:
    """Neither is set where paths wander off, or end in one of two places by chance."""

    density: Density | None = None
    point: float | None = None  # where every path ends


def fate(system: System, values: Values, start: float) -> Fate | None:
    """Of a system of one state, with noise and without forcing. None where it cannot be told."""
    variance = total(g * g for g in system.noise[0])
    equation, scale = (
        _Equation(system.states[0], system.drift[0], variance, values),
        abs(start) or 1.0,
    )
    with np.errstate(all="ignore"):
        for _ in range(4):
            drift, spread = equation.at(np.array([start]))[:, 0]
            if not spread > 0:
                if not drift:
                    return Fate(point=start)
                start += math.copysign(1e-3 * scale, drift)
                continue
            walls = np.array([equation.wall(start, side, scale) for side in (-1, 1)])
            inside = np.where(np.isfinite(walls), walls, start)
            outward = equation.at(inside)[0] * [-1, 1]
            nearby = np.abs(equation.at(inside + 1e-6 * (start - inside))[0])
            crossed = np.isfinite(walls) & (outward > 0.5 * nearby)
            if crossed.all():
                return None
            if crossed.any():
                wall = float(walls[crossed][0])
                start = wall + math.copysign(1e-3 * scale, wall - start)
                continue
            density = _density(equation, _Chart(walls[0], walls[1], start, scale))
            if density is None:
                return None
            escapes = density.slopes(density.height) >= -_FLAT
            if not escapes.any():
                return Fate(density)
            return _escape(equation, density, walls, escapes)
    return None


def _escape(equation: _Equation, density: Density, walls: Array, escapes: Array) -> Fate:
    """With no density, paths end at a wall that alone attracts them, by Feller's test."""
    variance, stretch = equation.at(density.x)[1], np.gradient(density.x, density.z)
    attracts = density.slopes(np.log(stretch**2 / variance) - density.height) < -_FLAT
    ends = attracts if attracts.any() else escapes
    one = ends.sum() == 1 and np.isfinite(walls[ends]).all()
    return Fate(point=float(walls[ends][0]) if one else None)
