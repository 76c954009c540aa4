"""SIRS with ratio-dependent incidence: equation (8) of Cai, Wang, Wang and Zhao."""

import numpy as np

from sim.base.numbers import show
from sim.models.spec import Correction, Model, Paper, Point, Preset, formulas
from sim.models.theorem import Check, Measures, Theorem, conditions
from sim.notation.reader import read

PARAMETERS = """\
require: p > 0
require: q > 0
sigma1 = 0.5 in [0, 2.5]  # noise in x
sigma2 = 0.3 in [0, 3]  # noise in y
R0 = 4.5 in [0, 8]  # reproduction number
a = 0.3 in [0, 2]  # scaled transmission
p = 0.5 in [0.05, 2]  # scaled caution
q = 2 in [0.2, 5]  # scaled loss of immunity
x(0) = 0.2 in [0, 1]  # susceptible, scaled
y(0) = 0.15 in [0, 4]  # infected, scaled
horizon: 40
"""
TEXT = f"""\
# SIRS with ratio-dependent incidence
dx = (1 - q*x - y - a*x*y/(x + p*y)) dt + sigma1*x dB1
dy = (R0*x/(x + p*y) - 1)*y dt + sigma2*y dB2
infected: y
{PARAMETERS}"""

ENDEMIC = """\
x_star = p*R0/(p*q*R0 + (R0 + a)*(R0 - 1))
y_star = (R0 - 1)*x_star/p
"""
FORMULAS = formulas(f"""
x0 = 1/q
lambda = R0 - 1 - sigma2^2/2
{ENDEMIC}x_low = (p*q - (1 + a)*(R0 - 1))/(p*q^2)
y_low = (R0 - 1)*x_low/p
""")


def _stability(m: Measures) -> list[Check]:
    q = m.q
    x, y = (q["x_star"], q["y_star"]) if q["R0"] > 1 else (q["x0"], 0)
    gap = np.hypot(m.noiseless("x") - x, m.noiseless("y") - y)
    label = "Noiseless path: final distance from the stable point, against that at ¾T"
    return [m.number(label, gap[-1], "≤", gap[0])]


def _bounded(m: Measures) -> list[Check]:
    q = m.q
    late = np.max(m.noiseless("x") + q["a"] / q["R0"] * m.noiseless("y"))
    label = "Noiseless path: late x + (a/R₀)y, against the bound"
    corrected, printed = q["a"] / (q["a"] + q["R0"]), q["R0"] / (q["R0"] + q["a"])
    return [
        m.number(f"{label} corrected", late, "≤", max(q["x0"], corrected)),
        m.number(f"{label} as printed", late, "≤", min(q["x0"], printed)),
    ]


def _dissipative(m: Measures) -> list[Check]:
    bounds = {"x": m.q["x0"], "y": (m.q["R0"] - 1) / (m.q["p"] * m.q["q"])}
    return [
        m.number(f"Noiseless path: highest late {x}", m.noiseless(x).max(), "≤", bound)
        for x, bound in bounds.items()
    ]


def _permanent(m: Measures) -> list[Check]:
    return [
        m.number(f"Noiseless path: lowest late {x}", m.noiseless(x).min(), "≥", m.q[f"{x}_low"])
        for x in "xy"
    ]


def _size(m: Measures, label: str, power: float) -> list[Check]:
    size = np.hypot(m.final("x"), m.final("y")) ** power
    return [m.stopped(), m.sample(f"{label} at the end, on paths still running", size)]


_IN_DOMAIN = conditions("init_x >= a/R0", "init_y > 0")
_WEAK = conditions(
    "R0 > a + max(4, 2*p*q)",
    "max(sigma1, sigma2)^2/2 < 1 + min((R0 - a)/(2*p) - q, (R0 - a)/2 - 2)",
)
_NONNEGATIVE = "It is true only of solutions that stay nonnegative."
_RESTS = "Its proof rests on Theorem 6, which is false."

