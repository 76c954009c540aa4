"""Closed forms, from the papers' equations. Each function maps parameters to values by name.

Where a form holds a root or an integral, that is evaluated to about the precision of a float.
"""

import math

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp
from scipy.optimize import brentq


def sis(p):
    """Han, Jiang and Yuan: the thresholds."""
    growth, noise = p.beta * p.N - p.mu - p.gamma, (p.sigma * p.N) ** 2 / 2
    return {"R₀": p.beta * p.N / (p.mu + p.gamma), "R₀ˢ": growth / noise, "λ": growth - noise}


def sis_law(p):
    """The moments of exp(∫2f/g²)/g², for the drift f and noise g of (7). It does not use (29)."""
    n, x = p.N, Polynomial([0, 1])
    caution = 1 + p.alpha * x**2
    # 2f/g² = top/(I(N − I)²) = polynomial + a/I + b/(N − I) + c/(N − I)².
    top = 2 * caution * (p.beta * (n - x) - (p.mu + p.gamma) * caution) / p.sigma**2
    a, c = top(0) / n**2, top(n) / n
    b = (c - top.deriv()(n)) / n
    polynomial = top // (x * (n - x) ** 2)
    # In z = log(I/(N − I)) the density is smooth and dies away, so a plain sum converges quickly.
    z = np.arange(-45 / (a - 1) - 5, 10, 1 / 128)
    log_i, log_s = math.log(n) - np.logaddexp(0, -z), math.log(n) - np.logaddexp(0, z)
    i = np.exp(log_i)
    log_mass = polynomial.integ()(i) + (a - 1) * log_i - (b + 1) * log_s + c * np.exp(-log_s)
    mass = np.exp(log_mass - log_mass.max()) * caution(i) ** 2
    mean = np.average(i, weights=mass)
    return {"mean of I": mean, "sd of I": math.sqrt(np.average((i - mean) ** 2, weights=mass))}


def sisv(p):
    """Zhao and Jiang: the thresholds, the stationary means, and the constants of (15) and (31)."""

    def balance(s):
        """(S, I, V) once S is known, from the drifts of V and of S + I + V."""
        v = (p.q * p.A + p.p * s) / (p.mu + p.epsilon)
        return np.array([s, (p.A - p.mu * (s + v)) / (p.mu + p.alpha), v])

    k = p.mu + p.gamma + p.alpha
    s0, v0 = np.linalg.solve(
        [[p.mu + p.p, -p.epsilon], [-p.p, p.mu + p.epsilon]], [(1 - p.q) * p.A, p.q * p.A]
    )
    star, means = balance(k / p.beta), balance((k + p.sigma2**2 / 2) / p.beta)
    c2 = 2 * p.mu / p.epsilon
    c1 = (c2 * (2 * p.mu + p.p + p.alpha) + 2 * p.mu + p.alpha) / p.beta
    weights = np.array([(c2 + 1) * p.sigma1**2, (c2 + 1) * p.sigma2**2, p.sigma3**2])
    first = p.sigma2**2 * star[1] / 2
    # At the best ρ, the terms of (31) in I* and V* are equal: the lower root of a quadratic.
    u, v = (p.mu + p.alpha) * (1 + c2) - weights[1], p.mu - weights[2]
    in_i, in_v = u * star[1] ** 2, v * star[2] ** 2
    limit = (in_i + in_v - math.hypot(in_i - in_v, p.alpha * star[1] * star[2])) / 2
    return {
        "R₀": p.beta * s0 / k,
        "λ": p.beta * s0 - k - p.sigma2**2 / 2,
        "bound (15)": weights @ np.square([s0, 0, v0]),
        "δ as printed": first + weights @ star**2,
        "δ corrected": c1 * first + weights @ star**2,
        "limit for δ in (31)": limit,
        **{f"{x}*": value for x, value in zip("SIV", star, strict=True)},
        **{f"mean of {x}": value for x, value in zip("SIV", means, strict=True)},
    }


def _incidence(p, i):
    return p.beta * i / (1 + p.a * i**p.h)


