"""SIR with general nonlinear incidence: equation (2.2) of Li and Zhang."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sim.base.numbers import Numbers
from sim.models.spec import Correction, Model, Paper, Preset, Values, formulas
from sim.models.theorem import Check, Measures, Theorem, conditions
from sim.notation.reader import read

TEXT = """\
# SIR with nonlinear incidence
dS = (mu*A - mu*S - S*f) dt - sigma1*S dB1
dI = (S*f - (mu + gamma + alpha)*I) dt - sigma2*I dB2 - sigma4*I dB4
dR = (gamma*I - mu*R) dt - sigma3*R dB3 + sigma4*I dB4
f = beta*I/(1 + a*I^h)
infected: I
require: mu > 0  # without it there are no births
require: A > 0
require: h > 0
require: h <= 100
sigma1 = 0.1 in [0, 1]  # noise in S
sigma2 = 0.1 in [0, 2]  # noise in I
sigma3 = 0.08 in [0, 1]  # noise in R
sigma4 = 0.1 in [0, 1]  # noise in recovery
beta = 0.8 in [0, 2]  # transmission rate
gamma = 0.1 in [0, 1]  # recovery rate
alpha = 0.1 in [0, 1]  # death rate from disease
mu = 0.2 in [0.05, 1]  # birth and death rate
A = 2 in [0.1, 4]  # healthy population
a = 0.01 in [0, 2]  # saturation of incidence
h = 0.5 in [0.1, 4]  # shape of saturation
S(0) = 6 in [0, 10]  # susceptible
I(0) = 4 in [0, 10]  # infected
R(0) = 3 in [0, 10]  # recovered
horizon: 100
"""


def _bisect(
    mu: Numbers, size: Numbers, k: Numbers, beta: Numbers, a: Numbers, h: Numbers
) -> Numbers:
    """β(A − kI/μ) falls and k(1 + aI^h) rises, so they meet once."""
    with np.errstate(all="ignore"):
        low: Numbers = 0.0
        high: Numbers = np.float64(1) * mu * size / k
        for _ in range(60):
            i = (low + high) / 2
            below = beta * (size - k * i / mu) > k * (1 + a * i**h)
            low, high = low + below * (i - low), i + below * (high - i)
    return low


_remembered: Callable[..., Numbers] = lru_cache(maxsize=64)(_bisect)


def _endemic(q: Values) -> Numbers:
    rates = [q[name] for name in ("mu", "A", "k", "beta", "a", "h")]
    level = (_remembered if all(isinstance(r, float) for r in rates) else _bisect)(*rates)
    return np.where(q["R0"] > 1, level, np.nan)[()]


FORMULAS = {
    **formulas("""
k = mu + gamma + alpha
R0 = beta*A/k
lambda = beta*A - k - (sigma2^2 + sigma4^2)/2
"""),
    "I_star": _endemic,
    **formulas("""
