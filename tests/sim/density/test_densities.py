"""Each kind of law against a closed form or a second method."""

import numpy as np
import pytest
from scipy import stats

import sim
from sim.analysis.histogram import filling, histogram
from sim.density import fokker_planck
from sim.longrun.invariant import invariant, joint
from sim.models import BUILT_IN

PRESETS = [(n, p) for n, m in BUILT_IN.items() for p in m.presets]


@pytest.mark.parametrize(("name", "preset"), PRESETS)
def test_every_state_has_a_law_that_its_paths_follow(name, preset):
    longer = {"T": 8000} if preset == "edge" else {}  # so near the threshold, paths mix slowly
    result = sim.run(name, preset=preset, paths=512, **longer)
    assert list(result.laws) == list(result.simulation.states)
    for state, law in result.laws.items():
        if law.method == "point":
            assert np.nanmedian(np.abs(result.paths.values(state)[-1] - law.mean)) < 1e-4
        else:
            assert law.method in ("exact", "fokker-planck")
            # At worst each path is one independent sample: Kolmogorov's bound at 0.1%.
            assert histogram(result.paths, state, law).distance < 1.95 / np.sqrt(512)


def test_the_distance_rejects_a_wrong_law():
    paths, wrong = sim.run("sis", paths=512).paths, sim.run("sis", sigma=0.3).laws.I
    assert histogram(paths, "I", wrong).distance > 1.95 / np.sqrt(512)


@pytest.mark.parametrize("sigma", [0.01, 0.2, 0.4, 0.49])
def test_quadrature_finds_the_density_29_by_itself(sigma):
    exact = sim.run("sis", sigma=sigma).laws.I
    solved = sim.run(BUILT_IN["sis"].equations.text, sigma=sigma).laws.I
    assert (exact.method, solved.method) == ("exact", "exact") and "quadrature" in solved.note
    assert (solved.mean, solved.sd) == pytest.approx((exact.mean, exact.sd), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "settings", "state", "shape", "scale"),
    [
        ("sir", {"preset": "ex4.3a"}, "S", 1 + 0.36 / 0.16, 2 * 0.18 * 0.3 / 0.16),
        ("sir", {"preset": "ex4.1"}, "S", 1 + 0.3 / 0.82**2, 0.15 / 0.82**2),
        ("sirs", {"R0": 0.5}, "x", 1 + 4 / 0.25, 2 / 0.25),
    ],
)
def test_the_susceptibles_are_inverse_gamma_under_extinction(name, settings, state, shape, scale):
    law, true = sim.run(name, **settings).laws[state], stats.invgamma(shape, scale=scale)
    levels = [0.01, 0.5, 0.99]
    assert law.method == "exact"
    np.testing.assert_allclose(law.table.quantile(levels), true.ppf(levels), 1e-3)
    assert law.sd == (pytest.approx(true.std()) if shape > 2 else None)


def test_without_noise_in_s_its_law_is_a_point():
    law = sim.run("sir", preset="ex4.3a", sigma1=0).invariant.S
    assert (law.method, law.mean, law.sd) == ("point", pytest.approx(0.3), 0)


def test_a_two_dimensional_law_has_the_moments_of_its_linear_equations():
    """Under extinction (S, V) is linear, so its second moments solve a Lyapunov equation."""
    laws = sim.run("sisv", preset="ex6", sigma1=0.2, sigma3=0.3).laws
    a, variances = np.array([[-0.5, 0.1], [0.3, -0.3]]), np.array([0.04, 0.09])
    centre = np.linalg.solve(-a, [0.1, 0.1])
    operator = np.kron(a, np.eye(2)) + np.kron(np.eye(2), a) + np.diag(np.diag(variances).ravel())
    covariance = np.linalg.solve(-operator, np.diag(variances * centre**2).ravel())
    assert [laws.S.mean, laws.V.mean] == pytest.approx(centre, rel=0.002)
    assert [laws.S.sd, laws.V.sd] == pytest.approx(np.sqrt(covariance[[0, 3]]), rel=0.01)


@pytest.mark.parametrize("sigma2", [0.5, 0.9])
def test_three_dimensional_means_are_the_exact_ones(sigma2):
    result = sim.run("sisv", sigma2=sigma2)
    for state, law in result.laws.items():
        assert law.method == "fokker-planck"
        assert law.mean == pytest.approx(result.scenario.quantities[f"{state}_mean"], rel=0.02)


def test_near_the_threshold_the_law_holds_and_only_moments_beyond_the_grid_are_left_out():
    result = sim.run("sisv", sigma2=1.2, sigma3=0.9, T=1000, paths=512)
    for state, law in result.laws.items():
        assert histogram(result.paths, state, law).distance < 0.04
    # S = (μ + γ + α + σ₂²/2)/β and V = (qA + pS)/(μ + ε), on average.
    assert [result.laws.S.mean, result.laws.V.mean] == pytest.approx([1.65, 0.425], rel=0.003)
    assert result.laws.I.mean == pytest.approx(result.scenario.quantities["I_mean"], rel=0.02)
    assert result.laws.I.sd is None and "tail" in result.laws.I.note


def test_the_joint_law_has_the_paths_correlation():
    result = sim.run("sirs", paths=1000)
    law = joint(result.scenario)
    points = np.array(np.meshgrid(*law.axes, indexing="ij")).reshape(2, -1)
    c = np.cov(points, aweights=np.maximum(law.mass, 0).ravel(), ddof=0)
    sampled = np.corrcoef(result.paths.values("x")[-1], result.paths.values("y")[-1])[0, 1]
    assert c[0, 1] / np.sqrt(c[0, 0] * c[1, 1]) == pytest.approx(sampled, abs=4 / np.sqrt(1000))


def test_a_rough_law_stands_in_and_a_failed_solve_ends_on_a_simulated_one(configure, monkeypatch):
    configure()
    waiting = invariant(sim.run("sisv").scenario, hurry=True)["I"]
    assert (waiting.method, waiting.pending) == ("simulated", True)
    assert waiting.sd == pytest.approx(0.1514, rel=0.1)
    solved = sim.run("sirs").laws.y
    configure()
    monkeypatch.setattr(fokker_planck, "solve", lambda *_: fokker_planck.Solution({}))
    failed = sim.run("sirs").laws.y
    assert failed.method == "simulated" and not failed.pending
    gap = np.abs(solved.table.below(failed.table.z, failed.table.log) - failed.table.cdf).max()
    assert gap < failed.error < 0.015


def test_play_ends_on_the_histogram():
    paths = sim.run("sis").paths
    found = histogram(paths, "I", None)
    slices = filling(paths, "I", found.edges, log_axis=False) @ np.diff(found.edges)
    assert slices[-1] == pytest.approx(1, abs=0.01) and slices[29] == pytest.approx(0.5, abs=0.01)


def test_a_root_in_the_noise_per_head_puts_no_floor_under_a_logarithm():
    result = sim.run("sis-general", q=0.7, p=1, N=0.8, beta=2, init_I=0.3)
    assert result.paths.values("I").max() < 0.8
    assert histogram(result.paths, "I", result.laws.I).distance < 1.95 / np.sqrt(256)
