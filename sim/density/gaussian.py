"""The linear-noise approximation: a Gaussian around an equilibrium."""

import numpy as np
from scipy.special import ndtr

from sim.base.numbers import Array
from sim.density import table
from sim.density.table import Law, Table
from sim.dynamics.equilibria import at_point, eigenvalues, matrix
from sim.models.spec import Values
from sim.notation.expr import stacked
from sim.notation.system import System

_SCORES = np.linspace(-6, 6, 601)
_CDF = ndtr(_SCORES)


def covariance(
    system: System, values: Values, centre: Array, slope: Array | None = None
) -> Array | None:
    """The solution C of JC + CJᵀ + GGᵀ = 0, or None if the equilibrium is not stable."""
    point, n = at_point(system, values, centre), centre.size
    slope = matrix(system.jacobian, point) if slope is None else slope
    noise = stacked([g for row in system.noise for g in row], point).reshape(n, -1)
    roots = eigenvalues(slope)
    if not (np.isfinite(noise).all() and roots.real.max() < -1e-11 * np.abs(roots).max()):
        return None
    one = np.eye(n)
    try:
        flat = np.linalg.solve(
            np.kron(slope, one) + np.kron(one, slope), -(noise @ noise.T).ravel()
        )
    except np.linalg.LinAlgError:
        return None
    return flat.reshape(n, n) if np.isfinite(flat).all() else None


def normal(mean: float, variance: float, note: str) -> Law:
    sd = float(np.sqrt(max(variance, 0)))
    if sd <= 1e-12 * abs(mean):
        return table.point(mean, "No noise reaches this state at its equilibrium.")
    return table.tabled("gaussian", Table(mean + sd * _SCORES, _CDF, False), mean, sd, note)
