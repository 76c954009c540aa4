"""Second moments near an equilibrium at which the noise vanishes."""

import numpy as np

from sim.base.numbers import Array
from sim.dynamics.equilibria import eigenvalues, grid_shape, matrix
from sim.notation.calculus import jacobian
from sim.notation.expr import Values
from sim.notation.system import System


def mean_square_rate(system: System, point: Values) -> Array:
    """The growth rate of E|X − X*|² in the linearisation: of J⊗1 + 1⊗J + Σ Bⱼ⊗Bⱼ."""
    shape, one = grid_shape(point), np.eye(len(system.states))

    def kron(a: Array, b: Array) -> Array:
        product = np.einsum("...ij,...kl->...ikjl", a, b)
        return product.reshape(*product.shape[:-4], one.size, one.size)

    slope = matrix(system.jacobian, point, shape)
    operator = kron(slope, one) + kron(one, slope)
    for column in zip(*system.noise, strict=True):
        noise = matrix(jacobian(column, system.states), point, shape)
        operator += kron(noise, noise)
    return eigenvalues(operator).real.max(-1)
