"""Each kind of model that the verdict must tell apart, with a value that can be had by hand."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import sim
from sim.analysis import regimes
from sim.jobs import tasks as jobs
from sim.longrun import examination
from sim.longrun.threshold import threshold
from sim.store import codec, effort


def model(text, infected="I"):
    """From lines parted by semicolons. A state that is given no start has 0.1."""
    lines = [line.strip() for line in text.split(";")]
    states = [line[1:].split("=")[0].strip() for line in lines if line.startswith("d")]
    lines += [f"{x}(0) = 0.1" for x in states if f"{x}(0)" not in text]
    return "\n".join([*lines, f"infected: {infected}", ""])


def sis(rate, more=""):
    return model(f"dI = (({rate})*(1 - I) - 0.2)*I dt" + f"; {more}" * bool(more))


BACKWARD = (
    "dS = (1 - 0.1*S - b*S*I) dt; dI = (b*S*I - 0.2*I - 2*I/(1 + 5*I)) dt; b = 0.15 in [0, 0.4]"
)
KNOWN = {
    "no susceptible state": (
        model("dI = (0.5*(1 - I - R) - 0.2)*I dt; dR = 0.2*I dt; R(0) = 0"),
        "outbreak",
        2.5,
        0.3,
    ),
    "a population that is written out": (
        model(
            "dS = -0.5*S*I/(S + I + R) dt; dI = (0.5*S*I/(I + R + S) - 0.2*I) dt;"
            "dR = 0.2*I dt; S(0) = 7.9; R(0) = 2"
        ),
        "outbreak",
        2,
        0.2,
    ),
    "nobody recovers": (model("dS = -S*I dt; dI = S*I dt; S(0) = 0.9"), "persistence", None, 1),
    "a leaky vaccine in a closed town": (
        model(
            "dS = (-0.3*S*I - 0.05*S + 0.1*V + 0.2*I) dt; dV = (0.05*S - 0.1*V - 0.06*V*I) dt;"
            "dI = (0.3*S*I + 0.06*V*I - 0.2*I) dt; S(0) = 0.8"
        ),
        "persistence",
        1.1,
        0.02,
    ),
    "the infected in thousands": (
        model("dS = (-0.3*S*I + 200*I) dt; dI = (0.0003*S*I - 0.2*I) dt; S(0) = 600; I(0) = 0.4"),
        "persistence",
        1.5,
        0.1,
    ),
    "a discount on transmission": (
        model("dS = (1 - S - b*(1 - u)*S*I) dt; dI = (b*(1 - u)*S - 1)*I dt; b = 4; u = 0.5"),
        "persistence",
        2,
        1,
    ),
    "relapse": (
        model("dS = (1 - S - S*I) dt; dI = (S*I - 3*I + 2*R) dt; dR = (2*I - 3*R) dt"),
        "extinction",
        0.6,
        (17**0.5 - 5) / 2,
    ),
    "a listed counter": (
        model("dS = (1 - S - S*I) dt; dI = (S - 1.5)*I dt; dD = 0.3*I dt", "I, D"),
        "extinction",
        2 / 3,
        -0.5,
    ),
    "a logistic host": (
        model("dS = (S*(1 - S) - 0.5*S*I) dt + 0.5*S dB; dI = (0.5*S - 0.3)*I dt"),
        "persistence",
        5 / 3,
        0.5 * 0.875 - 0.3,
    ),
    "a host that noise kills": (
        model("dS = (S*(1 - S) - 0.5*S*I) dt + 1.5*S dB; dI = (0.5*S - 0.3)*I dt"),
        "extinction",
        5 / 3,
        -0.3,
    ),
    "one noise in two factors": (
        model(
            "dS = (1 - S - b*S*I) dt + 0.3*S dB; dI = (b*S - 0.5)*I dt; db = (1 - b) dt + 0.2 dB"
        ),
        "persistence",
        2,
        0.5 + 0.3 * 0.2 / 2,
    ),
    "a kink at zero": (model("dI = (0.5*max(0, I)*(1 - I) - 0.2*I) dt"), "persistence", 2.5, 0.3),
    "a capacity": (
        model("dI = (0.5*I*(1 - I) - 0.1*I - 0.1*min(I, K)) dt; K = 0.05"),
        "persistence",
        2.5,
        0.3,
    ),
    "an overflow": (
        model("dI = (0.5*I*(1 - I) - 0.2*I - max(I - K, 0)) dt; K = 0.05"),
        "persistence",
        2.5,
        0.3,
    ),
    "a clock": (sis("0.5 + 0.3*cos(c)", "dc = 1 dt"), "persistence", 2.5, 0.3),
    "a slow approach": (sis("0.5*t/(10 + t)"), "persistence", 2.5, 0.3),
    "a fading rate": (sis("0.1 + 0.5*exp(-0.01*t)"), "extinction", 0.5, -0.1),
    "seasons, then a change": (
        sis("0.5*(1 + 0.3*sin(t))*(1 - 0.7/(1 + exp(300 - t)))"),
        "extinction",
        0.75,
        -0.05,
    ),
    "a trend": (sis("0.1 + 0.01*t", "horizon: 100"), "persistence", 3, 0.4),
}


@pytest.mark.parametrize("name", KNOWN)
def test_the_threshold(name):
    text, outcome, r0, exponent = KNOWN[name]
    verdict = sim.run(text).verdict
    assert (verdict.outcome, verdict.bistable) == (outcome, False)
    assert verdict.exponent == approx(exponent, rel=1e-5)
    assert (r0 and approx(r0, rel=1e-5)) == verdict.R0
    assert ("over this horizon" in verdict.headline) == (name == "a trend")


@pytest.mark.parametrize(
    "driver", ["dx = -y dt; dy = x dt; x(0) = 1", "dz = 0.5 dB; x = sin(z)"], ids=["wave", "phase"]
)
def test_a_driver_that_never_rests_is_averaged(driver):
    verdict = sim.run(sis("0.5 + 0.25*x", driver)).verdict
    assert verdict.outcome == "persistence"
    assert abs(verdict.exponent - 0.3) < np.ptp(verdict.exponent_ci) < 0.02


def test_r0_under_seasons_is_the_root_of_the_monodromy():
    rate = "1.1*(1 + 0.9*cos(t))"
    verdict = sim.run(model(f"dE = ({rate}*I*(1 - E - I) - E) dt; dI = (E - I) dt", "E, I")).verdict

    def growth(scale):
        def slope(t, y):
            return ([[-1, 1.1 * (1 + 0.9 * np.cos(t)) / scale], [1, -1]] @ y.reshape(2, 2)).ravel()

        end = solve_ivp(slope, (0, 2 * np.pi), [1.0, 0, 0, 1], rtol=1e-10, atol=1e-12).y[:, -1]
        return np.log(np.abs(np.linalg.eigvals(end.reshape(2, 2))).max()) / (2 * np.pi)

    assert (growth(verdict.R0), growth(1)) == approx((0, verdict.exponent), abs=1e-5)
    assert verdict.R0 < 1.05  # the averaged rates give 1.1


@pytest.mark.parametrize(
    "text",
    [
        "dI = (0.5*I*(1 - I) - I + 0.01) dt",
        "dS = (I - 0.5*S*I - 0.01*S) dt; dI = (0.5*S*I - I + 0.01*S) dt",
        "dI = -I dt + 0.01 dB",
    ],
)
def test_with_imported_cases_there_is_no_threshold_but_there_is_a_law(text):
    result = sim.run(model(text))
    assert result.verdict.outcome == "undecided" and "no disease-free" in result.verdict.headline
    assert result.invariant.I.method != "none"


@pytest.mark.parametrize(("start", "lasts"), [(1e-3, False), (3, True)])
def test_a_backward_bifurcation_is_bistable_from_any_start(start, lasts):
    result = sim.run(model(f"{BACKWARD}; S(0) = 5"), init_I=start)
    assert (result.verdict.outcome, result.verdict.bistable) == ("extinction", True)
    assert (result.invariant.I.mean > 1) == lasts == ("it lasts" in result.verdict.sentence)


@pytest.mark.parametrize("noise", ["", " + 0.001*I dB"])
def test_bistability_is_found_however_near_the_threshold_and_under_seasons(noise):
    rate = "0.599*(1 + 0.1*cos(2*pi*t/365))*I*(1 - I) - 0.1*I - 0.5*I/(1 + 20*I)"
    result = sim.run(model(f"dI = ({rate}) dt{noise}; I(0) = 0.3"))
    assert result.verdict.bistable and "it lasts" in result.verdict.sentence
    assert result.invariant.I.mean == approx(0.77, abs=0.02)


@pytest.mark.parametrize(
    ("text", "cases"),
    [
        # ds/dt = −(0.3 + 0.7) s i, and 0.3 of each 1.0 fall ill: i + 0.3 s − 0.1 log s is constant.
        (
            "dS = -S*I dt; dI = (0.3*S - 0.1)*I dt; dP = 0.7*S*I dt; S(0) = 1; I(0) = 0.001",
            0.3 * (1 - brentq(lambda s: 0.3 * (s - 1) - 0.1 * np.log(s) - 0.001, 1e-3, 0.3)),
        ),
        (
            "dI = (0.3*(1 - I - R) - 0.1)*I dt; dR = 0.1*I dt; I(0) = 0.001; R(0) = 0",
            0.999 - brentq(lambda s: s - 0.999 * np.exp(-3 * (1 - s)), 0, 0.3),
        ),
    ],
)
def test_the_final_size_counts_cases_and_nobody_else(text, cases):
    (size,) = sim.run(model(text)).verdict.final_size.values()
    assert size.mean == approx(cases, rel=1e-4)


def test_an_outbreak_before_the_rate_fades_is_in_the_headline():
    text = "b = 0.5*exp(-0.02*t); dS = -b*S*I dt; dI = (b*S - 0.1)*I dt; S(0) = 1; I(0) = 0.001"
    result = sim.run(model(text), T=600)
    assert result.verdict.headline == "The disease dies out, after an outbreak"
    assert result.verdict.final_size.S.mean == approx(1 - result.paths.values("S")[-1, 0], rel=0.01)


def test_the_measurement_is_of_the_strain_that_is_fastest_with_its_noise():
    result = sim.run(model("dx = x*(0.3 - x) dt + 0.6*x dB; dy = y*(0.2 - y) dt", "x, y"))
    assert (result.verdict.exponent, result.simulation.exponent) == approx((0.2, 0.2))


def test_paths_that_contradict_the_exponent_make_the_verdict_undecided():
    """The infection grows, and drives its host below the least number that can recover."""
    text = model("dS = (S*(S - 0.2)*(1 - S) - 2*S*I) dt; dI = (2*S - 0.3)*I dt; S(0) = 1")
    verdict = sim.run(text).verdict
    assert verdict.exponent == approx(1.7) and verdict.outcome == "undecided"
    assert "contradict" in verdict.headline


def test_the_examination_catches_a_wrong_disease_free_state(configure, monkeypatch):
    configure()
    text = model("dS = (0.2*I - 0.3*S*I) dt; dI = (0.3*S - 0.2)*I dt; S(0) = 0.6; I(0) = 0.41")
    monkeypatch.setattr(examination.Setting, "healthy_start", lambda *_: {"S": 0.6})
    verdict = sim.run(text).verdict
    assert verdict.exponent < 0 and verdict.headline != "The disease dies out"


def test_strains_that_keep_each_other_out_are_left_undecided():
    verdict = sim.run(model("dx = x*(1 - x - 2*y) dt; dy = y*(1 - y - 2*x) dt", "x, y")).verdict
    assert [(s.outcome, s.exponent) for s in verdict.strains.values()] == [
        ("undecided", approx(-1))
    ] * 2


def test_in_a_hurry_a_simulated_verdict_is_pending_and_a_formula_is_not_held_up(
    configure, monkeypatch
):
    configure()
    monkeypatch.setattr(effort, "HURRIED_WORK", 1)
    waiting, quick = (threshold(sim.run(x).scenario, hurry=True) for x in ("seir", "sir-saturated"))
    assert (waiting.pending, waiting.outcome, waiting.R0) == (True, None, approx(25 / 9))
    assert (quick.outcome, quick.exponent, quick.check) == ("persistence", approx(1.295), "")
    final = threshold(sim.run("seir").scenario)
    assert not final.pending and threshold(sim.run("seir").scenario, hurry=True) == final


def test_the_map_and_the_sweep_show_every_kind_of_verdict():
    scenario = sim.run(model(f"{BACKWARD}; S(0) = 5")).scenario
    kinds = [regimes.sweep_point(scenario, "b", b).verdict.kind for b in (0.01, 0.15, 0.3)]
    assert kinds == ["extinction", "bistable", "persistence"]
    closed = model("dS = -b*S*I dt; dI = (b*S - g)*I dt; S(0) = 0.9; b = 0.5; g = 0.2")
    scenario = sim.run(closed).scenario
    task = jobs.map_tasks(scenario, ["b", "g"], "verdicts")[6]
    assert [cell.kind for cell in task.run()] == [
        "outbreak" if b > 0.2 else "extinction" for b in task.arguments[1]
    ]
    assert regimes.sweep_point(scenario, "b", 0.5).verdict.final_size > 0.8
    found = regimes.regime_map(scenario, ["b", "g"])
    np.testing.assert_allclose(found.exponent, found.x - found.y[:, None], atol=1e-12)


def test_a_verdict_comes_back_from_the_shared_cache_as_it_went_in():
    text = model("dx = x*(0.3 - x) dt + 0.1*x dB; dy = y*(0.2 - x - y) dt", "x, y")
    found = threshold(sim.run(text).scenario)
    assert found.strains and codec.decode(codec.encode(found)) == found