THEOREMS = (
    Theorem(
        "1", "Theorem 1", "Without noise, E₀ is stable below R₀ = 1, and E* above it.",
        r"R_0 < 1: (x, y) \to (1/q, 0), \qquad R_0 > 1: (x, y) \to (x^*, y^*)",
        conditions("abs(R0 - 1) > 0"), _stability, caveat="The stability is local.",
    ),
    Theorem(
        "2", "Theorem 2", "Without noise, solutions end in a bounded region Γ.",
        r"\limsup_{t\to\infty}\left(x + \frac{a}{R_0}y\right) \le "
        r"\max\left\{\frac1q, \frac{a}{a+R_0}\right\} \quad\text{printed: } "
        r"\min\left\{\frac1q, \frac{R_0}{a+R_0}\right\}",
        conditions("R0 > 0"), _bounded,
        caveat=f"The printed Γ misses E₀ whenever q < 1 + a/R₀. {_NONNEGATIVE}",
    ),
    Theorem(
        "3", "Theorem 3", "Without noise, each state has a ceiling in the long run.",
        r"\limsup_{t\to\infty} x \le \frac1q, \qquad \limsup_{t\to\infty} y \le \frac{R_0-1}{pq}",
        conditions("R0 > 1"), _dissipative, caveat=_NONNEGATIVE,
    ),
    Theorem(
        "4", "Theorem 4", "Without noise, each state has a positive floor in the long run.",
        r"\liminf_{t\to\infty} x \ge x_{\mathrm{low}} > 0, \qquad "
        r"\liminf_{t\to\infty} y \ge y_{\mathrm{low}} > 0",
        conditions("R0 > 1", "p*q > (1 + a)*(R0 - 1)"), _permanent,
        printed=conditions("R0 > 1", "p*q < (1 + a)*(R0 - 1)"),
        caveat=f"The printed inequality is reversed, and gives a negative floor. {_NONNEGATIVE}",
    ),
    Theorem(
        "6", "Theorem 6", "A path that starts in the domain Λ stays there.",
        r"\mathbb{P}\{x(t) \ge a/R_0,\; y(t) > 0 \text{ for all } t\} = 1", _IN_DOMAIN,
        lambda m: [
            m.leaves("Paths that left Λ", x=(m.q["a"] / m.q["R0"], np.inf)), m.negative("x")
        ],
        caveat="It is false: at x = 0 the drift is 1 − y, which is negative once y > 1.",
    ),
    Theorem(
        "9", "Theorem 9", "Paths are bounded in the long run, with high probability.",
        r"\forall\varepsilon\;\exists\delta: \limsup_{t\to\infty} \mathbb{P}\{|(x, y)| > \delta\} "
        r"< \varepsilon",
        _IN_DOMAIN, lambda m: _size(m, "Mean of |(x, y)|", 1), caveat=_RESTS,
    ),
    Theorem(
        "lemma10", "Lemma 10", "The point (x, y) keeps away from the origin, in the mean.",
        r"\limsup_{t\to\infty} \mathbb{E}\,|(x, y)|^{-\rho} < \infty "
        r"\quad\text{for small } \rho > 0",
        _WEAK, lambda m: _size(m, "Mean of 1/|(x, y)|", -1), caveat=_RESTS,
    ),
    Theorem(
        "11", "Theorem 11", "The size of (x, y) stays between two bounds, with high probability.",
        r"\forall\varepsilon\;\exists\delta, \chi: \liminf_{t\to\infty} "
        r"\mathbb{P}\{\delta \le |(x, y)| \le \chi\} \ge 1 - \varepsilon",
        _WEAK,
        lambda m: [*_size(m, "Mean of |(x, y)|", 1), m.decay("y", "=", 0, "0 if it persists")],
        side="persistence", backing="applies, but its proof rests on the false Theorem 6",
        caveat=f"{_RESTS} A disease-free path also meets its conclusion. Its conditions do imply "
        "λ > 0.",
    ),
)  # fmt: skip

