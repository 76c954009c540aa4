"""What simulation shows, to set beside the verdict."""

from dataclasses import dataclass

import numpy as np

from sim.base.errors import LimitError, check_time
from sim.base.numbers import finite
from sim.engine import Paths, Statistics
from sim.longrun import growth, invasion
from sim.longrun.cautions import warnings
from sim.longrun.invasion import Estimate
from sim.longrun.setting import setting
from sim.longrun.shortcuts import NoLongRunError
from sim.longrun.threshold import threshold
from sim.models.scenario import Scenario
from sim.store.cache import results
from sim.store.effort import LaterError, hurried

_RARE_PATHS, _RARE_STEPS = 128, 512


@dataclass(frozen=True)
class Observed(Statistics):
    exponent: float | None  # λ as measured
    exponent_ci: tuple[float, float] | None
    warnings: list[str]
    pending: bool = False  # λ has not been measured yet


def measured(
    scenario: Scenario, paths: int = _RARE_PATHS, states: tuple[str, ...] = ()
) -> Estimate | None:
    """λ of these states, or of all, from a rare infection simulated on the scenario's seed."""
    given = setting(scenario)
    if not given.infected:
        return None
    try:
        with np.errstate(all="ignore"):
            found = growth.disease_free(given)
            linear = found.linear.only(states or given.infected)
            sample = invasion.simulate(found, linear, scenario.seed, paths, _RARE_STEPS)
    except (NoLongRunError, invasion.TooSlowError, LimitError):
        check_time()
        return None
    return sample.estimate if sample else None


def observed(paths: Paths, hurry: bool = False) -> Observed:
    s, statistics, verdict = paths.scenario, paths.statistics(), threshold(paths.scenario, hurry)
    key, found, pending = f"rare:{s.equations_key}:{s.seed}:{s.T}", None, False
    if finite(verdict.exponent) is not None and verdict.span != "start":
        try:
            with hurried(hurry):
                (found,) = results().peek(key) or results().keep(
                    key, [measured(s, states=verdict.fastest)]
                )
        except LaterError:
            pending = True
    return Observed(
        **vars(statistics),
        exponent=found.value if found else None,
        exponent_ci=(found.low, found.high) if found else None,
        warnings=warnings(paths, statistics, verdict),
        pending=pending,
    )
