"""The numbers behind the main picture. The browser lays them out and paints them."""

from collections.abc import Mapping, Sequence

import numpy as np

from sim.analysis.histogram import filling, histogram, on_axis
from sim.base.numbers import finite, percent, show
from sim.density.table import METHODS, Law
from sim.engine import Paths, quantiles
from sim.longrun.cautions import log_infected
from sim.longrun.verdict import Verdict
from sim.models.spec import Model
from sim.notation.names import label

from .figures import packed
from .replies import Json

DRAWN = 12  # sample paths, shared among the states that are shown
LEVELS = [0.05, 0.5, 0.95]
_AT_FIRST = 4
_CAPTION = 52  # characters that fit above a histogram


def shown_states(model: Model, chosen: str) -> list[str]:
    states = model.equations.system.states
    first = sorted(states, key=lambda x: x not in model.equations.infected)[:_AT_FIRST]
    wanted = set(chosen.split(",")) & set(states) or set(first)
    return [x for x in states if x in wanted]


def _series(paths: Paths, state: str, log: bool, drawn: int) -> Json:
    z, logged = paths.row(state)
    return {
        "state": state,
        "paths": packed(on_axis(z[:, :drawn].T, logged, log)),
        "spread": packed(on_axis(quantiles(z, LEVELS), logged, log)),
        "noiseless": packed(on_axis(*paths.noiseless(state), log)),
    }


def _histogram(paths: Paths, state: str, law: Law | None, log: bool, play: bool) -> Json:
    panel: Json = {"kind": "histogram", "state": state, "method": "", "summary": ""}
    found = histogram(paths, state, law, log)
    if found is None:
        why = "no value above 0" if paths.running.any() else "no path is still running"
        return panel | {"kind": "empty", "method": why, "summary": f"{label(state)}: {why}."}
    panel.update(edges=packed(found.edges, "f8"), heights=packed(found.heights, "f8"))
    if play:
        panel["filling"] = packed(filling(paths, state, found.edges, log), "f8")
    if law is None:
        return panel
    method, distance = METHODS[law.method], ""
    if law.pending:
        method = "rough law, refining…" if law.table else "working out the law…"
    elif law.method == "none" and len(law.note) <= _CAPTION:
        method = law.note.removesuffix(".")
    if found.curve:
        panel.update(curve=packed(found.curve, "f8"), distance=f"{found.distance:.3f}")
        panel["approximate"] = law.pending
        if found.band is not None:
            panel["band"] = packed(found.band)
        distance = f", at a distance of {found.distance:.3f}"
    elif law.method == "point" and law.mean is not None:
        method = f"{METHODS[law.method]} at {show(law.mean)}"
        if not log or law.mean > 0:
            panel["point"] = float(np.log10(law.mean)) if log else law.mean
    if found.outside > 0.02:
        panel["outside"] = f"{percent(found.outside)} off the axis"
    why = law.note if law.method == "none" and len(law.note) > _CAPTION else ""
    return panel | {
        "method": method,
        "summary": f"Histogram of {label(state)}: {method}{distance}. {why}".strip(),
    }


def _rate(paths: Paths, exponent: float) -> Json | None:
    """log I(t)/t, which tends to λ where the disease dies out."""
    infected = paths.scenario.model.equations.infected
    rows = slice(paths.times.size - 1, paths.times.size // 25, -2)
    times = paths.times[rows][::-1]
    rates = log_infected(paths)[rows][::-1] / times[:, None]
    if np.isnan(rates[-1]).all():
        return None
    spread = quantiles(rates, LEVELS)
    name = " + ".join(map(label, infected))
    title = f"log {name}(t) / t" if len(infected) == 1 else f"log({name}) / t"
    return {
        "kind": "rate",
        "state": infected[-1],
        "title": title,
        "exponent": exponent,
        "method": "point mass at 0",
        "remark": f"line: λ = {show(exponent)}",
        "times": packed(times),
        "paths": packed(rates[:, :4].T),
        "spread": packed(spread),
        "summary": f"{title} ends at a median of {show(spread[1, -1])}, "
        f"against λ = {show(exponent)}.",
    }


def picture(
    paths: Paths,
    states: Sequence[str],
    log: bool,
    laws: Mapping[str, Law] | None,
    verdict: Verdict,
    play: bool,
) -> tuple[Json, str]:
    """The picture, and its panels in words. Without `laws`, the few lines of a pinned scenario."""
    drawn = min(max(2, DRAWN // len(states)), 8) if laws else 1
    panels = []
    infected = [x for x in states if x in verdict.infected]
    rough = paths.scenario.model.equations.system.rough
    fading = infected and not rough and verdict.outcome in ("extinction", "critical")
    fading = fading and not verdict.own_start and finite(verdict.exponent) is not None
    rate = _rate(paths, verdict.exponent or 0.0) if fading else None
    for x in states:
        if rate is None or x not in infected:
            panels.append(_histogram(paths, x, laws[x] if laws else None, log, play))
        elif x == infected[-1]:
            panels.append(rate)
    series = [_series(paths, x, log, drawn) for x in states]
    whole: Json = {
        "times": packed(paths.times, "f8"),
        "series": series,
        "panels": panels,
        "log": log,
    }
    return whole, " ".join(str(panel["summary"]) for panel in panels)
