"""Measurements that a theorem's conclusion can be held against."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sim.base.numbers import Array, finite
from sim.engine import Paths, natural
from sim.longrun.invariant import invariant
from sim.models.theorem import Check
from sim.notation.names import label as name_of

_ERRORS = 3.5  # standard errors that chance may explain
_SLACK = 2e-3  # of the bound, for the scheme's bias
_ZERO = 1e-6  # what a limit of 0 has reached by a finite time


@dataclass(frozen=True)
class Measured:
    """The `Measures` of one run."""

    paths: Paths

    @property
    def q(self) -> Mapping[str, float]:
        return self.paths.scenario.quantities

    @property
    def horizon(self) -> float:
        return float(self.paths.times[-1])

    def final(self, state: str) -> Array:
        return self.paths.values(state)[-1, self.paths.running]

    def noiseless(self, state: str) -> Array:
        """The last quarter of the deterministic solution."""
        return natural(*self.paths.noiseless(state))[-(self.paths.times.size // 4 + 1) :]

    def invariant_mean(self, state: str) -> float | None:
        return invariant(self.paths.scenario, hurry=True)[state].mean

    def number(
        self,
        label: str,
        value: float,
        relation: str = "",
        bound: float | None = None,
        error: float = 0,
    ) -> Check:
        value_, bound = finite(value), finite(bound)
        agrees = None
        if value_ is not None and bound is not None and math.isfinite(error):
            room = _ERRORS * error + (_SLACK * abs(bound) if bound > _ZERO or bound < 0 else _ZERO)
            agrees = bool(
                (relation == "≥" or value <= bound + room)
                and (relation == "≤" or value >= bound - room)
            )
        return Check(label, value_, finite(error), relation, bound, agrees)

    def sample(
        self, label: str, values: Array, relation: str = "", bound: float | None = None
    ) -> Check:
        """The mean of one number per path."""
        values = values[np.isfinite(values)]
        error = values.std(ddof=1) / math.sqrt(values.size) if values.size > 1 else math.nan
        return self.number(
            label, values.mean() if values.size else math.nan, relation, bound, error
        )

    def time_mean(
        self, states: str, relation: str, bound: float | None, against: str = ""
    ) -> Check:
        label = f"Time-mean of {' + '.join(map(name_of, states.split()))}"
        means = np.sum([self.paths.moments(x)[0] for x in states.split()], axis=0)
        return self.sample(f"{label}, {against}" if against else label, means, relation, bound)

    def mean_square(
        self,
        label: str,
        weights: Mapping[str, tuple[float, float]],
        bound: float,
        relation: str = "≤",
    ) -> Check:
        """The time-mean of Σ weight·(state − centre)², given as state → (weight, centre)."""
        parts = []
        for state, (weight, centre) in weights.items():
            mean, variance = self.paths.moments(state)
            parts.append(weight * (variance + (mean - centre) ** 2))
        return self.sample(label, np.sum(parts, axis=0), relation, bound)

    def decay(self, state: str, relation: str, bound: float, against: str = "") -> Check:
        """The slope of the logarithm over the second half."""
        first = self.paths.late.start - 1
        logs, span = self.paths.logs(state), self.horizon - self.paths.times[first]
        label = f"Late slope of log {name_of(state)}" + (f", {against}" if against else "")
        return self.sample(label, (logs[-1] - logs[first]) / span, relation, bound)

    def _share(self, label: str, which: Array) -> Check:
        """A claim that no path does something is refuted by one that does."""
        share = float(which.mean())
        return Check(label, share, None, "=", 0.0, agrees=not share, share=True)

    def leaves(self, label: str, **domain: tuple[float, float]) -> Check:
        outside = [
            (self.paths.values(x, "least") < low)
            | (self.paths.values(x, "greatest") > high * (1 + 1e-12))
            for x, (low, high) in domain.items()
        ]
        return self._share(label, np.any(outside, axis=0))

    def negative(self, *states: str) -> Check:
        label = f"Paths on which {' or '.join(map(name_of, states))} went below 0"
        return self.leaves(label, **dict.fromkeys(states, (0, np.inf)))

    def stopped(self, claimed: bool = True) -> Check:
        check = self._share("Paths that stopped", ~self.paths.running)
        return check if claimed else replace(check, relation="", bound=None, agrees=None)

    def peak_growth(self, *states: str) -> Check:
        """Under a bound that each path attains, a longer look would find no higher peak."""
        late = np.sum([self.paths.values(x) for x in states], axis=0)[
            self.paths.late, self.paths.running
        ]
        gain = late.max(0) - late[: max(1, len(late) // 4)].max(0)
        label = f"Rise of the peak of {' + '.join(states)} when watched four times as long"
        return self.sample(label, gain, "=", 0)
