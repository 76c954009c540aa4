import pytest

import sim
from sim.models import BUILT_IN
from tests.reference import ROWS


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row.model} {row.case}: {row.what}")
def test_a_reference_value(row):
    value, error = row.ours()
    assert value == pytest.approx(float(row.expected), abs=row.tolerance(error))


@pytest.mark.parametrize("name", ["sis", "sisv", "sir", "sirs"])
def test_noise_kills_a_disease_that_would_persist(name):
    result = sim.run(name, preset="noise-kills")
    (infected,) = BUILT_IN[name].equations.infected
    assert result.verdict.R0 > 1 and result.verdict.outcome == "extinction"
    assert "This noise drives it extinct" in result.verdict.sentence
    assert result.simulation.stopped < 0.01
    assert result.invariant[infected] == {
        **result.invariant[infected],
        "method": "point",
        "mean": 0,
    }
    assert result.simulation.states[infected].mean < 0.05


@pytest.mark.parametrize(
    ("name", "preset"), [(n, p) for n, m in BUILT_IN.items() for p in m.presets if not m.centred]
)
def test_the_measured_exponent_agrees_with_the_formula(name, preset):
    result = sim.run(name, preset=preset, T=40)
    low, high = result.simulation.exponent_ci
    assert (
        abs(result.simulation.exponent - result.verdict.exponent) <= high - low
    )  # 4 standard errors


def test_when_nearly_all_or_all_paths_stop():
    assert sim.run("sirs", sigma2=1.5, T=100).simulation.stopped > 0.95
    none_left = sim.run("sirs", preset="fig1", init_y=4).simulation
    assert none_left.stopped == 1 and none_left.states.x.mean is None
    assert "singular" in none_left.warnings[0]
