"""The noiseless solution, by SciPy's LSODA, with the states that keep their sign as logarithms."""

import warnings
from functools import lru_cache

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from sim.base.errors import check_time
from sim.base.numbers import Array
from sim.engine.kernel.interpreter import evaluate, registers
from sim.engine.program import Program, compile_program
from sim.engine.schemes.algebra import BLOW_UP, LOG_OF_ZERO, SINGULAR_GAP, at, coordinates
from sim.notation.calculus import terms
from sim.notation.expr import ZERO, Values, stacked
from sim.notation.system import System

_MOST_CALLS = 200_000
# A failure is read from the solver's own report, and shown as a solution that ends early.
warnings.filterwarnings("ignore", category=ODEintWarning)


@lru_cache(maxsize=64)
def _program(system: System) -> Program:
    z = coordinates(system)
    drift = at(system, system.working[0], z, carried=False)
    return compile_program([*(e.name for e in z), "t"], drift)


def _until_singular(system: System, values: Values, times: Array, x: Array) -> int:
    """How many of the points come before a divisor reaches 0."""
    point = {**values, "t": times, **dict(zip(system.states, x, strict=True))}
    good = (np.abs(x) < BLOW_UP).all(0)
    for divisor in system.divisors:
        parts = stacked(terms(divisor), point, times.shape)
        sign = np.sign(parts[0].sum())
        good &= ~(sign * parts.sum(1) < abs(sign) * SINGULAR_GAP * np.abs(parts).sum(1))
    return times.size if good.all() else int(good.argmin())


def solve(
    system: System, values: Values, start: list[float], times: Array, tolerance: float = 1e-7
) -> Array:
    """The states at `times`, shape (states, times); NaN from where the solution breaks down.

    Rows are natural values, but the logarithm for each state in `system.quiet.logged`.
    """
    absent = {
        x: ZERO
        for x, x0 in zip(system.states, start, strict=True)
        if x in system.quiet.logged and not x0
    }
    result = np.full((len(start), times.size), LOG_OF_ZERO)
    rows = [i for i, x in enumerate(system.states) if x not in absent]
    full, system = system.quiet, system.quiet.replace(absent)
    if not rows:
        return result
    program = _program(system)
    logged = np.array([x in system.logged for x in system.states])
    x0 = np.array(start, float)[rows]
    with np.errstate(all="ignore"):
        z0 = np.where(logged, np.log(np.maximum(x0, 1e-300)), x0)
    arguments = (
        program.code,
        program.table(values),
        program.outputs,
        registers(program.registers),
        np.empty(len(rows)),
    )
    calls = iter(range(_MOST_CALLS))

    def slope(z: Array, t: float) -> Array:
        count = next(calls, None)
        if count is None:
            return np.full(z.size, np.nan)
        if not count % 5000:
            check_time()
        return evaluate(z, t, *arguments)

    floor = np.where(logged, 1e-8, 1e-10 * (np.abs(x0).max() or 1.0)) * (tolerance / 1e-7)
    longest = times[-1] / 200 if system.forced else 0
    with np.errstate(all="ignore"):
        z, info = odeint(
            slope,
            z0,
            times,
            rtol=tolerance,
            atol=floor,
            mxstep=2000,
            hmax=longest,
            full_output=True,
        )
        reached = np.append(True, info["tcur"] >= times[1:] * (1 - 1e-12))
        count = times.size if reached.all() else int(reached.argmin())
        x = np.where(logged[:, None], np.exp(z.T), z.T)
        count = _until_singular(system, values, times[:count], x[:, :count])
    for row, name, z_row, x_row in zip(rows, system.states, z.T, x, strict=True):
        result[row] = z_row if name in full.logged else x_row
    result[:, count:] = np.nan
    return result
