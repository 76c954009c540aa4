"""What a step has the reader predict: one of a few choices, or a number."""

from collections.abc import Mapping
from dataclasses import dataclass

from sim.base.errors import InputError, quoted
from sim.base.numbers import exact, read_number

LETTERS = "ABCDEF"
KEYS = ("choices", "answer", "within", "unit")
_NEAR = 0.1  # of the answer, where a step does not say what is near enough


@dataclass(frozen=True)
class Choice:
    choices: tuple[str, ...]
    answer: int  # its place among the choices


@dataclass(frozen=True)
class Number:
    answer: float
    within: float
    unit: str


Question = Choice | Number


def as_text(value: object, key: str) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return exact(read_number(value, key))
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key} is missing, or is not text.")
    return value.strip()


def _folded(text: str) -> str:
    return " ".join(text.casefold().split()).rstrip(".")


def _choice(table: Mapping[str, object]) -> Choice:
    listed = table["choices"]
    if not isinstance(listed, list) or not 2 <= len(listed) <= len(LETTERS):
        raise InputError(f'choices must list 2 to {len(LETTERS)} texts, as in ["Yes", "No"].')
    if "within" in table or "unit" in table:
        raise InputError("within and unit are for a number, so they cannot go with choices.")
    choices = tuple(as_text(choice, "A choice") for choice in listed)
    folded = [_folded(choice) for choice in choices]
    if len(set(folded)) < len(folded):
        raise InputError("Two of the choices are the same.")
    answer = as_text(table.get("answer"), "answer")
    if _folded(answer) not in folded:
        raise InputError(f"answer must repeat one of the choices; found {quoted(answer)}.")
    return Choice(choices, folded.index(_folded(answer)))


def _number(table: Mapping[str, object]) -> Number:
    given = as_text(table.get("answer"), "answer")
    answer = read_number(given, "answer", "a number, or else the step needs choices")
    within = read_number(table.get("within", _NEAR * abs(answer)), "within")
    if within < 0:
        raise InputError(f"within must be 0 or more; found {exact(within)}.")
    return Number(answer, within, as_text(table["unit"], "unit") if table.get("unit") else "")


def question(table: Mapping[str, object]) -> Question | None:
    """None for a step that leaves its question open."""
    if "choices" in table:
        return _choice(table)
    return _number(table) if any(key in table for key in KEYS) else None
