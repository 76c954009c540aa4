"""Fadeout's verdict on a case, through its public interface and in the case's natural units."""

from dataclasses import dataclass

import sim


@dataclass(frozen=True)
class Answer:
    outcome: str | None
    exponent: float | None
    error: float  # the exponent's standard error, or 0 if it comes with no interval
    R0: float | None
    bistable: bool
    strains: dict[int, "Answer"]  # by the strain's number


def _read(verdict, case):
    exponent, (low, high) = verdict.get("exponent"), verdict.get("exponent_ci") or (0, 0)
    strain_of = {case.style.names[x]: s.strain for x, s in case.model.states.items()}
    return Answer(
        outcome=verdict["outcome"],
        exponent=None if exponent is None else exponent * case.style.time,
        error=(high - low) / (2 * 1.96) * case.style.time,
        R0=verdict.get("R0"),
        bistable=bool(verdict.get("bistable")),
        strains={strain_of[x]: _read(v, case) for x, v in (verdict.get("strains") or {}).items()},
    )


def ask(case):
    return _read(sim.run(case.text, paths=8).verdict, case)
