"""Text that a paper and a parser could read in different ways."""

import re

import pytest

import sim
from fadeout.cli import main
from fadeout.pages import links
from sim.models import BUILT_IN, GALLERY, named
from sim.notation.expr import evaluate
from sim.notation.reader import read
from sim.results.exports import EXPORTS

VALUES = {"a": 2.0, "b": 3.0, "c": 5.0, "I": 7.0, "t": 11.0}
DIVISOR = "dI = (sigma^2/2b - 1)*I dt\ninfected: I\nsigma = 1\nb = 4\nI(0) = 1\n"


def model(drift):
    return read(f"a = 2\nb = 3\nc = 5\nf = a*I\ndI = ({drift}) dt\nI(0) = 7\n")


def value(drift):
    return evaluate(model(drift).system.drift, VALUES)[0]


def test_a_parameter_written_as_a_function_of_time_is_the_parameter():
    text = "dI = (β(t)(1−I)I − γI)dt + σI dB\ninfected: I\nβ=0.5\nγ=0.2\nσ=0.1\nI(0)=0.1\n"
    assert sim.run(text).verdict.exponent == pytest.approx(0.295)
    assert read(text).warnings == ()


@pytest.mark.parametrize(
    ("drift", "expected"),
    [
        ("a(t)", 2), ("a(t)^2 I(t)", 28), ("c/a(t)", 2.5), ("f(t)", 14), ("a (t) t", 22),
        ("a(t - 30)", -38), ("a(2t)", 44), ("a(t^2)", 242), ("a*(t)", 22), ("a t", 22),
        ("a(I)", 14), ("f(t + 1)", 168), ("2(t)", 22), ("(a)(t)", 22),
    ],
)  # fmt: skip
def test_only_a_bare_t_after_a_name_is_no_factor(drift, expected):
    assert value(drift) == expected


@pytest.mark.parametrize(
    ("drift", "kept", "other"),
    [
        ("a^2/2b", 6, 2 / 3),
        ("a/b c", 10 / 3, 2 / 15),
        ("1/2b", 1.5, 1 / 6),
        ("a/2(b + c)", 8, 1 / 8),
        ("a/(b - 1)(c - 1)", 4, 1 / 4),
        ("a I/2b c", 105, 14 / 30),
        ("a²/b²I(t)", 28 / 9, 4 / 63),
        ("a/2 max(b, c)", 5, 0.2),
        ("-a/2√b²", -3, -1 / 3),
    ],
)
def test_a_product_after_a_divisor_keeps_its_reading_and_both_are_spelt_out(drift, kept, other):
    (warning,) = model(drift).warnings
    readings = re.fullmatch(r"Line 5: .* is read as (.*)\. Write .* or else (.*)\.", warning)
    assert value(drift) == pytest.approx(kept)
    assert [value(text) for text in readings.groups()] == pytest.approx([kept, other])
    assert not any(model(text).warnings for text in readings.groups())


@pytest.mark.parametrize(
    "drift",
    ["a/2*b", "a/2·b", "a/(2b)", "(a/2)b", "a b/c", "a/b/c", "a/I(t)", "a/b(t)", "a/b - c I"],
)
def test_a_plain_division_gets_no_warning(drift):
    assert model(drift).warnings == ()


def test_a_differential_after_a_divisor_gets_no_warning():
    assert read("dI = I/2 dt + I/3 dB1(t) + I/4 (dB2 + dB3)\nI(0) = 1").warnings == ()


def test_every_kind_of_line_is_watched_and_named():
    text = "require: I < 9/2k\nI(0) = 1/2k\nk = 1/2pi\nf = I/2k\ndI = f dt\n + exp(I/2k) dB\n"
    assert [w.split(":")[0] for w in read(text).warnings] == [f"Line {n}" for n in (1, 2, 3, 4, 6)]


def test_a_line_full_of_them_is_cut_short():
    found = model(" + ".join(f"a/{n}b" for n in range(2, 50))).warnings
    assert len(found) == 3 and found[-1].endswith("The line has 45 more like it.")


def test_the_last_horizon_wins_with_a_warning():
    equations = read("horizon: 50\ndI = -I dt\nI(0) = 1\nHorizon: 20\n")
    assert equations.horizon == 20
    assert equations.warnings == (
        "Line 4: horizon: is also given on line 1. The last, 20, is used. Keep one.",
    )


def test_our_own_models_get_no_warning():
    assert not [name for name in [*BUILT_IN, *GALLERY] if named(name).equations.warnings]


def test_rewriting_keeps_the_warnings_that_still_hold():
    equations = read("horizon: 5\nhorizon: 6\n" + DIVISOR)
    values = {key: p.value for key, p in equations.parameters.items()}
    text = equations.rewritten(values, dict.fromkeys(values, (0, 9)), 7)
    assert len(equations.warnings) == 2 and read(text).warnings == read(DIVISOR).warnings


def test_a_warning_reaches_the_result_the_command_a_link_and_an_export(tmp_path, capsys):
    result, (warning,) = sim.run(DIVISOR, paths=2, T=5), read(DIVISOR).warnings
    assert result.verdict.exponent == pytest.approx(1)
    assert "(sigma^2/2)*b" in warning and "sigma^2/(2*b)" in warning
    assert warning in result.simulation.warnings
    assert links.model_of(links.token(result.scenario.model)).equations.warnings == (warning,)
    (tmp_path / "paths.csv").write_text("".join(EXPORTS["paths.csv"][0](result)))
    assert main(["run", str(tmp_path / "paths.csv")]) == 0
    assert f"Note: {warning}" in capsys.readouterr().out
