"""A plain integrator for the papers' equations, by another method than any of Fadeout's.

The noise is held constant over each step, and the resulting ordinary equation is advanced by the
classical Runge–Kutta rule. That converges to the Stratonovich solution (Wong and Zakai), so each
field below is the paper's Itô drift, less ½ Σ (g·∇)g, plus the noise g·w.

A field maps a state of three numbers (unused ones are 0), the noise w = ΔB/Δt and the parameters
to a velocity.
"""

import math

import numpy as np
from numba import njit

SINGULAR = 1e-3  # the stopping rule of docs/methods.md: a divisor this small, against its terms


@njit
def sis(state, w, p):
    """Han, Jiang and Yuan (7)."""
    i = state[0]
    caution = 1 + p.alpha * i * i
    contact = (p.N - i) * i / caution
    slope = (p.N - 2 * i - 2 * p.alpha * i * contact) / caution
    rate = p.beta + p.sigma * w[0] - p.sigma**2 * slope / 2
    return rate * contact - (p.mu + p.gamma) * i, 0.0, 0.0


@njit
def _linear(sigma, w):
    """The growth rate that the Itô term σX dB adds to X."""
    return sigma * w - sigma * sigma / 2


@njit
def sisv(state, w, p):
    """Zhao and Jiang (6)."""
    s, i, v = state
    inflow = (1 - p.q) * p.A + p.gamma * i + p.epsilon * v
    return (
        inflow + (_linear(p.sigma1, w[0]) - p.beta * i - p.mu - p.p) * s,
        (_linear(p.sigma2, w[1]) + p.beta * s - p.mu - p.gamma - p.alpha) * i,
        p.q * p.A + p.p * s + (_linear(p.sigma3, w[2]) - p.mu - p.epsilon) * v,
    )


@njit
def sir(state, w, p):
    """Li and Zhang (2.2)."""
    s, i, r = state
    infections = s * p.beta * i / (1 + p.a * (math.sqrt(i) if p.h == 0.5 else i**p.h))
    recovery = p.gamma - _linear(p.sigma4, -w[3])  # B₄ moves people from I to R
    return (
        p.mu * (p.A - s) - infections + _linear(p.sigma1, -w[0]) * s,
        infections + (_linear(p.sigma2, -w[1]) - p.mu - p.alpha - recovery) * i,
        recovery * i + (_linear(p.sigma3, -w[2]) - p.mu) * r,
    )


@njit
def _ratio_dependent(state, w, p, x_centre, y_centre):
    x, y, _ = state
    if not x + p.p * y > SINGULAR * (abs(x) + p.p * abs(y)):
        return np.nan, np.nan, 0.0
    incidence = x * y / (x + p.p * y)
    return (
        1 - p.q * x - y - p.a * incidence + _linear(p.sigma1, w[0]) * (x - x_centre),
        p.R0 * incidence - y + _linear(p.sigma2, w[1]) * (y - y_centre),
        0.0,
    )


@njit
def sirs(state, w, p):
    """Cai et al. (8)."""
    return _ratio_dependent(state, w, p, 0.0, 0.0)


@njit
def sirs_centred(state, w, p):
    """Cai et al. (77)."""
    ratio = (p.R0 - 1) / p.p
    x_star = 1 / (p.q + ratio * (1 + p.a / p.R0))
    return _ratio_dependent(state, w, p, x_star, ratio * x_star)


# Each model's field, its states, and its number of Brownian motions.
MODELS = {
    "sis": (sis, "I", 1),
    "sisv": (sisv, "SIV", 3),
    "sir": (sir, "SIR", 4),
    "sirs": (sirs, "xy", 2),
    "sirs-centred": (sirs_centred, "xy", 2),
}


@njit
def _moved(state, velocity, h):
    return state[0] + h * velocity[0], state[1] + h * velocity[1], state[2] + h * velocity[2]


@njit
def solve(field, p, start, h, noise):
    """`noise` is ΔB/h, of shape (steps, motions) → the path (3, steps + 1), NaN once stopped."""
    path, x = np.full((3, len(noise) + 1), np.nan), start
    path[0, 0], path[1, 0], path[2, 0] = x
    for n in range(len(noise)):
        last = noise.shape[1] - 1  # a tuple is passed faster than a row
        w = (noise[n, 0], noise[n, min(1, last)], noise[n, min(2, last)], noise[n, last])
        k1 = field(x, w, p)
        k2 = field(_moved(x, k1, h / 2), w, p)
        k3 = field(_moved(x, k2, h / 2), w, p)
        k4 = field(_moved(x, k3, h), w, p)
        x = _moved(_moved(_moved(_moved(x, k1, h / 6), k2, h / 3), k3, h / 3), k4, h / 6)
        if math.isnan(x[0]):
            break
        path[0, n + 1], path[1, n + 1], path[2, n + 1] = x
    return path