S_star = A - k*I_star/mu
R_star = gamma*I_star/mu
Q = min(k^2*mu + sigma3^2*k^2/2, sigma2^2*gamma^2/2 + sigma4^2*(mu + alpha)^2/2)
R_ext = 2*beta*A*k^2/Q
m = min(mu - sigma1^2, k - sigma2^2/2 - sigma4^2 - gamma^2/(2*mu), (mu - sigma3^2)/2)
eta1 = mu - sigma1^2
eta2 = k - sigma2^2 - 2*sigma4^2 - gamma^2/(2*mu)
eta3 = mu/2 - sigma3^2
f_star = k*I_star/S_star
G = (2*mu + gamma + alpha)*I_star^2*(sigma2^2 + sigma4^2)/(2*f_star)
F_printed = sigma3^2*R_star^2 + sigma4^2*I_star^2 + G
F = F_printed + sigma1^2*S_star^2 + (sigma2^2 + sigma4^2)*I_star^2
M = min(eta1*S_star^2, eta2*I_star^2, eta3*R_star^2)
f_A = beta*A/(1 + a*A^h)
R_per = 2*(f_A - k)/(sigma2^2 + sigma4^2)
L = A*mu*(sigma2^2 + sigma4^2)*(R_per - 1)/(2*f_A*k)
"""),
}


def _around_e0(m: Measures) -> list[Check]:
    weights = {"S": (1, m.q["A"]), "I": (1, 0), "R": (1, 0)}
    bound = m.q["sigma1"] ** 2 * m.q["A"] ** 2 / m.q["m"]
    return [m.mean_square("Mean square distance from E₀", weights, bound)]


def _around_endemic(m: Measures) -> list[Check]:
    weights = {x: (m.q[f"eta{i}"], m.q[f"{x}_star"]) for i, x in enumerate("SIR", 1)}
    return [
        m.mean_square("Left side of (3.48), against F corrected", weights, m.q["F"]),
        m.mean_square("Left side of (3.48), against F as printed", weights, m.q["F_printed"]),
    ]


def _extinction(m: Measures) -> list[Check]:
    q = m.q
    mixture = q["gamma"] * m.final("I") + q["k"] * m.final("R")
    rates = np.log(mixture[mixture > 0]) / m.horizon
    bound = q["beta"] * q["A"] - q["Q"] / (2 * q["k"] ** 2)
    label = "log[γI + kR]/t at the end, where it exists, against (3.26)"
    means = [
        m.decay("I", "=", q["lambda"], "against λ"),
        m.time_mean("S", "=", q["A"], "against (3.25)"),
    ]
    if q["sigma1"] ** 2 >= 2 * q["mu"]:  # a standard error then means nothing
        means = [
            replace(c, label=f"{c.label} (S has no variance)", error=None, agrees=None)
            for c in means
        ]
    return [m.sample(label, rates, "≤", bound), *means]


_WEAK = ("sigma2^2/2 + sigma4^2 < k - gamma^2/(2*mu)", "sigma3^2 < mu")

THEOREMS = (
    Theorem(
        "3.1", "Theorem 3.1", "No compartment ever becomes negative.",
        r"\mathbb{P}\{S(t), I(t), R(t) > 0 \text{ for all } t\} = 1",
        conditions("min(init_S, init_I, init_R) > 0"),
        lambda m: [m.negative("S", "I"), m.negative("R")],
        caveat="It is false for R whenever σ₄ > 0, since σ₄I dB₄ does not vanish at R = 0.",
    ),
    Theorem(
        "lemma3.5", "Lemma 3.5", "Each path's total population is bounded, in the long run.",
        r"\limsup_{t\to\infty}\,(S + I + R) < \infty \quad\text{almost surely}", (),
        lambda m: [m.peak_growth("S", "I", "R")],
        caveat="It cannot hold when σ₁ > 0: the law of S has no upper end, so peaks keep rising.",
    ),
    Theorem(
        "lemma3.6", "Lemma 3.6", "The total population is at most A, on average over time.",
        r"\limsup_{t\to\infty}\,\langle S + I + R\rangle_t \le A", (),
        lambda m: [m.time_mean("S I R", "≤", m.q["A"])],
    ),
    Theorem(
        "3.2", "Theorem 3.2", "Strong noise ends the disease. The paper writes ℜ* for this ratio.",
        r"\langle S\rangle_t \to A, \qquad \limsup_{t\to\infty} \frac{\log[\gamma I + kR]}{t} "
        r"\le \beta A - \frac{Q}{2k^2} < 0",
        conditions("sigma2 + sigma4 > 0", "R_ext < 1"), _extinction,
        side="extinction", backing="proves extinction here",
        caveat="(3.26) is a loose bound, not the rate of I, and γI + kR can be negative.",
    ),
    Theorem(
        "3.3", "Theorem 3.3",
        "Below R₀ = 1, weak noise keeps paths near the disease-free point, on average over time.",
        r"\limsup_{t\to\infty} \frac1t \int_0^t \mathbb{E}\left[(S-A)^2 + I^2 + R^2\right] ds "
        r"\le \frac{\sigma_1^2A^2}{m}",
        conditions("R0 <= 1", "sigma1^2 < mu", *_WEAK), _around_e0,
        side="extinction", backing="bounds the distance from the disease-free point here",
    ),
    Theorem(
        "corollary3.1", "Corollary 3.1",
        "With no noise in S as well, every path tends to the disease-free point.",
        r"(S, I, R) \to (A, 0, 0)", conditions("R0 <= 1", "sigma1 <= 0", *_WEAK), _around_e0,
        side="extinction", backing="proves extinction here",
    ),
    Theorem(
        "3.4", "Theorem 3.4",
        "Above R₀ = 1, weak noise leaves a stationary law close to the endemic point.",
        r"\limsup_{t\to\infty} \frac1t \int_0^t \mathbb{E}\left[\eta_1(S-S^*)^2 + \eta_2(I-I^*)^2 "
        r"+ \eta_3(R-R^*)^2\right] ds \le F",
        conditions("R0 > 1", "F > 0", "F < M"), _around_endemic,
        printed=conditions("R0 > 1", "F_printed > 0", "F_printed < M"),
        side="persistence", backing="gives a stationary law here",
        caveat="As printed, F lacks two terms and the bound is false. The law includes negative R.",
    ),
    Theorem(
        "3.5", "Theorem 3.5",
        "With strong transmission the disease persists in the mean. The paper writes ℜ̃ for this "
        "ratio.",
        r"L \le \liminf_{t\to\infty}\,\langle I\rangle_t \le "
        r"\limsup_{t\to\infty}\,\langle I\rangle_t \le A",
        conditions("sigma2 + sigma4 > 0", "R_per > 1", "f_A/A >= mu"),
        lambda m: [m.time_mean("I", "≥", m.q["L"], "against L"), m.time_mean("I", "≤", m.q["A"])],
        side="persistence", backing="gives persistence in the mean here",
        caveat="The lower bound can fail, since its proof assumes I ≤ A. The persistence stands.",
    ),
)  # fmt: skip

CORRECTIONS = (
    Correction(
        "The incidence of Example 4.1",
        r"$f(I) = \beta/(1+aI^{0.5})$, which breaks the paper's condition $f(0) = 0$.",
        r"$f(I) = \beta I/(1+aI^{0.5})$. With it, the endemic point of Example 4.3 comes out.",
        "preset=ex4.3b&view=phase",
    ),
    Correction(
        "Theorem 3.1 and the sign of R",
        "$S$, $I$ and $R$ stay positive.",
        r"The term $\sigma_4 I\,dB_4$ does not vanish at $R = 0$, so $R$ goes negative on many "
        "paths. So the law of Theorem 3.4 includes negative $R$, and (3.26) can be the logarithm "
        "of a negative number. $S$ and $I$ are unaffected. Fadeout simulates (2.2) as printed.",
        "preset=ex4.2&view=theorems",
    ),
    Correction(
        "F in (3.47), and the bound (3.48)",
        r"$F$ leaves out $\sigma_1^2S^{*2} + (\sigma_2^2+\sigma_4^2)I^{*2}$, which drops out "
        "between the two halves of (3.60).",
        "Both terms belong in $F$. In the linked example the left side of (3.48) is about 0.005, "
        "and the printed $F$ is 0.000126.",
        "preset=ex4.3b&sigma1=0.2&sigma2=0.01&sigma3=0.01&sigma4=0.01&view=theorems",
    ),
    Correction(
        "F in Example 4.3",
        "$F = 0.0101$, so that Theorem 3.4 applies.",
        "The printed formula gives 0.012145, under the limit of 0.013087. The corrected one gives "
        "0.025873, over it. The theorem applies there only as printed.",
        "preset=ex4.3b&view=theorems",
    ),
    Correction(
        "The lower bound in (3.72)",
        r"Step (3.80) takes $I \le A$.",
        "Noise carries $I$ above $A$, so the bound can fail, though the persistence stands. In the "
        "linked example the bound is 0.4959 and the time-mean of $I$ is about 0.486.",
        "A=1&beta=0.5&gamma=0.01&alpha=0.01&h=8&sigma1=0.6&sigma2=0.1&sigma4=0&T=2000&dt=0.0625"
        "&view=theorems",
    ),
    Correction(
        "Lemma 3.5",
        "(3.8) bounds the total population almost surely.",
        "The law of $S$ has no upper end, so an ergodic path passes every level. Lengthen the run, "
        "and the highest value keeps rising.",
        "preset=ex4.1&T=400&view=theorems",
    ),
)


def _sigmas(value: float) -> dict[str, float]:
    return {f"sigma{i}": value for i in (1, 2, 3, 4)}


MODEL = Model(
    id="sir",
    title="SIR with nonlinear incidence",
    equations=read(TEXT),
    summary="Four noises, one of them shared. Its R goes negative, against the paper's theorem.",
    place=3,
    paper=Paper(
        "Li and Zhang",
        "Analysis of a Kind of Stochastic Dynamics Model with Nonlinear Function",
        "",
        "(2.2)",
    ),
    presets={
        "ex4.1": Preset(
            "Fig. 1 (Ex. 4.1)", {"mu": 0.15, "A": 0.5, "beta": 0.2, "alpha": 0.15, **_sigmas(0.82)}
        ),
        "ex4.2": Preset(
            "Fig. 2 (Ex. 4.2)", {"mu": 0.15, "beta": 0.5, "gamma": 0.05, **_sigmas(0.1)}
        ),
        "ex4.3a": Preset("Fig. 3 (Ex. 4.3a)", {"mu": 0.18, "A": 0.3, "beta": 0.4, **_sigmas(0.4)}),
        "ex4.3b": Preset("Fig. 4 (Ex. 4.3b)", {}),
        "noise-kills": Preset("Noise kills", {"sigma2": 1.8}),
    },
    default="ex4.3b",
    formulas=FORMULAS,
    healthy={"S": "A"},
    theorems=THEOREMS,
    corrections=CORRECTIONS,
    axes=("beta", "sigma2"),
)
