"""Milstein's scheme, (44) of Zhao and Jiang and (74) of Cai et al.

Itô. Strong order 1 where the noises commute. Lévy areas are left out, so ½ where they do not.
"""

from collections.abc import Sequence

from sim.engine.schemes import euler
from sim.engine.schemes.algebra import H, Step, along, dot, fixed_step, increments
from sim.notation.system import System


def step(system: System, free: Sequence[str]) -> Step:
    jump = [dot(row, increments(system)) for row in system.noise]
    second = along(system, jump, jump)
    for column in zip(*system.noise, strict=True):
        second = [s - d * H for s, d in zip(second, along(system, column, column), strict=True)]
    pairs = zip(euler.next_state(system), second, strict=True)
    return fixed_step(system, [x + 0.5 * s for x, s in pairs])
