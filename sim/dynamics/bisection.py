"""Halve time until a factor is proved, by interval arithmetic, to vary little in every cell."""

import math
import threading
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from sim.base.errors import check_time
from sim.base.numbers import Array
from sim.dynamics.cuts import Cuts, tidy
from sim.notation.calculus import derivatives
from sim.notation.expr import Expr, Values, stacked, walk
from sim.notation.intervals import enclose

SWING = 1 / 16  # of a factor's range: what it may change by in a cell
BEND = 1e-3  # of its size: how far it may stray from a straight line there
RATIO = 1 / 4  # of its own value: what an inner factor may change by
FAINT = 1e-6  # below this, and this share of its range, an inner factor counts as still
_MARGIN = 1 / 8  # of a cell, examined on each side of it, so that cells grow by degrees
_FIRST_CELLS = 64
_FINEST = 2.0**-44  # of the time itself, which has only 53 bits
_MOST_WORK = 3e7  # cells × nodes

Cause = Literal["work", "narrow", "state"]


class Doubt(NamedTuple):
    """A part of the equations in which a change may go unseen."""

    cause: Cause
    tree: Expr
    time: float = math.nan


class Change(NamedTuple):
    duration: float
    time: float


@dataclass(frozen=True)
class Profile:
    cuts: Cuts
    rise: Change  # the quickest in which the factor covers half its range
    pulse: Change  # the quickest in which it goes there and back
    doubt: Doubt | None


class _Cells(NamedTuple):
    """What is proved of a factor over each of some cells."""

    size: Array  # its greatest absolute value
    least: Array  # and its least
    swing: Array  # its greatest less its least value
    bend: Array  # its distance from a chord


def _examine(roots: list[Expr], values: Values, left: Array, right: Array) -> _Cells:
    """`roots`: the factor, its derivative, and its comparisons, across which it jumps."""
    (low, high), (fall, rise), *switches = enclose(roots, values, {"t": (left, right)})
    jumps = np.zeros(left.size, bool)
    for off, on in switches:
        jumps |= off != on
    width = np.where(jumps, np.inf, right - left)
    swing = np.fmin(high - low, width * np.maximum(rise, -fall))
    return _Cells(
        size=np.maximum(high, -low),
        least=np.maximum(np.maximum(low, -high), 0),
        swing=swing,
        bend=np.fmin(swing, width * (rise - fall) / 4),
    )


def _calm(cells: _Cells, extent: float, inner: bool) -> Array:
    """`extent` is a range that the factor is known to cover, so it errs on the strict side."""
    if inner:
        # The cells shrink in proportion towards each zero, and towards each turning point.
        even = (cells.swing <= RATIO * cells.least) & (cells.bend <= RATIO / 8 * cells.swing)
        return (even & np.isfinite(cells.swing)) | (
            cells.swing <= FAINT * np.maximum(cells.least, min(extent, 1.0))
        )
    # A bump far below the highest still gets cells of its own.
    size = np.sqrt(np.minimum(cells.size, extent)) * math.sqrt(extent)
    straight = (cells.swing <= SWING * extent) & (cells.bend <= BEND * size)
    return straight | (cells.swing <= 1e-13 * cells.least)


def _quickest(times: Array, travelled: Array, distance: float) -> Change:
    ahead = np.interp(travelled + distance, travelled, times, right=np.inf)
    i = int(np.argmin(ahead - times))
    return Change(float(ahead[i] - times[i]), float(ahead[i] + times[i]) / 2)


def _bisect(
    tree: Expr, inner: bool, values: Values, start: float, end: float, repeats: bool
) -> tuple[Array, Array, Doubt | None]:
    """The cells' starts and widths, in no order."""
    roots = [tree, *derivatives([tree], "t"), *(e for e in walk([tree]) if e.op == "gt")]
    width = (end - start) / _FIRST_CELLS
    width = width if repeats else 2.0 ** math.floor(math.log2(width))
    left = np.arange(start // width, math.ceil(end / width)) * width
    limits = (-np.inf, np.inf) if repeats else (start, end)
    finest = _FINEST * max(abs(start), abs(end))
    allowed = _MOST_WORK / max(len(walk(roots)), 40)
    low, high, doubt, done = np.inf, -np.inf, None, list[tuple[Array, float]]()
    while left.size:
        check_time()
        reach = np.clip(left + width * np.array([[-_MARGIN], [1 + _MARGIN]]), *limits)
        ends = stacked([tree], {**values, "t": reach}, reach.shape)[..., 0]
        exists = np.isfinite(ends)
        low, high = ends.min(initial=low, where=exists), ends.max(initial=high, where=exists)
        cells = _examine(roots, values, *reach)
        # Where the factor has no value a path stops, and the run says so.
        calm = _calm(cells, max(high - low, 0.0), inner) | ~exists.any(0)
        allowed -= left.size
        if width < finest:  # all that may be left is a jump, which stays between its two ends
            hidden = ~calm & ~(cells.swing <= 2 * abs(ends[1] - ends[0]))
            hidden |= ~calm & np.isinf(cells.size)
            doubt = Doubt("narrow", tree, float(left[hidden].min())) if hidden.any() else None
            calm[:] = True
        elif 2 * np.sum(~calm) > allowed:
            doubt, calm[:] = Doubt("work", tree), True
        done.append((left[calm], width))
        width /= 2
        left = np.concatenate([left[~calm], left[~calm] + width])
        left = left[(left < end) & (left + width > start)]
    starts = np.concatenate([part for part, _ in done])
    return starts, np.concatenate([np.full(part.size, w) for part, w in done]), doubt


@cached(LRUCache(16 << 20, lambda found: 2 * found.cuts.times.nbytes + 2000), lock=threading.Lock())
def profile(
    tree: Expr,
    inner: bool,
    items: tuple[tuple[str, float], ...],
    start: float,
    end: float,
    repeats: bool,
) -> Profile:
    """Of a factor from `start` to `end`, which is one period from 0 if it `repeats`."""
    values = dict(items)
    with np.errstate(all="ignore"):
        starts, widths, doubt = _bisect(tree, inner, values, start, end, repeats)
        order = np.argsort(starts)
        times, widths = np.append(np.maximum(starts[order], start), end), widths[order]
        # The factor is proved close to the broken line through these points.
        line = stacked([tree], {**values, "t": times}, times.shape)[:, 0]
        line = np.where(np.isfinite(line), line, 0.0)
        line /= np.ptp(line) or 1.0
        # The flat top of a short pulse needs steps too: no step takes much of the whole area.
        heights = np.maximum(abs(line[1:]), abs(line[:-1]))
        shares = 2.0 ** np.ceil(np.log2(_FIRST_CELLS * heights * widths / (heights @ widths)))
        cuts = tidy(times[:-1], widths if inner else widths / np.fmax(shares, 1))
        if repeats:  # a change may lie across the period's end
            times, line = np.append(times, times[1:] + end), np.append(line, line[1:])
        travelled = np.append(0, np.abs(np.diff(line)).cumsum())
    return Profile(cuts, _quickest(times, travelled, 0.5), _quickest(times, travelled, 1.5), doubt)
