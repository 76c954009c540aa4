"""Where a verdict contradicts the judge."""

import math
from dataclasses import dataclass

from tests.generated import cache, catalogue
from tests.generated.answer import Answer, ask
from tests.generated.judge import BIAS, ERRORS, MARGIN, Finding


@dataclass(frozen=True)
class Comparison:
    case: catalogue.Case
    finding: Finding
    answer: Answer | None  # None if Fadeout raised an error
    contradictions: dict[str, str]  # by what is contradicted

    @property
    def undecided(self):
        """Although the judge can decide."""
        return bool(self.finding.outcome and self.answer and self.answer.outcome == "undecided")

    def __str__(self):
        return "".join(f"{k}: {v}\n" for k, v in self.contradictions.items()) + str(self.case)


def _outcome(case, finding, answer):
    if finding.outcome:
        allowed = [finding.outcome]
    else:  # it may have seen a rare infection grow, without seeing how that ends
        allowed = ["persistence", "outbreak"] if finding.grows else [answer.outcome]
    if answer.outcome not in allowed:
        return f"the verdict is {answer.outcome}, and the judge finds {' or '.join(allowed)}"


def _bistable(case, finding, answer):
    if finding.bistable and answer.outcome == "extinction" and not answer.bistable:
        return "an established infection lasts, and the verdict does not say so"
    # The judge tries three starts, which could all miss a small basin. So the parts must agree.
    if answer.bistable and finding.bistable is False and not case.recipe.may_be_bistable:
        return "the verdict is bistable, and no infection that the judge tried lasts"


def _strains(case, finding, answer):
    if len(finding.lasts) < 2 or not finding.outcome:
        return None
    if not answer.strains and finding.outcome != "persistence":
        return None
    for k, lasts in enumerate(finding.lasts):
        said = answer.strains[k].outcome if k in answer.strains else "left out"
        if lasts is None or said == "undecided":
            continue
        if said not in (["persistence"] if lasts else ["extinction", "outbreak"]):
            return f"{case.model.strains[k][0]} {'lasts' if lasts else 'ends'}, and is {said}"


def _exponent(case, finding, answer):
    """λ is that of the fastest strain, while all are rare."""
    if answer.exponent is None or not finding.growth:
        return None
    spread = [
        MARGIN + BIAS * abs(growth) + ERRORS * math.hypot(error, answer.error)
        for growth, error in zip(finding.growth, finding.error, strict=True)
    ]
    low, high = (
        max(growth + sign * by for growth, by in zip(finding.growth, spread, strict=True))
        for sign in (-1, 1)
    )
    if not low <= answer.exponent <= high:
        stated, low, high = (x / case.style.time for x in (answer.exponent, low, high))
        return f"the verdict has {stated:.4g}, and the judge allows {low:.4g} to {high:.4g}"


CHECKS = {"outcome": _outcome, "bistable": _bistable, "strains": _strains, "λ": _exponent}


def contradictions(case, finding, answer):
    if answer.outcome == "undecided":
        return {}
    return {name: said for name, check in CHECKS.items() if (said := check(case, finding, answer))}


def compare(number):
    case = catalogue.case(number)
    finding = cache.finding(case)
    try:
        answer = ask(case)
    except Exception as error:  # one failure must not hide the other models' results
        return Comparison(case, finding, None, {"error": repr(error)})
    return Comparison(case, finding, answer, contradictions(case, finding, answer))
