import pytest
from hypothesis import given
from hypothesis import strategies as st

import sim
from sim.base.numbers import exact, read_number
from sim.base.record import strict


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,035", 0.035),
        ("1e-3", 0.001),
        (" .5 ", 0.5),
        ("1e−3", 0.001),
        ("−0", 0),
        ("1,5", 1.5),
        ("０.２", 0.2),
    ],
)
def test_numbers_are_read_as_meant(text, value):
    assert sim.run("sis", sigma=text).settings.sigma == value


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_survives_a_link(value):
    assert read_number(exact(value), "x") == value


@given(
    st.text(max_size=12) | st.text("0123456789.,e-+− ", max_size=8) | st.floats() | st.integers()
)
def test_any_value_is_used_or_refused_by_name(raw):
    try:
        assert 0 <= sim.run("sis", alpha=raw).settings.alpha <= 1e12
    except sim.InputError as error:
        assert error.keys


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("sis", {"N": "1,000"}, "N: .* ambiguous.*1000 or 1.000"),
        ("sis", {"beta": "abc"}, "beta must be a number from 0"),
        ("sis", {"beta": float("nan")}, "beta must be"),
        ("sis", {"beta": "inf"}, "beta must be"),
        ("sis", {"beta": True}, "beta must be"),
        ("sis", {"gamma": "−0.1"}, "gamma must be a number from 0"),
        ("sis", {"init_I": 3}, "I <= N.*init_I = 3, N = 2"),
        ("sis", {"sgima": 1}, "sgima.*Did you mean sigma"),
        ("sis", {"paths": 10**6}, "paths must be a whole number from 1 to 20,000"),
        ("sis", {"paths": 20000, "T": 1e6}, "size limit.*Lower T or paths"),
        ("sis", {"seed": 1.5}, "seed must be a whole number"),
        ("sis", {"dt": 0}, "dt must be auto"),
        ("sis", {"scheme": "rk4"}, "scheme must be one of split, euler, milstein"),
        ("sis", {"preset": "fig9"}, "preset must be one of fig1a"),
        ("sisv", {"q": 1.5}, "q <= 1"),
        ("sirs-centred", {"R0": 1}, "R0 > 1"),
        ("sirz", {}, "is not a model or a file. The models: sis"),
    ],
)
def test_bad_input_names_the_key_and_what_is_allowed(name, settings, words):
    with pytest.raises(sim.InputError, match=words):
        sim.run(name, **settings)


@pytest.mark.parametrize(
    ("name", "settings", "outcome", "method"),
    [
        ("sis", {"sigma": 0}, "persistence", "point"),
        ("sis", {"alpha": 0}, "persistence", "exact"),
        ("sis", {"init_I": 0}, "persistence", "point"),
        ("sis", {"init_I": 1.9999999999}, "persistence", "exact"),
        ("sis", {"sigma": 0.5}, "critical", "point"),
        ("sis", {"beta": 0.41, "sigma": 0.4}, "critical", "point"),
        ("sisv", {"epsilon": 0, "init_V": 0}, "persistence", "fokker-planck"),
        ("sirs", {"init_x": 0, "init_y": 0}, "persistence", "point"),
    ],
)
def test_edge_values_are_ordinary_input(name, settings, outcome, method):
    found = sim.run(name, **settings).to_dict()
    assert found["verdict"]["outcome"] == outcome and found == strict(found)
    assert found["invariant"]["y" if name == "sirs" else "I"]["method"] == method
    assert found["simulation"]["stopped"] == 0


def test_a_run_that_is_too_short_says_so():
    assert "too short" in sim.run("sis", sigma=0.49).simulation.warnings[0]
    assert "had not settled" in sim.run("sir", T=10).simulation.warnings[-1]
    assert sim.run("sis").simulation.warnings == []


def test_parts_are_computed_when_first_read():
    result = sim.run("sisv", beta=0.77)
    assert pytest.approx(2.31) == result.verdict.R0
    assert not {"paths", "laws"} & set(vars(result))
