"""Expressions made short for a reader, and small linear systems solved in symbols.

Each node becomes a number times powers of atoms. A sum gives up the factors that its terms share,
and what is left is one more atom, as a function is. No polynomial is ever divided by another, so
the work follows the number of nodes, whatever the powers and the numbers in them.
"""

import math
from collections.abc import Iterable, Sequence
from functools import reduce

from sim.notation import typeset
from sim.notation.calculus import terms, tree_size
from sim.notation.expansion import expand
from sim.notation.expr import ONE, ZERO, Expr, apply, fold, num, substitute, sym

LARGEST = 300  # nodes; a longer formula helps nobody
MOST_UNKNOWNS = 4  # a determinant has as many terms as the factorial of this

Term = tuple[float, dict[Expr, float]]  # a coefficient, and the power of each atom


def _tree(term: Term) -> Expr:
    coefficient, powers = term
    if not coefficient:
        return ZERO
    size, top, bottom = abs(coefficient), num(abs(coefficient)), ONE
    endless = float(f"{size:.4g}") != size
    if powers and (size == 0.5 or endless) and 1 < 1 / size < 1e6 and round(1 / size, 9) % 1 == 0:
        top, bottom = ONE, num(round(1 / size))
    for atom in sorted(powers, key=lambda e: (not e.name, "_free" in e.name, typeset.latex(e))):
        if powers[atom] > 0:
            top = top * atom ** powers[atom]
        else:
            bottom = bottom * atom ** -powers[atom]
    return top / bottom if coefficient > 0 else -(top / bottom)


def _times(a: Term, b: Term, power: float = 1) -> Term:
    """a·b^power."""
    powers = {x: a[1].get(x, 0) + power * b[1].get(x, 0) for x in a[1] | b[1]}
    coefficient = a[0] * b[0] ** power
    if not math.isfinite(coefficient):
        raise OverflowError
    return coefficient, {x: p for x, p in powers.items() if p and coefficient}


def _joined(parts: Iterable[Term]) -> list[Term]:
    """Like terms as one, the shortest first."""
    like: dict[frozenset[tuple[Expr, float]], list[float]] = {}
    for coefficient, powers in parts:
        like.setdefault(frozenset(powers.items()), []).append(coefficient)
    kept = [(sum(c), dict(p)) for p, c in like.items() if abs(sum(c)) > 1e-13 * max(map(abs, c))]
    return sorted(kept, key=lambda t: (tree_size(e := _tree((1, t[1]))), typeset.latex(e)))


def _added(parts: Iterable[Term]) -> Expr:
    found = ZERO
    for c, powers in sorted(parts, key=lambda term: term[0] < 0):
        found = apply("sub" if c < 0 else "add", found, _tree((abs(c), powers)))
    return found


def _bracketed(parts: list[Term]) -> Term:
    """The shared factors, times a sum whose sign is chosen in one way."""
    if len(parts) < 2:
        return parts[0] if parts else (0.0, {})
    atoms = {x for _, powers in parts for x in powers}
    least = {x: p for x in atoms if (p := min(powers.get(x, 0) for _, powers in parts))}
    leading = max(parts, key=lambda t: (t[1] == least, tree_size(_tree((1, t[1])))))
    sign = math.copysign(1, sum(math.copysign(1, c) for c, _ in parts) or leading[0])
    inside = _added(_joined(_times(part, (sign, least), -1) for part in parts))
    if tree_size(inside) > LARGEST:
        raise OverflowError
    return _times((sign, least), (1.0, {inside: 1}))


def _opaque(node: Expr) -> bool:
    if node.op == "pow":
        return node.args[1].op != "num" or node.args[1].value % 1 != 0
    return node.op not in ("num", "sym", "add", "sub", "neg", "mul", "div")


def _opened(root: Expr) -> list[Term]:
    """Multiplied out, with each function left as it was written."""
    hidden: dict[str, Expr] = {}

    def hide(node: Expr, *args: Expr) -> Expr:
        if _opaque(node):
            hidden[name := f"atom {len(hidden)}"] = node
            return sym(name)
        return apply(node.op, *args) if args else node

    products = expand(fold([root], hide)[0])
    if len(products) > tree_size(root):
        raise OverflowError
    return [(c, {substitute([x], hidden)[0]: n for x, n in p}) for p, c in products.items()]


def _sum(parts: Iterable[Term]) -> Term:
    """Multiplied out, unless that is longer."""
    written = _bracketed(joined := _joined(parts))
    shared = {x: min(powers.get(x, 0) for _, powers in joined) for _, p in joined for x in p}
    outside: Term = (1.0, shared)
    try:
        opened = _opened(_added(_times(part, outside, -1) for part in joined))
        other = _times(outside, _bracketed(_joined(opened)))
    except OverflowError:
        return written
    return min(other, written, key=lambda term: tree_size(_tree(term)))


def _visit(node: Expr, *args: Term) -> Term:
    if not args:
        return (1.0, {node: 1}) if node.name else (node.value, {})
    a, b = args[0], args[-1]
    match node.op:
        case "add":
            return _sum([a, b])
        case "sub":
            return _sum([a, (-b[0], b[1])])
        case "neg":
            return -a[0], a[1]
        case "mul":
            return _times(a, b)
        case "div":
            return _times(a, b, -1) if a[0] else a
        case "pow" if not b[1] and b[0] % 1 == 0:
            return _times((1.0, {}), a, b[0])
    if tree_size(node) > LARGEST:
        raise OverflowError
    return 1.0, {node: 1}


def _summands(root: Expr) -> list[Expr]:
    """The terms, with a number that multiplies or divides a sum taken into it."""

    def visit(node: Expr, a: Sequence[Expr] = (), b: Sequence[Expr] = ()) -> list[Expr]:
        if node.op in ("mul", "div") and node.args[1].op == "num":
            return [apply(node.op, e, node.args[1]) for e in a]
        if node.op == "mul" and node.args[0].op == "num":
            return [node.args[0] * e for e in b]
        if node.op in ("add", "sub"):
            return [*a, *(b if node.op == "add" else [-e for e in b])]
        return [-e for e in a] if node.op == "neg" else terms(node)

    return fold([root], visit)[0]


def factored(root: Expr) -> Expr | None:
    """A sum of products, gains first. None if it is too large, or divides by 0."""
    if tree_size(root) > 8 * LARGEST:
        return None
    try:
        found = _added(_joined(fold(_summands(root), _visit)))
    except ArithmeticError:
        return None
    return found if tree_size(found) <= LARGEST else None


def determinant(rows: Sequence[Sequence[Expr]]) -> Expr:
    if not rows:
        return ONE
    minors = ([[*r[:j], *r[j + 1 :]] for r in rows[1:]] for j in range(len(rows)))
    parts = [e * determinant(minor) for e, minor in zip(rows[0], minors, strict=True)]
    return reduce(lambda later, part: part - later, reversed(parts))


def solved(rows: Sequence[Sequence[Expr]], right: Sequence[Expr]) -> list[Expr] | None:
    """x with rows·x = right, by Cramer's rule. None if it is too large, or there is not one x."""
    if len(rows) > MOST_UNKNOWNS:
        return None
    below, found = determinant(rows), []
    for j in range(len(rows)):
        above = determinant([[*r[:j], b, *r[j + 1 :]] for r, b in zip(rows, right, strict=True)])
        if tree_size(above) + tree_size(below) > 4 * LARGEST:
            return None
        try:
            top, bottom = fold([above, below], _visit)
            found.append(_tree(_times(top, bottom, -1)))
        except ArithmeticError:
            return None
    return found
