"""How long the infection takes to fall below a level for the first time."""

import math
from dataclasses import replace

import numpy as np

from sim.analysis.regimes import watched
from sim.base.errors import InputError
from sim.base.numbers import Array, exact, finite
from sim.base.record import Record
from sim.engine import planning
from sim.engine.kernel import FADED, RUNNING
from sim.engine.paths import run_paths
from sim.engine.schemes import LEVEL, stepper
from sim.models.scenario import Scenario

_MOST_WORK = 5e7


def first_passage(scenario: Scenario, level: float) -> Record:
    """The Kaplan–Meier curve with its 95% band. A path that stops is censored there.

    The default scheme halves its step near the level, so that a dip between two steps counts.
    """
    from scipy.stats import CensoredData, ecdf  # slow to import, and only this view needs it

    states = watched(scenario)
    start = sum(scenario.values[f"init_{x}"] for x in states)
    if not 1e-100 <= level < start:
        message = f"The level must be from 1e-100 up to the starting value, {exact(start)}"
        raise InputError(f"{message}; found {exact(level)}.", "fade-level")
    base = planning.plan(scenario)
    method = stepper(scenario.model.equations.system, "split", fading=states)
    plan = replace(
        base,
        stepper=method,
        parameters={**base.parameters, LEVEL.name: level},
        frames=1,
        adaptive=True,
    )
    count = min(scenario.paths, max(32, int(_MOST_WORK / plan.steps / planning.weight(plan))))
    block, end = run_paths(plan, count), plan.h * plan.steps
    faded = block["status"] == FADED
    times = np.where(block["status"] == RUNNING, end, block["stopped_at"] - plan.h / 2)
    curve = ecdf(CensoredData.right_censored(times, ~faded)).sf
    share = np.append(1, curve.probabilities)
    at_risk = count - np.searchsorted(np.sort(times), np.append(0, curve.quantiles))
    low, high = _wilson(
        share, np.where(share > 0, np.minimum(count, at_risk / np.maximum(share, 1e-9)), count)
    )
    t = np.append(0, curve.quantiles)

    def half(values: Array) -> float | None:
        return float(t[np.argmax(values <= 0.5)]) if (values <= 0.5).any() else None

    passage = scenario.model.mean_passage
    return Record(
        times=t, share=share, low=low, high=high, paths=count, end=end,
        median=half(share), median_ci=[half(low), half(high)],
        mean=float(times.mean()), complete=bool(faded.all()),
        error=float(times.std(ddof=1) / math.sqrt(count)) if count > 1 else None,
        censored=int(np.sum(~faded & (block["status"] != RUNNING))),
        exact=finite(passage(scenario.quantities, level)) if passage else None,
    )  # fmt: skip


def _wilson(share: Array, count: Array) -> tuple[Array, Array]:
    """Wilson's 95% interval, which unlike Greenwood's has a width at 0 and at 1."""
    pull = 1.96**2 / count
    centre = (share + pull / 2) / (1 + pull)
    width = np.sqrt(share * (1 - share) * pull + pull**2 / 4) / (1 + pull)
    return centre - width, centre + width
