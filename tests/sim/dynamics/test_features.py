"""What the trees say of time, against dense samples and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.dynamics import bisection
from sim.dynamics.cuts import Cuts, merged
from sim.dynamics.features import features
from sim.notation.expr import evaluate
from sim.notation.parser import formula
from sim.notation.reader import read

SHAPES = [
    "exp(-({x})^2)",
    "max(0, 1 - abs({x}))",
    "1/(1 + ({x})^4)",
    "1/(1 + exp({x}))",
    "min(1, max(0, {x}))",
    "exp(-({x})^2)*cos(5*{x})",
]


def of(rate, end=1000.0, more="dX/dt = 4 - X"):
    system = read(f"dS/dt = {rate}\n{more}\nS(0) = 1\nX(0) = 4\n").system
    return features(system, {}, [1.0, 4.0], 0.0, end)


@settings(max_examples=25)
@given(st.sampled_from(SHAPES), st.floats(1, 999), st.floats(-5, 1))
def test_no_permitted_step_hides_a_change(shape, centre, power):
    text = shape.format(x=f"((t - {centre!r})/{10**power!r})")
    cuts = of(text).cuts(0, 1000)
    t = np.clip(centre + 10**power * np.linspace(-12, 12, 2001), 0, 1000)
    cell = np.searchsorted(cuts.times, t, "right") - 1
    ends = np.minimum(t + cuts.longest[cell], np.append(cuts.times[1:], 1000)[cell])
    value = evaluate([formula(text)], {"t": np.linspace(t, ends, 9)})[0]
    # A step may lie across two cells, and the last shape has two factors and a range of 1.7.
    assert np.ptp(value, axis=0).max() <= 3 * bisection.SWING
    assert np.abs(value - np.linspace(value[0], value[-1], 9)).max() <= 4 * bisection.BEND
    assert 0 < cuts.longest[np.searchsorted(cuts.times, centre, "right") - 1] < 10**power


def test_what_repeats_is_examined_once_however_long_the_run():
    rate = "exp(-200*sin(pi*t)^2 + cos(6*pi*t))"
    short, long = of(rate, 10.0), of(rate, 1e6)
    assert short.profiles[0][0] is long.profiles[0][0] and not long.doubts
    assert long.periods == pytest.approx((1 / 3, 2))
    early, late = long.cuts(0, 1), long.cuts(9e5, 9e5 + 1)
    np.testing.assert_allclose(late.times - 9e5, early.times, atol=1e-9)


@pytest.mark.parametrize("rate", ["-S", "t*S", "(1 + cos(t))*S", "S*sin(t + X)"])
def test_plain_waves_and_trends_need_no_cuts(rate):
    found = of(rate)
    assert not found.profiles and not found.doubts


@pytest.mark.parametrize(
    ("rate", "cause"),
    [
        ("exp(-(t - X)^2)", "state"),
        ("max(0, t - X)*max(0, X + 0.01 - t)", "state"),
        ("exp(-1e4*sin(t + X)^2)", "state"),
        ("1/(t - 30.1)", "narrow"),
        ("exp(-((t - 900.1)/1e-15)^2)", "narrow"),
        ("exp(-X*(t - 30)^2)", None),
        ("S*X/(1 + (2 + cos(t))*X)", None),
        ("max(0, t - X)", None),
        ("(t - 30.1)/abs(t - 30.1)", None),
    ],
)
def test_a_doubt_names_its_cause(rate, cause):
    assert {doubt.cause for doubt in of(rate).doubts} == ({cause} if cause else set())


def test_a_noisy_clock_is_doubted():
    assert of("exp(-(X - 30)^2)", more="dX = dt + 0.1 dB").doubts[0].cause == "state"


def test_the_work_is_bounded(monkeypatch):
    monkeypatch.setattr(bisection, "_MOST_WORK", 1e5)
    assert [doubt.cause for doubt in of("sin(1.5*t^2)").doubts] == ["work"]


def test_merged_cuts_keep_the_stricter_limit():
    a, b = (
        Cuts(np.array([0, 2.0]), np.array([1, 4.0])),
        Cuts(np.array([1, 3.0]), np.array([2, 8.0])),
    )
    assert np.array(merged([a, b])).tolist() == [[0, 2, 3], [1, 2, 4]]
