"""Ordinary models that invite a confident, wrong verdict. The right values come from closed
forms, quadrature, or a separate fine-step simulation."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import sim

CASES = Path(__file__).parents[2] / "cases"


def run(name, **settings):
    return sim.run(CASES / f"{name}.txt", **settings)


@pytest.mark.parametrize(
    ("name", "outcome", "r0", "exponent"),
    [
        ("two-groups", "extinction", 0.9, -0.1),
        ("counter", "persistence", 1.5, 0.09875),
        ("closed-random-beta", "persistence", 5 / 3, 0.2),
        ("lower-case", "outbreak", 1.5, 0.1),
        ("host-vector", "extinction", 0.8**0.5, (0.0185**0.5 - 0.15) / 2),
        ("second-order", "extinction", 1.2, -0.06327),
        ("kink", "persistence", 0.875, 0.05397),
        ("one-outbreak", "outbreak", 5, 0.395),
        ("after-campaign", "extinction", 0.33983, 0.2 * math.exp(-(math.pi**0.5)) - 0.1),
        ("yearly-pulse", "extinction", 0.2787, (0.2787 - 1) * 26.02),
        ("two-periods", "persistence", 1.05, 1),
        ("lockdown", "persistence", 2.5, 0.29875),
        ("late-change", "extinction", 0.5, -0.505),
        ("beta-of-t", "persistence", 2.5, 0.295),
        ("windows-1252", "persistence", 3, 0.98),
        ("noise-sustains", "persistence", 0.9, 0.9 * math.exp(0.5) - 1),
    ],
)
def test_the_threshold(name, outcome, r0, exponent):
    verdict = run(name).verdict
    assert (verdict.outcome, verdict.bistable) == (outcome, False)
    assert (verdict.R0, verdict.exponent) == approx((r0, exponent), rel=2e-4)


def test_a_state_that_feeds_the_infection_is_counted_and_named():
    verdict = run("exposed-not-listed").verdict
    assert (verdict.outcome, verdict.infected) == ("persistence", ["E", "I"])
    assert approx(2.5) == verdict.R0 and "feeding the infection: E" in verdict.backing


def test_the_disease_free_state_is_shown():
    verdict = run("host-vector").verdict
    assert verdict.disease_free == approx({"Sh": 1000, "Ih": 0, "Sv": 10_000, "Iv": 0})
    assert "Sh = 1000, Sv = 10000, Ih = Iv = 0" in verdict.backing


def test_a_missing_second_moment_makes_the_exponent_infinite():
    result = run("heavy-tail")
    assert (result.verdict.outcome, result.verdict.exponent) == ("extinction", None)
    assert "−∞" in result.verdict.sentence and result.simulation.exponent is None


def test_slow_susceptibles_are_drawn_from_their_law():
    """S is so slow that λ is the mean of the top eigenvalue, over its inverse gamma law."""
    from scipy.stats import invgamma

    ratio = 2 / (70 * 365) / 0.01**2
    true = invgamma(1 + ratio, scale=ratio).expect(lambda s: math.sqrt(0.044 * s) - 0.2)
    verdict = run("slow-births").verdict
    low, high = verdict.exponent_ci
    assert verdict.outcome == "extinction" and abs(verdict.exponent - true) < high - low


def test_a_random_walk_has_no_verdict_and_is_named():
    verdict = run("wandering-beta").verdict
    assert (verdict.outcome, verdict.exponent) == ("undecided", None)
    assert "x has no long-run law" in verdict.sentence


def test_the_louder_strain_loses_in_spite_of_its_larger_r0():
    result = run("two-strains")
    first, second = result.verdict.strains.values()
    assert (first.outcome, first.R0, first.alone) == ("extinction", approx(3), approx(1.5))
    assert (second.outcome, second.R0) == ("persistence", approx(2.5))
    # A resident's growth averages 0, which fixes the mean of S that the invader meets.
    for strain, true in ((first, 3 * 1.005 / 2.5 - 1.5), (second, 2.5 * 0.5 - 1.005)):
        assert strain.exponent == approx(true, abs=np.ptp(strain.exponent_ci) + 1e-3)
    laws = result.invariant
    assert (laws.I1.method, laws.I1.mean) == ("point", 0)
    assert (laws.I2.mean, laws.I2.sd) == approx((0.598, 0.061), abs=0.002)


def test_noise_sustains_a_law_where_there_is_no_endemic_point():
    law = run("noise-sustains").invariant.I
    assert (law.mean, law.sd) == approx((0.161, 0.233), abs=0.006)


def test_an_outbreak_has_the_final_size_of_kermack_and_mckendrick():
    left = brentq(lambda s: s - 0.6 * math.exp(-1.5 * (1 - s)), 0, 0.6)
    result = run("lower-case")
    assert result.verdict.final_size.s.mean == approx(0.6 - left, rel=1e-5)
    assert result.invariant.r.mean == approx(1 - left, rel=1e-5)


def test_a_noisy_outbreak_leaves_the_law_that_its_paths_end_on():
    result = run("one-outbreak", T=400, paths=2000)
    law, ends = result.laws.R, np.sort(result.paths.values("R")[-1])
    assert law.method == "simulated" and law.table.distance(ends) < law.error + 1.95 / 2000**0.5
    assert result.verdict.final_size.S.mean == approx(0.99 - result.laws.S.mean, rel=1e-3)


def test_a_late_change_is_measured_after_it():
    seen = run("late-change").simulation
    assert abs(seen.exponent + 0.505) < np.ptp(seen.exponent_ci) < 0.01


def test_a_negative_rate_is_blamed_and_not_the_scheme():
    notes = run("negative-beta").simulation.warnings
    assert any(
        note.startswith("E went below zero") and "b can be below 0" in note for note in notes
    )
    assert not any("scheme" in note or note.startswith("b went") for note in notes)


@pytest.mark.parametrize("name", ["noise-sustains", "kink", "closed-random-beta", "wandering-beta"])
def test_a_random_parameter_may_be_negative(name):
    assert not any("below zero" in note for note in run(name).simulation.warnings)


@pytest.mark.parametrize(("name", "state"), [("textbook-sir", "R"), ("cholera", "V")])
def test_a_textbook_model_has_a_real_law(name, state):
    result = run(name)
    laws = result.invariant
    assert {law.method for law in laws.values()} <= {"fokker-planck", "simulated"}
    # The state is a linear filter of I, which fixes its mean.
    assert laws[state].mean == approx(0.382 if state == "R" else laws.I.mean * 30 / 0.33, rel=0.02)
    assert laws[state].quantiles == sorted(laws[state].quantiles) and laws[state].error < 0.02


@pytest.mark.parametrize("name", ["sirs", "sis"])
def test_the_default_pages_show_a_measurement_that_covers_the_exponent(name):
    result = sim.run(name)
    low, high = result.simulation.exponent_ci
    assert low < result.verdict.exponent < high


@pytest.mark.long
@pytest.mark.parametrize(
    "name", ["sirs", "sir", "sisv", "sir-seasonal", "kink", "second-order", "closed-random-beta"]
)
def test_the_measured_interval_covers_the_exponent_as_often_as_it_claims(name):
    source, count = CASES / f"{name}.txt", 200
    source = source if source.exists() else name
    true = sim.run(source).verdict.exponent
    ends = np.array([sim.run(source, seed=k, paths=1).simulation.exponent_ci for k in range(count)])
    covered = np.mean((ends[:, 0] < true) & (true < ends[:, 1]))
    assert covered == approx(0.95, abs=3.3 * math.sqrt(0.95 * 0.05 / count))
