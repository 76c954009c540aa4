"""Fadeout against the reference values, and the references against their own sources."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import sim
from sim.models import BUILT_IN
from tests.reference import formulas, page
from tests.reference.cases import PRESETS, parameters
from tests.reference.rows import ERRORS, ROWS
from tests.reference.simulations import SIMULATIONS, stored
from tests.reference.sources import Citation, Script


def find(model, what, check):
    return next(row for row in ROWS if (row.model, row.what, row.check) == (model, what, check))


def least_error_caught(row):
    """Stated apart from the tolerances, so that none can grow unnoticed."""
    if row.what.startswith("share"):
        return 0.07
    relative = {
        "exact": 2e-12,
        "printed digits": 0.007,
        "one step": 0.008,
        "grid": 0.0015 if row.what.startswith("mean") else 0.01,
        "paths": 0.05 if row.what == "left side of (3.48)" else 0.026,
    }
    return relative[row.check] * abs(row.reference().value) or 1e-15


@pytest.mark.parametrize("row", ROWS, ids=str)
def test_a_row_accepts_fadeouts_value_and_rejects_a_wrong_one(row):
    ours, reference = row.ours(), row.reference()
    assert row.accepts(ours), f"{ours} against {reference}, from {row.source}"
    for error in (least_error_caught(row), -least_error_caught(row), np.nan):
        assert not row.accepts(replace(ours, value=reference.value + error))


@pytest.mark.parametrize(
    ("model", "what", "check", "fault"),
    [
        ("sis", "λ", "exact", "sigma=0.600000001"),
        ("sis", "sd of I", "exact", "alpha=0.500000001"),
        ("sis", "sd of I", "paths", "scheme=euler dt=0.25"),
        ("sisv", "V*", "printed digits", "p=0.101"),
        ("sir", "mean of S", "grid", "sigma4=0.09"),
        ("sir", "share with R below 0", "paths", "sigma4=0.2"),
        ("sirs", "sd of y", "grid", "sigma2=0.0102"),
        ("sirs", "time at the singular line", "one step", "init_y=4.1"),
    ],
)
def test_a_row_rejects_a_run_with_a_fault(model, what, check, fault):
    row = find(model, what, check)
    assert not row.accepts(replace(row, case=f"{row.case} {fault}").ours())


def test_a_row_cannot_do_without_a_source_that_fits_it():
    row = find("sirs", "share stopped", "paths")
    with pytest.raises(TypeError, match="Expected a Formula"):
        replace(row, source=0.44)
    with pytest.raises(TypeError, match="read as exact"):
        replace(row, reading=find("sirs", "λ", "exact").reading)
    for authors, place in [("Nobody", "Figure 1"), ("Li and Zhang", "")]:
        with pytest.raises(ValueError, match="Expected a paper"):
            Citation(authors, place, "0.44")
    for change in ("sigma2=0.7", "T=50"):
        with pytest.raises(ValueError, match="sirs-stops simulates"):
            replace(row, case=f"{row.case} {change}").reference()


def test_the_sources_load_nothing_of_fadeout():
    code = "import sys, tests.reference.sources; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=page.PAGE.parents[1])
    assert {b"tests.reference.formulas", b"tests.reference.integrator"} <= set(loaded.split())
    assert not {b"sim", b"fadeout"} & set(loaded.split())


@pytest.mark.parametrize(("model", "preset"), [(m, p) for m in PRESETS for p in PRESETS[m]])
def test_a_preset_has_the_papers_parameters(model, preset):
    expected, settings = vars(parameters(model, preset)), sim.run(model, preset=preset).settings
    assert {key: settings[key] for key in expected} == expected


def test_the_stored_results_are_of_todays_scripts():
    recipes = {name: simulation.recipe() for name, simulation in SIMULATIONS.items()}
    assert {name: each["recipe"] for name, each in stored().items()} == recipes


@pytest.mark.long
@pytest.mark.parametrize("name", SIMULATIONS)
def test_a_script_gives_its_stored_results(name):
    found, kept = SIMULATIONS[name].run(), stored()[name]["results"]
    assert found.keys() == kept.keys()
    for what, result in kept.items():
        # Another CPU rounds otherwise, which may tip a path that grazes a boundary.
        assert found[what] == pytest.approx(result, abs=result["error"] / 10), what


@pytest.mark.parametrize(
    ("name", "formula", "what"),
    [
        *(("sis-fig2a", formulas.sis_law, f"{moment} of I") for moment in ("mean", "sd")),
        *(("sisv-ex7", formulas.sisv, f"mean of {x}") for x in "SIV"),
    ],
)
def test_a_script_agrees_with_a_closed_form(name, formula, what):
    model, case = SIMULATIONS[name].model, SIMULATIONS[name].case
    found, true = Script(name, what).reference(model, case), formula(parameters(model, case))[what]
    assert found.value == pytest.approx(true, abs=ERRORS * found.error + found.bias)


def test_the_page_lists_every_row_with_its_source():
    lines = page.PAGE.read_text(encoding="utf-8").partition(page.END)[0].partition(page.BEGIN)[2]
    cells = [line.strip("| ").split(" | ") for line in lines.splitlines() if line.startswith("| `")]
    listed = [(case, what, source, check) for case, what, _, source, _, check, _ in cells]
    assert sorted(listed) == sorted((f"`{r.case}`", r.what, str(r.source), r.check) for r in ROWS)


def test_only_the_part_between_the_markers_is_rewritten():
    text = f"before\n{page.BEGIN}old\n{page.END}after\n"
    assert page.replaced(text, "new\n") == text.replace("old", "new")
    with pytest.raises(ValueError, match="Expected the lines"):
        page.replaced(text.replace(page.END, ""), "new\n")


def without_noise(result):
    quiet = {key: 0 for key in result.settings if key.startswith("sigma")}
    return sim.run(result.model, preset=result.settings.preset, **quiet)


@pytest.mark.parametrize("name", ["sis", "sisv", "sir", "sirs"])
def test_noise_kills_a_disease_that_would_persist(name):
    result = sim.run(name, preset="noise-kills")
    (infected,) = BUILT_IN[name].equations.infected
    assert result.verdict.R0 > 1 and result.verdict.outcome == "extinction"
    assert "This noise drives it extinct" in result.verdict.sentence
    assert result.simulation.stopped == 0
    law, endemic = result.invariant[infected], without_noise(result).simulation.states[infected]
    assert (law.method, law.mean, law.sd) == ("point", 0, 0)
    assert endemic.mean > 0.08
    assert result.simulation.states[infected].mean < endemic.mean / 20
    assert np.median(result.paths.values(infected)[-1]) < 1e-8


@pytest.mark.parametrize(
    ("name", "preset"), [(n, p) for n, m in BUILT_IN.items() for p in m.presets if not m.centred]
)
def test_the_measured_exponent_agrees_with_the_formula(name, preset):
    result = sim.run(name, preset=preset, T=40)
    exponent, measured = result.verdict.exponent, result.simulation.exponent
    low, high = result.simulation.exponent_ci
    assert low < measured < high
    assert abs(measured - exponent) <= high - low  # 4 standard errors
    # The interval is Fadeout's own, so it must be narrow: enough to notice a lost Itô term,
    # where that is a fair part of λ.
    ito = without_noise(result).verdict.exponent - exponent
    assert high - low < min(0.08, max(ito / 2, 0.03 * abs(exponent)))


def test_when_nearly_all_or_all_paths_stop():
    assert sim.run("sirs", sigma2=1.5, T=100).simulation.stopped > 0.95
    none_left = sim.run("sirs", preset="fig1", init_y=4).simulation
    assert none_left.stopped == 1 and none_left.states.x.mean is None
    assert "singular" in none_left.warnings[0]
