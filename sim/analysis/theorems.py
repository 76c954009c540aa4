"""The paper's theorems, held against a scenario."""

from dataclasses import dataclass

import numpy as np

from sim.analysis.measures import Measured
from sim.base.numbers import finite
from sim.engine import Paths
from sim.models.scenario import Scenario
from sim.models.theorem import Check, Condition, Theorem
from sim.notation.typeset import text


@dataclass(frozen=True)
class Hypothesis:
    condition: str
    left: float | None
    right: float | None
    met: bool


@dataclass(frozen=True)
class Finding:
    applies: bool
    applies_as_printed: bool
    name: str
    conditions: list[Hypothesis]
    printed_conditions: list[Hypothesis] | None
    measured: list[Check]


def _evaluated(conditions: tuple[Condition, ...], scenario: Scenario) -> list[Hypothesis]:
    rows = []
    for condition in conditions:
        left, right = condition.sides(scenario.quantities)
        written = f"{text(condition.left)} {condition.sign} {text(condition.right)}"
        met = bool(condition.met(scenario.quantities))
        rows.append(Hypothesis(written, finite(left), finite(right), met))
    return rows


def measured(theorem: Theorem, paths: Paths) -> list[Check]:
    with np.errstate(all="ignore"):
        return theorem.measure(Measured(paths))


def report(paths: Paths) -> dict[str, Finding]:
    """By key. A conclusion is measured where the theorem applies, as corrected or as printed."""
    scenario, found = paths.scenario, {}
    for theorem in scenario.model.theorems:
        applies = bool(theorem.applies(scenario.quantities))
        as_printed = bool(theorem.applies(scenario.quantities, as_printed=True))
        found[theorem.key] = Finding(
            applies=applies,
            applies_as_printed=as_printed,
            name=theorem.name,
            conditions=_evaluated(theorem.conditions, scenario),
            printed_conditions=_evaluated(theorem.printed, scenario) if theorem.printed else None,
            measured=measured(theorem, paths) if applies or as_printed else [],
        )
    return found
