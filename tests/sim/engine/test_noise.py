from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sim
from sim.engine import noise


@pytest.mark.parametrize("h", [1, 2.0**-6, 0.001, 0.3])
def test_increments_are_independent_normals(h):
    z = noise.increments(3, 0, 128, 2, h, 0, 4000) / np.sqrt(h)
    error = 1 / np.sqrt(z.size)
    assert stats.kstest(z.ravel(), "norm").pvalue > 1e-3
    assert z.var() == pytest.approx(1, abs=4 * np.sqrt(2) * error)
    assert (z**4).mean() == pytest.approx(3, abs=4 * np.sqrt(96) * error)
    for a, b in [(z[1:], z[:-1]), (z[:, 0], z[:, 1]), (z[..., 1:], z[..., :-1])]:
        assert abs((a * b).mean()) < 4 / np.sqrt(a.size)
        assert abs(((a * a - 1) * (b * b - 1)).mean()) < 8 / np.sqrt(a.size)


@given(st.integers(0, 2**53 - 1), st.integers(-3, 12), st.integers(1, 4), st.integers(0, 999))
def test_a_step_is_the_sum_of_its_halves(seed, level, halvings, first):
    h, parts = 2.0**-level, 2**halvings
    coarse = noise.increments(seed, 0, 32, 1, h, first, 3)
    fine = noise.increments(seed, 0, 32, 1, h / parts, first * parts, 3 * parts)
    np.testing.assert_allclose(fine.reshape(3, parts, 1, 32).sum(1), coarse, atol=1e-12)


def test_any_other_step_reads_the_same_path():
    ends = [noise.increments(1, 0, 128, 1, h, 0, round(8 / h)).sum(0) for h in (0.25, 0.1, 0.008)]
    np.testing.assert_allclose(ends[1:], [ends[0]] * 2, atol=1e-5)


def test_the_picture_morphs_when_a_slider_changes_the_step():
    runs = [sim.run("sisv", beta=beta, T=128) for beta in np.linspace(0.8, 2, 25)]
    a, b = next((a, b) for a, b in pairwise(runs) if a.plan.h != b.plan.h)
    assert np.corrcoef(a.paths.values("I")[-1], b.paths.values("I")[-1])[0, 1] > 0.99


@pytest.mark.parametrize(("seed", "block"), [(0, 0), (7, 3), (2**61 + 5, 40_000)])
def test_keys_are_those_of_numpys_seed_sequence(seed, block):
    for motion, found in enumerate(noise.keys(seed, block, 3)):
        sequence = np.random.SeedSequence(seed, spawn_key=(block, motion))
        np.testing.assert_array_equal(found, sequence.generate_state(found.size, np.uint64))
