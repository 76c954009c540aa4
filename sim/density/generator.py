"""The Fokker–Planck operator on one grid: the transpose of the generator b·∇ + ½ a:∇².

Differences are of fourth order. Where the drift outweighs the noise they lean upwind, and are of
third order. Either way they are exact on cubics, so a law thinner than a cell keeps its moments.
Beside it stands a rough operator by Scharfetter–Gummel fitting, whose rates are never negative.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy import sparse
from scipy.ndimage import binary_erosion

from sim.base.numbers import Array
from sim.notation.expr import Values, evaluate
from sim.notation.system import System

_REACH, _FACES = range(-2, 3), range(-2, 2)


@dataclass(frozen=True)
class Operator:
    fluxes: list[sparse.dia_matrix]  # from masses to the flux towards the next node, on each axis
    strides: list[int]
    up: Array  # (states, nodes): the rough rates to the next node along each axis
    down: Array
    alive: Array  # in the grid's shape. A path that reaches any other node stops.

    def outflow(self, mass: Array) -> Array:
        """As differences of fluxes, so that rounding loses no mass however fast the rates are."""
        net = np.zeros(mass.size)
        for matrix, stride in zip(self.fluxes, self.strides, strict=True):
            flux = matrix @ mass
            net += flux
            net[stride:] -= flux[:-stride]
        return net

    def stopping(self) -> Array:
        """The rate at which paths stop from each node."""
        alive = self.alive.ravel().astype(float)
        pairs = zip(self.fluxes, self.strides, strict=True)
        return np.sum([matrix.T @ (alive - np.roll(alive, -step)) for matrix, step in pairs], 0)


def _coefficients(
    system: System, values: Values, logs: Sequence[bool], axes: Sequence[Array]
) -> tuple[list[Array], list[list[Array]], Array]:
    """Drift and noise in the grid's coordinates, and the live nodes. They broadcast to the grid."""
    mesh = np.meshgrid(*axes, indexing="ij", sparse=True)
    x = [np.exp(np.maximum(z, -300)) if log else z for z, log in zip(mesh, logs, strict=True)]
    point = {**values, **dict(zip(system.states, x, strict=True))}
    drift, noise, alive = [], [], np.ones([z.size for z in axes], bool)
    for f, row, value, log in zip(system.drift, system.noise, x, logs, strict=True):
        b, *gs = (e / value if log else e for e in evaluate([f, *row], point))
        alive &= np.isfinite(b + sum(g * g for g in gs))
        drift.append(b - log * sum(g * g for g in gs) / 2)
        noise.append(gs)
    for divisor in evaluate(system.divisors, point):  # a path stops where a divisor changes sign
        alive &= divisor * np.sign(np.median(divisor)) > 0
    return drift, noise, alive


def _differences(z: Array) -> Array:
    """Weights (3, 5, nodes) for the first and second derivatives, and for upwind damping."""
    near = np.lib.stride_tricks.sliding_window_view(z, 5) - z[2:-2, None]
    h = (near[:, 3] - near[:, 1]) / 2
    weights = np.linalg.inv((near / h[:, None])[..., None] ** np.arange(5)).transpose(1, 2, 0)
    first, second, fourth = weights[1] / h, 2 * weights[2] / h**2, weights[4]
    damping = fourth * np.sqrt(np.abs(first[0] * first[4] / (fourth[0] * fourth[4])))
    return np.pad([first, second, damping], [(0, 0), (0, 0), (2, 2)])


def _across(weights: Array) -> Array:
    """From weights (..., 5, nodes) of moves, the flux that each node sends across four faces."""
    first, before, _, after, last = (weights[..., k, :] for k in range(5))
    return np.stack([-first, -first - before, after + last, last], -2)


def _fitted(b: Array, a: Array, speed: Array, behind: Array, ahead: Array) -> tuple[Array, Array]:
    """The rates up and down, with just enough added to the noise to keep them positive."""
    push = speed * np.where(b > 0, ahead, behind)
    a = np.where(push > 1e-8 * a, push / np.tanh(push / a), a)
    span = behind + ahead
    return (a + b * behind) / (ahead * span), (a - b * ahead) / (behind * span)


def operator(
    system: System,
    values: Values,
    logs: Sequence[bool],
    axes: Sequence[Array],
    absorbed: str | None = None,
) -> Operator:
    """A path also stops at the lowest node of the state `absorbed`."""
    drift, noise, alive = _coefficients(system, values, logs, axes)
    if absorbed:
        np.moveaxis(alive, system.states.index(absorbed), 0)[0] = False
    shape, n = alive.shape, len(axes)
    strides = [math.prod(shape[i + 1 :]) for i in range(n)]
    clear = alive if alive.all() else binary_erosion(alive, None, 2, border_value=1)
    bands: list[dict[int, Array]] = [defaultdict(lambda: np.zeros(shape)) for _ in axes]
    ups, downs, slopes = [], [], []

    def covariance(i: int, j: int) -> Array:
        return np.where(alive, sum(f * g for f, g in zip(noise[i], noise[j], strict=True)), 0)

    for i, z in enumerate(axes):
        along = [-1 if j == i else 1 for j in range(n)]
        gaps, k = np.diff(z), np.arange(z.size).reshape(along)
        behind, ahead = np.append(gaps[0], gaps)[k], np.append(gaps, gaps[-1])[k]
        b, a = np.where(alive, drift[i], 0), covariance(i, i)
        # The drift's change across a cell keeps the damping smooth where the drift turns round.
        turning = sum(np.gradient(b, axis=j) ** 2 for j in range(n)) * clear
        speed = np.sqrt(b * b + turning / 4)
        up, down = _fitted(b, a, speed, behind, ahead)
        up, down = up * (k < z.size - 1), down * (k > 0)
        push = (speed * (behind + ahead) / 2) ** 2
        damped = np.where(push > 0, speed * push / (push + a * a), 0)
        weights = _differences(z)
        first, second, damping = _across(weights)[..., k]
        inner, rough = clear & (k > 1) & (k < z.size - 2), {-1: -down, 0: up}
        for face in _FACES:
            fine = b * first[face + 2] + a / 2 * second[face + 2] - damped * damping[face + 2]
            bands[i][face * strides[i]] = np.where(inner, fine, rough.get(face, 0.0))
        ups.append(up.ravel())
        downs.append(down.ravel())
        slopes.append((weights[0][:, k], first))
    # The axis with more nodes has the faster rates, so the mixed term is a flux along it.
    for i, j in combinations(np.argsort(shape, kind="stable"), 2):
        if (a := covariance(i, j) * clear).any():
            for step, face in product(_REACH, _FACES):
                weight = slopes[i][0][step + 2] * slopes[j][1][face + 2]
                bands[j][step * strides[i] + face * strides[j]] += a * weight
    fluxes = [
        sparse.dia_matrix(
            ([band.ravel() for band in found.values()], [-step for step in found]),
            (alive.size, alive.size),
        )
        for found in bands
    ]
    return Operator(fluxes, strides, np.array(ups), np.array(downs), alive)
