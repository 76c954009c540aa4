"""One parameter against the long-run level of infection."""

import numpy as np

from sim.analysis import regimes
from sim.analysis.cells import Cell, watched
from sim.analysis.regimes import SweepPoint
from sim.base.numbers import show as number
from sim.jobs import tasks as jobs
from sim.notation.names import label

from ..description import colours, first_keys
from ..figures import axis, band, dots, figure, line, note, titled
from ..replies import Children
from . import outcomes
from .panel import Panel


def show(panel: Panel) -> Children:
    scenario, model = panel.scenario, panel.scenario.model
    first = first_keys(model)
    if not first:
        return [note("A sweep needs a parameter, and this model has none.")]
    key = panel.parameter("sweep-key", "Parameter", first[0])
    tasks = jobs.sweep_tasks(scenario, key)
    rows = panel.work(tasks, "Resume", at_once=True)
    x = np.array([task.arguments[1] for task in tasks])
    points: list[SweepPoint] = [row or SweepPoint(Cell()) for row in rows]
    mean, low, high, stopped = np.array([(p.mean, p.low, p.high, p.stopped) for p in points]).T
    verdicts = [p.verdict for p in points]
    exponent, size = np.array([(v.exponent, v.final_size) for v in verdicts], float).T
    lines, states = regimes.sweep_lines(scenario, key), watched(scenario)
    colour, name = colours(model)[states[-1]], " + ".join(map(label, states))
    noisy = regimes.crossings(x, exponent) if lines.stochastic is None else lines.stochastic
    rest = np.empty(0) if lines.equilibrium is None else lines.equilibrium
    top = 1.08 * np.nanmax([*high, *mean, *size, *rest, 0]) or 1.0
    bottom = min(1.08 * np.nanmin([*low, 0]), -0.02 * top)
    symbol = model.equations.parameters[key].label
    traces = [
        band(x, low, high, f"{colour}/0.2", "5–95% band"),
        line(x, mean, colour, "mean with noise", 2.5, mode="lines+markers"),
    ]
    if lines.equilibrium is not None:
        traces.append(
            line(lines.x, lines.equilibrium, "@ink", "noiseless equilibrium", dash="dash")
        )
    if np.isfinite(size).any():
        traces.append(line(x, size, "@c4", "final size of the outbreak", 2.5, mode="lines+markers"))
    summary = f"The level of {name} over the second half of a run, at each value of {symbol}."
    if not model.paper:
        strip, shares = outcomes.marks(x, np.full(x.size, top), verdicts, 11)
        traces, summary = traces + strip, summary + shares
    marks = [
        ("R₀ = 1", lines.deterministic, "@muted", "dot"),
        ("stability ends" if model.centred else "λ = 0", noisy, "@c4", "solid"),
    ]
    for title, places, tone, dash in marks:
        for i, place in enumerate(places[:4]):
            traces.append(line([place] * 2, [bottom, top], tone, "" if i else title, 2.5, dash))
        if places:
            summary += f" {title} at {symbol} ≈ {', '.join(number(p, 3) for p in places[:4])}."
    if not lines.deterministic and not noisy and model.equations.infected:
        summary += " Neither threshold lies in this range."
    if (stopped > 0).any():
        traces.append(
            dots(
                x[stopped > 0],
                np.nan_to_num(mean)[stopped > 0],
                "@ink",
                "some paths stopped",
                9,
                "x",
            )
        )
    if missing := sum(row is not None and np.isnan(row.stopped) for row in rows):
        summary += (
            f" {missing} values are left out: the model refuses them, or they need too much work."
        )
    traces.append(
        dots(
            [scenario.values[key]],
            [bottom],
            "@ink",
            "the slider",
            15,
            "triangle-up",
            cliponaxis=False,
        )
    )
    across, up = (
        axis(titled(model, key), scenario.span(key)),
        axis(
            f"long-run {name}" + ", and final size" * bool(np.isfinite(size).any()), (bottom, top)
        ),
    )
    return [figure("sweep", "Sweep", traces, summary, "tall", xaxis=across, yaxis=up)]
