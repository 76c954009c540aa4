"""The paper's theorems, held against a scenario."""

import numpy as np

from sim.analysis.measures import Check, Measures
from sim.base.numbers import finite
from sim.base.record import Record
from sim.engine.simulation import Paths
from sim.models.scenario import Scenario
from sim.models.theorem import Condition, Theorem
from sim.notation.typeset import text


def _evaluated(conditions: tuple[Condition, ...], scenario: Scenario) -> list[Record]:
    rows = []
    for condition in conditions:
        left, right = condition.sides(scenario.quantities)
        written = f"{text(condition.left)} {condition.sign} {text(condition.right)}"
        met = bool(condition.met(scenario.quantities))
        rows.append(Record(condition=written, left=finite(left), right=finite(right), met=met))
    return rows


def measured(theorem: Theorem, paths: Paths) -> list[Check]:
    with np.errstate(all="ignore"):
        return theorem.measure(Measures(paths))


def report(paths: Paths) -> Record:
    """By key. A conclusion is measured where the theorem applies, as corrected or as printed."""
    scenario, found = paths.scenario, Record()
    for theorem in scenario.model.theorems:
        applies = bool(theorem.applies(scenario.quantities))
        as_printed = bool(theorem.applies(scenario.quantities, as_printed=True))
        found[theorem.key] = Record(
            applies=applies,
            applies_as_printed=as_printed,
            name=theorem.name,
            conditions=_evaluated(theorem.conditions, scenario),
            printed_conditions=_evaluated(theorem.printed, scenario) if theorem.printed else None,
            measured=measured(theorem, paths) if applies or as_printed else [],
        )
    return found


def backing(scenario: Scenario, outcome: str | None) -> tuple[list[str], str]:
    """The keys of the theorems that back an outcome, and a sentence that says so."""
    model, known = scenario.model, scenario.quantities
    if not model.theorems:
        return [], ""
    backers = [t for t in model.theorems if t.side == outcome and t.applies(known)]
    if backers:
        strongest = sorted(backers, key=lambda t: not t.backing.startswith("proves"))[0]
        return [t.key for t in backers], f"{strongest.name} {strongest.backing}."
    sentence = "None of the paper's theorems covers this point."
    for theorem in model.theorems:
        if theorem.side and theorem.applies(known, as_printed=True):
            sentence += f" {theorem.name} applies only as printed."
    return [], sentence
