"""sisv's ex7 without Fadeout: its stationary moments, and two plain ways to simulate them.

Moments are the means of S, I and V, then their sd. A simulation pools the second half of its paths.
"""

import itertools
import math

import numba
import numpy as np

START, SIGMA = np.array([0.8, 0.4, 0.5]), 0.1
# The drift is BIRTHS + RATES·x + CONTACT·SI.
BIRTHS, CONTACT = np.array([0.81, 0, 0.09]), np.array([-0.8, 0.8, 0])
RATES = np.array([[-0.5, 0.1, 0.2], [0, -0.6, 0], [0.1, 0, -0.6]])


def reference(degree=16):
    """With no sampling: E[Lp] = 0 for each monomial p up to `degree`, and the next moments are 0.

    The monomials are in y = x − c, where c is the exact mean.
    """
    s = (0.6 + SIGMA**2 / 2) / 0.8
    v = (0.09 + 0.1 * s) / 0.6
    c, unit = np.array([s, (0.9 - 0.4 * (s + v)) / 0.5, v]), np.eye(3, dtype=int)
    level = BIRTHS + RATES @ c + CONTACT * c[0] * c[1]
    slope = RATES + np.outer(CONTACT, [c[1], c[0], 0])
    powers = [p for p in itertools.product(range(degree + 1), repeat=3) if sum(p) <= degree]
    place, equations = {p: i for i, p in enumerate(powers)}, np.zeros((len(powers), len(powers)))
    for (row, p), (k, e) in itertools.product(enumerate(powers), enumerate(unit)):
        bend = SIGMA**2 / 2 * (p[k] - 1)
        terms = [(-e, level[k]), *zip(unit - e, slope[k], strict=True), ((1, 1, 0) - e, CONTACT[k])]
        for shift, size in [
            *terms,
            (0 * e, bend),
            (-e, 2 * bend * c[k]),
            (-2 * e, bend * c[k] ** 2),
        ]:
            if (column := place.get(tuple(p + shift))) is not None:
                equations[row, column] += p[k] * size
    moments = np.append(1, np.linalg.solve(equations[1:, 1:], -equations[1:, 0]))
    first, second = (moments[[place[tuple(n * e)] for e in unit]] for n in (1, 2))
    return np.append(c + first, np.sqrt(second - first**2))


def _pooled(sums, count):
    mean, square = sums / count
    return np.append(mean, np.sqrt(square - mean**2))


def milstein(seed, paths, horizon, steps):
    """The paper's scheme (44) in NumPy, in place, with moments taken four times a unit of time."""
    h, rng = horizon / steps, np.random.Generator(np.random.SFC64(seed))
    x, sums, count, every = np.ones((5, paths)), np.zeros((2, 3)), 0, max(round(0.25 / h), 1)
    x[:3], states = START[:, None], x[:3]
    # 1 + σw + σ²(w² − h)/2 = (σw + 1)²/2 + (1 − σ²h)/2
    drift = np.column_stack(
        [h * RATES + np.eye(3) * (1 - SIGMA**2 * h) / 2, h * CONTACT, h * BIRTHS]
    )
    for first in range(0, steps, every):
        factors = rng.standard_normal((min(every, steps - first), 3, paths))
        factors *= SIGMA * math.sqrt(h / 2)
        factors += math.sqrt(0.5)
        factors *= factors
        for factor in factors:
            np.multiply(x[0], x[1], x[3])
            factor *= states
            np.add(drift @ x, factor, states)
        if first >= steps // 2:
            sums += states.sum(1), np.einsum("ij,ij->i", states, states)
            count += paths
    return _pooled(sums, count)


@numba.njit(fastmath=True)
def _slopes(s, i, v):
    """Of S, log I and V."""
    ds = 0.81 - 0.8 * s * i - 0.5 * s + 0.1 * i + 0.2 * v
    return ds, 0.8 * s - 0.6 - SIGMA**2 / 2, 0.09 + 0.1 * s - 0.6 * v


@numba.njit(fastmath=True)
def _split(rng, paths, h, steps):
    """The paths are the inner loop, so that the processor can work on several at once."""
    x, sums = np.empty((paths, 4)), np.zeros((2, 3))
    x[:, :3], x[:, 3] = START, math.log(START[1])
    half, spread, ito = h / 2, SIGMA * math.sqrt(h), SIGMA**2 / 2 * h
    for step in range(steps):
        w = rng.standard_normal((paths, 3))
        for p in range(paths):
            s, i, v, z = x[p, 0], x[p, 1], x[p, 2], x[p, 3]
            a, b, c = _slopes(s, i, v)
            s = (s + half * a) * math.exp(spread * w[p, 0] - ito)
            z = z + half * b + spread * w[p, 1]
            v = (v + half * c) * math.exp(spread * w[p, 2] - ito)
            a, b, c = _slopes(s + half * a, math.exp(z + half * b), v + half * c)
            s, z, v = s + half * a, z + half * b, v + half * c
            i = math.exp(z)
            x[p, 0], x[p, 1], x[p, 2], x[p, 3] = s, i, v, z
            if step >= steps // 2:
                for k, value in enumerate((s, i, v)):
                    sums[0, k] += value
                    sums[1, k] += value * value
    return sums


def splitting(seed, paths, horizon, steps):
    """Fadeout's scheme as a numba loop for this one model, with no error control and no frames."""
    sums = _split(np.random.Generator(np.random.SFC64(seed)), paths, horizon / steps, steps)
    return _pooled(sums, paths * (steps - steps // 2))
