"""Where a law lives. A short pilot run, on noise of its own, places the solver's grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sim.base.errors import LimitError
from sim.base.numbers import Array
from sim.dynamics.equilibria import at_point, eigenvalues, matrix
from sim.engine import RUNNING, Plan, longest_step, power_of_two, run_paths
from sim.models.spec import Values
from sim.notation.system import System

_SEED = 2**60  # beyond any that a user can choose
_PATHS = 128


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


def axes_for(
    system: System, values: Values, logs: Sequence[bool], start: Array
) -> list[Axis] | None:
    """None if the pilot's paths stop, or do not spread."""
    step = longest_step(system, values, [start])
    if not np.isfinite(step):
        return None
    h = power_of_two(step)
    decay = np.abs(eigenvalues(matrix(system.jacobian, at_point(system, values, start))).real).min()
    steps = int(np.clip(np.nan_to_num(30 / (decay * h), nan=np.inf), 1024, 16384))
    sizes = np.where(start != 0, np.abs(start), 1.0)
    plan = Plan(system, values, list(start), list(sizes), _SEED, h, steps, frames=128)
    try:
        pilot = run_paths(plan, _PATHS)
    except LimitError:
        return None
    axes = []
    for i, (log, logged) in enumerate(zip(logs, plan.logged, strict=True)):
        convert = np.asarray if log == logged else np.log if log else np.exp
        z = np.sort(convert(pilot.frames[i, 4:]), axis=None)
        z = z[np.isfinite(z)]
        if z.size < 200:
            return None
        ends = convert(np.array([pilot.least[i], pilot.greatest[i]])[:, pilot.status == RUNNING])
        ends = np.append(ends[np.isfinite(ends)], z[[0, -1]])
        axes.append(_fitted(z, ends.min(), ends.max(), log))
    return axes if all(axis.width > 0 for axis in axes) else None
