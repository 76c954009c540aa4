"""λ as a typeset formula. SymPy tidies it if it can in time; no number depends on this."""

import operator
import sys
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from sim.longrun import invasion
from sim.models.spec import Model
from sim.notation import names, typeset
from sim.notation.calculus import tree_size
from sim.notation.expr import Expr, fold, substitute, sym

SECONDS = 0.7
_LARGEST = 300  # nodes; a longer formula helps nobody


class _OutOfTime(BaseException):
    """Not an Exception, so that no handler inside SymPy swallows it."""


def within(seconds: float, work: Callable[[], str | None]) -> str | None:
    """`work()`, or None once the time is up. Every Python call in this thread checks the clock."""
    deadline, previous = time.monotonic() + seconds, sys.getprofile()

    def watch(*_: object) -> None:
        if time.monotonic() > deadline:
            raise _OutOfTime

    sys.setprofile(watch)
    try:
        return work()
    except (_OutOfTime, Exception):  # whatever SymPy cannot do, the plain formula stands in for
        return None
    finally:
        sys.setprofile(previous)


def _tidied(linear: invasion.Rare, sympy: Any) -> str | None:
    operations = {
        "add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv,
        "pow": operator.pow, "neg": operator.neg, "abs": sympy.Abs, "min": sympy.Min,
        "max": sympy.Max, **{f: getattr(sympy, f) for f in ("exp", "log", "sqrt", "sin", "cos")},
    }  # fmt: skip

    def visit(node: Expr, *args: Any) -> Any:
        if node.name:
            return sympy.Symbol(node.name, positive=True)
        if node.op == "pow" and args[1].is_number and abs(args[1]) > 8:
            raise OverflowError("expanding it would run on inside one call, past the clock")
        if args:
            return operations[node.op](*args)
        return sympy.Integer(int(node.value)) if node.value % 1 == 0 else sympy.Float(node.value, 6)

    growth = sympy.Add(*map(sympy.cancel, sympy.Add.make_args(fold([linear.exponent], visit)[0])))
    needed = linear.healthy.only(linear.healthy.closure(frozenset(map(str, growth.free_symbols))))
    if needed.states:
        unknowns = fold([sym(x) for x in needed.states], visit)
        (rest,) = sympy.linsolve(fold(needed.drift, visit), unknowns)
        growth = growth.subs(zip(unknowns, map(sympy.factor, rest), strict=True), simultaneous=True)
    if growth.has(sympy.nan, sympy.zoo) or {*map(str, growth.free_symbols)} & {*needed.states}:
        return None
    if sympy.count_ops(growth) > _LARGEST:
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


@lru_cache(maxsize=128)
def exponent_latex(model: Model, averaged: bool = False) -> str | None:
    """The right side of λ = …, for a model with one infected state."""
    if isinstance(rule := model.formulas.get("lambda"), Expr):
        return typeset.latex(rule)
    linear = invasion.rare(model)
    if tree_size(linear.exponent) > _LARGEST:
        return None
    if averaged:
        return rf"\mathbb{{E}}\left[{typeset.latex(linear.exponent)}\right]"
    import sympy  # slow to import, and only typed models need it

    at_rest = {x: sym(f"{x}_free") for x in linear.healthy.states}
    plain = typeset.latex(substitute([linear.exponent], at_rest)[0])
    return within(SECONDS, lambda: _tidied(linear, sympy)) or plain
