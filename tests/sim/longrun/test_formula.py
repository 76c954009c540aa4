"""λ as it is typeset."""

from dataclasses import replace

import pytest

import sim
from sim import models
from sim.longrun.formula import exponent_latex
from sim.longrun.threshold import Threshold, threshold
from tests.servers import ROOT

TEXTS = {
    **{path.stem: path for path in ROOT.glob("tests/cases/[!.]*.txt")},
    **{name: model.equations.text for name, model in models.BUILT_IN.items()},
    **models.GALLERY,
}
NOISE = r" - \frac{\sigma_{2}^{2}}{2}"
S = r"S_{\mathrm{free}}"
PERIOD = r"\operatorname{mean}_{\text{period}}"


def shown(source, **values):
    scenario = sim.run(TEXTS.get(source, source), **values).scenario
    return exponent_latex(scenario, threshold(scenario, hurry=True, sizes=False))


def model(*equations, **values):
    starts = [f"{line[1]}(0) = 0.3" for line in equations]
    given = [f"{name} = {value}" for name, value in values.items()]
    return "\n".join([*equations, "infected: I", *starts, *given])


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("sirs-three-state", r"k - \mu - d" + NOISE),
        ("sirs", "R_{0} - 1" + NOISE),
        (
            "sisv",
            r"\frac{A \beta \left(\mu + \varepsilon - \mu q\right)}"
            r"{\mu \left(\mu + \varepsilon + p\right)} - \alpha - \gamma - \mu" + NOISE,
        ),
        ("counter", rf"\beta {S} - \gamma - \frac{{\sigma^{{2}} {S}^{{2}}}}{{2}}"),
        ("campaign", rf"\beta {S} - \gamma"),
        ("closed-random-beta", rf"\frac{{{S}}}{{2}} - 0.3"),
        ("late-change", r"b_{1} - \gamma - \frac{\sigma^{2}}{2}"),
        ("second-order", rf"\mathbb{{E}}\left[0.3 {S} - 0.5\right]"),
        (
            "seasons",
            PERIOD + r"\left[b_{0} \left(1 + b_{1} \cos\left(2 \pi t\right)\right) - \gamma\right]",
        ),
        ("two-strains", None),
    ],
)
def test_the_formula(name, latex):
    assert shown(name) == latex


def test_forcing_and_noise_are_both_averaged_over():
    assert shown("sir-seasonal").startswith(PERIOD + r"\mathbb{E}\left[")


def test_an_exponent_decides_which_terms_a_rare_infection_feels():
    assert shown("sirs-three-state", l=2) == r"-\mu - d" + NOISE


def test_an_equilibrium_is_used_only_where_it_is_reached():
    infection = "dI = (b*S - g)*I dt"
    births = model("dS = (m*(K - S) - b*S*I) dt", infection, m=1, K=2, b=1, g=1)
    assert shown(births) == "K b - g" and shown(births, m=0) == f"b {S} - g"
    logistic = model("dS = (S*(1 - S/K) - b*S*I) dt", infection, K=2, b=1, g=1)
    assert shown(logistic) == "K b - g" and "K" not in shown(logistic, init_S=0, init_I=0)


def test_no_formula_contradicts_the_verdict():
    scenario = sim.run(TEXTS["sis"]).scenario
    assert exponent_latex(scenario, replace(threshold(scenario), exponent=7.0)) is None


def test_a_large_formula_has_no_powers_of_zero():
    large = " + ".join(f"(a{i} + b{i})^3/(1 + a{i} + b{i}*I^h)" for i in range(6))
    values = {f"{x}{i}": 0.01 for x in "ab" for i in range(6)}
    latex = shown(model(f"dI = 2*({large})*I dt", h=2, **values))
    assert latex.count(r"\frac") == 6 and "0^" not in latex
    assert "h" not in latex.replace("right", "")


@pytest.mark.parametrize(
    ("first", "second", "kept"),
    [
        ("m + exp(-u/365) + exp(-u/14)", "m + exp(-u/90) + exp(-u)", r"-\frac{u}{365}"),
        ("((m^8)^8)^8 + ((u^8)^7)^7", "((m^7)^8)^7 + ((u^8)^8)^8", "m^{512}"),
    ],
)
def test_high_powers_and_functions_are_not_multiplied_out(first, second, kept):
    text = model(
        f"dS = (1 - ({first})*S + V/8 - S*I) dt",
        f"dV = (S - ({second})*V) dt",
        "dI = (S - 1)*I dt",
        m=1,
        u=1,
    )
    assert kept in shown(text) and S not in shown(text)


def test_a_large_group_of_states_is_not_solved_for():
    ring = [f"d{x} = (1 + {y} - m*{x}) dt" for x, y in zip("SUVWXYZ", "UVWXYZS", strict=True)]
    scenario = sim.run(model(*ring, "dI = (S - m)*I dt", m=2)).scenario
    free = dict.fromkeys("SUVWXYZ", 1.0)
    verdict = Threshold("extinction", -1.0, None, "formula", disease_free=free)
    assert exponent_latex(scenario, verdict) == f"{S} - m"
