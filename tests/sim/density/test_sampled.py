"""A law from draws, and whether its stated error is honest."""

import numpy as np
import pytest
from scipy import signal, stats

from sim.density import sampled


def distance(law, cdf):
    return np.abs(cdf(law.table.z) - law.table.cdf).max()


def test_the_error_covers_dependent_draws_and_is_not_far_too_wide():
    rng, memory, trials, ratios = np.random.default_rng(1), 0.9, 100, []
    for _ in range(trials):
        shocks = rng.standard_normal((200, 64)) * np.sqrt(1 - memory**2)
        law = sampled.from_paths(signal.lfilter([1], [1, -memory], shocks, 0)[50:], False, 0, "")
        ratios.append(distance(law, stats.norm.cdf) / law.error)
    assert np.mean(np.less(ratios, 1)) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / trials)
    assert np.median(ratios) > 0.3


def test_independent_draws_give_the_law_its_moments_and_a_band():
    law = sampled.from_draws(np.random.default_rng(2).gamma(3, size=20_000), "")
    assert distance(law, stats.gamma(3).cdf) < law.error < 0.01
    assert law.mean == pytest.approx(3, abs=4 * np.sqrt(3 / 20_000))
    assert law.table.band.shape == law.table.z.shape


@pytest.mark.parametrize(("power", "lacking"), [(0.7, 2), (1.6, 1), (5, 0)])
def test_a_heavy_tail_loses_its_moments_and_keeps_its_quantiles(power, lacking):
    true = stats.pareto(power)
    law = sampled.from_draws(true.rvs(50_000, np.random.default_rng(3)), "")
    assert [law.mean, law.sd].count(None) == lacking and ("not exist" in law.note) == bool(lacking)
    assert true.cdf(law.quantiles) == pytest.approx([0.05, 0.5, 0.95], abs=law.error)


def test_draws_that_crowd_about_zero_keep_every_scale():
    rng = np.random.default_rng(4)
    draws = rng.choice([-1, 1, 1], 40_000) * rng.uniform(size=40_000) ** 30
    law = sampled.from_draws(draws, "")
    assert law.table.distance(np.sort(draws)) < 0.003


def test_equal_draws_are_a_point_and_a_wave_has_the_arcsine_law():
    assert sampled.from_draws(np.full(100, 2.0), "").method == "point"
    law = sampled.from_course(np.sin(np.arange(4096) * np.pi / 2048), 0.002, "")
    assert distance(law, stats.arcsine(-1, 2).cdf) < law.error
