"""What the workbench finds by itself."""

import numpy as np
import pytest
from scipy import stats

import sim
from sim import models
from sim.dynamics.positivity import leaks

PAPERS = ["sis", "sisv", "sir", "sirs"]


@pytest.mark.parametrize("name", PAPERS)
def test_the_papers_stripped_of_their_formulas_give_the_same_threshold(name):
    model, rng = models.BUILT_IN[name], np.random.default_rng(0)
    base = sim.run(name).scenario
    cases = [sim.run(name, preset=preset).scenario.values for preset in model.presets]
    cases += [
        {k: rng.uniform(*base.span(k)) for k in base.values if "init" not in k}
        | {f"init_{model.equations.infected[0]}": 0.1}
        for _ in range(10)
    ]
    for values in cases:
        derived, found = (
            sim.run(name, **values).verdict,
            sim.run(model.equations.text, **values).verdict,
        )
        assert (found.R0, found.exponent) == pytest.approx((derived.R0, derived.exponent), rel=1e-8)
        assert found.outcome == derived.outcome and "rare infection" in found.backing


def test_a_nonlinear_growth_rate_is_averaged_over_the_law_of_s():
    text = (
        "dS = (1 - S - 2*S*I/(1 + S)) dt + 1.2*S dB1\ndI = (2*S/(1 + S) - 0.95)*I dt\n"
        "infected: I\nS(0) = 1\nI(0) = 0.1\n"
    )
    law = stats.invgamma(1 + 2 / 1.44, scale=2 / 1.44)
    result = sim.run(text)
    assert result.verdict.exponent == pytest.approx(
        law.expect(lambda s: 2 * s / (1 + s)) - 0.95, abs=1e-4
    )
    assert (result.verdict.method, result.verdict.outcome) == ("averaged", "extinction")
    assert result.verdict.R0 > 1  # the value at the mean has the other sign
    low, high = result.simulation.exponent_ci
    assert abs(result.simulation.exponent - result.verdict.exponent) < high - low


def test_several_infected_states():
    top = np.linalg.eigvals([[-0.6, 1], [0.5, -0.3]]).real.max()
    quiet = sim.run("seir", sigma1=0, sigma2=0, sigma3=0).verdict
    assert (quiet.exponent, quiet.R0) == pytest.approx((top, 0.5 / 0.6 / 0.3))
    # With one noise for both, the exponent is the eigenvalue less σ²/2.
    text = models.GALLERY["seir"].replace("I dB3", "I dB2")
    noisy = sim.run(text, sigma1=0, sigma2=0.5, sigma3=0.5).verdict
    low, high = noisy.exponent_ci
    assert noisy.method == "simulated" and abs(noisy.exponent - (top - 0.125)) < high - low < 0.03
    critical = np.sqrt(2 * top)
    assert sim.run(text, sigma1=0, sigma2=critical, sigma3=critical).verdict.outcome == "undecided"


def test_seasons_average_out_of_a_single_infected_states_exponent():
    verdict = sim.run("sir-seasonal", sigma2=0.4).verdict
    low, high = verdict.exponent_ci
    assert verdict.method == "averaged" and low < 1.2 - 0.5 - 0.08 < high < low + 1e-5


def test_bistability_is_reported():
    result = sim.run("sis-general")
    assert result.verdict.outcome == "extinction" and result.verdict.exponent == pytest.approx(-0.5)
    assert result.verdict.bistable and result.verdict.headline.startswith("Bistable")


def test_it_finds_the_papers_leaks_and_no_others():
    found = {n: leaks(sim.run(models.BUILT_IN[n].equations.text).scenario) for n in PAPERS}
    assert found["sis"] == found["sisv"] == {}
    assert list(found["sir"]) == ["R"] and "σ₄·I dB₄" in found["sir"]["R"]
    assert list(found["sirs"]) == ["x"] and "−y" in found["sirs"]["x"]


def test_root_noise_reaches_zero_as_often_as_fellers_formula_says():
    paths = sim.run("dI = 0.5*I dt + sqrt(I) dB\ninfected: I\nI(0) = 1\n", T=4, paths=4000).paths
    values, share = paths.values("I"), np.exp(-1 / (1 - np.exp(-2)))
    assert np.isfinite(values).all() and (values >= 0).all()
    assert (values[1:][values[:-1] == 0] == 0).all()
    assert np.mean(values[-1] == 0) == pytest.approx(
        share, abs=4 * np.sqrt(share * (1 - share) / 4000)
    )


@pytest.mark.parametrize(
    ("name", "outcome", "state", "method"),
    [
        ("chemostat", None, "X1", "fokker-planck"),
        ("seir", "persistence", "I", "fokker-planck"),
        ("sir-delayed", "stable", "I", "point"),
        ("sir-saturated", "persistence", "I", "fokker-planck"),
        ("sir-seasonal", "persistence", "I", "simulated"),
        ("sirs-three-state", "persistence", "I", "fokker-planck"),
        ("sis-demographic", "persistence", "I", "quasi-stationary"),
        ("sis-general", "extinction", "I", "quasi-stationary"),
    ],
)
def test_the_gallery(name, outcome, state, method):
    result = sim.run(name)
    assert (result.verdict.outcome, result.invariant[state].method) == (outcome, method)
    assert result.simulation.stopped == 0
    if method == "fokker-planck":
        means = result.paths.moments(state)[0]
        assert means.mean() == pytest.approx(result.invariant[state].mean, abs=4 * means.std() / 16)
