"""A theorem as data: hypotheses that can be evaluated, and a conclusion that can be measured."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np

from sim.base.numbers import Array
from sim.notation.expr import Expr, Values, evaluate
from sim.notation.parser import formula

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Check:
    """A measurement beside what a theorem claims of it."""

    label: str
    value: float | None
    error: float | None  # standard
    relation: str  # ≤, = or ≥; empty where nothing is claimed
    bound: float | None
    agrees: bool | None  # None where nothing is compared
    share: bool = False  # whether the value is a share of the paths


class Measures(Protocol):
    """What a theorem may ask of a run. `sim.analysis.measures` says how each is measured."""

    @property
    def q(self) -> Mapping[str, float]: ...
    @property
    def horizon(self) -> float: ...
    def final(self, state: str) -> Array: ...
    def noiseless(self, state: str) -> Array: ...
    def invariant_mean(self, state: str) -> float | None: ...
    def number(
        self,
        label: str,
        value: float,
        relation: str = "",
        bound: float | None = None,
        error: float = 0,
    ) -> Check: ...
    def sample(
        self, label: str, values: Array, relation: str = "", bound: float | None = None
    ) -> Check: ...
    def time_mean(
        self, states: str, relation: str, bound: float | None, against: str = ""
    ) -> Check: ...
    def mean_square(
        self,
        label: str,
        weights: Mapping[str, tuple[float, float]],
        bound: float,
        relation: str = "≤",
    ) -> Check: ...
    def decay(self, state: str, relation: str, bound: float, against: str = "") -> Check: ...
    def leaves(self, label: str, **domain: tuple[float, float]) -> Check: ...
    def negative(self, *states: str) -> Check: ...
    def stopped(self, claimed: bool = True) -> Check: ...
    def peak_growth(self, *states: str) -> Check: ...


@dataclass(frozen=True)
class Condition:
    left: Expr
    sign: str  # <, <=, > or >=
    right: Expr

    def sides(self, quantities: Values) -> list[Array]:
        return evaluate([self.left, self.right], quantities)

    def met(self, quantities: Values) -> Array:
        """Sides that agree to rounding count as equal. An undefined side meets nothing."""
        low, high = self.sides(quantities)[:: 1 if "<" in self.sign else -1]
        with np.errstate(all="ignore"):
            margin = _ROUNDING * (np.abs(low) + np.abs(high))
            holds = low <= high + margin if "=" in self.sign else low < high - margin
        return holds & np.isfinite(margin)


def conditions(*texts: str) -> tuple[Condition, ...]:
    parts = (re.split("([<>]=?)", text) for text in texts)
    return tuple(Condition(formula(left), sign, formula(right)) for left, sign, right in parts)


@dataclass(frozen=True)
class Theorem:
    """A theorem *applies* when its conditions are met, which does not make it true."""

    key: str
    name: str
    claim: str  # in plain words
    statement: str  # LaTeX
    conditions: tuple[Condition, ...]  # as corrected
    measure: Callable[[Measures], list[Check]]
    printed: tuple[Condition, ...] | None = None  # where the paper's differ
    side: str = ""  # the outcome that the conditions imply
    backing: str = ""  # what it says of that outcome, to follow its name in the verdict
    caveat: str = ""

    def applies(self, quantities: Values, as_printed: bool = False) -> Array:
        listed = self.printed if as_printed and self.printed is not None else self.conditions
        return reduce(np.logical_and, (c.met(quantities) for c in listed), np.array(True))
