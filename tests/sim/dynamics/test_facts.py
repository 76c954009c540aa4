"""What is proved from the trees, against plain evaluation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from sim.dynamics.flows import totals
from sim.dynamics.forcing import forcing
from sim.dynamics.limits import late_forms
from sim.notation.expansion import degree, expand, tree, vanishes
from sim.notation.expr import apply, evaluate, num, sym, walk
from sim.notation.parser import formula

TREES = st.recursive(
    st.sampled_from([sym("x"), sym("y"), num(2), num(0.5), num(-3)]),
    lambda inner: (
        st.builds(apply, st.sampled_from(["add", "sub", "mul", "div", "max"]), inner, inner)
        | st.builds(apply, st.sampled_from(["neg", "sin", "sqrt", "abs"]), inner)
        | st.builds(apply, st.just("pow"), inner, st.sampled_from([2, 3, -1, 0.5]))
    ),
    max_leaves=10,
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(TREES)
def test_an_expansion_has_the_value_of_its_expression(root):
    point = {"x": np.array([0.7311, -1.3177]), "y": np.array([1.9133, 0.4171])}
    before, after = (np.broadcast_to(v, 2) for v in evaluate([root, tree(expand(root))], point))
    divisors = [e.args[1] for e in walk([root]) if e.op == "div"]
    known = np.isfinite(before) & all(np.all(d != 0) for d in evaluate(divisors, point))
    np.testing.assert_allclose(after[known], before[known], rtol=1e-8, atol=1e-8)


def test_what_cancels_is_seen_to_and_what_only_looks_straight_is_not():
    assert vanishes(formula("b*S*I/(S + I) - I*(2*S*b/(2*I + 2*S))"))
    assert not vanishes(formula("sqrt(x^2) - x"))
    degrees = [
        degree([formula(text)], ["x"]) for text in ("a*(1 - x)", "(x + 1)^2 - x^2", "max(x, 0)")
    ]
    assert degrees == [1, 1, np.inf]


@pytest.mark.parametrize(
    "text",
    [
        "3*t/(1 + t)", "2 + t^3*exp(-t)", "1/(1 + exp(49 - t))", "min(1, max(0, t - 730))",
        "4*exp(-(t - 30)^2)", "0.5^t + 1", "(1 + cos(t))*(2 - exp(-t))", "sin(max(0, t - 10))",
        "max(cos(t), 2 - t)", "t^2/(5 + t^2)", "abs(t - 5)/(1 + t)", "sqrt(t)/(1 + t)",
        "log(1 + t)/t",
    ],
)  # fmt: skip
def test_the_late_form_is_what_the_expression_tends_to(text):
    root = formula(text)
    far = {"t": 1e9 + np.arange(5.0)}
    true, late = evaluate([root, late_forms([root], {})[0]], far)
    np.testing.assert_allclose(true + 0 * far["t"], late + 0 * far["t"], atol=1e-4)


@pytest.mark.parametrize("text", ["0.01*t", "sin(t^2)", "log(1 + t)", "t*sin(t)", "exp(t/100)"])
def test_what_has_no_late_form_is_given_none(text):
    assert late_forms([formula(text)], {}) == [None]


@pytest.mark.parametrize(
    ("rate", "period", "settles"),
    [
        ("cos(2*pi*t/7) + sin(2*pi*t/365)", 2555, 0),
        ("exp(-((t - 9000)/0.001)^2)", 0, 9000),
        ("max(cos(2*pi*t), 50 - t)", 1, 50.8),
    ],
)
def test_the_period_and_the_last_change_are_found(rate, period, settles):
    found = forcing(sim.run(f"dx = ({rate} - x) dt\nx(0) = 1\n").scenario.system, {})
    assert found.period == pytest.approx(period) and settles <= found.settles <= 1.01 * settles


def test_every_conserved_total_is_found_whatever_the_units():
    text = "dS = (I - S*I) dt\ndI = (S*I - I) dt\ndU = 1e9*(V - U*I) dt\ndV = (U*I - V) dt\n"
    text += "dC = I dt\n" + "".join(f"{x}(0) = 1\n" for x in "SIUVC")
    system = sim.run(text, T=1e-6).scenario.system
    found = totals(system, {}, ["I", "V"])
    held = {
        x: {y: w for y, w in zip(system.states, ws, strict=True) if w} for x, ws in found.items()
    }
    assert held == {"S": {"S": 1, "I": 1}, "U": {"U": 1, "V": pytest.approx(1e9)}}
