"""Expression trees → a list of instructions for the kernel.

An instruction is (operation, destination, a, b, c). Operands are rows of a register file, one
lane per path, or for the operations ending in K, places in a table of constants. Whatever depends
only on parameters is a constant, so moving a slider changes that table and nothing else.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sim.notation.expr import ONE, ZERO, Expr, evaluate, num, walk
from sim.numbers import Array

(ADD, SUB, MUL, DIV, POW, EXP, LOG, SQRT, SIN, COS, ABS, MIN, MAX, GT,
 FILL_K, AFFINE_K, AXPY_K, FMA, FNMA, GT_K, LT_K) = range(21)  # fmt: skip
PLAIN = {"add": ADD, "sub": SUB, "mul": MUL, "div": DIV, "pow": POW, "exp": EXP, "log": LOG,
         "sqrt": SQRT, "sin": SIN, "cos": COS, "abs": ABS, "min": MIN, "max": MAX,
         "gt": GT}  # fmt: skip


class Constant(NamedTuple):
    value: Expr


Operand = Expr | Constant


@dataclass(frozen=True, eq=False)
class Program:
    """Inputs are in the first registers, in order; `outputs` says where the results are."""

    code: Array  # (instructions, 5)
    constants: list[Expr]
    outputs: Array
    registers: int

    def table(self, parameters: Mapping[str, float]) -> Array:
        return np.array([*evaluate(self.constants, parameters), 0.0], dtype=float)


def _select(node: Expr, varying: set[str], uses: Counter[Expr]) -> tuple[int, list[Operand]]:
    """The instruction for a node, fusing a product into the sum that is its only use."""

    def fixed(e: Expr) -> bool:
        return e.symbols.isdisjoint(varying)

    def product(e: Expr) -> list[Expr] | None:
        """The two factors, a constant one first."""
        if e.op == "mul" and uses[e] == 1 and not fixed(e):
            return sorted(e.args, key=lambda factor: not fixed(factor))
        return None

    if fixed(node):
        return FILL_K, [Constant(node)]
    a, b = node.args[0], node.args[-1]
    if node.op == "neg":
        return AFFINE_K, [Constant(-ONE), a, Constant(ZERO)]
    if node.op == "pow" and b is num(2):
        return MUL, [a, a]
    if node.op == "div" and fixed(b):
        return AFFINE_K, [Constant(ONE / b), a, Constant(ZERO)]
    if node.op in ("mul", "gt") and (fixed(a) or fixed(b)):
        k, x = (a, b) if fixed(a) else (b, a)
        if node.op == "gt":
            return LT_K if fixed(a) else GT_K, [x, Constant(k)]
        return AFFINE_K, [Constant(k), x, Constant(ZERO)]
    if node.op in ("add", "sub"):
        sign = ONE if node.op == "add" else -ONE
        if fixed(a) or fixed(b):
            x, scale, offset = (b, sign, a) if fixed(a) else (a, ONE, sign * b)
            if (factors := product(x)) and fixed(factors[0]):
                x, scale = factors[1], scale * factors[0]
            return AFFINE_K, [Constant(scale), x, Constant(offset)]
        for term, rest in [(b, a), (a, b)][: 2 if node.op == "add" else 1]:
            if factors := product(term):
                if fixed(factors[0]):
                    return AXPY_K, [Constant(sign * factors[0]), factors[1], rest]
                return FMA if node.op == "add" else FNMA, [*factors, rest]
    return PLAIN[node.op], list(node.args)


def compile_program(inputs: Sequence[str], outputs: Sequence[Expr]) -> Program:
    nodes = walk(outputs)
    uses = Counter([*outputs, *(a for node in nodes for a in node.args)])
    varying, needed = set(inputs), set(outputs)
    steps: list[tuple[Expr, int, list[Operand]]] = []
    for node in reversed(nodes):
        if node in needed and node.name not in varying:
            op, operands = _select(node, varying, uses)
            needed.update(x for x in operands if isinstance(x, Expr))
            steps.append((node, op, operands))
    steps.reverse()

    last_use = {x: i for i, (_, _, operands) in enumerate(steps) for x in operands}
    place = {node: list(inputs).index(node.name) for node in nodes if node.name in varying}
    constants: dict[Expr, int] = {}
    code, free, registers = [], list[int](), len(inputs)
    for i, (node, op, operands) in enumerate(steps):
        place[node] = free.pop() if free else registers
        registers = max(registers, place[node] + 1)
        fields = [
            place[x] if isinstance(x, Expr) else constants.setdefault(x.value, len(constants))
            for x in operands
        ]
        code.append([op, place[node], *fields, 0, 0][:5])
        for x in dict.fromkeys(operands):
            if isinstance(x, Expr) and last_use[x] == i and not (x in outputs or x.name in varying):
                free.append(place[x])
    return Program(
        np.array(code, dtype=np.int64).reshape(-1, 5),
        list(constants),
        np.array([place[e] for e in outputs], dtype=np.int64),
        registers,
    )
