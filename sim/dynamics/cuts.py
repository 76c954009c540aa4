"""Cut times: where a run's steps must be short, and how short."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.base.numbers import Array


class Cuts(NamedTuple):
    """A step that overlaps the time from `times[i]` to the next may be `longest[i]` long at most.

    The times ascend. Before the first there is no limit, and the last limit holds for ever.
    """

    times: Array
    longest: Array

    def between(self, start: float, end: float) -> "Cuts":
        first, last = np.searchsorted(self.times, (start, end), "right")
        kept = slice(max(first - 1, 0), last)
        return Cuts(self.times[kept], self.longest[kept])

    def repeated(self, period: float, start: float, end: float) -> "Cuts":
        """Those of one period from 0, in every period that meets the time from start to end."""
        shifts = np.arange(start // period, end // period + 1) * period
        times = np.maximum.accumulate((shifts[:, None] + self.times).ravel())
        return Cuts(times, np.tile(self.longest, shifts.size))

    def spans(self, end: float) -> Array:
        """How long each limit holds."""
        return np.diff(np.minimum(self.times, end), append=end)


def tidy(times: Array, longest: Array) -> Cuts:
    """Without the cuts that change nothing."""
    changes = longest != np.append(np.inf, longest[:-1])
    return Cuts(times[changes], longest[changes])


def merged(parts: Sequence[Cuts]) -> Cuts:
    """The strictest limit at each time."""
    if len(parts) == 1:
        return parts[0]
    times = np.unique(np.concatenate([np.empty(0), *(part.times for part in parts)]))
    longest = np.full(times.size, np.inf)
    for part in parts:
        limits = np.append(np.inf, part.longest)
        longest = np.minimum(longest, limits[np.searchsorted(part.times, times, "right")])
    return tidy(times, longest)
