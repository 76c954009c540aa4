"""How time enters the equations: the parts of their trees that depend on time alone."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import mul

from sim.notation.calculus import derivatives, terms
from sim.notation.expr import ONE, ZERO, Expr, apply, fold, num, total, walk

WAVES, SUMS, KINKS = ("sin", "cos"), ("add", "sub", "neg"), ("abs", "min", "max")


@dataclass(frozen=True)
class Factor:
    tree: Expr
    inner: bool  # it meets a state inside a function, which may magnify any small part of it
    repeats: bool  # time enters only through steady waves
    speeds: tuple[Expr, ...]  # the angular frequencies of those


def timed(node: Expr) -> bool:
    return "t" in node.symbols


def bends(node: Expr) -> Sequence[Expr]:
    """The operands of which a node is no polynomial of low degree."""
    if node.op in (*SUMS, "mul") or (node.op == "pow" and node.args[1] in (num(2), num(3))):
        return ()
    return node.args[1:] if node.op == "div" else node.args


def speed(node: Expr, states: Collection[str] = ()) -> Expr | None:
    """The angular frequency of a steady wave: a sine or cosine whose phase is linear in time."""
    if node.op not in WAVES or not timed(node):
        return None
    rate = derivatives(node.args, "t")[0]
    return rate if rate.symbols.isdisjoint({"t", *states}) else None


def speeds(roots: Iterable[Expr], states: Collection[str] = ()) -> tuple[Expr, ...]:
    return tuple(dict.fromkeys(rate for node in walk(roots) if (rate := speed(node, states))))


def _rhythm(root: Expr) -> tuple[bool, tuple[Expr, ...]]:
    def bare(node: Expr, *below: bool) -> bool:
        return node.name == "t" or (any(below) and not speed(node))

    return not fold([root], bare)[0], speeds([root])


def _alike(parts: Iterable[Expr]) -> list[list[Expr]]:
    """Grouped by rhythm, so that what repeats is examined over one period only."""
    groups = defaultdict(list)
    for part in filter(timed, parts):
        repeats, rates = _rhythm(part)
        groups[repeats, frozenset(rates)].append(part)
    return list(groups.values())


def _fraction(root: Expr) -> tuple[list[Expr], list[Expr]]:
    """A product's operands above and below the line."""
    above, below, waiting = list[Expr](), list[Expr](), [(root, True)]
    while waiting:
        node, up = waiting.pop()
        if node.op in ("mul", "div"):
            waiting += [(node.args[1], up == (node.op == "mul")), (node.args[0], up)]
        elif node.op == "neg":
            waiting += [(node.args[0], up), (-ONE, True)]
        else:
            (above if up else below).append(node)
    return above, below


def _product(parts: Iterable[Expr]) -> Expr:
    return reduce(mul, parts, ONE)


def _switch(top: Expr, bottom: Expr) -> Expr | None:
    """top/bottom as comparisons, if it is x/|x| or one of its kin."""
    for x, other in ((top, bottom), (bottom, top)):
        up, down = apply("gt", x, 0), apply("gt", 0, x)
        sizes = (apply("abs", x), apply("sqrt", x**2), apply("sqrt", x * x), apply("abs", -x))
        if other in sizes:
            return up - down
        if x is bottom and other.op in ("min", "max") and set(other.args) == {x, ZERO}:
            return up if other.op == "max" else down
        if x is bottom and other.op == "add" and set(other.args) == {x, sizes[0]}:
            return 2 * up
    return None


def with_switches(roots: Sequence[Expr]) -> list[Expr]:
    """Interval arithmetic cannot see that x/|x| is bounded, so it is written as a sign."""

    def visit(node: Expr, *args: Expr) -> Expr:
        node = node if args == node.args else apply(node.op, *args)
        above, below = _fraction(node) if timed(node) else ([], [])
        for bottom in filter(timed, below):
            for top in filter(timed, above):
                if switch := _switch(top, bottom):
                    above.remove(top)
                    below.remove(bottom)
                    return switch * _product(above) / _product(below)
        return node

    return fold(roots, visit)


@lru_cache(maxsize=128)
def time_factors(roots: tuple[Expr, ...], states: tuple[str, ...]) -> list[Factor]:
    """The largest subtrees of time alone, gathered from sums and products, and their terms.

    A term counts apart, lest a large one hide it. t and a lone steady wave hide nothing.
    """
    found: dict[tuple[Expr, bool], None] = {}
    waiting, seen = [(root, False) for root in with_switches(roots)], set()

    def alone(node: Expr) -> bool:
        return node.symbols.isdisjoint(states)

    while waiting:
        node, inside = waiting.pop()
        if not timed(node) or (node, inside) in seen:
            continue
        seen.add((node, inside))
        if inside and alone(node):
            found[node, True] = None
            waiting.append((node, False))
        elif node.op == "neg":
            waiting.append((node.args[0], inside))
        elif node.op in SUMS:
            parts = terms(node)
            waiting += [(part, inside and not alone(part)) for part in parts]
            if inside:
                waiting.append((total(filter(alone, parts)), True))
            for group in _alike(filter(alone, parts)):
                # Long ramps may cancel, and leave a short pulse.
                if len(group) > 1 and any(e.op in KINKS for e in walk(group)):
                    found[total(group), False] = None
        elif node.op in ("mul", "div"):
            above, below = _fraction(node)
            waiting += [(part, inside and not alone(part)) for part in above]
            waiting += [(part, True) for part in below if not alone(part)]
            parts = [*filter(alone, above), *(ONE / part for part in filter(alone, below))]
            if inside:
                waiting.append((_product(parts), True))
            for group in _alike(parts):
                if len(group) > 1 or group[0] not in above:
                    found[_product(group), False] = None
        elif alone(node):
            if node.args and not speed(node):
                found[node, False] = None
        elif not speed(node, states):
            waiting += [(part, inside or bool(bends(node))) for part in node.args]
    return [Factor(tree, inner, *_rhythm(tree)) for tree, inner in found]
