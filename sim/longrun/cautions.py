"""What a reader must know before trusting the picture."""

import numpy as np

from sim.base.numbers import Array, exact, percent, show
from sim.dynamics.equilibria import at_point, resting_points
from sim.dynamics.positivity import leaks
from sim.engine import Paths, Statistics, automatic_step, natural
from sim.longrun import invasion
from sim.longrun.invariant import uninfected_start
from sim.longrun.threshold import Threshold, threshold
from sim.models.scenario import Scenario
from sim.notation.expr import stacked
from sim.notation.names import label


def log_infected(paths: Paths) -> Array:
    """log of the sum of the infected states, shape (times, paths); NaN where it is not positive."""
    logs = [paths.logs(x) for x in paths.scenario.model.equations.infected]
    if len(logs) == 1:
        return logs[0]
    total = np.logaddexp.reduce(np.nan_to_num(logs, nan=-np.inf), axis=0)
    return np.where(np.isfinite(total), total, np.nan)


def _time_needed(scenario: Scenario, exponent: float) -> float:
    """When λt outgrows both 1 and the noise in log I."""
    system, linear = scenario.model.equations.system, invasion.rare(scenario.model)
    point = at_point(system, scenario.symbols, resting_points(scenario)["disease-free"])
    variance = np.nansum(stacked([b[0] for b in linear.noise], point) ** 2)
    return float(max(4 / abs(exponent), 2 * variance / exponent / exponent))


def _still_moving(paths: Paths, state: str) -> bool:
    """Whether the third and the last quarter of the run differ by more than chance."""
    z, logged = paths.row(state)
    late = natural(z[paths.late][::4, :256], logged)[:, paths.running[:256]]
    if min(late.shape) < 2:
        return False
    change = late[len(late) // 2 :].mean(0) - late[: len(late) // 2].mean(0)
    chance = 4.5 * change.std() / np.sqrt(change.size - 1)
    return bool(abs(change.mean()) > chance + 0.1 * late.std() + 1e-4 * np.abs(late).mean())


def _timing(paths: Paths, found: Threshold) -> list[str]:
    scenario, equations = paths.scenario, paths.scenario.model.equations
    if found.outcome == "critical":
        return [
            "At λ = 0 no run is long enough to show the long run: paths linger ever longer near 0."
        ]
    short = "This run is too short to show the long-run behaviour"
    decided = found.outcome in ("extinction", "persistence") and not uninfected_start(scenario)
    exponent = found.exponent or 0.0
    if decided and (needed := _time_needed(scenario, exponent)) > scenario.T:
        return [f"{short}, which takes a T of {show(needed, 2)} or more."]
    if decided and not scenario.model.paper and not equations.system.rough:
        logs = log_infected(paths)[:, paths.running]
        first = paths.late.start - 1
        slopes = (logs[-1] - logs[first]) / (paths.times[-1] - paths.times[first])
        slopes = slopes[np.isfinite(slopes)]
        long_enough = abs(exponent) * scenario.T > 16 and slopes.size
        if long_enough and exponent < 0 and np.mean(slopes > exponent / 8) > 0.25:
            return [
                "The simulation disagrees with λ: a rare infection dies out, but from this "
                "start many paths do not. The model may be bistable."
            ]
        if long_enough and exponent > 0 and np.median(slopes) * scenario.T < -12:
            return [
                "The simulation disagrees with λ: a rare infection grows, but on these paths "
                "it then fades, as when an epidemic uses up its susceptibles."
            ]
    if equations.system.forced:
        return []
    # A state on its way to 0 never stops moving, so only the others count.
    rest = resting_points(scenario)[
        "disease-free" if found.outcome == "extinction" else "attractor"
    ]
    steady = [x for x, level in zip(equations.system.states, rest, strict=True) if level]
    moving = [label(x) for x in steady if _still_moving(paths, x)]
    return [f"{short}: {', '.join(moving)} had not settled. Raise T."] if moving else []


def warnings(paths: Paths, statistics: Statistics) -> list[str]:
    scenario, found, notes = paths.scenario, threshold(paths.scenario), []
    equations, blame = scenario.model.equations, leaks(scenario)
    if statistics.singular:
        notes.append(
            f"{percent(statistics.singular).capitalize()} of paths reached a line where "
            "the equations are singular, and were stopped."
        )
    if statistics.blown_up:
        notes.append(
            f"{percent(statistics.blown_up).capitalize()} of paths blew up or left the "
            "equations' domain, and were stopped."
        )
    if 0 < statistics.stopped < 1:
        notes[-1] += " The verdict, moments and densities are those of the paths still running."
    for x, state in statistics.states.items():
        share, signed = percent(state.went_negative), equations.parameters[f"init_{x}"].signed
        if state.went_negative and not signed:
            cause = blame.get(x, "this scheme overshoots, where the equations do not")
            notes.append(f"{label(x)} went below zero on {share} of paths: {cause}.")
        elif x in blame and not signed and not scenario.model.paper:
            notes.append(f"The equations can drive {label(x)} below zero: {blame[x]}.")
    if uninfected_start(scenario):
        notes.append("Nobody is infected at the start. The verdict says what one case would do.")
    if equations.infected and invasion.rare(scenario.model).demographic:
        share = percent(float(np.isnan(log_infected(paths)[-1]).mean()))
        notes.append(
            "Demographic noise can end the disease whatever λ is, and λ leaves it out. "
            f"By the end, {share} of paths had reached zero."
        )
    if scenario.dt and scenario.dt > 2 * (step := automatic_step(scenario)):
        notes.append(
            f"dt is too long for these rates, so the paths are biased. Auto picks {exact(step)}."
        )
    if np.isnan(paths.noiseless(equations.system.states[0])[0][-1]):
        notes.append("The noiseless solution breaks down before T; its line ends there.")
    with np.errstate(all="ignore"):
        return notes + (_timing(paths, found) if statistics.stopped < 1 else [])
