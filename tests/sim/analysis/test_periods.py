"""No frame, and nothing pooled from frames, keeps time with a period."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sim
from sim.analysis import convergence, ergodicity, fading, histogram
from sim.engine import natural

SEASONS = Path(__file__).parents[2] / "cases" / "seasons.txt"
WAVE = "dX/dt = 2*pi/P*cos(2*pi*t/P)\nP = 1\nX(0) = 0\n"  # X = sin(2πt/P)
CLOCKED = "dX/dt = 2*pi*cos(2*pi*C)\ndC = dt\nX(0) = 0\nC(0) = 0\n"
ARCSINE = stats.arcsine(-1, 2)


def distance(sample):
    return stats.kstest(np.ravel(sample), ARCSINE.cdf).statistic


@pytest.mark.parametrize("keys", [{}, {"dt": 1}, pytest.param({"T": 1600}, marks=pytest.mark.long)])
def test_the_seasons_swing(keys):
    paths = sim.run(SEASONS, paths=1, **keys).paths
    for line in (paths.values("I"), natural(*paths.noiseless("I"))):
        late = line[paths.late]
        assert (late.min(), late.max()) == pytest.approx((0.295, 0.633), abs=0.002)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (WAVE, {"T": 50}),
        (WAVE, {"T": 400, "paths": 256}),
        (WAVE, {"T": 100, "paths": 1100}),
        (WAVE, {"T": 1200, "dt": 3}),
        (CLOCKED, {"T": 256}),
    ],
)
def test_the_histogram_and_moments_of_a_sine_are_the_arcsine_laws(text, keys):
    paths = sim.run(text, **{"paths": 1} | keys).paths
    assert distance(histogram.late_frames(paths, "X")[0]) < 0.06
    found = paths.statistics().states["X"]
    assert (found.mean, found.sd) == pytest.approx((0, ARCSINE.std()), abs=0.01)


@settings(max_examples=25)
@given(st.integers(1, 12), st.sampled_from([1, 2, 3, 12, 2**0.5]), st.sampled_from([0.25, 1, 365]))
def test_frames_cover_the_phases_of_every_period(hundreds, ratio, period):
    text = f"dX/dt = cos(2*pi*t/P) + cos(2*pi*t*{ratio!r}/P)\nP = {period}\nX(0) = 0\n"
    times = sim.run(text, T=100 * hundreds * period, paths=1).plan.times
    for cycle in (period, period / ratio):
        assert stats.kstest(times[times.size // 2 :] / cycle % 1, "uniform").statistic < 0.07


def test_the_long_path_covers_the_phases():
    path = ergodicity.long_path(sim.run(WAVE, T=200).scenario)
    assert distance(path.values("X")) < 0.06


def test_the_normality_test_samples_every_phase():
    plan = sim.run(WAVE, T=100).plan
    times = np.arange(4444) / 8  # 4,000 after the burn-in, so every eighth would be taken
    series = np.random.default_rng(0).normal(size=times.size) + 0.3 * np.sin(2 * np.pi * times)
    assert ergodicity.normality(times, series).spacing == 1
    assert ergodicity.normality(times, series, plan).spacing * 8 % 2 == 1


def test_a_dip_within_a_step_is_a_passage():
    text = "dI/dt = 2*pi*cos(2*pi*t)*I\ninfected: I\nI(0) = 1\n"  # log I = sin 2πt
    found = fading.first_passage(sim.run(text, T=10, dt=1, paths=1).scenario, np.exp(-0.5))
    assert found.median == pytest.approx(7 / 12, abs=1 / 32)


@pytest.mark.parametrize(
    ("rate", "keys"), [("1 + cos(2*pi*t)", {"dt": 1}), ("0.01 + exp(-((t - 5)/0.01)^2)", {})]
)
def test_the_orders_are_measured_on_steps_that_pass_over_nothing(rate, keys):
    scenario = sim.run(f"dX/dt = -({rate})*X\nX(0) = 1\n", **keys).scenario
    assert convergence.compare(scenario).schemes["euler"].order == pytest.approx(1, abs=0.1)
