"""A theorem as data: hypotheses that can be evaluated, and a conclusion that can be measured."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.models.spec import Values
from sim.notation.expr import Expr, evaluate
from sim.notation.parser import formula

if TYPE_CHECKING:
    from sim.analysis.measures import Check, Measures

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Condition:
    left: Expr
    sign: str  # <, <=, > or >=
    right: Expr

    def sides(self, quantities: Values) -> list[Any]:
        return evaluate([self.left, self.right], quantities)

    def met(self, quantities: Values) -> Any:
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

    def applies(self, quantities: Values, as_printed: bool = False) -> Any:
        listed = self.printed if as_printed and self.printed is not None else self.conditions
        return reduce(np.logical_and, (c.met(quantities) for c in listed), np.True_)
