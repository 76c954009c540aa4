"""SIS with nonmonotone incidence: equation (7) of Han, Jiang and Yuan."""

import numpy as np

from sim.base.numbers import Array
from sim.models.spec import Correction, Model, Paper, Point, Preset, formulas
from sim.models.theorem import Theorem, conditions
from sim.notation.reader import read

TEXT = """\
# SIS with nonmonotone incidence
dI = (beta*(N - I)*I/(1 + alpha*I^2) - (mu + gamma)*I) dt + sigma*(N - I)*I/(1 + alpha*I^2) dB
infected: I
require: I <= N  # the infected are part of the population
require: N > 0
require: mu + gamma > 0  # an infection must end somehow
sigma = 0.2 in [0, 1]  # noise in transmission
beta = 0.5 in [0, 1.5]  # transmission rate
gamma = 0.3 in [0, 1.5]  # recovery rate
mu = 0.2 in [0.01, 1]  # birth and death rate
alpha = 0.5 in [0, 3]  # caution as cases rise
N = 2 in [0.1, 5]  # population
I(0) = 1.5 in [0, 2]  # infected
horizon: 100
"""

FORMULAS = formulas("""
R0 = beta*N/(mu + gamma)
lambda = beta*N - mu - gamma - sigma^2*N^2/2
R_s = 2*(beta*N - mu - gamma)/(sigma^2*N^2)
I_star = 2*(beta*N - mu - gamma)/(beta + sqrt(beta^2 + 4*alpha*(mu + gamma)*(beta*N - mu - gamma)))
E = 2*beta*lambda/(2*beta^2 - (mu + gamma + beta*N)*sigma^2)
V = (beta*N - mu - gamma)*E/beta - E^2
""")


def log_density(q: Point, z: Array) -> tuple[Array, Array]:
    """The density (29) in z = log(I/(N − I)), up to a factor, as (log density, log I)."""
    n, alpha, beta, k, variance = (
        q["N"],
        q["alpha"],
        q["beta"],
        q["mu"] + q["gamma"],
        q["sigma"] ** 2,
    )
    log_i, log_s = np.log(n) - np.logaddexp(0, -z), np.log(n) - np.logaddexp(0, z)
    i = np.exp(log_i)
    power = 2 * ((beta * n - k) / n**2 + alpha * (beta * n + 2 * k + 3 * alpha * k * n**2))
    barrier = 2 * k * (n**2 * alpha + 1) ** 2 / n * np.exp(-log_s)
    polynomial = k * alpha**2 * i**2 + (4 * k * alpha**2 * n + 2 * alpha * beta) * i
    log_p = 2 * np.log1p(alpha * i**2) + (q["R_s"] - 1) * log_i - log_s
    return log_p - (power * log_s + barrier + polynomial) / variance, log_i


def mean_passage(q: Point, level: float) -> float | None:
    """The mean time from I(0) down to `level`: ∫ 2/(g²p) ∫ p, with g the noise in z."""
    n = q["N"]
    if not (q["sigma"] > 0 and 0 < level < q["init_I"]):
        return None
    low, high = (np.log(i / max(n - i, 1e-15 * n)) for i in (level, q["init_I"]))
    z = np.append(np.linspace(low, high, 20001), np.linspace(high, max(high, 0) + 25, 40001)[1:])
    with np.errstate(all="ignore"):
        log_p, log_i = log_density(q, z)
        # Each cell's mass, exactly if log p is straight across it; then the mass above each node.
        rise = np.abs(np.diff(log_p)) + 1e-300
        cells = np.maximum(log_p[1:], log_p[:-1]) + np.log(-np.expm1(-rise) / rise * np.diff(z))
        above = np.logaddexp.accumulate(cells[::-1])[::-1]
        g = q["sigma"] * n / (1 + q["alpha"] * np.exp(2 * log_i[:-1]))
        return float(np.trapezoid((2 * np.exp(above - log_p[:-1]) / g**2)[:20001], z[:20001]))


