"""One state's law, from the masses at its nodes."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.special import ndtr, ndtri

from sim.base.numbers import Array
from sim.density.crowding import completed
from sim.density.domain import Axis
from sim.density.table import Table
from sim.density.tails import Moments, moments

_TAIL = 1e-8


@dataclass(frozen=True)
class Marginal:
    table: Table
    mean: float | None  # None where it rests on a tail that the grid does not hold
    sd: float | None
    power: float  # of its tail
    loose: Moments  # less sure, but enough to check a finer grid's against
    ends: Array  # the mass that the grid cuts off, below and above
    blur: float  # what the grid cannot tell: ripples, and the mass that crowds about 0

    @property
    def unsettled(self) -> bool:
        """Whether it lacks a moment, with no sign of a tail that would explain that."""
        return self.sd is None and self.power > 3

    def shifts(self, coarse: "Marginal") -> tuple[float, float]:
        """How far the means and the sds differ, as shares of the law's width."""
        other = coarse.loose
        width = self.sd or float(np.ptp(self.table.quantile([0.16, 0.84]))) / 2
        if self.mean is None:
            return 0.0, 0.0
        width = width if self.sd else max(width, abs(self.mean))
        mean = math.inf if other.mean is None else abs(self.mean - other.mean) / width
        return mean, abs(self.sd - (other.sd or math.inf)) / width if self.sd else 0.0


def _beyond(mass: Array) -> float:
    """The mass before the first node, if it falls on as it does. Pairs cancel a ripple."""
    outer, inner = abs(mass[:2].sum()), abs(mass[2:4].sum())
    ratio = min(outer / inner, 0.8) if inner else 0.5
    return float(outer * max(ratio / (1 - ratio), 0.2))


def marginal(axis: Axis, mass: Array) -> Marginal | None:
    """None where the masses are too ragged to be a law."""
    du = axis.length / (mass.size - 1)
    faces = (np.arange(mass.size - 1) + 0.5) * du
    # The masses sample a smooth density in u, so their sums lack Euler and Maclaurin's term.
    raw = np.cumsum(mass)[:-1] + np.diff(mass) / 24
    middle = int(np.argmax(raw > 0.5))
    lower, upper = np.minimum.accumulate(raw[middle::-1]), np.maximum.accumulate(raw[middle:])
    cdf = np.clip(np.append(lower[:0:-1], upper), _TAIL, 1 - _TAIL)
    rises = np.diff(cdf) > 0
    kept = np.append(rises[:middle], np.append(True, rises[middle:]))
    if kept.sum() < 4:
        return None
    u, scores = faces[kept], ndtri(cdf[kept])
    fine = np.linspace(u[0], u[-1], 801)
    # A clipped end says only that the tail is over, and would make a spline ring.
    curve, sure = PchipInterpolator(u, scores)(fine), np.abs(scores) < 3.5
    if sure.sum() > 3:
        smooth = CubicSpline(u[sure], scores[sure])(fine)
        smooth = np.where((fine > u[sure][0]) & (fine < u[sure][-1]), smooth, curve)
        curve = smooth if (np.diff(smooth) > 0).all() else curve
    levels = ndtr(curve)
    table = Table(axis.place(fine), (levels - levels[0]) / (levels[-1] - levels[0]), axis.log)
    ends = np.array([_beyond(mass), _beyond(mass[::-1])])
    x = axis.natural(axis.nodes(mass.size))
    found, loose = (moments(x, mass, axis.log, steady) for steady in (0.01, 0.1))
    table, unknown = completed(table, axis.core) if axis.core else (table, 0.0)
    blur = np.abs(cdf - raw).max() + unknown
    return Marginal(table, found.mean, found.sd, found.power, loose, ends, float(blur))
