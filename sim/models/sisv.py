"""SIS with vaccination: equation (6) of Zhao and Jiang. Time is in days, people in millions."""

from sim.models.spec import Correction, Model, Paper, Preset, formulas
from sim.models.theorem import Check, Measures, Theorem, conditions
from sim.notation.reader import read

TEXT = """\
# SIS with vaccination
dS = ((1 - q)*A - beta*S*I - (mu + p)*S + gamma*I + epsilon*V) dt + sigma1*S dB1
dI = (beta*S - (mu + gamma + alpha))*I dt + sigma2*I dB2
dV = (q*A + p*S - (mu + epsilon)*V) dt + sigma3*V dB3
infected: I
require: q <= 1  # q is a share of the newborn
require: mu > 0  # without deaths the population grows for ever
require: A > 0  # without births the population dies out
sigma1 = 0.1 in [0, 1]  # noise in S
sigma2 = 0.1 in [0, 2]  # noise in I
sigma3 = 0.1 in [0, 1]  # noise in V
beta = 0.8 in [0, 2]  # transmission rate
p = 0.1 in [0, 2]  # vaccination rate
q = 0.1 in [0, 1]  # share vaccinated at birth
epsilon = 0.2 in [0, 1]  # loss of immunity
gamma = 0.1 in [0, 1]  # recovery rate
alpha = 0.1 in [0, 1]  # death rate from disease
mu = 0.4 in [0.05, 1]  # natural death rate
A = 0.9 in [0.05, 2]  # births
S(0) = 0.8 in [0, 2]  # susceptible
I(0) = 0.4 in [0, 2]  # infected
V(0) = 0.5 in [0, 2]  # vaccinated
horizon: 100
"""

FORMULAS = formulas("""
S0 = A*(mu*(1 - q) + epsilon)/(mu*(mu + epsilon + p))
V0 = A/mu - S0
R0 = beta*S0/(mu + gamma + alpha)
lambda = beta*S0 - (mu + gamma + alpha) - sigma2^2/2
S_star = (mu + gamma + alpha)/beta
V_star = (q*A + p*S_star)/(mu + epsilon)
I_star = (A - mu*S_star - mu*V_star)/(mu + alpha)
c2 = 2*mu/epsilon
c1 = (c2*(2*mu + p + alpha) + 2*mu + alpha)/beta
w = mu*(2*(mu + p)/epsilon + 1) - (c2 + 1)*sigma1^2
u = (mu + alpha)*(1 + c2) - (c2 + 1)*sigma2^2
u_printed = (mu + 2)*(1 + c2) - (c2 + 1)*sigma2^2
v = mu - sigma3^2
rho = sqrt(v/(4*u))
K = (c2 + 1)*sigma1^2*S0^2 + sigma3^2*V0^2
D = (c2 + 1)*(sigma1^2*S_star^2 + sigma2^2*I_star^2) + sigma3^2*V_star^2
delta = c1*sigma2^2*I_star/2 + D
delta_printed = sigma2^2*I_star/2 + D
S_mean = (mu + gamma + alpha + sigma2^2/2)/beta
V_mean = (q*A + p*S_mean)/(mu + epsilon)
I_mean = (A - mu*S_mean - mu*V_mean)/(mu + alpha)
""")


def _bound_15(m: Measures) -> list[Check]:
    q = m.q
    weights = {
        "S": (q["w"], q["S0"]),
        "I": (q["u"] - q["alpha"] / (4 * q["rho"]), 0),
        "V": (q["v"] - q["rho"] * q["alpha"], q["V0"]),
    }
    return [m.mean_square("Left side of (15)", weights, q["K"])]


def _conditions_31(delta: str) -> list[str]:
    """(30) and (31), with the free constant ρ eliminated."""
    return [
        "R0 > 1", "epsilon > 0", "min(sigma1, sigma2, sigma3) > 0", f"{delta} < w*S_star^2",
        f"{delta} < u*I_star^2", f"{delta} < v*V_star^2",
        f"alpha^2 < 4*(u - {delta}/I_star^2)*(v - {delta}/V_star^2)",
    ]  # fmt: skip


_QUIET = ("R0 <= 1", "epsilon > 0", "sigma1 + sigma3 <= 0")
_RHO = "The paper has a free constant ρ. Some ρ works exactly when the last condition holds."

