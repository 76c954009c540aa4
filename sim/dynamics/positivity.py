"""Which terms can drive a state below zero."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sim.dynamics.equilibria import at_point, resting_points
from sim.models.scenario import Scenario
from sim.notation import names, typeset
from sim.notation.calculus import terms
from sim.notation.expr import ZERO, Expr, Values, stacked, substitute
from sim.notation.system import System
from sim.store.cache import results

_DRAWS = 200


@lru_cache(maxsize=256)
def _at_zero(system: System, state: str) -> tuple[list[Expr], list[Expr]]:
    """The drift's terms as written; and at state = 0, those terms and then the noise."""
    i = system.states.index(state)
    parts = terms(system.drift[i], system.states)
    return parts, substitute([*parts, *system.noise[i]], {state: ZERO})


def _sample(scenario: Scenario) -> Values:
    """Nonnegative states, from a thousandth of their typical size to a thousand times it."""
    system, rng = scenario.model.equations.system, np.random.default_rng(0)
    sizes = np.fmax(np.abs(scenario.start), np.abs(resting_points(scenario)["attractor"]))
    sizes = np.where(sizes > 0, sizes, sizes.max() or 1.0)
    spread = rng.uniform(-3, 3, (_DRAWS, sizes.size)) * rng.uniform(0, 1, (_DRAWS, 1))
    point = at_point(system, scenario.symbols, sizes * 10**spread)
    return point | {"t": rng.uniform(0, scenario.T, _DRAWS)}


def _culprit(system: System, state: str, motions: Sequence[str], point: Values) -> str | None:
    parts, roots = _at_zero(system, state)
    if all(root is ZERO for root in roots):
        return None
    allowed = (stacked(system.margins, {**point, state: 0.0}, (_DRAWS,)) >= 0).all(-1)
    found = np.nan_to_num(stacked(roots, point, (_DRAWS,))[allowed])
    drift, noise, label = found[:, : len(parts)], found[:, len(parts) :], names.label(state)
    if noise.any() and not system.floored(state):
        m = int(noise.any(0).argmax())
        term = f"{typeset.factor(system.noise[system.states.index(state)][m])} d"
        return f"the term {term}{names.label(motions[m][1:])} does not vanish at {label} = 0"
    falling = drift.sum(1) < -1e-12 * np.abs(drift).sum(1)
    if falling.any():
        term = typeset.text(parts[int(drift[falling].min(0).argmin())])
        return f"the term {term} in its drift can outweigh the rest at {label} = 0"
    return None


def leaks(scenario: Scenario) -> dict[str, str]:
    """For each state that the equations can take below zero, the term to blame."""

    def compute() -> dict[str, str]:
        equations, point = scenario.model.equations, _sample(scenario)
        with np.errstate(all="ignore"):
            return {
                x: reason
                for x in equations.system.states
                if (reason := _culprit(equations.system, x, equations.motions, point))
            }

    return results().get(f"leaks:{scenario.equations_key}:{scenario.T}", compute)
