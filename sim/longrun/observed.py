"""What simulation shows, to set beside the verdict."""

from dataclasses import dataclass

from sim.engine import Paths, Statistics
from sim.longrun import invasion
from sim.longrun.cautions import warnings
from sim.store.cache import results

_RARE_PATHS, _RARE_STEPS = 128, 512


@dataclass(frozen=True)
class Observed(Statistics):
    exponent: float | None  # λ as measured
    exponent_ci: tuple[float, float] | None
    warnings: list[str]


def observed(paths: Paths) -> Observed:
    s, statistics, found = paths.scenario, paths.statistics(), None
    if s.model.equations.infected:
        found = results().get(
            f"rare:{s.equations_key}:{s.seed}:{s.T}",
            lambda: invasion.simulate(s, s.seed, _RARE_PATHS, _RARE_STEPS),
        )
    return Observed(
        **vars(statistics),
        exponent=found.value if found else None,
        exponent_ci=(found.low, found.high) if found else None,
        warnings=warnings(paths, statistics),
    )