THEOREMS = (
    Theorem(
        "1", "Theorem 1", "No compartment ever becomes negative.",
        r"\mathbb{P}\{S(t), I(t), V(t) > 0 \text{ for all } t\} = 1",
        conditions("min(init_S, init_I, init_V) > 0"),
        lambda m: [m.negative("S", "I", "V")],
    ),
    Theorem(
        "2", "Theorem 2",
        "Below R₀ = 1, weak noise keeps paths near the disease-free point, on average over time.",
        r"\limsup_{t\to\infty} \frac1t \int_0^t \mathbb{E}\left[w(S-S_0)^2 + "
        r"\left(u-\tfrac{\alpha}{4\rho}\right)I^2 + (v-\rho\alpha)(V-V_0)^2\right] ds \le K",
        conditions("R0 <= 1", "epsilon > 0", "w > 0", "u > 0", "v > 0", "alpha^2 < 4*u*v"),
        _bound_15, side="extinction", caveat=_RHO,
        backing="bounds the distance from the disease-free point here",
    ),
    Theorem(
        "remark3", "Remark 3",
        "With noise in I alone, and R₀ at most 1, every path tends to the disease-free point.",
        r"(S, I, V) \to (S_0, 0, V_0)",
        conditions(*_QUIET, "u > 0", "alpha^2 < 4*u*mu"),
        lambda m: [m.mean_square(
            "Mean square distance from it",
            {"S": (1, m.q["S0"]), "I": (1, 0), "V": (1, m.q["V0"])}, 0,
        )],
        printed=conditions(*_QUIET, "u_printed > 0", "alpha^2 < 4*u_printed*mu"),
        side="extinction", backing="proves extinction here",
        caveat="It is printed with (μ+2) for (μ+α).",
    ),
    Theorem(
        "5", "Theorem 5",
        "Above R₀ = 1, weak noise leaves an ergodic law around the endemic point.",
        r"\frac1t\int_0^t f(S, I, V)\,ds \to \int f\,d\pi \quad\text{almost surely}",
        conditions(*_conditions_31("delta")),
        lambda m: [
            m.decay("I", "=", 0, "0 for a disease that persists"),
            *(m.time_mean(x, "=", m.q[f"{x}_mean"], "against the stationary mean") for x in "SIV"),
        ],
        printed=conditions(*_conditions_31("delta_printed")),
        side="persistence", backing="proves an ergodic law here",
        caveat=f"As printed it is false: δ lacks the factor c₁. {_RHO}",
    ),
)  # fmt: skip

CORRECTIONS = (
    Correction(
        "The examples' R₀",
        "Examples 6 and 7 give $R_0 = 0.4$ and $R_0 = 2.486$.",
        "Formula (2) gives 0.238095 and 2.4. The paper's own endemic point agrees with 2.4.",
        "preset=ex6",
    ),
    Correction(
        "δ in (38), and Theorem 5",
        r"The first term of $\delta$ is $\sigma_2^2 I^*/2$.",
        r"It is $c_1\sigma_2^2 I^*/2$. Without $c_1$ the theorem is false: in the linked example "
        r"its printed conditions hold, yet $\lambda = -0.012$ and the disease dies out.",
        "preset=counterexample&view=theorems",
    ),
    Correction(
        "Example 7 and condition (31)",
        "Example 7 is said to meet the conditions of Theorem 5.",
        r"Its $\delta$ is 0.0818 as printed and 0.1069 corrected, and (31) needs less than 0.0294. "
        r"It is ergodic all the same, since $\lambda > 0$, but not by that theorem.",
        "preset=ex7&view=theorems",
    ),
    Correction(
        "Two misprints of α",
        r"Remark 3 has $(\mu+2)$, and equations (1) and (29) have $a$.",
        r"They are $(\mu+\alpha)$ and $\alpha$. The link meets Remark 3 as printed only.",
        "preset=ex6&sigma1=0&sigma3=0&sigma2=1&view=theorems",
    ),
)

MODEL = Model(
    id="sisv",
    title="SIS with vaccination",
    equations=read(TEXT),
    summary="Three compartments, each with its own noise. How much vaccination is enough?",
    place=2,
    paper=Paper(
        "Zhao and Jiang",
        "Dynamics of Stochastically Perturbed SIS Epidemic Model with Vaccination",
        "Abstract and Applied Analysis 2013, article 517439",
        "(6)",
    ),
    presets={
        "ex6": Preset("Fig. 1 (Ex. 6)", {
            "A": 0.2, "q": 0.5, "beta": 0.5, "mu": 0.2, "p": 0.3, "gamma": 0.2, "epsilon": 0.1,
            "alpha": 0.3, "sigma1": 0.05, "sigma3": 0.05,
        }, {"beta": (0, 4)}),
        "ex7": Preset("Ex. 7", {}),
        "fig2": Preset("Fig. 2", {}, view="ergodicity"),
        "fig3": Preset("Fig. 3", {}, view="phase"),
        "noise-kills": Preset("Noise kills", {"sigma2": 1.5}),
        "proved": Preset(
            "Proved", {"sigma1": 0.04, "sigma2": 0.04, "sigma3": 0.04}, view="theorems"
        ),
        "counterexample": Preset(
            "Counterexample",
            {"A": 38, "beta": 0.008, "sigma1": 0.002, "sigma2": 0.2, "sigma3": 0.002, "T": 1000},
            {"A": (1, 80), "beta": (0, 0.02), "sigma1": (0, 0.1), "sigma2": (0, 0.5),
             "sigma3": (0, 0.1), "init_S": (0, 100), "init_V": (0, 40)},
            view="theorems",
        ),
    },
    default="ex7",
    formulas=FORMULAS,
    healthy={"S": "S0", "V": "V0"},
    theorems=THEOREMS,
    corrections=CORRECTIONS,
    axes=("beta", "sigma2"),
)  # fmt: skip
