"""Instructions that take in those which feed them. Each rounds just as its parts would."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sim.engine.kernel import opcodes as op
from sim.notation.expr import Expr


class Constant(NamedTuple):
    value: Expr


Operand = Expr | Constant
Instruction = tuple[int, list[Operand]]
# (operation, which operand, the operation that makes it) → one that does both. Its operands are
# the other one, and then the maker's.
_PAIRS = {
    (op.MUL, 0, op.AFFINE_K): op.TIMES_AFFINE_K,
    (op.MUL, 1, op.AFFINE_K): op.TIMES_AFFINE_K,
    (op.DIV, 1, op.AFFINE_K): op.OVER_AFFINE_K,
    (op.DIV, 0, op.AFFINE_K): op.AFFINE_OVER_K,
    (op.MUL, 0, op.GT_K): op.ABOVE_K,
    (op.MUL, 1, op.GT_K): op.ABOVE_K,
    (op.TIMES_EXP, 1, op.SUM2_K): op.TIMES_EXP_SUM_K,
}


def _taking_in(
    what: int, operands: list[Operand], free: Mapping[Operand, Instruction]
) -> tuple[Instruction, list[Operand]]:
    """The instruction, fused if it can be, and the operands that it no longer needs."""
    makers = [free.get(x, (-1, [])) for x in operands]
    if what == op.SUM3_K and all(m == op.MUL and x[0] is x[1] for m, x in makers[1::2]):
        bases = [inner[0] if inner else x for x, (_, inner) in zip(operands, makers, strict=True)]
        return (op.SQUARES_K, bases), operands[1::2]
    for k, (maker, inner) in enumerate(makers):
        if (what, k, maker) in _PAIRS:
            return (_PAIRS[what, k, maker], [operands[1 - k], *inner]), [operands[k]]
    return (what, operands), []


def fused(steps: Mapping[Expr, Instruction], outputs: Sequence[Expr]) -> dict[Expr, Instruction]:
    """`steps` are in the order of their running, each under the node that it computes."""
    uses = Counter([*outputs, *(x for _, operands in steps.values() for x in operands)])
    done, free = dict[Expr, Instruction](), dict[Operand, Instruction]()
    taken = set[Operand]()
    for node, instruction in steps.items():
        done[node], inner = _taking_in(*instruction, free)
        taken.update(inner)
        if uses[node] == 1:
            free[node] = done[node]
    return {node: instruction for node, instruction in done.items() if node not in taken}
