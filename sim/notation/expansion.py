"""Expressions multiplied out, so that terms which are equal, or which cancel, are seen to be.

An expansion is a sum of products of atoms. An atom is a symbol, or a function, power or divisor
whose own operands are in this form. Equal expansions prove two expressions equal. Unequal ones
prove nothing: what would grow past a bound is left as an atom.
"""

import hashlib
import math
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache, reduce
from weakref import WeakKeyDictionary

from sim.notation.expr import ONE, ZERO, Expr, apply, fold, num, total, walk

Product = frozenset[tuple[Expr, float]]  # (atom, power)
Expansion = dict[Product, float]
UNIT: Product = frozenset()
_MOST_TERMS = 400
_digests: WeakKeyDictionary[Expr, bytes] = WeakKeyDictionary()


def _digest(root: Expr) -> bytes:
    """Orders trees in the same way in every process."""
    if root not in _digests:
        for node in walk([root]):
            own = repr((node.op, node.name, node.value)).encode()
            _digests[node] = hashlib.md5(
                b"".join([own, *(_digests[a] for a in node.args)]), usedforsecurity=False
            ).digest()
    return _digests[root]


def _ordered(product: Product) -> list[tuple[Expr, float]]:
    return sorted(product, key=lambda factor: (factor[0].name, _digest(factor[0])))


def _place(product: Product) -> list[tuple[bytes, float]]:
    return [(_digest(atom), power) for atom, power in _ordered(product)]


def product_tree(product: Product, coefficient: float = 1.0) -> Expr:
    top, bottom = num(abs(coefficient)), ONE
    for atom, power in _ordered(product):
        if power > 0:
            top = top * atom**power
        else:
            bottom = bottom * atom**-power
    return top / bottom if coefficient > 0 else -(top / bottom)


def tree(expansion: Expansion) -> Expr:
    return total(product_tree(p, expansion[p]) for p in sorted(expansion, key=_place))


def _sum(pairs: Iterable[tuple[Product, float]]) -> Expansion:
    """Like terms are joined. What rounding alone leaves of them is 0."""
    sums: dict[Product, list[float]] = {}
    for product, coefficient in pairs:
        sums.setdefault(product, []).append(coefficient)
    return {p: sum(cs) for p, cs in sums.items() if not abs(sum(cs)) <= 1e-13 * max(map(abs, cs))}


def _times(a: Product, b: Product) -> Product:
    powers = dict(a)
    for atom, power in b:
        powers[atom] = round(powers.get(atom, 0.0) + power, 12)
    return frozenset((atom, power) for atom, power in powers.items() if power)


def _atom(node: Expr, power: float = 1.0) -> Expansion:
    if node.op == "num" and power == 1:
        return {UNIT: node.value} if node.value else {}
    return {frozenset([(node, power)]): 1.0}


def _multiply(a: Expansion, b: Expansion) -> Expansion:
    if len(a) * len(b) > _MOST_TERMS:
        a, b = _atom(tree(a)), _atom(tree(b))
    return _sum((_times(p, q), c * d) for p, c in a.items() for q, d in b.items())


def _raise(base: Expansion, power: float) -> Expansion:
    if not base:
        return {} if power > 0 else _atom(ZERO, power)
    whole = power % 1 == 0
    if len(base) > 1 and whole and 0 < power <= 4:
        return reduce(_multiply, [base] * int(power))
    first = min(base, key=_place)
    scale = base[first] if whole else abs(base[first])
    if not abs(power * math.log(abs(scale))) < 300:
        return _atom(tree(base), power)
    # The root of x² is not x, so a root goes inside a product only where no power is even.
    if len(base) == 1 and (whole or (base[first] > 0 and [p for _, p in first] in ([], [1]))):
        return {frozenset((atom, p * power) for atom, p in first): scale**power}
    inner = tree({p: float(f"{c / scale:.14g}") for p, c in base.items()})
    return {frozenset([(inner, power)]): scale**power}


def _divide(a: Expansion, b: Expansion) -> Expansion:
    if len(b) > 1 and a.keys() == b.keys():
        ratios = [a[p] / b[p] for p in b]
        if max(ratios) - min(ratios) <= 1e-13 * abs(ratios[0]):
            return {UNIT: ratios[0]}
    return _multiply(a, _raise(b, -1))


def _visit(node: Expr, *args: Expansion) -> Expansion:
    if not args:
        return _atom(node)
    a, b = args[0], args[-1]
    match node.op:
        case "add":
            return _sum([*a.items(), *b.items()])
        case "sub":
            return _sum([*a.items(), *((p, -c) for p, c in b.items())])
        case "neg":
            return {p: -c for p, c in a.items()}
        case "mul":
            return _multiply(a, b)
        case "div":
            return _divide(a, b)
        case "sqrt":
            return _raise(a, 0.5)
        case "pow" if set(b) == {UNIT}:
            return _raise(a, b[UNIT])
    return _atom(apply(node.op, *map(tree, args)))


@lru_cache(maxsize=4096)
def expand(root: Expr) -> Expansion:
    """Callers share the result, and must not change it."""
    return fold([root], _visit)[0]


def vanishes(root: Expr) -> bool:
    """Whether it is proved to be 0 everywhere."""
    return not expand(root)


def needs(root: Expr) -> frozenset[str]:
    """The symbols that are left once all that cancels has done so."""
    return frozenset[str]().union(*(atom.symbols for p in expand(root) for atom, _ in p))


def simplified(root: Expr) -> Expr:
    """As written, unless a symbol cancels."""
    return root if needs(root) == root.symbols else tree(expand(root))


def collect(root: Expr, variables: Collection[str]) -> dict[Product, Expr]:
    """Each product of the atoms that hold a variable, with its coefficient, which holds none."""
    return _collect(root, root.symbols.intersection(variables))


@lru_cache(maxsize=4096)
def _collect(root: Expr, variables: frozenset[str]) -> dict[Product, Expr]:
    groups: dict[Product, Expansion] = {}
    for product, coefficient in expand(root).items():
        varying = frozenset(f for f in product if not f[0].symbols.isdisjoint(variables))
        groups.setdefault(varying, {})[product - varying] = coefficient
    return {product: tree(groups[product]) for product in sorted(groups, key=_place)}


def symbols_of(product: Product) -> frozenset[str]:
    return frozenset[str]().union(*(atom.symbols for atom, _ in product))


def degree(roots: Sequence[Expr], variables: Collection[str]) -> float:
    """As polynomials in the variables; infinite if they are not proved to be polynomials."""
    powers = (
        [power if atom.name and power > 0 and power % 1 == 0 else math.inf for atom, power in p]
        for root in roots
        for p in collect(root, variables)
    )
    return max(map(sum, powers), default=0)
