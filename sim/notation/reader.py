"""Statements → a checked model: its system, its parameters and its equations as written."""

import graphlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sim.base.errors import InputError, quoted
from sim.base.numbers import exact, finite
from sim.notation import ambiguity, names
from sim.notation.calculus import tree_size
from sim.notation.expr import ONE, ZERO, Expr, apply, evaluate, fold, substitute, walk
from sim.notation.parser import CONSTANTS, MAX_EXPONENT, Parser, is_differential
from sim.notation.statements import DIRECTIVES, Statement, split
from sim.notation.system import System
from sim.notation.tokens import tidy

MAX_STATES = MAX_MOTIONS = 12
MAX_PARAMETERS = 60
MAX_NODES = 2_000
MAX_VALUE = 1e12
# Keys of the run and of the page. A parameter with one of these names gets the prefix `par_`.
RESERVED = {
    "preset",
    "seed",
    "paths",
    "T",
    "dt",
    "scheme",
    "model",
    "format",
    "view",
    "scale",
    "pin",
    "embed",
    "present",
    "lesson",
    "step",
    "shown",
    "hide",
}


@dataclass(frozen=True)
class Parameter:
    """A parameter or a starting value."""

    key: str
    name: str  # in the equations; for a starting value, the state's
    value: float
    span: tuple[float, float] | None
    meaning: str
    start: bool
    lines: tuple[int, int]

    @property
    def label(self) -> str:
        return names.label(self.name) + ("(0)" if self.start else "")

    @property
    def signed(self) -> bool:
        return self.value < 0 or (self.span is not None and self.span[0] < 0)


@dataclass(frozen=True)
class Requirement:
    """`low < high` or `low <= high`, checked on the parameters and starting values."""

    low: Expr
    high: Expr
    strict: bool
    text: str
    reason: str


@dataclass(frozen=True)
class Equations:
    text: str
    title: str
    system: System
    parameters: dict[str, Parameter]
    infected: tuple[str, ...]
    requirements: tuple[Requirement, ...]
    horizon: float
    shorthands: dict[str, Expr]  # as written, like the two below
    written: dict[str, dict[str, Expr]]  # state → "dt" or "dB1" → coefficient
    motions: tuple[str, ...]
    warnings: tuple[str, ...] = ()  # about text that may not say what its writer meant

    def rewritten(
        self, values: Mapping[str, float], spans: Mapping[str, tuple[float, float]], horizon: float
    ) -> str:
        """The same text with other values and ranges."""
        lines: list[str | None] = [*self.text.rstrip().split("\n")]
        for p in self.parameters.values():
            value, (first, last) = values[p.key], p.lines
            line = f"{p.name}{'(0)' if p.start else ''} = {exact(value)}"
            line += f" in [{', '.join(map(exact, spans[p.key]))}]"
            line += f"  # {p.meaning}" if p.meaning else ""
            lines[first - 1 : last] = [line, *[None] * (last - first)]
        kept = [x for x in lines if x is not None and not re.match(r"(?i)\s*horizon\s*:", x)]
        return "\n".join([*kept, f"horizon: {exact(horizon)}", ""])


def _order(name: str) -> tuple[int, str, int, str]:
    """S, E, I, R, V first, then by name and number: the order of lines changes nothing."""
    stem = name.rstrip("0123456789")
    return "SEIRV".find(name[0]) % 6, stem, int(name[len(stem) :] or 0), name


def _by_differential(s: Statement, body: Expr, known: Mapping[str, object]) -> dict[str, Expr]:
    """The coefficient of dt and of each dB. The key "" holds what has neither."""

    def visit(node: Expr, *parts: dict[str, Expr]) -> dict[str, Expr]:
        if node.op == "sym" and is_differential(node.name, known):
            return {node.name: ONE}
        plain = [set(part) == {""} for part in parts]
        if all(plain):
            return {"": node}
        a, b = parts[0], parts[-1]
        if node.op in ("add", "sub"):
            return {d: apply(node.op, a.get(d, ZERO), b.get(d, ZERO)) for d in {**a, **b}}
        if node.op == "neg":
            return {d: -c for d, c in a.items()}
        if node.op in ("mul", "div") and plain[1]:
            return {d: apply(node.op, c, b[""]) for d, c in a.items()}
        if node.op == "mul" and plain[0]:
            return {d: a[""] * c for d, c in b.items()}
        raise s.head.error("each term needs one dt or one dB as a factor. Is a + missing?")

    parts: dict[str, Expr] = {"dt": body} if s.kind == "rate" else fold([body], visit)[0]
    if parts.pop("", ZERO) is not ZERO:
        raise s.body[0].error(
            f"a term of d{s.name} has no dt. Put the whole drift in brackets: "
            f"d{s.name} = (…) dt + … dB1."
        )
    return parts


