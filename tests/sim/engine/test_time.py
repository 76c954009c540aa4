"""Pulses, kinks and periods: the paths and the noiseless line, against exact values."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import i0e

import sim
from sim.engine import Batch, Plan, frame_warnings, natural, noise, run_paths, solve, time_warnings
from sim.engine.twin import final_states
from sim.notation.reader import read

CASES = Path(__file__).parents[2] / "cases"
ROOT_PI = math.sqrt(math.pi)
BELL = "1000*exp(-((t - 900)/0.001)^2)"
TRAIN = "exp(-2e5*sin(pi*(t - 0.3))^2)"  # its mean is i0e(1e5)
PULSES = {  # the loss per head, and its integral; X stays at 4, and C is 5 + 2t
    BELL: ROOT_PI,
    f"(1e-6*t + {BELL})": ROOT_PI + 0.5,
    "1e6*exp(-((t - 895.9999963)/1e-6)^2)": ROOT_PI,
    "1000*max(0, 1 - abs(t - 900.3)/0.001)": 1,
    "1000*min(1, max(0, 1e6*min(t - 900.3, 900.301 - t)))": 0.999,
    "5e5*(abs(t - 900) - 2*abs(t - 900.001) + abs(t - 900.002))": 1,
    "500*((t - 900)/abs(t - 900) - (t - 900.001)/abs(t - 900.001))": 1,
    "1000/(1 + exp((900 - t)/1e-5))/(1 + exp((t - 900.001)/1e-5))": 1,
    "6e9*max(0, t - 900)*X/4*max(0, 900.001 - t)": 1,
    "0.001/(1e-6 + (t - 900)^2)": math.pi,
    "1000*exp(-((C - 1805)/0.002)^2)": ROOT_PI,
    "1000*exp(-X*((t - 900)/0.001)^2)": ROOT_PI / 2,
    "1000*exp(-((t - 900)*X/0.001)^2)": ROOT_PI / 4,
    "1000*exp(X - 4 - ((t - 900)/0.001)^2)": ROOT_PI,
    "250*max(0, X - 4000*abs(t - 900))": 1,
    "0.001/(1e-6*X/4 + (t - 900)^2)": math.pi,
}


def losing(rate, **keys):
    text = f"dS/dt = -{rate}*S\ndX = 0 dt + 1e-30 dB\ndC = 2 dt\nS(0) = 1\nX(0) = 4\nC(0) = 5\n"
    return sim.run(text, **{"T": 1000, "paths": 1} | keys)


def ends(result, state="S"):
    paths = result.paths
    return [paths.values(state)[-1, 0], natural(*paths.noiseless(state))[-1]]


def plain_plan(text, h, steps, **fields):
    equations = read(text)
    start = [equations.parameters[f"init_{x}"].value for x in equations.system.states]
    return Plan(equations.system, {}, start, [1.0] * len(start), 1, h, steps, 4, **fields)


@pytest.mark.parametrize("rate", PULSES)
def test_a_narrow_late_pulse_has_its_effect(rate):
    result = losing(rate)
    assert ends(result) == pytest.approx([math.exp(-PULSES[rate])] * 2, rel=2e-3)
    assert time_warnings(result.plan) == []


@settings(max_examples=25)
@given(st.floats(0.05, 0.95), st.floats(-6, -2.5), st.floats(-2, 5), st.integers(1, 300))
def test_any_plan_finds_any_pulse(place, narrowness, power, steps):
    end = 10**power
    width = end * 10**narrowness
    text = f"dS/dt = -exp(-((t - {place * end!r})/{width!r})^2)/{width!r}*S\nS(0) = 1"
    plan = plain_plan(text, end / steps, steps)
    assert run_paths(plan, 1).frames[0, -1, 0] == pytest.approx(-ROOT_PI, rel=1e-3)
    found = solve(plan.system, {}, [1.0], np.array([0.01, 1]) * end)
    assert found[0, -1] == pytest.approx(-ROOT_PI, rel=1e-5)


def test_that_check_rejects_a_step_without_cuts():
    plan = plain_plan(f"dS/dt = -{BELL}*S\nS(0) = 1", 7.0, 140, halving=False)
    assert run_paths(plan, 1).frames[0, -1, 0] == 0


def test_the_pulse_and_the_campaign():
    assert ends(sim.run(CASES / "pulse.txt", paths=1)) == pytest.approx([0.4122] * 2, abs=5e-5)
    paths = sim.run(CASES / "campaign.txt", paths=1).paths
    peaks = [paths.statistics().states["I"].max, paths.values("I").max()]
    assert [*peaks, natural(*paths.noiseless("I")).max()] == pytest.approx([0.0181] * 3, abs=1e-4)


def campaign(t):
    return 2 * math.exp(-(((t - 30) / 0.5) ** 2))


def yearly(t, s, i):
    loss = 0.02 + 400 * math.exp(i) + 30 * math.exp(-200 * math.sin(math.pi * t) ** 2)
    return 0.02 - loss * s, 400 * s - 26.02


def logistic(rate, recovery):
    return lambda t, i: [rate(t) * (1 - math.exp(i)) - recovery]


def monthly(t):
    return 21 * (1 + 0.3 * math.cos(2 * math.pi * t) + 0.3 * math.cos(24 * math.pi * t))


@pytest.mark.parametrize(
    ("name", "end", "slope"),  # the slope is that of the other states, and of log I
    [
        ("after-campaign", 60, lambda t, s, i: (-campaign(t) * s, 0.2 * s - 0.1)),
        ("yearly-pulse", 3, yearly),
        ("late-change", 750, logistic(lambda t: 3 - 2.5 * min(1, max(0, t - 730)), 1)),
        ("lockdown", 100, logistic(lambda t: 0.5 * (1 - 0.8 / (1 + math.exp(t - 49))), 0.2)),
        ("two-periods", 3, logistic(monthly, 20)),
    ],
)
def test_against_scipy_with_short_steps(name, end, slope):
    quiet = {"sigma": 0} if name in ("late-change", "lockdown") else {}
    result = sim.run(CASES / f"{name}.txt", T=end, paths=1, **quiet)
    paths, (*others, infected) = result.paths, result.scenario.start
    truth = solve_ivp(
        lambda t, x: slope(t, *x),
        (0, paths.times[-1]),
        [*others, math.log(infected)],
        t_eval=paths.times,
        max_step=end / 1000,
        rtol=1e-9,
        atol=1e-12,
    ).y[-1]
    np.testing.assert_allclose(paths.noiseless("I")[0], truth, 1e-5, 1e-4)
    np.testing.assert_allclose(paths.logs("I")[:, 0], truth, 1e-3, 0.02)


@pytest.mark.parametrize("periods", [60, pytest.param(5000, marks=pytest.mark.long)])
@pytest.mark.parametrize("h", [0.3, 1, 4])
def test_a_train_of_pulses_whatever_the_step(h, periods):
    plan = plain_plan(f"dS/dt = -{TRAIN}*S\nS(0) = 1", h, math.ceil(periods / h))
    assert run_paths(plan, 1).frames[0, -1, 0] == pytest.approx(-periods * i0e(1e5), rel=1e-3)
    assert plan.parts * plan.steps < 400 * periods
    found = solve(plan.system, {}, [1.0], np.array([7.0, 7 + periods]))
    assert found[0, -1] == pytest.approx(-periods * i0e(1e5), rel=1e-3)


def test_a_tall_pulse_at_the_start_does_not_slow_the_whole_run():
    plan = sim.run("dS/dt = 1 - S - 1e5*exp(-(t/1e-5)^2)*S\nS(0) = 1\n", T=1000).plan
    assert plan.steps <= 2**17


def test_a_pulse_of_noise_is_the_ito_integral_on_the_same_brownian_path():
    plan = plain_plan("dX = exp(-((t - 2.3)/0.01)^2) dB\nX(0) = 0", 1.0, 4)
    h, first = 2.0**-16, int(2.2 * 2**16)
    dw = noise.increments(1, 0, 128, 1, h, first, 2**14)[:, 0]
    exact = np.exp(-((((first + 0.5 + np.arange(2**14)) * h - 2.3) / 0.01) ** 2)) @ dw
    assert np.std(run_paths(plan, 128).frames[0, -1] - exact) < 0.01 * exact.std()


def test_the_twin_takes_the_same_cuts_and_so_does_a_run_in_pieces():
    text = "dX = (1 + cos(t) - X - 40*exp(-((t - 3)/0.1)^2)*X^2) dt + 0.5*X dB\nX(0) = 1"
    plan = plain_plan(text, 1.0, 4)
    whole, batch = run_paths(plan, 32), Batch(plan, 0, 32)
    np.testing.assert_allclose(whole.frames[:, -1], final_states(plan), 1e-8)
    for steps in (1, 1, 1):
        batch.advance(steps)
    for a, b in zip(batch.finish().arrays, whole.arrays, strict=True):
        np.testing.assert_array_equal(a, b)


def test_a_moved_clock_takes_its_pulse_along():
    text = "dS/dt = -1000*exp(-((C - 90)/0.001)^2)*S\ndC = dt\nS(0) = 1\nC(0) = 0"
    batch = Batch(plain_plan(text, 4.0, 25), 0, 3)
    batch.advance(2)
    batch.move_to(np.array([[1, 1, 1], [8, 20.5, 95]]))
    batch.advance()
    np.testing.assert_allclose(np.log(batch.states[0]), [-ROOT_PI, -ROOT_PI, 0], 1e-3)


def test_the_solver_reads_a_clock_from_a_late_start():
    system = read("dS/dt = -1000*exp(-((C - 90)/0.001)^2)*S\ndC = dt\nS(0) = 1\nC(0) = 0").system
    found = solve(system, {}, [1.0, 3.0], np.array([500.0, 580, 600]))
    np.testing.assert_allclose(found[0], [0, 0, -ROOT_PI], atol=1e-5)


def test_moments_weigh_the_parts_of_a_step_by_their_length():
    text = "dX/dt = -2*(t - 70.3)/0.04*exp(-(t - 70.3)^2/0.04)\nX(0) = 0"  # X is the bell itself
    block = run_paths(plain_plan(text, 5.0, 20), 1)
    mean, square = 0.2 * ROOT_PI / 50, 0.2 * math.sqrt(math.pi / 2) / 50
    assert (block.mean[0, 0], block.variance[0, 0]) == pytest.approx((mean, square - mean**2), 0.01)


def test_rates_that_rise_for_good_get_their_step():
    text = "dX = (1 + 14*min(1, max(0, t - 20)))*(1 - X) dt + 0.05 dB\nX(0) = 1\n"
    found = sim.run(text, T=100, paths=32).paths.statistics().states["X"]
    assert found.sd == pytest.approx(0.05 / math.sqrt(30), rel=0.03)


@pytest.mark.parametrize(
    ("rate", "keys", "words"),
    [
        (BELL, {"scheme": "euler"}, "Near t = 900 the equations change within 0.000"),
        ("exp(-X*((t - 900)/0.001)^2)", {"scheme": "milstein"}, "may step over"),
        (BELL, {"dt": 5}, "dt = 5 would step over"),
        ("cos(2*pi*t)", {"dt": 1, "scheme": "euler"}, "may step over"),
        ("exp(-(t - 225*X)^2)", {}, "a state decides"),
        ("exp(-((t - 900.1)/1e-15)^2)", {}, "too narrow"),
        ("exp(-((t - 900.1)/1e-9)^2)", {}, "too narrow"),
    ],
)
def test_the_run_says_what_it_may_miss(rate, keys, words):
    assert any(words in note for note in losing(rate, **keys).simulation.warnings)


def test_a_fixed_step_that_follows_the_change_gets_no_warning():
    for name in ("lockdown", "late-change", "seasons"):
        assert time_warnings(sim.run(CASES / f"{name}.txt", scheme="euler").plan) == []


def test_too_many_periods_are_refused():
    with pytest.raises(sim.InputError, match="size limit"):
        losing("cos(1e9*t)", dt=1)


@pytest.mark.parametrize("period", [2, 12, 52])
def test_a_plain_season_keeps_its_steps_and_frames(period):
    plan = sim.run("sir-seasonal", period=period).plan
    assert (plan.parts, plan.frames, plan.stride) == (1, 400, math.ceil(plan.steps / 400))
    assert time_warnings(plan) + frame_warnings(plan) == []


def test_frames_may_be_kept_in_time_with_a_period():
    plan = replace(sim.run(CASES / "seasons.txt").plan, frames=400)
    assert frame_warnings(plan)
    np.testing.assert_array_equal(replace(plan, staggered=False).times, np.arange(401))