CORRECTIONS = (
    Correction(
        "Theorem 6, and what rests on it",
        r"Solutions stay in $\Lambda = \{x \ge a/R_0,\ y > 0\}$.",
        "At $x = 0$ the drift is $1-y$, negative once $y > 1$. So $x$ goes below zero, and can "
        "reach the line $x + py = 0$, where the equation is singular. So does the noiseless path "
        "from $(0.2, 4)$. The proofs of Theorems 9 and 11 use Theorem 6, and Theorems 2–4 hold "
        "only for solutions that stay nonnegative.",
        "preset=fig3&sigma2=0.8&T=100&view=theorems",
    ),
    Correction(
        "The scheme (74)",
        "Milstein's term has $x_k^2$ and $y_k^2$.",
        r"For the noise $\sigma x$ the term is $\tfrac12\sigma^2x_k(\xi^2-1)\Delta t$. With that, "
        "the scheme shows its order 1.",
        "preset=fig3&scheme=milstein&view=numerics",
    ),
    Correction(
        "The inequality of Theorem 4",
        "$pq < (1+a)(R_0-1)$, and the example has $pq = 0.6$.",
        "The floor (26) is positive only if $pq > (1+a)(R_0-1)$. The example has $pq = 1$, and "
        "does not meet that.",
        "preset=fig1&view=theorems",
    ),
    Correction(
        "The region Γ of Theorem 2",
        r"$x + (a/R_0)y \le \min\{1/q,\ R_0/(R_0+a)\}$.",
        r"That misses $E_0$ whenever $q < 1 + a/R_0$. With (18) corrected, the argument gives "
        r"$\max\{1/q,\ a/(a+R_0)\}$ in the limit.",
        "preset=fig1&R0=0.5&q=0.5&view=theorems",
    ),
    Correction(
        "What Theorem 11 concludes",
        "The model is stochastically permanent.",
        "The theorem keeps $|(x, y)|$ away from zero, as a disease-free path also does. So its "
        r"conclusion is not about $y$, though its conditions do imply $\lambda > 0$.",
        "preset=noise-kills&view=phase",
    ),
    Correction(
        "The example and the scaling (6)",
        "$a = 0.3$, $q = 2$ and $R_0 = 4.5$.",
        r"The scaling makes $qa/R_0 = (d+\gamma)/\gamma > 1$. The example has 0.133, which matches "
        "no positive death rate $d$. The link has values that do.",
        "preset=fig3&a=1.5&R0=2&view=notes",
    ),
    Correction(
        "Two missing factors",
        r"$\det J$ in (13), and $\kappa$ in (A.1).",
        r"The first lacks a factor $(R_0-1)$, the second a factor $p$. Neither changes a "
        "conclusion. The link shows the eigenvalues of $J$.",
        "preset=fig1&view=phase",
    ),
)


def implied_rates(v: Point) -> list[str]:
    """The rates of the unscaled model (4), in units where d + μ = 1."""
    if not v["a"] or not v["R0"]:
        return ["With $a = 0$ or $R_0 = 0$ the scaling (6) cannot be undone."]
    gamma = v["R0"] / v["a"]
    d = v["q"] - gamma
    rates = {
        "Transmission $k$": v["R0"], r"loss of immunity $\gamma$": gamma, "death $d$": d,
        r"recovery $\mu$": 1 - d, r"caution $\alpha$": v["p"] * gamma,
    }  # fmt: skip
    listed = ", ".join(f"{name} = {show(value)}" for name, value in rates.items())
    verdict = "All are positive." if 0 < d < 1 else "**No population has these rates.**"
    return [
        r"**The rates that these sliders imply**, by undoing the scaling (6) with $d + \mu = 1$. "
        f"{listed}. {verdict}"
    ]


MODEL = Model(
    id="sirs",
    title="SIRS with ratio-dependent incidence",
    equations=read(TEXT),
    summary="Two states and a phase plane. Strong noise drives it to a line where it breaks down.",
    place=4,
    paper=Paper(
        "Cai, Wang, Wang and Zhao",
        "Stochastic Dynamics of an SIRS Epidemic Model with Ratio-Dependent Incidence Rate",
        "Abstract and Applied Analysis 2013",
        "(8)",
    ),
    presets={
        "fig1": Preset("Fig. 1", {"sigma1": 0, "sigma2": 0}, view="phase"),
        "fig2": Preset("Fig. 2", {"sigma1": 0.03, "sigma2": 0.01}),
        "fig3": Preset("Fig. 3", {}),
        "noise-kills": Preset("Noise kills", {"R0": 1.1, "sigma1": 0.2, "sigma2": 0.8, "T": 100}),
    },
    default="fig3",
    formulas=FORMULAS,
    healthy={"x": "x0"},
    theorems=THEOREMS,
    corrections=CORRECTIONS,
    axes=("R0", "sigma2"),
    remarks=implied_rates,
)