def sir(p):
    """Li and Zhang: the thresholds, and the constants of Theorems 3.2, 3.3 and 3.5."""
    k, noise, f_a = p.mu + p.gamma + p.alpha, p.sigma2**2 + p.sigma4**2, _incidence(p, p.A)
    q = min(
        k**2 * (p.mu + p.sigma3**2 / 2),
        ((p.sigma2 * p.gamma) ** 2 + (p.sigma4 * (p.mu + p.alpha)) ** 2) / 2,
    )
    m = min(
        p.mu - p.sigma1**2,
        k - p.sigma2**2 / 2 - p.sigma4**2 - p.gamma**2 / (2 * p.mu),
        (p.mu - p.sigma3**2) / 2,
    )
    return {
        "R₀": p.beta * p.A / k,
        "λ": p.beta * p.A - k - noise / 2,
        "ℜ*": 2 * p.beta * p.A * k**2 / q,
        "bound (3.26)": p.beta * p.A - q / (2 * k**2),
        "m": m,
        "bound of Theorem 3.3": (p.sigma1 * p.A) ** 2 / m,
        "ℜ̃": 2 * (f_a - k) / noise,
        "lower bound (3.72)": p.A * p.mu * (f_a - k - noise / 2) / (f_a * k),
    }


def sir_endemic(p):
    """Li and Zhang: the endemic point, and the constants (3.46) and (3.47) of Theorem 3.4."""
    k, noise = p.mu + p.gamma + p.alpha, p.sigma2**2 + p.sigma4**2
    i = brentq(lambda i: (p.A - k * i / p.mu) * _incidence(p, i) / i - k, 1e-9, p.A, xtol=1e-16)
    s, r = p.A - k * i / p.mu, p.gamma * i / p.mu
    eta = (
        p.mu - p.sigma1**2,
        k - p.sigma2**2 - 2 * p.sigma4**2 - p.gamma**2 / (2 * p.mu),
        p.mu / 2 - p.sigma3**2,
    )
    printed = (p.sigma3 * r) ** 2 + (p.sigma4 * i) ** 2
    printed += (p.mu + k) * i**2 * noise / (2 * _incidence(p, i))
    return {
        "S*": s,
        "I*": i,
        "R*": r,
        "η": eta,
        "F as printed": printed,
        "F corrected": printed + (p.sigma1 * s) ** 2 + noise * i**2,
        "limit for F": min(eta * np.square([s, i, r])),
    }


def sirs(p):
    """Cai et al.: the thresholds and the endemic point."""
    ratio = (p.R0 - 1) / p.p  # y/x where the drift of y vanishes
    x = 1 / (p.q + ratio * (1 + p.a / p.R0))
    return {
        "R₀": p.R0,
        "λ": p.R0 - 1 - p.sigma2**2 / 2,
        "x*": x,
        "y*": ratio * x,
        "qa/R₀": p.q * p.a / p.R0,
        "rising eigenvalue at E₀": p.R0 - 1,
    }


def sirs_stability(p):
    """Cai et al.: the noise that the linearisation (78) bears."""
    by_x, by_y = (1 - 1 / p.R0) ** 2 / p.p, 1 / p.R0**2  # the slopes of xy/(x + py) at E*
    a, b, c, d = -p.q - p.a * by_x, -1 - p.a * by_y, p.R0 * by_x, p.R0 * by_y - 1
    # The equations of (E x², E xy, E y²) turn singular at the limit, and σ₂² enters one entry.
    moments = np.array([[2 * a + p.sigma1**2, 2 * b, 0], [c, a + d, b], [0, 2 * c, 2 * d]])
    return {
        "Theorem 13's limit on σ₁": math.sqrt(-2 * a),
        "Theorem 13's limit on σ₂": math.sqrt(-2 * d),
        "true limit on σ₂": math.sqrt(-np.linalg.det(moments) / np.linalg.det(moments[:2, :2])),
    }


def sirs_breakdown(p):
    """When the noiseless path meets x + py = 0, found on the regular clock ds = dt/(x + py)."""

    def rates(_, state):
        x, y, _ = state
        gap = x + p.p * y
        return [(1 - p.q * x - y) * gap - p.a * x * y, (p.R0 * x - gap) * y, gap]

    def meets(_, state):
        return state[0] + p.p * state[1]

    meets.terminal = True
    start = [p.init_x, p.init_y, 0]
    path = solve_ivp(rates, (0, 100), start, "DOP853", events=meets, rtol=1e-12, atol=1e-14)
    return {"time at the singular line": path.y_events[0][0, 2]}
