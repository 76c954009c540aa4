"""Everything that fixes a run, but for the number of paths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.base.numbers import Array
from sim.engine.schemes import DEFAULT, SCHEMES
from sim.engine.schemes.algebra import BASE_STEP, LEVEL, STRICTNESS, TOLERANCE
from sim.engine.stepper import Stepper, stepper
from sim.notation.expr import Values
from sim.notation.system import System


@dataclass(frozen=True)
class Plan:
    system: System
    parameters: Values
    start: Sequence[float]
    sizes: Sequence[float]  # each state's typical size, the floor of its relative error
    seed: int
    h: float
    steps: int
    frames: int  # at most this many are recorded after the first
    scheme: str = DEFAULT
    halving: bool = True  # False keeps even an adaptive scheme to the one step
    renormalised: tuple[str, ...] = ()  # linear states, whose growth the last state collects
    fading: tuple[str, ...] = ()  # a path ends when the sum of these falls to `level`
    level: float = 0.0

    @cached_property
    def stepper(self) -> Stepper:
        return stepper(self.system, self.scheme, self.renormalised, self.fading)

    @property
    def logged(self) -> tuple[bool, ...]:
        """For each state, whether it is carried and recorded as its logarithm."""
        return self.stepper.logged

    @property
    def adaptive(self) -> bool:
        return self.halving and SCHEMES[self.scheme].adaptive

    @property
    def weight(self) -> float:
        """The cost of one step, where that of sisv is 1."""
        return max(1.0, self.stepper.program.code.shape[0] / 75)

    @property
    def stride(self) -> int:
        return math.ceil(self.steps / self.frames)

    @property
    def times(self) -> Array:
        return np.append(np.arange(0, self.steps, self.stride), self.steps) * self.h

    @cached_property
    def table(self) -> Array:
        values = {**self.parameters, LEVEL.name: self.level}
        values.update({BASE_STEP.name: self.h, STRICTNESS.name: TOLERANCE**-2})
        if not self.adaptive:
            values.update({BASE_STEP.name: math.inf, STRICTNESS.name: 0.0})
        for x, size in zip(self.system.states, self.sizes, strict=True):
            values[f"floor {x}"] = 0.05 * size
        values.update({f"one {i}": 1.0 for i in range(self.stepper.program.outputs.size)})
        return self.stepper.program.table(values)
