from urllib.parse import parse_qsl

import numpy as np
import pytest

import sim
from sim.longrun.closed_forms import closed_form
from sim.models import BUILT_IN

DRAWS = 400_000
LISTED = {
    "sis": "1 3 4",
    "sisv": "1 2 remark3 5",
    "sir": "3.1 lemma3.5 lemma3.6 3.2 3.3 corollary3.1 3.4 3.5",
    "sirs": "1 2 3 4 6 9 lemma10 11",
    "sirs-centred": "13",
}


def wide_search(model, count=DRAWS):
    """Values over five decades, some exactly 0, and half of them close to R₀ = 1."""
    rng, values = np.random.default_rng(0), {}
    for key in model.equations.parameters:
        noise = key.startswith("sigma")
        values[key] = 10 ** (rng.uniform(-3, 1, count) if noise else rng.uniform(-3, 2, count))
        values[key] *= rng.random(count) > (0.1 if noise else 0)
    if model.id == "sisv":
        values["q"] = rng.random(count)
    if "h" in values:
        values["h"] = rng.uniform(0.1, 8, count)
    near = 1 + rng.choice([-1, 1], count) * 10 ** rng.uniform(-3, 0, count)
    key = "R0" if "R0" in values else "beta"
    values[key] *= np.where(rng.random(count) < 0.5, near / model.quantities(values)["R0"], 1)
    return model.quantities(values)


