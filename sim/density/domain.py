"""Where a law lives. A short pilot run, on noise of its own, places the solver's grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sim.base.numbers import Array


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

    def widened(self, below: bool, above: bool) -> "Axis":
        drop, rise = self.centre - self.low, self.high - self.centre
        return replace(self, low=self.low - below * drop, high=self.high + above * 0.4 * rise)


def _fitted(z: Array, least: float, greatest: float, log: bool) -> Axis:
    """For a sorted sample, and the extremes of the paths that it came from."""
    # In log coordinates the detail lies where the state is large, so weigh by its size.
    weights = np.cumsum(np.exp(np.minimum(z - z[int(0.9 * z.size)], 0)) if log else np.ones(z.size))
    low, centre, high = np.interp([0.16, 0.5, 0.84], weights / weights[-1], z)
    width = min(high - low, 1.5) if log else high - low
    rise = greatest - centre
    beyond = 0.6 if log and rise > 1.5 else 0.15  # a heavy tail carries the moments far out
    return Axis(
        log,
        centre,
        width,
        least - 0.25 * (centre - least),
        greatest + min(beyond * rise, 2.5 if log else np.inf),
    )


def axes_for(logs: Sequence[bool], draws: Array) -> list[Axis] | None:
    """From a pilot's draws, shape (states, frames, paths). None if they do not spread."""
    ordered = np.sort(draws.reshape(len(draws), -1))
    axes = [_fitted(z, z[0], z[-1], log) for z, log in zip(ordered, logs, strict=True)]
    return axes if all(axis.width > 0 for axis in axes) else None
