"""Quadrature for one equation, against the named laws."""

import numpy as np
import pytest
from scipy import stats

from sim.density import scalar

KNOWN = {
    "dx = 2*(3 - x) dt + 0.5 dB": stats.norm(3, 0.25),
    "dx = (2 - x) dt + sqrt(x) dB": stats.gamma(4, scale=0.5),
    "dx = (0.6 - x)*x dt + x dB": stats.gamma(0.2, scale=0.5),
    "dx = (1 - 3*x) dt + sqrt(x*(1 - x)) dB": stats.beta(2, 4),
    "dx = -2*x dt + sqrt(5 + x^2) dB": stats.t(5),
    "dx = (1 - 0.25*x) dt + x dB": stats.invgamma(1.5, scale=2),
    "dx = (1 + 0.1*x) dt + x dB": stats.invgamma(0.8, scale=2),
}


@pytest.fixture
def fate(closed_of):
    def of(equation):
        closed = closed_of(f"{equation}\nx(0) = 0.5")
        return scalar.fate(closed.system, closed.values, 0.5)

    return of


@pytest.mark.parametrize("equation", KNOWN)
def test_it_finds_the_named_law_and_says_which_moments_are_infinite(fate, equation):
    law, true, levels = fate(equation).density.law(), KNOWN[equation], np.linspace(0.001, 0.999, 99)
    assert np.abs(law.table.below(true.ppf(levels)) - levels).max() < law.error
    for found, expected in [(law.mean, true.mean()), (law.sd, true.std())]:
        assert found == (pytest.approx(expected, 1e-4, 1e-6) if np.isfinite(expected) else None)
    assert ("infinite" in law.note) == (law.sd is None)


def test_an_average_is_within_its_bound(fate):
    mean, error = fate("dx = -x dt + dB").density.average(np.cos)
    assert abs(mean - np.exp(-0.25)) < error < 1e-4


@pytest.mark.parametrize(
    ("equation", "point"),
    [("dx = (0.4 - x)*x dt + x dB", 0), ("dx = 0.1 dt + dB", None), ("dx = x*(1 - x) dB", None)],
)
def test_without_a_density_paths_end_at_one_point_or_have_no_law(fate, equation, point):
    assert fate(equation) == scalar.Fate(None, point)
