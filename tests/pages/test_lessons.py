"""Every step's claims, in its `expect` list, are checked against the engine."""

import codecs
import operator
import shutil
from pathlib import Path

import numpy as np
import pytest
from fadeout.pages._kit import lesson, views
from fadeout.pages._kit.inputs import runnable

from sim.analysis import convergence, ergodicity
from sim.analysis.histogram import histogram
from sim.results.result import Result

LESSONS, BROKEN = lesson.library()
STEPS = [
    pytest.param(each.model, step, id=f"{name}-{number}")
    for name, each in LESSONS.items()
    for number, step in enumerate(each.steps, 1)
]


def of_state(result, state, name):
    law, paths = result.laws[state], result.paths
    if name.startswith("below_"):
        return law.table.below(np.array(float(name.removeprefix("below_"))))
    if name.startswith("fell_below_"):
        return np.mean(paths.values(state, "least") < float(name.removeprefix("fell_below_")))
    if name in ("time_average", "normality"):
        path = ergodicity.long_path(result.scenario)
        series = path.values(state)[:, 0]
        return ergodicity.normality(path.times, series).p if name == "normality" else series.mean()
    found = histogram(paths, state, law)
    return {
        "law_mean": lambda: law.mean,
        "sd_ratio": lambda: result.simulation.states[state].sd / law.sd,
        "distance": lambda: found.distance,
        "peak": lambda: found.curve[0][found.curve[1].argmax()],
    }.get(name, lambda: result.simulation.states[state][name])()


def measure(result, name):
    first, _, rest = name.partition(".")
    if first in result.simulation.states:
        return of_state(result, first, rest)
    return {
        "applies": lambda: result.theorems[rest].applies,
        "printed": lambda: result.theorems[rest].applies_as_printed,
        "order": lambda: convergence.compare(result.scenario).schemes[rest].order,
        "stopped": lambda: result.simulation.stopped,
        "stopped_at": lambda: result.paths.block.stopped_at.mean(),
        "too_short": lambda: any("too short" in note for note in result.simulation.warnings),
    }.get(first, lambda: result.verdict[name])()


def holds(found, sign, text):
    if isinstance(found, str):
        return found == text
    near = lambda a, b: abs(a - b) <= 0.025 * abs(b)  # noqa: E731
    return {"==": operator.eq, "<": operator.lt, ">": operator.gt, "~": near}[sign](
        found, float(text)
    )


@pytest.mark.parametrize(("model", "step"), STEPS)
def test_a_steps_claims_are_true(model, step):
    before = Result(runnable(model, step.settings))
    after = Result(runnable(model, {**step.settings, step.move: step.to}))
    assert step.expect and before.scenario != after.scenario
    assert step.query.get("view", "map") in views.TABS
    false = []
    for claim in step.expect:
        name, sign, text = claim.split()
        found = measure(
            before if name.startswith("before.") else after, name.removeprefix("before.")
        )
        if not holds(found, sign, text):
            false.append((claim, found))
    assert not false


def test_there_are_six_lessons_of_five_to_eight_steps():
    assert not BROKEN and len(LESSONS) >= 6
    assert all(5 <= len(each.steps) <= 8 for each in LESSONS.values())


def test_a_lecturers_folder_adds_lessons_and_names_what_is_wrong(tmp_path, configure):
    source = Path(lesson.__file__).parent.parent / "_lessons" / "1-noise.toml"
    text = source.read_text(encoding="utf-8")
    shutil.copy(source, tmp_path / "mine.toml")
    (tmp_path / "windows.toml").write_bytes(
        codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le")
    )
    (tmp_path / "typo.toml").write_text(
        text.replace('move = "sigma"', 'move = "sigm"'), encoding="utf-8"
    )
    (tmp_path / "torn.toml").write_text('title = "unclosed', encoding="utf-8")
    configure(LESSONS_DIR=tmp_path)
    found, broken = lesson.library()
    assert found["mine"].steps == found["windows"].steps == LESSONS["noise"].steps
    assert len(broken) == 2 and "torn.toml" in broken[0]
    assert "Step 2" in broken[1] and "Did you mean sigma?" in broken[1]


@pytest.mark.parametrize(
    ("name", "encoding", "end"),
    [
        ("8-mine.TOML", "cp1252", "\r\n"),
        ("mine.Toml", "latin-1", "\r"),
        ("mine.toml", "utf-8-sig", "\n"),
    ],
)
def test_a_lesson_as_people_save_it(name, encoding, end, tmp_path, configure):
    lines = ['title = "Leçon"', 'summary = "Été"', 'model = "sis"', "[[step]]", 'set = "sigma=0.3"']
    lines += ['title = "µ"', 'ask = "?"', 'move = "sigma"', "to = 0.6", 'explain = "Voilà"']
    (tmp_path / name).write_bytes(end.join(lines).encode(encoding))
    (tmp_path / f"._{name}").write_bytes(b"\x00\x05\x16\x07")
    configure(LESSONS_DIR=tmp_path)
    found, broken = lesson.library()
    assert not broken and (found["mine"].title, found["mine"].steps[0].explain) == (
        "Leçon",
        "Voilà",
    )