def _expand(shorthands: dict[str, Expr], places: Mapping[str, Statement]) -> dict[str, Expr]:
    needs = {name: sorted(e.symbols & set(shorthands)) for name, e in shorthands.items()}
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        raise places[cycle[0]].head.error(
            f"the shorthand {' → '.join(cycle[:8])} is circular. Write one of them out."
        ) from None
    expanded = dict(CONSTANTS)
    for name in order:
        expanded[name] = _checked([shorthands[name]], expanded, places[name])[0]
    return expanded


def _checked(roots: Sequence[Expr], expanded: Mapping[str, Expr], s: Statement) -> list[Expr]:
    result = substitute(roots, expanded)
    if sum(map(tree_size, result)) > MAX_NODES:
        raise s.head.error(f"written out, this has over {MAX_NODES:,} symbols. Simplify it.")
    for node in walk(result):
        if node.op == "pow" and abs(node.args[1].value) > MAX_EXPONENT:
            raise s.head.error(f"an exponent may be {MAX_EXPONENT} at most. Use a smaller one.")
    return result


def _index(statements: Sequence[Statement]) -> tuple[dict[str, Statement], dict[str, Statement]]:
    """Equations and definitions by name, and starting values by state."""
    defined: dict[str, Statement] = {}
    starts: dict[str, Statement] = {}
    for s in statements:
        if s.kind not in DIRECTIVES:
            first = (starts if s.kind == "start" else defined).setdefault(s.name, s)
            if first is not s:
                hint = "Keep one of them."
                if (first.kind == "definition") != (s.kind == "definition"):
                    hint = f"A starting value is written {s.name}(0) = …"
                raise s.head.error(f"{s.name} is also defined on line {first.head.line}. {hint}")
    states = [s for s in defined.values() if s.kind != "definition"]
    for s in starts.values():
        if s.name not in defined or defined[s.name].kind == "definition":
            raise s.head.error(f"{s.name} has no equation. Add d{s.name} = (…) dt.")
    for s in states:
        if s.name not in starts:
            raise s.head.error(f"{s.name} has no starting value. Add a line {s.name}(0) = 1.")
    if not states:
        raise InputError("The model has no equation. Add one, such as dI = -I dt.", "model")
    if len(states) > MAX_STATES:
        raise states[MAX_STATES].head.error(f"a model may have {MAX_STATES} states at most.")
    return defined, starts


def _parameter(s: Statement, value: Expr, values: Mapping[str, float]) -> Parameter:
    if not value.symbols <= set(values):
        raise s.head.error("a starting value must be a number or a formula of parameters.")
    number = finite(evaluate([value], values)[0])
    if number is None or abs(number) > MAX_VALUE:
        raise s.head.error(f"{s.name} must be a number, {MAX_VALUE:g} at most. Use larger units.")
    start = s.kind == "start"
    taken = s.name in RESERVED or s.name.startswith(("init_", "par_"))
    key = f"init_{s.name}" if start else f"par_{s.name}" if taken else s.name
    return Parameter(key, s.name, number, s.span, s.comment, start, (s.head.line, s.body[-1].line))


def _infected(statements: Sequence[Statement], states: Sequence[str]) -> tuple[str, ...]:
    listed = set()
    for s in statements:
        if s.kind == "infected":
            for token in [t for t in s.body if t.text not in (",", "and")] or [s.head]:
                if token.text not in states:
                    choices = ", ".join(states)
                    raise token.error(
                        f"{quoted(token.text)} is not a state. List some of {choices}."
                    )
                listed.add(token.text)
    return tuple(x for x in states if x in listed)


