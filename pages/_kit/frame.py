"""One frame: all that the page redraws when a slider moves."""

import math
from dataclasses import dataclass, replace
from urllib.parse import parse_qsl

from sim.base.errors import InputError, quoted
from sim.base.numbers import exact, percent, show
from sim.base.record import Record
from sim.engine import planning
from sim.jobs import tasks as jobs
from sim.longrun.invariant import invariant
from sim.models.scenario import Scenario, build
from sim.notation.names import label
from sim.results.result import Result

from . import links
from .inputs import Ask, problem, runnable, with_edits
from .picture import picture, shown_states

DRAG_WORK = 1e6  # path-steps in a frame drawn during a drag
INSTANT_WORK = 2e6  # a frame with more than this waits its turn


@dataclass(frozen=True)
class Order:
    """A frame that has been asked for, read and checked but not yet computed."""

    scenario: Scenario
    run: Scenario  # the same, or with fewer paths during a drag
    pinned: Scenario | None
    options: dict[str, str]
    problems: list[Record]
    solve: int
    play: bool

    @property
    def runs(self) -> list[Scenario]:
        return [self.run, *([self.pinned] if self.pinned else [])]

    @property
    def lane(self) -> str | None:
        if self.solve > 1:
            return "solves"
        if any(planning.work(run) > jobs.QUICK_WORK for run in self.runs):
            return "jobs"
        return "runs" if any(planning.work(run) > INSTANT_WORK for run in self.runs) else None


def _lighter(scenario: Scenario) -> Scenario:
    """The first of the same paths, in whole packs."""
    share = DRAG_WORK / planning.work(scenario)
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
        problems.append(Record(message=f"The pinned scenario cannot be used. {error}", key="pin"))
    if options.get("scale", "linear") not in ("linear", "log"):
        message = f"scale must be linear or log; found {quoted(options['scale'])}."
        problems.append(Record(message=message, key="scale"))
    run = _lighter(scenario) if ask.flag("light") else scenario
    solve = min(max(ask.whole("solve"), 1), 3)
    return Order(scenario, run, pinned, options, problems, solve, bool(ask.flag("play")))


def _interval(found: Record) -> str:
    """Both numbers to the same decimal place, where that is short enough."""
    width = (found.exponent_ci[1] - found.exponent_ci[0]) / 2
    if width < 1e-6 * abs(found.exponent):  # no noise reaches a rare infection
        return show(found.exponent)
    places = 1 - math.floor(math.log10(2 * width)) if width > 0 else 99
    if 0 <= places <= 5:
        return f"{round(found.exponent, places) + 0.0:.{places}f} ± {width:.{places}f}".replace(
            "-", "−"
        )
    return f"{show(found.exponent)} ± {show(width, 1)}"


def _statistics(result: Result) -> dict[str, str]:
    verdict, simulation, shown = result.verdict, result.simulation, {}
    if verdict.R0 is not None:
        shown["R₀"] = show(verdict.R0)
    if verdict.exponent is not None:
        simulated = verdict.method == "simulated"
        shown["λ"] = _interval(verdict) if simulated else show(verdict.exponent)
    if simulation.exponent is not None:
        shown["λ measured, 95%"] = _interval(simulation)
    if verdict.get("mean_square_rate") is not None:
        shown["mean-square rate"] = show(verdict.mean_square_rate)
    if simulation.stopped:
        shown["stopped"] = percent(simulation.stopped)
    return shown


def _verdict(result: Result) -> Record:
    verdict, stopped = result.verdict, result.simulation.stopped
    headline, sentence = verdict.headline, verdict.sentence
    if stopped > 0.5:
        headline = f"{'All' if stopped == 1 else 'Most'} paths break down"
        if verdict.outcome:
            sentence = f"For paths that keep running: {verdict.headline.lower()}. {sentence}"
    return Record(
        outcome=verdict.outcome or "none",
        broken=stopped > 0.5,
        method=verdict.method,
        headline=headline,
        sentence=sentence,
        backing=verdict.backing,
        warnings=result.simulation.warnings,
        statistics=[*_statistics(result).items()],
    )


def _moments(result: Result) -> dict[str, str]:
    return {
        f"{label(x)}, mean ± sd": "none" if s.mean is None else f"{show(s.mean)} ± {show(s.sd, 3)}"
        for x, s in result.simulation.states.items()
    }


def _comparison(pinned: Result, current: Result) -> Record:
    """Rows of [what, pinned, now]: the settings that differ, and the results."""

    def settings(result: Result) -> dict[str, str]:
        named = result.scenario.model.equations.parameters
        query = {k: v for k, v in result.scenario.query().items() if k != "preset"}
        same = pinned.scenario.model is current.scenario.model
        model = {} if same else {"model": result.scenario.model.title}
        return model | {named[k].label if k in named else k: v for k, v in query.items()}

    def results(result: Result) -> dict[str, str]:
        return {"Verdict": _verdict(result).headline, **_statistics(result), **_moments(result)}

    def rows(a: dict[str, str], b: dict[str, str]) -> list[list[str]]:
        return [[name, a.get(name, "–"), b.get(name, "–")] for name in {**a, **b}]

    differing = [row for row in rows(settings(pinned), settings(current)) if row[1] != row[2]]
    return Record(settings=differing, results=rows(results(pinned), results(current)))


def _drawn(asked: Order) -> Record:
    result, model = Result(asked.run), asked.run.model
    states = shown_states(model, asked.options.get("shown", ""))
    log = asked.options.get("scale") == "log" and not model.centred
    laws = invariant(asked.run, asked.solve)
    drawn = picture(result.paths, states, log, laws, result.verdict, asked.play)
    moments = "; ".join(f"{name}: {value}" for name, value in _moments(result).items())
    summary = (
        f"{asked.run.paths} sample paths up to time {exact(asked.run.T)}. Over the second half, "
        f"{moments}. " + " ".join(panel.summary for panel in drawn.panels)
    )
    found = Record(
        verdict=_verdict(result),
        picture=drawn,
        summary=summary,
        pending=min((laws[x].pending for x in states if laws[x].get("pending")), default=0),
        preview=asked.run.paths if asked.run.paths < asked.scenario.paths else 0,
    )
    if log and any(result.simulation.states[x].went_negative for x in states):
        gaps = "A log scale cannot show values below zero, so those paths have gaps."
        found.verdict["warnings"] = [*found.verdict.warnings, gaps]
    if asked.pinned:
        other = Result(asked.pinned)
        shared = [x for x in states if x in asked.pinned.model.equations.system.states]
        found["pinned"] = picture(other.paths, shared, log, None, other.verdict, False)
        found["comparison"] = _comparison(other, result)
    return found


def frame(asked: Order) -> Record:
    """The settings as used; and the picture, or the progress of a large run, or a refusal."""
    scenario = asked.scenario
    preset = build(scenario.model, {"preset": scenario.preset}) if scenario.preset else None
    reply = Record(
        settings=scenario.query(),
        spans={key: scenario.span(key) for key in scenario.values},
        step=show(planning.plan(scenario).h),
        as_preset=preset is not None and preset.items == scenario.items,
        problems=asked.problems,
    )
    try:
        for run in filter(jobs.is_large, asked.runs):
            share, finished = jobs.advance_run(run)
            if finished is None:
                return Record(reply, progress=share)
        return Record(reply, **_drawn(asked))
    except InputError as error:
        return Record(reply, problems=[*asked.problems, problem(error)])
