"""Laws that plain runs would get wrong without a word."""

import pytest

import sim

WELLS = "dX = (X - X^3 + 0.01{}) dt + 0.2 dB1\ndY = (X - Y) dt + 0.1 dB2\nX(0) = -1\nY(0) = -1\n"


@pytest.mark.long
def test_a_follower_of_two_wells_has_its_drivers_mean():
    laws = sim.run(WELLS.format("")).laws
    # The mean of a law on about (−1, 1) is off by at most its range times the error.
    assert laws.Y.mean == pytest.approx(laws.X.mean, abs=3 * laws.Y.error) and laws.Y.error < 0.1


def test_a_law_within_one_of_two_wells_says_so():
    law = sim.run(WELLS.format(" + 0.001*Y")).laws.Y
    assert law.method == "quasi-stationary" and "another stable state" in law.note


def test_a_sum_that_wanders_has_no_law():
    text = "dX = (Y - X) dt + 0.1 dB1\ndY = (X - Y) dt + 0.1 dB2\nX(0) = 1\nY(0) = 1\n"
    assert {law.method for law in sim.run(text).laws.values()} == {"none"}


def test_a_decay_that_can_turn_to_growth_casts_doubt_on_the_moments():
    text = "dK = 0.1*(1 - K) dt + 0.15 dB\ndX = (1 - K*X) dt\nK(0) = 1\nX(0) = 1\n"
    law = sim.run(text).laws.X
    assert law.mean is None or "mean and sd may not exist" in law.note
