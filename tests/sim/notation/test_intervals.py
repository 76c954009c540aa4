import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.notation.expr import FUNCTIONS, apply, evaluate, num, sym
from sim.notation.intervals import enclose
from sim.notation.parser import formula

LEAVES = st.sampled_from([sym("x"), sym("y"), *map(num, (-3, -1, 0.5, 2, 3))])
OPERATIONS = {**FUNCTIONS, "neg": 1, **dict.fromkeys(["add", "sub", "mul", "div", "gt"], 2)}


def grown(trees):
    plain = st.builds(
        lambda op, a, b: apply(op, *(a, b)[: OPERATIONS[op]]),
        st.sampled_from(list(OPERATIONS)),
        trees,
        trees,
    )
    return plain | st.builds(lambda a, p: a**p, trees, st.sampled_from([-3, -2, -0.5, 1.5, 2, 3]))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.recursive(LEAVES, grown, max_leaves=6), st.integers(0, 99))
def test_every_value_lies_within_the_bounds(tree, seed):
    rng = np.random.default_rng(seed)
    box = {x: tuple(np.sort(rng.normal(0, 3, 2))) for x in "xy"}
    ((low, high),) = enclose([tree], {}, box)
    found = np.ravel(evaluate([tree], {x: rng.uniform(*box[x], 200) for x in "xy"})[0])
    found = found[np.isfinite(found)]
    slack = 1e-9 * np.abs(found)
    assert ((low <= found + slack) & (found - slack <= high)).all()


@pytest.mark.parametrize(
    ("text", "ends", "bounds"),
    [
        ("exp(-(x - 30)^2)", (0, 1e6), (0, 1)),
        ("cos(x)", (1, 4), (-1, np.cos(1))),
        ("2/(1 + x)", (0, np.inf), (0, 2)),
        ("max(x, 0)", (-np.inf, np.inf), (0, np.inf)),
    ],
)
def test_a_symbol_that_occurs_once_gets_the_tightest_bounds(text, ends, bounds):
    assert enclose([formula(text)], {}, {"x": ends})[0] == pytest.approx(bounds)