@pytest.mark.parametrize("name", BUILT_IN)
def test_no_corrected_theorem_contradicts_the_sign_of_the_exponent(name):
    model = BUILT_IN[name]
    known = wide_search(model, DRAWS // 10 if model.centred else DRAWS)
    exponent = closed_form(model, known)[1]
    possible = known["R0"] > 1 if model.centred else True
    for theorem in (t for t in model.theorems if t.side):
        applies = theorem.applies(known) & possible
        assert applies.sum() > 20, theorem.name
        sign = 1 if theorem.side == "persistence" else -1
        assert (sign * exponent[applies] >= 0).all(), theorem.name


def test_the_same_search_refutes_theorem_5_as_printed():
    model = BUILT_IN["sisv"]
    known = wide_search(model)
    assert (model.theorems[-1].applies(known, as_printed=True) & (known["lambda"] < 0)).any()


def test_eliminating_rho_gives_the_papers_conditions():
    model = BUILT_IN["sisv"]
    q, rho = wide_search(model, 3000), np.geomspace(1e-12, 1e7, 6000)[:, None]
    some_rho = ((q["alpha"] / (4 * rho) < q["u"]) & (rho * q["alpha"] < q["v"])).any(0)
    np.testing.assert_array_equal(
        model.theorems[1].applies(q), some_rho & (q["w"] > 0) & (q["R0"] <= 1)
    )


@pytest.mark.parametrize("name", LISTED)
def test_every_theorem_is_listed(name):
    assert set(LISTED[name].split()) <= set(sim.run(name, paths=2).theorems)


@pytest.mark.parametrize(
    ("name", "preset", "key", "corrected", "printed"),
    [
        ("sis", "fig1a", "3", True, True), ("sis", "fig1a", "4", False, False),
        ("sis", "edge", "4", True, True), ("sisv", "ex6", "2", True, True),
        ("sisv", "ex7", "5", False, False), ("sisv", "proved", "5", True, True),
        ("sisv", "counterexample", "5", False, True), ("sir", "ex4.1", "3.2", True, True),
        ("sir", "ex4.2", "3.5", True, True), ("sir", "ex4.3a", "3.3", True, True),
        ("sir", "ex4.3b", "3.4", False, True), ("sirs", "fig3", "11", True, True),
        ("sirs", "fig1", "4", False, True), ("sirs-centred", "fig3", "13", True, True),
    ],
)  # fmt: skip
def test_which_theorems_apply(name, preset, key, corrected, printed):
    found = sim.run(name, preset=preset, paths=2).theorems[key]
    assert (found.applies, found.applies_as_printed) == (corrected, printed)


@pytest.mark.parametrize(
    ("name", "settings", "keys"),
    [
        ("sisv", {"preset": "ex6", "epsilon": 0}, ["2", "5"]),
        ("sisv", {"preset": "proved", "sigma3": 0}, ["5"]),
        ("sir", {"sigma2": 0, "sigma4": 0}, ["3.2", "3.5"]),
        ("sis", {"sigma": 0}, ["3", "4"]),
        ("sis", {"sigma": 0.5}, ["3", "4"]),
    ],
)
def test_a_theorem_does_not_apply_where_its_constants_do_not_exist(name, settings, keys):
    found = sim.run(name, paths=2, **settings).theorems
    assert not any(found[key].applies for key in keys)


@pytest.mark.parametrize(
    ("name", "query", "key"),
    [
        ("sis", "sigma=0.8&T=400", "3"), ("sis", "", "4"), ("sis", "", "1"),
        ("sis", "alpha=0", "remark5"), ("sisv", "preset=ex6", "2"), ("sisv", "", "1"),
        ("sisv", "preset=ex6&sigma1=0&sigma3=0", "remark3"), ("sisv", "preset=proved", "5"),
        ("sir", "preset=ex4.1&sigma1=0.2&T=400", "3.2"), ("sir", "preset=ex4.3a", "3.3"),
        ("sir", "preset=ex4.3a&sigma1=0", "corollary3.1"), ("sir", "", "lemma3.6"),
        ("sir", "preset=ex4.2", "3.5"), ("sirs", "preset=fig1", "1"), ("sirs", "preset=fig1", "3"),
        ("sirs", "preset=fig1&R0=1.5", "4"), ("sirs-centred", "", "13"),
    ],
)  # fmt: skip
def test_a_conclusion_holds_where_its_corrected_conditions_do(name, query, key):
    found = sim.run(name, **dict(parse_qsl(query))).theorems[key]
    assert found.applies and found.measured[0].agrees
    assert [check.label for check in found.measured if check.agrees is False] == []


@pytest.mark.parametrize(
    ("name", "title", "key", "agreement"),
    [
        ("sisv", "δ in (38)", "5", [False]),
        ("sir", "Theorem 3.1", "3.1", [True, False]),
        ("sir", "F in (3.47)", "3.4", [True, False]),
        ("sir", "The lower bound", "3.5", [False, True]),
        ("sir", "Lemma 3.5", "lemma3.5", [False]),
        ("sirs", "Theorem 6", "6", [False, False]),
        ("sirs", "The region Γ", "2", [True, False]),
    ],
)
def test_each_false_claim_fails_at_the_link_of_its_note(name, title, key, agreement):
    link = next(c.link for c in BUILT_IN[name].corrections if c.title.startswith(title))
    settings = {k: v for k, v in parse_qsl(link) if k != "view"}
    measured = sim.run(name, **settings).theorems[key].measured
    assert [check.agrees for check in measured][: len(agreement)] == agreement


def test_every_path_of_figure_3_leaves_the_domain():
    assert sim.run("sirs", T=100).theorems["6"].measured[0].value == 1


def test_the_verdict_names_its_theorem_or_says_that_there_is_none():
    assert "Theorem 3 proves" in sim.run("sis", sigma=0.6).verdict.backing
    backing = sim.run("sisv", preset="counterexample").verdict.backing
    assert "None of the paper's" in backing and "only as printed" in backing
    assert "invasion criterion" in backing and "invasion" not in sim.run("sis").verdict.backing


def test_the_rates_that_the_scaling_implies():
    scenario = sim.run("sirs", a=1.5, R0=2).scenario
    text = scenario.model.remarks(scenario.symbols)[0]
    assert "All are positive" in text and f"= {2 / 1.5:.4g}" in text
    assert "No population" in scenario.model.remarks(sim.run("sirs").scenario.symbols)[0]
