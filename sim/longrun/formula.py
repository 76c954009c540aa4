"""λ as a typeset formula. SymPy tidies it where it is small enough; no number depends on this."""

import math
import operator
from functools import lru_cache
from typing import TYPE_CHECKING

from sim.dynamics.linear import linearised
from sim.longrun.setting import setting
from sim.models.scenario import Scenario
from sim.notation import names, typeset
from sim.notation.calculus import jacobian, terms, tree_size
from sim.notation.expansion import simplified
from sim.notation.expr import ONE, ZERO, Expr, Values, apply, evaluate, fold, substitute, sym
from sim.notation.system import System

if TYPE_CHECKING:
    import sympy

LARGEST = 300  # nodes; a longer formula helps nobody
MOST_TERMS = 400  # of a fraction's two sides, once multiplied out


def expanded_size(root: Expr) -> float:
    """A bound on the terms of `root` as one multiplied-out fraction, which is SymPy's work."""

    def visit(
        node: Expr, a: tuple[float, float] = (1, 1), b: tuple[float, float] = (1, 1)
    ) -> tuple[float, float]:
        top, bottom = a
        if node.op in ("add", "sub"):
            top, bottom = a[0] * b[1] + b[0] * a[1], a[1] * b[1]
        elif node.op == "mul":
            top, bottom = a[0] * b[0], a[1] * b[1]
        elif node.op == "div":
            top, bottom = a[0] * b[1], a[1] * b[0]
        elif (
            node.op == "pow"
        ):  # a high power is dense in SymPy's polynomials, however few its terms
            degree = max(1.0, *(abs(part.value) for part in (*terms(node.args[1]), ONE)))
            top = bottom = max(*a, *b) ** min(degree, 9) * (1 if degree <= 8 else 1e9)
            top, bottom = (top, 1) if a[1] == 1 and node.args[1].value > 0 else (top, bottom)
        elif node.op != "neg" and max(*a, *b) <= MOST_TERMS:
            top = bottom = 1  # a function's value is one more unknown
        return min(top, 1e9), min(bottom, 1e9)

    return sum(fold([root], visit)[0])


def _for_sympy(roots: list[Expr]) -> "list[sympy.Expr]":
    import sympy  # slow to import, and only typed models need it

    special = {"div": operator.truediv, "abs": sympy.Abs, "min": sympy.Min, "max": sympy.Max}
    special["gt"] = lambda a, b: sympy.Heaviside(a - b, 0)

    def visit(node: Expr, *args: sympy.Expr) -> sympy.Expr:
        if node.name:
            return sympy.Symbol(node.name, real=True)
        if args:
            known = special.get(node.op) or getattr(operator, node.op, None)
            return (known or getattr(sympy, node.op))(*args)
        return sympy.Integer(int(node.value)) if node.value % 1 == 0 else sympy.Float(node.value, 6)

    return fold(roots, visit)


def _tidied(exponent: Expr, needed: System) -> str | None:
    """With the states at their equilibrium, where `needed` is linear."""
    import sympy

    linear = all(e.symbols.isdisjoint(needed.states) for e in jacobian(needed.drift, needed.states))
    solving = math.prod(expanded_size(f) - 1 for f in needed.drift)
    if not linear or max(solving, *map(expanded_size, [ZERO, *terms(exponent)])) > MOST_TERMS:
        return None
    growth = sympy.Add(*map(sympy.cancel, _for_sympy(terms(exponent))))
    if needed.states:
        unknowns = _for_sympy([sym(x) for x in needed.states])
        solutions = list(sympy.linsolve(_for_sympy(list(needed.drift)), unknowns))
        if not solutions:
            return None
        rest = map(sympy.factor, solutions[0])
        growth = growth.subs(zip(unknowns, rest, strict=True), simultaneous=True)
    if growth.has(sympy.nan, sympy.zoo) or {*map(str, growth.free_symbols)} & {*needed.states}:
        return None
    if sympy.count_ops(growth) > LARGEST:
        return None
    spelling = {s: names.tex(s.name) for s in growth.free_symbols}
    pieces = []
    for term in sympy.Add.make_args(growth):
        factors = list(sympy.Mul.make_args(term))
        flips = [i for i, f in enumerate(factors) if f.is_Add and f.could_extract_minus_sign()]
        if flips and term.could_extract_minus_sign():
            term = sympy.Mul(*[-f if i in (0, flips[0]) else f for i, f in enumerate(factors)])
        pieces.append(sympy.latex(term, symbol_names=spelling))
    pieces.sort(key=lambda piece: (piece.startswith("-"), len(piece)))
    return " + ".join(pieces).replace("+ -", "-")


def _without_powers_of_zero(root: Expr, values: Values) -> Expr:
    """I^h leaves 0^h behind once I = 0. That is 0 or 1, by the value that h has."""

    def visit(node: Expr, *args: Expr) -> Expr:
        if node.op == "pow" and args[0] is ZERO and args[1].symbols <= set(values):
            power = evaluate([args[1]], values)[0]
            return ZERO if power > 0 else ONE if power == 0 else node
        return apply(node.op, *args) if args else node

    return fold([root], visit)[0]


@lru_cache(maxsize=128)
def _at_rest(exponent: Expr, healthy: System) -> str:
    needed = healthy.only(healthy.closure(exponent.symbols))
    plain = substitute([exponent], {x: sym(f"{x}_free") for x in healthy.states})[0]
    try:
        return _tidied(exponent, needed) or typeset.latex(plain)
    except Exception:  # SymPy has no one family of errors, and the plain formula is as true
        return typeset.latex(plain)


def exponent_latex(scenario: Scenario, averaged: bool = False) -> str | None:
    """The right side of λ = …, for a model with one infected state."""
    if isinstance(rule := scenario.model.formulas.get("lambda"), Expr):
        return typeset.latex(rule)
    given, values = setting(scenario), scenario.symbols
    if len(given.infected) != 1:
        return None
    # A parameter that is 0 for now keeps its place in the formula, if the rest does not mind.
    same = given.system.states == scenario.system.closure(frozenset(given.infected))
    plain = same and not scenario.system.forced and given.infected == given.listed
    system = scenario.system if plain else given.late
    exponent = _without_powers_of_zero(linearised(system, given.infected).exponent, values)
    if tree_size(exponent) > LARGEST:
        return None
    if averaged:
        return rf"\mathbb{{E}}\left[{typeset.latex(exponent)}\right]"
    healthy = system.replace(dict.fromkeys(given.infected, ZERO))
    drifts = zip(healthy.states, healthy.drift, strict=True)
    healthy = healthy.derived({x: _without_powers_of_zero(f, values) for x, f in drifts})
    return _at_rest(simplified(exponent), healthy)
