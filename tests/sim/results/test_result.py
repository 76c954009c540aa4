"""A report has the keys of 1.0.0 in their order, and newer ones after them."""

import json

import pytest

import sim
from tests.servers import ROOT

WORDS = "headline sentence backing theorems"


def assert_starts_alike(new, old):
    if isinstance(old, dict):
        assert list(new)[: len(old)] == list(old)
        for key in old:
            assert_starts_alike(new[key], old[key])


def test_a_report_has_the_order_of_a_saved_one():
    old = json.loads((ROOT / "tests/fixtures/report.json").read_text())
    assert_starts_alike(sim.run("sis", preset="fig2a", seed=3).to_dict(), old)


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("sir-seasonal", f"outcome R0 method exponent exponent_ci {WORDS}"),
        ("sirs-centred", f"outcome exponent R0 method mean_square_rate {WORDS}"),
        ("dx = -x dt\nx(0) = 1", f"outcome exponent R0 method {WORDS}"),
    ],
)
def test_each_kind_of_verdict_keeps_its_order(model, keys):
    assert " ".join(sim.run(model).verdict).startswith(keys)