def _requirement(
    s: Statement,
    known: Mapping[str, Sequence[str]],
    expanded: Mapping[str, Expr],
    doubts: list[ambiguity.Doubt],
) -> Requirement:
    signs = [i for i, token in enumerate(s.body) if token.text in ("<", "<=", ">", ">=")]
    if len(signs) != 1:
        raise s.head.error("a requirement is one inequality, as in require: I <= N.")
    sign = s.body[signs[0]]
    parts = s.body[: signs[0]], s.body[signs[0] + 1 :]
    sides = [Parser(part, known, sign, doubts).whole() for part in parts]
    if any(is_differential(name, known) for side in sides for name in side.symbols):
        raise s.head.error("dt and dB belong in an equation. Remove them here.")
    low, high = _checked(sides if "<" in sign.text else sides[::-1], expanded, s)
    return Requirement(low, high, "=" not in sign.text, " ".join(t.text for t in s.body), s.comment)


def _horizon(given: Sequence[Statement], doubts: list[ambiguity.Doubt]) -> float:
    horizon = 100.0
    for s in given:
        horizon = Parser(s.body, {}, s.head).whole().value
        if not 1e-6 <= horizon <= 1e6:
            raise s.head.error("the horizon must be a number from 1e-6 to 1e6, as in horizon: 50.")
    doubts += ambiguity.horizons([s.head.line for s in given], horizon)
    return horizon


def read(text: str) -> Equations:
    """Read model text, or raise an InputError that gives the place and a way to mend it."""
    text = tidy(text)
    title, statements = split(text)
    defined, starts = _index(statements)
    states = tuple(sorted(starts, key=_order))
    known = {name: ["t"] if name in starts else s.arguments for name, s in defined.items()}
    doubts: list[ambiguity.Doubt] = []
    bodies = {name: Parser(s.body, known, s.head, doubts).whole() for name, s in defined.items()}
    for name, s in defined.items():
        if s.kind != "equation" and any(is_differential(x, known) for x in bodies[name].symbols):
            raise s.head.error("dt and dB belong only in an equation dS = (…) dt + … dB1.")
        if s.span and bodies[name].symbols - {"pi"}:
            raise s.head.error("only a number can have a slider range. Remove “in […]”.")

    definitions = {name: body for name, body in bodies.items() if name not in starts}
    shorthands = {name: e for name, e in definitions.items() if e.symbols - {"pi"}}
    expanded = _expand(shorthands, defined)
    parameters = [
        _parameter(defined[name], substitute([e], CONSTANTS)[0], {})
        for name, e in definitions.items()
        if name not in shorthands
    ]
    if len(parameters) > MAX_PARAMETERS:
        extra = defined[parameters[MAX_PARAMETERS].name]
        raise extra.head.error(f"a model may have {MAX_PARAMETERS} parameters at most.")
    values = {p.name: p.value for p in parameters}
    for s in (starts[x] for x in states):
        start = _checked([Parser(s.body, known, s.head, doubts).whole()], expanded, s)[0]
        parameters.append(_parameter(s, start, values))

    written = {x: _by_differential(defined[x], bodies[x], known) for x in states}
    motions = tuple(sorted({d for parts in written.values() for d in parts} - {"dt"}, key=_order))
    if len(motions) > MAX_MOTIONS:
        place = next(defined[x].head for x in states if motions[-1] in written[x])
        raise place.error(f"a model may have {MAX_MOTIONS} Brownian motions at most.")
    rows = [
        _checked([written[x].get(d, ZERO) for d in ("dt", *motions)], expanded, defined[x])
        for x in states
    ]
    if len(walk(e for row in rows for e in row)) > MAX_NODES:
        raise defined[states[-1]].head.error(f"a model may have {MAX_NODES:,} symbols at most.")

    requirements = tuple(
        _requirement(s, known, expanded, doubts) for s in statements if s.kind == "require"
    )
    margins = tuple(m for r in requirements if (m := r.high - r.low).symbols & set(states))
    horizon = _horizon([s for s in statements if s.kind == "horizon"], doubts)
    system = System(states, tuple(r[0] for r in rows), tuple(tuple(r[1:]) for r in rows), margins)
    return Equations(
        text,
        title,
        system,
        {p.key: p for p in parameters},
        _infected(statements, states),
        requirements,
        horizon,
        shorthands,
        written,
        motions,
        ambiguity.warnings(doubts),
    )
