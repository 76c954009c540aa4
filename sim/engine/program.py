"""Expression trees → a list of instructions for the kernel.

An instruction is (operation, destination, operands…). Operands are rows of a register file, one
lane per path, or for the operations ending in K, places in a table of constants. Whatever depends
only on parameters is a constant, so moving a slider changes that table and nothing else.
An instruction costs about one store, so common patterns are fused; twin.py spells each one out.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.base.numbers import Array
from sim.engine.fusing import Constant, Instruction, Operand, fused
from sim.engine.kernel import opcodes as op
from sim.notation.expr import FUNCTIONS, ONE, ZERO, Expr, Values, evaluate, num, walk

PLAIN: dict[str, int] = {
    name: getattr(op, name.upper()) for name in ("mul", "div", "pow", "gt", *FUNCTIONS)
}


@dataclass(frozen=True, eq=False)
class Program:
    """Inputs are in the first registers, in order; `outputs` says where the results are."""

    code: Array  # (instructions, fields)
    constants: list[Expr]
    outputs: Array
    registers: int
    size: int  # instructions before `fused`. Sizes of samples follow it, so it must not change.

    def table(self, parameters: Values) -> Array:
        return np.array([*evaluate(self.constants, parameters), 0.0], dtype=float)


Term = tuple[Expr, Expr]  # a constant factor, and what it multiplies


@dataclass(frozen=True)
class _Selector:
    """Picks the instruction for a node. It absorbs operands that have no other use."""

    varying: set[str]
    uses: Counter[Expr]

    def fixed(self, e: Expr) -> bool:
        return e.symbols.isdisjoint(self.varying)

    def own(self, e: Expr, *ops: str) -> bool:
        return e.op in ops and self.uses[e] == 1 and not self.fixed(e)

    def scaled(self, e: Expr) -> Term | None:
        """e as a constant times something."""
        a, b = e.args[0], e.args[-1]
        if e.op == "neg":
            return -ONE, a
        if e.op in ("mul", "div") and self.fixed(b):
            return b if e.op == "mul" else ONE / b, a
        return (a, b) if e.op == "mul" and self.fixed(a) else None

    def linear(self, node: Expr) -> tuple[list[Term], Expr]:
        """Up to three terms, and a constant. A factor is never spread over a sum, which rounds."""
        terms, offset, waiting = list[Term](), ZERO, [(ONE, node)]
        while waiting:
            k, e = waiting.pop()
            free = e is node or self.own(e, "add", "sub", "mul", "div", "neg")
            if self.fixed(e):
                offset += k * e
            elif free and (inner := self.scaled(e)):
                waiting.append((k * inner[0], inner[1]))
            elif free and e.op in ("add", "sub") and k in (ONE, -ONE):
                parts = [
                    x for x in (*e.args, *(x for _, x in terms + waiting)) if not self.fixed(x)
                ]
                if len(parts) <= 3:
                    waiting += [(k if e.op == "add" else -k, e.args[1]), (k, e.args[0])]
                else:
                    terms.append((k, e))
            else:
                terms.append((k, e))
        return terms, offset

    def sum(self, node: Expr) -> Instruction:
        terms, offset = self.linear(node)
        if len(terms) == 2 and offset is ZERO:
            for (k, x), (unit, rest) in (terms, terms[::-1]):
                if unit is ONE and k in (ONE, -ONE) and self.own(x, "mul"):
                    return op.FMA if k is ONE else op.FNMA, [*x.args, rest]
        operands: list[Operand] = [part for k, x in terms for part in (Constant(k), x)]
        return (op.AFFINE_K, op.SUM2_K, op.SUM3_K)[len(terms) - 1], [*operands, Constant(offset)]

    def __call__(self, node: Expr) -> Instruction:
        if self.fixed(node):
            return op.FILL_K, [Constant(node)]
        a, b = node.args[0], node.args[-1]
        if node.op in ("add", "sub") or self.scaled(node):
            return self.sum(node)
        if node.op == "pow" and b is num(2):
            return op.MUL, [a, a]
        if node.op == "gt" and (self.fixed(a) or self.fixed(b)):
            return (op.LT_K, [b, Constant(a)]) if self.fixed(a) else (op.GT_K, [a, Constant(b)])
        if node.op == "mul" and self.own(b, "exp"):
            return op.TIMES_EXP, [a, b.args[0]]
        if node.op == "mul" and self.own(b, "gt") and self.fixed(b.args[0]):
            return op.BELOW_K, [a, b.args[1], Constant(b.args[0])]
        if node.op == "div" and self.own(a, "sub") and self.own(b, "add"):
            size, floor = b.args
            if (
                self.own(size, "abs")
                and floor.name.startswith("floor ")
                and not any(map(self.fixed, a.args))
            ):
                return op.GAP_K, [*a.args, size.args[0], Constant(floor)]
        return PLAIN[node.op], list(node.args)


def compile_program(inputs: Sequence[str], outputs: Sequence[Expr]) -> Program:
    nodes = walk(outputs)
    uses = Counter([*outputs, *(a for node in nodes for a in node.args)])
    varying, needed = set(inputs), set(outputs)
    chosen: dict[Expr, Instruction] = {}
    for node in reversed(nodes):
        if node in needed and node.name not in varying:
            chosen[node] = _Selector(varying, uses)(node)
            needed.update(x for x in chosen[node][1] if isinstance(x, Expr))
    steps = fused(dict(reversed(chosen.items())), outputs)

    last_use = {x: i for i, (_, operands) in enumerate(steps.values()) for x in operands}
    place = {node: list(inputs).index(node.name) for node in nodes if node.name in varying}
    constants: dict[Expr, int] = {}
    code, free, registers = [], list[int](), len(inputs)
    for i, (node, (what, operands)) in enumerate(steps.items()):
        place[node] = free.pop() if free else registers
        registers = max(registers, place[node] + 1)
        fields = [
            place[x] if isinstance(x, Expr) else constants.setdefault(x.value, len(constants))
            for x in operands
        ]
        code.append([what, place[node], *fields, *[0] * op.FIELDS][: op.FIELDS])
        for x in dict.fromkeys(operands):
            if isinstance(x, Expr) and last_use[x] == i and not (x in outputs or x.name in varying):
                free.append(place[x])
    return Program(
        np.array(code, dtype=np.int64).reshape(-1, op.FIELDS),
        list(constants),
        np.array([place[e] for e in outputs], dtype=np.int64),
        registers,
        len(chosen),
    )