THEOREMS = (
    Theorem(
        "1", "Theorem 1", "The number infected stays between 0 and the whole population.",
        r"\mathbb{P}\{0 < I(t) < N \text{ for all } t \ge 0\} = 1",
        conditions("init_I > 0", "init_I < N"),
        lambda m: [m.leaves("Paths that left (0, N)", I=(0, m.q["N"]))],
    ),
    Theorem(
        "3", "Theorem 3", "With enough noise the disease dies out, whatever R₀ is.",
        r"R_s < 1 \;\Rightarrow\; I(t) \to 0 \text{ almost surely}",
        conditions("sigma > 0", "R_s < 1"),
        lambda m: [m.decay("I", "≤", 0), m.decay("I", "=", m.q["lambda"], "against λ")],
        side="extinction", backing="proves extinction here",
    ),
    Theorem(
        "4", "Theorem 4",
        "With less noise the disease persists, and one path's time-averages settle to those of "
        "the density (29).",
        r"R_s > 1 \;\Rightarrow\; \frac1t\int_0^t I\,ds \to \int_0^N x\,\pi(x)\,dx",
        conditions("sigma > 0", "R_s > 1"),
        lambda m: [m.time_mean("I", "=", m.invariant_mean("I"), "against the mean of (29)")],
        side="persistence", backing="proves persistence and an ergodic law here",
    ),
    Theorem(
        "remark5", "Remark 5",
        "With bilinear incidence, the stationary mean (35) and variance (37) have closed forms.",
        r"\mathbb{E}\,I = E, \qquad \operatorname{Var} I = V",
        conditions("alpha <= 0", "sigma > 0", "R_s > 1"),
        lambda m: [
            m.time_mean("I", "=", m.q["E"], "against (35)"),
            m.mean_square("Mean of (I − E)², against (37)", {"I": (1, m.q["E"])}, m.q["V"], "="),
        ],
    ),
)  # fmt: skip

MODEL = Model(
    id="sis",
    title="SIS with nonmonotone incidence",
    equations=read(TEXT),
    summary="One equation, a sharp threshold and an exact density. The place to start.",
    place=1,
    paper=Paper(
        "Han, Jiang and Yuan",
        "Extinction and Ergodic Property of Stochastic SIS Epidemic Model with Nonlinear "
        "Incidence Rate",
        "Abstract and Applied Analysis 2013, article 127321",
        "(7)",
    ),
    presets={
        "fig1a": Preset("Fig. 1a", {"sigma": 0.6, "init_I": 1.8}),
        "fig1b": Preset("Fig. 1b", {"sigma": 0.6, "init_I": 0.4}),
        "fig2a": Preset("Fig. 2a–b", {}),
        "fig2c": Preset("Fig. 2c–d", {"sigma": 0.05}),
        "noise-kills": Preset("Noise kills", {"sigma": 0.7}),
        "edge": Preset("On the edge", {"sigma": 0.49, "T": 1000}),
        "gray": Preset(
            "Gray et al.",
            {"N": 100, "mu": 20, "gamma": 25, "alpha": 0, "sigma": 0.03, "init_I": 10},
            {
                "N": (10, 150),
                "mu": (1, 40),
                "gamma": (0, 50),
                "beta": (0, 0.8),
                "alpha": (0, 0.01),
                "sigma": (0, 0.06),
                "init_I": (0, 100),
            },
        ),
    },
    default="fig2a",
    formulas=FORMULAS,
    theorems=THEOREMS,
    corrections=(
        Correction(
            "The scheme (38)",
            r"The loss term of the Euler–Maruyama step has a second factor $I_k$ after "
            r"$(\mu+\gamma)$.",
            r"The loss is $(\mu+\gamma)I_k\,\Delta t$, as in (7). With that, the histogram of the "
            r"scheme lies under the density (29).",
            "preset=fig2a&scheme=euler&dt=0.02",
        ),
    ),
    axes=("beta", "sigma"),
    sharp=True,
    log_density=log_density,
    mean_passage=mean_passage,
)
