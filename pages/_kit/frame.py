"""One frame: all that the page redraws when a slider moves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from urllib.parse import parse_qsl

from sim.analysis.picture import pinned_rows, rows, shown_states
from sim.base.errors import InputError, quoted
from sim.base.numbers import exact, percent, show
from sim.engine import Paths, build, plan_for, simulate, work
from sim.jobs import tasks as jobs
from sim.longrun.invariant import invariant
from sim.longrun.observed import Observed, observed
from sim.longrun.verdict import Verdict, verdict
from sim.models.scenario import Scenario
from sim.notation.names import label

from . import links
from .inputs import Ask, problem, runnable, with_edits
from .picture import picture
from .replies import Json

DRAG_WORK = 1e6  # path-steps in a frame drawn during a drag
INSTANT_WORK = 2e6  # a frame with more than this waits its turn


@dataclass(frozen=True)
class Order:
    """A frame that has been asked for, read and checked but not yet computed."""

    scenario: Scenario
    run: Scenario  # the same, or with fewer paths during a drag
    pinned: Scenario | None
    options: dict[str, str]
    problems: list[Json]
    solve: int  # 1: in a hurry. 2: wait for the verdict. 3: for the laws too.
    play: bool

    @property
    def runs(self) -> list[Scenario]:
        return [self.run, *([self.pinned] if self.pinned else [])]

    @property
    def lane(self) -> str | None:
        if self.solve > 1:
            return "solves"
        if any(work(run) > jobs.QUICK_WORK for run in self.runs):
            return "jobs"
        return "runs" if any(work(run) > INSTANT_WORK for run in self.runs) else None


def _lighter(scenario: Scenario) -> Scenario:
    """The first of the same paths, in whole packs."""
    share = DRAG_WORK / work(scenario)
    return replace(
        scenario, paths=min(scenario.paths, max(32, int(share * scenario.paths) // 32 * 32))
    )


def _pinned(text: str, scenario: Scenario) -> Scenario:
    settings = dict(parse_qsl(text))
    model = links.model_of(settings.pop("model")) if "model" in settings else scenario.model
    return runnable(model, {**settings, "seed": str(scenario.seed)})


def order(ask: Ask) -> Order:
    options = ask.texts("options")
    scenario, problems = with_edits(ask.model, ask.texts("settings"), ask.texts("edits"))
    pinned = None
    try:
        pinned = _pinned(options["pin"], scenario) if options.get("pin") else None
    except InputError as error:
        problems.append({"message": f"The pinned scenario cannot be used. {error}", "key": "pin"})
    if options.get("scale", "linear") not in ("linear", "log"):
        message = f"scale must be linear or log; found {quoted(options['scale'])}."
        problems.append({"message": message, "key": "scale"})
    run = _lighter(scenario) if ask.flag("light") else scenario
    solve = min(max(ask.whole("solve"), 1), 3)
    return Order(scenario, run, pinned, options, problems, solve, bool(ask.flag("play")))


@dataclass(frozen=True)
class _Run:
    paths: Paths
    verdict: Verdict
    seen: Observed

    @property
    def scenario(self) -> Scenario:
        return self.paths.scenario

    @property
    def pending(self) -> bool:
        return self.verdict.pending or self.seen.pending


def _run(scenario: Scenario, hurry: bool) -> _Run:
    paths = simulate(scenario)
    return _Run(paths, verdict(scenario, hurry), observed(paths, hurry))


def _interval(value: float, ends: tuple[float, float] | None) -> str:
    """Both numbers to the same decimal place, where that is short enough."""
    width = (ends[1] - ends[0]) / 2 if ends else 0.0
    if not ends or not width > 1e-5 * abs(value):  # no noise reaches a rare infection
        return show(value)
    places = 1 - math.floor(math.log10(2 * width)) if width > 0 else 99
    if 0 <= places <= 5:
        return f"{round(value, places) + 0.0:.{places}f} ± {width:.{places}f}".replace("-", "−")
    return f"{show(value)} ± {show(width, 1)}"


def _statistics(run: _Run) -> dict[str, str]:
    found, seen, shown = run.verdict, run.seen, {}
    if found.R0 is not None:
        shown["R₀"] = show(found.R0)
    if found.exponent is not None:
        simulated = found.method == "simulated"
        name = "λ over the horizon" if found.span == "horizon" else "λ"
        shown[name] = _interval(found.exponent, found.exponent_ci if simulated else None)
    if seen.exponent is not None:
        shown["λ measured, 95%"] = _interval(seen.exponent, seen.exponent_ci)
    for x, strain in found.strains.items():
        if strain.exponent is not None:
            shown[f"λ of {label(x)}"] = _interval(strain.exponent, strain.exponent_ci)
    if found.mean_square_rate is not None:
        shown["mean-square rate"] = show(found.mean_square_rate)
    if seen.stopped:
        shown["stopped"] = percent(seen.stopped)
    return shown


def _verdict(run: _Run, notes: Sequence[str] = ()) -> Json:
    found, stopped = run.verdict, run.seen.stopped
    headline, sentence = found.headline, found.sentence
    if stopped > 0.5:
        headline = f"{'All' if stopped == 1 else 'Most'} paths break down"
        if found.outcome:
            sentence = f"For paths that keep running: {found.headline.lower()}. {sentence}"
    return {
        "outcome": found.outcome or ("pending" if found.pending else "none"),
        "bistable": found.bistable,
        "pending": run.pending,
        "broken": stopped > 0.5,
        "method": found.method,
        "headline": headline,
        "sentence": sentence,
        "backing": found.backing + " Checking it…" * bool(found.pending and found.outcome),
        "warnings": [*run.seen.warnings, *notes],
        "statistics": [*_statistics(run).items()],
    }


def _moments(run: _Run) -> dict[str, str]:
    return {
        f"{label(x)}, mean ± sd": "none" if s.mean is None else f"{show(s.mean)} ± {show(s.sd, 3)}"
        for x, s in run.seen.states.items()
    }


def _comparison(pinned: _Run, current: _Run) -> Json:
    """Rows of [what, pinned, now]: the settings that differ, and the results."""

    def settings(result: _Run) -> dict[str, str]:
        named = result.scenario.model.equations.parameters
        query = {k: v for k, v in result.scenario.query().items() if k != "preset"}
        same = pinned.scenario.model is current.scenario.model
        model = {} if same else {"model": result.scenario.model.title}
        return model | {named[k].label if k in named else k: v for k, v in query.items()}

    def results(result: _Run) -> dict[str, str]:
        return {
            "Verdict": str(_verdict(result)["headline"]),
            **_statistics(result),
            **_moments(result),
        }

    def paired(a: dict[str, str], b: dict[str, str]) -> list[list[str]]:
        return [[name, a.get(name, "–"), b.get(name, "–")] for name in {**a, **b}]

    differing = [row for row in paired(settings(pinned), settings(current)) if row[1] != row[2]]
    return {"settings": differing, "results": paired(results(pinned), results(current))}


def _drawn(asked: Order) -> Json:
    run, model = _run(asked.run, asked.solve < 2), asked.run.model
    states = shown_states(model, asked.options.get("shown", ""))
    log = asked.options.get("scale") == "log" and not model.centred
    laws = invariant(asked.run, hurry=asked.solve < 3)
    other = _run(asked.pinned, asked.solve < 2) if asked.pinned else None
    # Beside an infection that lasts, one that falls by many powers of ten would hide it.
    unlike = other is not None and other.verdict.outcome != run.verdict.outcome
    if asked.options.get("hide"):
        shown = rows(run.paths, states, log)
    else:
        shown = rows(run.paths, states, log, laws, run.verdict, unlike or "steady" in asked.options)
    drawn, panels = picture(run.paths, shown, asked.play), " ".join(row.summary for row in shown)
    moments = "; ".join(f"{name}: {value}" for name, value in _moments(run).items())
    notes = []
    if log and any(run.seen.states[x].went_negative for x in states):
        notes.append("A log scale cannot show values below zero, so those paths have gaps.")
    found: Json = {
        "verdict": _verdict(run, notes),
        "picture": drawn,
        "summary": f"{asked.run.paths} sample paths up to time {exact(asked.run.T)}. Over the "
        f"second half, {moments}. {panels}".strip(),
        "pending": 2 if run.pending else 3 if any(laws[x].pending for x in states) else 0,
        "preview": asked.run.paths if asked.run.paths < asked.scenario.paths else 0,
    }
    if other:
        found["pending"] = 2 if other.pending else found["pending"]
        found["pinned"] = picture(other.paths, pinned_rows(other.paths, shown))
        found["comparison"] = _comparison(other, run)
    return found


def frame(asked: Order) -> Json:
    """The settings as used; and the picture, or the progress of a large run, or a refusal."""
    scenario = asked.scenario
    preset = build(scenario.model, {"preset": scenario.preset}) if scenario.preset else None
    reply: Json = {
        "settings": scenario.query(),
        "spans": {key: scenario.span(key) for key in scenario.values},
        "step": show(plan_for(scenario).h),
        "as_preset": preset is not None and preset.items == scenario.items,
        "problems": asked.problems,
    }
    try:
        for run in filter(jobs.is_large, asked.runs):
            share, finished = jobs.advance_run(run)
            if finished is None:
                return reply | {"progress": share}
        return reply | _drawn(asked)
    except InputError as error:
        return reply | {"problems": [*asked.problems, problem(error)]}
