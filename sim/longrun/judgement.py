"""What a rare infection does, and what the full equations then say to that."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sim.base.numbers import Array
from sim.density.ensemble import OWN_SEED
from sim.dynamics.equilibria import eigenvalues, matrix
from sim.dynamics.linear import linearised
from sim.longrun import examination, invasion
from sim.longrun.background import Background
from sim.longrun.ending import depletable
from sim.longrun.established import established, holds
from sim.longrun.examination import Fates, Trial
from sim.longrun.growth import Growth
from sim.longrun.setting import Setting

# `unchecked`: a run that could contradict λ would be too long. `exhaustible`: the same, where
# only such a run could tell an outbreak from a lasting infection.
Finding = Literal["agrees", "unchecked", "bistable", "outbreak", "contradicts", "exhaustible"]


@dataclass(frozen=True)
class Judgement:
    finding: Finding
    from_own_start: bool = False  # whether paths from the user's start show it


def _longer(found: Background, exponent: float, duration: float) -> float:
    """Long enough for λt to stand clear of the noise in log I."""
    variance = 0.0
    if found.noisy or found.linear.noisy:
        try:
            sample = invasion.simulate(found, found.linear, OWN_SEED, 64, 1024)
        except invasion.TooSlowError:
            return math.inf
        variance = sample.variance if sample else 0.0
    return max(4 * duration, 40 * variance / exponent**2)


def _lost(setting: Setting, fates: Fates) -> bool:
    """A path that fell to exactly 0 could not come back, so it counts only if it would not."""
    if fates.fade < 0.75 or fates.vanish < 0.25:
        return fates.fade >= 0.75
    rates, point = linearised(setting.late, setting.infected).rates, {**setting.values, **fates.end}
    if setting.late.forced:
        return False
    return bool(eigenvalues(matrix(rates, point)).real.max() < 0)


def _of_growth(setting: Setting, found: Background, exponent: float) -> Judgement:
    duration, finite = examination.time_needed(setting, found, exponent), depletable(setting, found)
    unknown = Judgement("exhaustible" if finite else "unchecked")
    for tries in range(4):
        trial = examination.trial(setting, found, duration, None)
        if trial is None:
            break
        lost = [_lost(setting, fates) for fates in (trial.own, trial.rare)]
        lasts = max(trial.own.last, trial.rare.last) >= 0.25
        falls = max(trial.own.fall, trial.rare.fall) >= 0.75
        if not any(lost) and not falls and (lasts or not finite):
            return Judgement("agrees")
        if tries and any(lost):
            return Judgement("outbreak" if finite and all(lost) else "contradicts", lost[0])
        duration = 4 * duration if tries else _longer(found, exponent, duration)
    return unknown


def _lasts(trial: Trial) -> bool:
    return max(trial.own.last, trial.common.last if trial.common else 0) >= 0.25


def _without_noise(setting: Setting, common: Array | None) -> Judgement | None:
    """Two stable states of the noiseless equations, whose solver has no limit on time scales."""
    start = np.array([*setting.start.values()])
    own = any(setting.start[x] for x in setting.infected) and bool(holds(setting, start, True))
    lasts = own or (common is not None and holds(setting, common, False))
    return Judgement("bistable", own) if lasts else None


def _of_decay(setting: Setting, growth: Growth) -> Judgement:
    found, exponent = growth.background, growth.exponent.value
    points = (established(setting, s.states, s.states[0]) for s in growth.strains)
    common = next((x for x in points if x is not None), None)
    duration = examination.time_needed(setting, found, exponent)
    trial = examination.trial(setting, found, duration, common)
    if (
        growth.R0 < 1
        and (common is not None or trial is None)
        and (quiet := _without_noise(setting, common))
    ):
        # Noise can only end it, which the longest run that can be afforded would show.
        if not any(map(setting.system.noisy, setting.infected)):
            return quiet
        duration = max(4 * duration, setting.horizon)
        trial = examination.trial(setting, found, duration, common, anyway=True)
        if trial is None or _lasts(trial):
            seen = trial and trial.own.last >= 0.25 and (trial.complete or quiet.from_own_start)
            return Judgement("bistable", bool(seen)) if trial else quiet
    for again in (False, True, True):
        if again:
            duration = max(4 * duration, _longer(found, exponent, 0))
            trial = examination.trial(setting, found, duration, common)
        if trial is None:
            break
        if not _lasts(trial) and trial.rare.last < 0.5:
            return Judgement("agrees")
        starts = (trial.own, trial.rare, trial.common)
        if again and not any(f and f.last >= 0.25 and f.fall >= 0.75 for f in starts):
            invades = trial.rare.last >= 0.5 and not (
                setting.forcing.settles and common is not None
            )
            return Judgement("contradicts" if invades else "bistable", trial.own.last >= 0.25)
    return Judgement("unchecked")


def judged(setting: Setting, growth: Growth) -> Judgement:
    """For a finite λ of known sign."""
    if growth.exponent.value > 0:
        return _of_growth(setting, growth.background, growth.exponent.value)
    return _of_decay(setting, growth)


def doubted(
    setting: Setting, found: Background, rates: dict[tuple[str, ...], float]
) -> list[tuple[str, ...]]:
    """The strains that do not do what the signs of their `rates` say, from the user's start."""
    duration = examination.time_needed(setting, found, min(map(abs, rates.values())))
    for _ in range(3):
        trial = examination.trial(setting, found, duration, None, strains=list(rates))
        if trial is None:
            return []
        wrong = [
            strain
            for (strain, rate), fates in zip(rates.items(), trial.strains, strict=True)
            if (fates.fade >= 0.75 > 3 * fates.vanish if rate > 0 else fates.last >= 0.75)
        ]
        if not wrong:
            break
        duration *= 4
    return wrong
