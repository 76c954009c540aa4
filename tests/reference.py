"""Published, exact and independently computed values, beside Fadeout's.

The tests check every row, and `make validation` writes them to docs/validation.md.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

import sim
from sim.analysis import phase
from sim.base.numbers import show
from sim.engine import changed


@dataclass(frozen=True)
class Row:
    model: str
    case: str
    what: str
    expected: str  # as text, so that its last digit sets the tolerance
    source: str
    compute: Callable  # result → a value, or (value, standard error)
    slack: float = 0.0  # relative

    def ours(self):
        found = self.compute(run(self.model, self.case))
        return found if isinstance(found, tuple) else (float(found), 0.0)

    def tolerance(self, error):
        rounding = (
            0.51 * 10.0 ** -len(self.expected.partition(".")[2]) if "." in self.expected else 0
        )
        return rounding + 4 * error + (self.slack + 1e-12) * abs(float(self.expected))


@cache
def run(model, case):
    preset, *changes = case.split()
    return sim.run(model, preset=preset, **dict(pair.split("=") for pair in changes))


def quantity(name):
    return lambda r: r.scenario.quantities[name]


def law(state, moment):
    return lambda r: r.invariant[state][moment]


def mean(state):
    def compute(r):
        means = r.paths.moments(state)[0]
        return means.mean(), means.std(ddof=1) / math.sqrt(means.size)

    return compute


def sd(state):
    def compute(r):
        means, variances = r.paths.moments(state)
        squares = variances + (means - means.mean()) ** 2
        value = math.sqrt(squares.mean())
        return value, squares.std(ddof=1) / math.sqrt(squares.size) / (2 * value)

    return compute


def share(pick):
    """The reference is itself a share of 2,000 paths, so its error counts too."""

    def compute(r):
        p = pick(r.simulation)
        return p, math.sqrt(p * (1 - p) * (1 / r.scenario.paths + 1 / 2000))

    return compute


def check(theorem, index, part):
    def compute(r):
        found = r.theorems[theorem].measured[index]
        return (found.value, found.error) if part == "value" else found[part]

    return compute


def edge_of(key, low, high, margin):
    """The value of `key` at which `margin(result)` changes sign."""
    return lambda r: brentq(
        lambda v: margin(sim.Result(changed(r.scenario, **{key: v}))), low, high
    )


def condition(theorem, index):
    def margin(r):
        each = next(t for t in r.scenario.model.theorems if t.key == theorem).conditions[index]
        return np.subtract(*each.sides(r.scenario.quantities))

    return margin


def limit_31(r):
    """The largest δ for which some ρ meets (31)."""
    q = r.scenario.quantities
    i2, v2 = q["I_star"] ** 2, q["V_star"] ** 2
    return brentq(
        lambda d: 4 * (q["u"] - d / i2) * (q["v"] - d / v2) - q["alpha"] ** 2, 0, q["v"] * v2
    )


def _rows():
    R0, exponent = (lambda r: r.verdict.R0), (lambda r: r.verdict.exponent)
    stopped = share(lambda s: s.stopped)
    for case, r0, rs, lam, moments in [
        ("fig1a", "2", ".69444", "-.22", ()), ("fig1b", "2", ".69444", "-.22", ()),
        ("fig2a", "2", "6.25", ".42", (".704597681", ".152645436")),
        ("fig2c", "2", "100", ".495", (".730592506", ".036690624")),
        ("edge", "2", "1.04123", ".0198", (".107134761", ".263716119")),
        ("gray", "1.11111", "1.11111", ".5", ("1.20627262", "3.25693607")),
    ]:  # fmt: skip
        yield Row("sis", case, "R₀", r0, "exact", R0)
        yield Row("sis", case, "R₀ˢ", rs, "exact", quantity("R_s"))
        yield Row("sis", case, "λ", lam, "exact", exponent)
        for name, value in zip(("mean", "sd"), moments, strict=False):
            yield Row("sis", case, f"{name} of I, density", value, "exact", law("I", name), 1e-7)
    yield Row("sis", "gray", "mean (35)", "1.20627262", "exact", quantity("E"))
    yield Row(
        "sis", "gray", "root of (37)", "3.25693607", "exact", lambda r: quantity("V")(r) ** 0.5
    )
    yield Row("sis", "fig2a paths=2000", "mean of I, paths", ".704597681", "exact", mean("I"))
    yield Row("sis", "fig2a paths=2000", "sd of I, paths", ".152645436", "exact", sd("I"), 0.005)
    yield Row("sis", "fig2a sigma=0.5", "λ", "0", "exact", exponent)
    yield Row("sis", "fig2a init_I=1.999 T=1 paths=2000", "mean of I(1)", "1.33", "MC",
              lambda r: r.paths.values("I")[-1].mean(), 0.01)  # fmt: skip

    for model, case, r0, lam in [
        ("sisv", "ex6", ".238095", "-.538333"),
        ("sisv", "ex7", "2.4", ".835"),
        ("sisv", "proved", "2.4", ".8392"),
        ("sisv", "counterexample", "1.013333", "-.012"),
        ("sir", "ex4.1", ".25", "-.9724"),
        ("sir", "ex4.2", "3.33333", ".69"),
        ("sir", "ex4.3a", ".315789", "-.42"),
        ("sir", "ex4.3b", "4", "1.19"),
        ("sirs", "fig1", "4.5", "3.5"),
        ("sirs", "fig2", "4.5", "3.49995"),
        ("sirs", "fig3", "4.5", "3.455"),
    ]:  # fmt: skip
        yield Row(model, case, "R₀", r0, "exact", R0)
        yield Row(model, case, "λ", lam, "exact", exponent)

    for model, case, what, name, value, source in [
        ("sisv", "ex6", "bound (15)", "K", ".0025", "exact"),
        ("sisv", "ex7", "S*", "S_star", ".75", "paper"),
        ("sisv", "ex7", "I*", "I_star", ".98", "paper"),
        ("sisv", "ex7", "V*", "V_star", ".275", "paper"),
        ("sisv", "ex7", "δ as printed", "delta_printed", ".0818", "exact"),
        ("sisv", "ex7", "δ corrected", "delta", ".1069", "exact"),
        ("sir", "ex4.1", "ℜ*", "R_ext", ".951814", "exact"),
        ("sir", "ex4.2", "ℜ̃", "R_per", "68.6055", "exact"),
        ("sir", "ex4.2", "lower bound (3.72)", "L", ".685616", "exact"),
        ("sir", "ex4.3a", "m", "m", ".01", "exact"),
        ("sir", "ex4.3b", "S*", "S_star", ".504324", "exact"),
        ("sir", "ex4.3b", "I*", "I_star", ".747838", "exact"),
        ("sir", "ex4.3b", "R*", "R_star", ".373919", "exact"),
        ("sir", "ex4.3b", "F as printed", "F_printed", ".012145", "exact"),
        ("sir", "ex4.3b", "F corrected", "F", ".025873", "exact"),
        ("sir", "ex4.3b", "limit for F", "M", ".013087", "exact"),
        ("sirs", "fig3", "x*", "x_star", ".105633803", "exact"),
        ("sirs", "fig3", "y*", "y_star", ".739436620", "exact"),
    ]:  # fmt: skip
        yield Row(model, case, what, value, source, quantity(name))
    yield Row("sisv", "ex7", "limit for δ in (31)", ".0294", "exact", limit_31)
    yield Row("sir", "ex4.3a", "bound of Theorem 3.3", "1.44", "exact", check("3.3", 0, "bound"))
    yield Row("sir", "ex4.1", "bound (3.26)", "-.005", "exact", check("3.2", 0, "bound"))

    for model, case, x, average, spread, source in [
        ("sisv", "ex7", "S", ".75625", ".0688", "FP"),
        ("sisv", "ex7", "I", ".974167", ".1514", "FP"),
        ("sisv", "ex7", "V", ".276042", ".0267", "FP"),
        ("sir", "ex4.2", "S", ".6250", ".1124", "FP"),
        ("sir", "ex4.2", "I", ".6875", ".1950", "FP"),
        ("sir", "ex4.3b", "S", ".5168", ".0806", "FP"),
        ("sir", "ex4.3b", "I", ".7416", ".1689", "FP"),
        ("sir", "ex4.3b", "R", ".371", ".114", "MC"),
        ("sirs", "fig2", "x", ".10564", ".00172", "MC"),
        ("sirs", "fig2", "y", ".73941", ".00467", "MC"),
        ("sirs", "fig3", "x", ".1100", ".0413", "MC"),
        ("sirs", "fig3", "y", ".731", ".126", "MC"),
    ]:  # fmt: skip
        first = "exact" if model == "sisv" else source
        yield Row(model, case, f"mean of {x}, density", average, first, law(x, "mean"), 0.002)
        yield Row(model, case, f"sd of {x}, density", spread, source, law(x, "sd"), 0.01)
        many = f"{case} paths=2000 T=200"
        yield Row(model, many, f"mean of {x}, paths", average, first, mean(x), 0.002)
        yield Row(model, many, f"sd of {x}, paths", spread, source, sd(x), 0.015)

    negative = share(lambda s: s.states.R.went_negative)
    for case, value in [("ex4.1", ".71"), ("ex4.2", ".84"), ("ex4.3a", ".54"), ("ex4.3b", ".23")]:
        yield Row("sir", f"{case} paths=2000", "share with R below 0", value, "MC", negative)
    quiet = "ex4.3b sigma1=0.2 sigma2=0.01 sigma3=0.01 sigma4=0.01"
    yield Row("sir", quiet, "F as printed", ".000126", "exact", quantity("F_printed"))
    yield Row("sir", quiet, "left side of (3.48)", ".0050", "MC", check("3.4", 1, "value"))
    steep = "ex4.3b A=1 beta=0.5 gamma=0.01 alpha=0.01 h=8 sigma1=0.6 sigma4=0 T=2000 dt=0.0625"
    yield Row("sir", steep, "lower bound (3.72)", ".4959", "exact", quantity("L"))
    yield Row("sir", steep, "mean of I, paths", ".486", "MC", mean("I"))

    yield Row("sirs", "fig3 T=100 paths=2000", "share with x below 0", ".625", "MC",
              share(lambda s: s.states.x.went_negative))  # fmt: skip
    yield Row("sirs", "fig3 T=100 paths=2000 sigma2=0.8", "share stopped", ".44", "MC", stopped)
    yield Row("sirs", "fig1 init_y=4 T=1", "time at the singular line", ".55", "exact",
              lambda r: r.paths.block["stopped_at"][0], 0.01)  # fmt: skip
    yield Row("sirs", "fig3", "qa/R₀", ".133", "exact",
              lambda r: quantity("q")(r) * quantity("a")(r) / r.verdict.R0)  # fmt: skip
    yield Row(
        "sirs",
        "fig1",
        "rising eigenvalue at E₀",
        "3.5",
        "exact",
        lambda r: phase.equilibria(r.scenario, np.ones(2))[1].eigenvalues.real.max(),
    )
    centred = "sirs-centred"
    yield Row(
        centred,
        "fig3",
        "Theorem 13's limit on σ₁",
        "2.17392",
        "exact",
        edge_of("sigma1", 1, 3, condition("13", 0)),
    )
    yield Row(
        centred,
        "fig3",
        "Theorem 13's limit on σ₂",
        "1.24722",
        "exact",
        edge_of("sigma2", 1, 3, condition("13", 1)),
    )
    yield Row(centred, "fig3", "true limit on σ₂", "1.87762", "exact",
              edge_of("sigma2", 1, 3, lambda r: r.verdict.mean_square_rate), 5e-6)  # fmt: skip
    yield Row(centred, "fig3 sigma2=1.2 T=20 paths=2000", "share stopped", ".28", "MC", stopped)


ROWS = list(_rows())


def table():
    for model in dict.fromkeys(row.model for row in ROWS):
        yield f"\n### `{model}`\n\n| preset and changes | quantity | reference | source | Fadeout |"
        yield "|---|---|---|---|---|"
        for row in sorted((r for r in ROWS if r.model == model), key=lambda r: r.case):
            value, error = row.ours()
            digits = max(4, len(row.expected.lstrip("-0.").replace(".", "")))
            ours = show(value, min(digits, 5) if error else digits) + (
                f" ± {show(error, 1)}" if error else ""
            )
            expected = re.sub(r"^(-?)\.", r"\g<1>0.", row.expected).replace("-", "−")
            yield f"| `{row.case}` | {row.what} | {expected} | {row.source} | {ours} |"


if __name__ == "__main__":
    page, mark = Path(__file__).parent.parent / "docs" / "validation.md", "## The table\n"
    head = page.read_text(encoding="utf-8").partition(mark)[0]
    page.write_text(head + mark + "\n".join(table()) + "\n", encoding="utf-8")
