"""The verdict in words."""

from dataclasses import dataclass

from sim.base.numbers import show
from sim.longrun.threshold import METHODS, Threshold, threshold
from sim.models.scenario import Scenario

HEADLINES = {
    "extinction": "The disease dies out",
    "persistence": "The disease persists",
    "critical": "On the threshold",
    "undecided": "Undecided",
    "stable": "The endemic point is stable",
    "unstable": "The endemic point is unstable",
    None: "No verdict",
}


@dataclass(frozen=True, kw_only=True)
class Verdict(Threshold):
    headline: str
    sentence: str
    backing: str
    theorems: list[str]  # the keys of those that back it


def _sentence(found: Threshold) -> str:
    outcome, r0 = found.outcome, found.R0
    if outcome is None:
        return "Name the infected states, with a line such as “infected: I”, to get one."
    if outcome in ("stable", "unstable"):
        verb = "shrink" if outcome == "stable" else "do not shrink"
        return (
            f"Small departures from it {verb} in mean square. This says nothing of distant paths."
        )
    if outcome == "undecided" and found.exponent is None:
        return "No disease-free state was found at which a rare infection has a growth rate."
    ending = {
        "critical": "With this noise a rare infection neither grows nor shrinks.",
        "undecided": "The interval for λ covers 0, so a rare infection may grow or shrink.",
    }.get(outcome)
    if r0 is None:
        return ending or f"A rare infection {'grows' if outcome == 'persistence' else 'shrinks'}."
    digits = 4 if abs(r0 - 1) > 1e-3 else 10
    level = f"R₀ = {show(r0, digits)}."
    if abs(r0 - 1) < 1e-12:
        return f"Without noise the disease would be on the threshold, {level} " + (
            ending or f"This noise tips it to {outcome}."
        )
    if r0 > 1:
        same = (
            "It survives this noise."
            if outcome == "persistence"
            else "This noise drives it extinct."
        )
        return f"Without noise the disease would persist, {level} {ending or same}"
    other = "Here it invades all the same." if outcome == "persistence" else "It does so here too."
    return f"Without noise the disease would die out, {level} {ending or other}"


def _backing(scenario: Scenario, outcome: str | None) -> tuple[list[str], str]:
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


def verdict(scenario: Scenario) -> Verdict:
    found, model = threshold(scenario), scenario.model
    keys, backing = _backing(scenario, found.outcome)
    sentence = _sentence(found)
    if found.exponent is not None and not model.paper:
        backing = f"λ was found {METHODS[found.method]}. It speaks only of a rare infection."
        if model.equations.system.forced:
            backing += " R₀ is that of the forcing's average."
            sentence = sentence.replace("Without noise", "Without noise or forcing")
            sentence = sentence.replace("This noise drives", "They drive").replace(
                "this noise", "both"
            )
    elif found.exponent is not None and not model.sharp:
        backing += " The verdict is the invasion criterion, not the paper's."
    return Verdict(
        **vars(found),
        headline=HEADLINES[found.outcome],
        sentence=sentence,
        backing=backing,
        theorems=keys,
    )
