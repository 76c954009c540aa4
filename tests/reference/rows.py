"""Every row of docs/validation.md: a reference with its source, and Fadeout's reading of it."""

import math
from dataclasses import dataclass

from tests.reference import formulas, readings
from tests.reference.cases import PRESETS, QUIET, STEEP
from tests.reference.readings import EXPONENT, R0, Reading, exact, quantity
from tests.reference.sources import Citation, Formula, Script

ERRORS = 4  # standard errors that chance may explain
MANY = "paths=2000 T=200"
MOMENTS = ("mean", "sd")


@dataclass(frozen=True)
class Row:
    model: str
    case: str
    what: str
    source: Formula | Citation | Script
    reading: Reading

    def __post_init__(self):
        if not isinstance(self.source, Formula | Citation | Script):
            raise TypeError(f"Expected a Formula, a Citation or a Script; found {self.source!r}.")
        if self.reading.method == "exact" and isinstance(self.source, Script):
            raise TypeError(f"{self.what} is read as exact, and a simulation cannot show that.")

    def __str__(self):
        return f"{self.model} {self.case}: {self.what}, {self.check}"

    @property
    def check(self):
        """The name of the comparison, which alone decides its tolerance."""
        printed = isinstance(self.source, Citation) and self.reading.method == "exact"
        return "printed digits" if printed else self.reading.method

    def reference(self):
        return self.source.reference(self.model, self.case)

    def ours(self):
        return self.reading.take(readings.run(self.model, self.case))

    def tolerance(self, ours):
        reference = self.reference()
        return ERRORS * math.hypot(ours.error, reference.error) + ours.bias + reference.bias

    def accepts(self, ours):
        return abs(ours.value - self.reference().value) <= self.tolerance(ours)


def _closed(model, case, function, named):
    """Rows for the values of a formula, from name → reading."""
    return [Row(model, case, name, Formula(function, name), read) for name, read in named.items()]


def _scripted(model, case, simulation, name, reading):
    return Row(model, case, name, Script(simulation, name), reading)


def _thresholds(model, function, **more):
    for case in PRESETS[model]:
        yield from _closed(model, case, function, {"R₀": R0, "λ": EXPONENT, **more})


def _stationary(model, case, states, means=None):
    """Each moment from the density and from the paths. `means` is a formula, if they have one."""
    for x in states:
        for moment in MOMENTS:
            name = f"{moment} of {x}"
            closed = means and moment == "mean"
            source = Formula(means, name) if closed else Script(f"{model}-{case}", name)
            yield Row(model, case, name, source, readings.grid(x, moment))
            yield Row(model, f"{case} {MANY}", name, source, readings.paths(x, moment))


def _sis():
    law = formulas.sis_law
    yield from _thresholds("sis", formulas.sis, **{"R₀ˢ": quantity("R_s")})
    yield from _closed("sis", "fig2a sigma=0.5", formulas.sis, {"λ": EXPONENT})
    printed = Citation("Han, Jiang and Yuan", "text on Figure 1", "0.694")
    yield Row("sis", "fig1a", "R₀ˢ", printed, quantity("R_s"))

    for case in ("fig2a", "fig2c", "edge", "gray"):
        named = {f"{m} of I": readings.exact_density("I", m) for m in MOMENTS}
        yield from _closed("sis", case, law, named)
    yield Row("sis", "gray", "mean (35)", Formula(law, "mean of I"), quantity("E"))
    root = exact(lambda r: math.sqrt(r.scenario.quantities["V"]))
    yield Row("sis", "gray", "root of (37)", Formula(law, "sd of I"), root)

    named = {f"{m} of I": readings.paths("I", m) for m in MOMENTS}
    yield from _closed("sis", f"fig2a {MANY}", law, named)
    start = "fig2a init_I=1.999 T=1 paths=2000"
    yield _scripted("sis", start, "sis-start", "mean of I(T)", readings.final_mean("I"))


def _sisv():
    yield from _thresholds("sisv", formulas.sisv)
    yield from _closed("sisv", "ex6", formulas.sisv, {"bound (15)": quantity("K")})
    for x, value in {"S": "0.75", "I": "0.98", "V": "0.275"}.items():
        printed = Citation("Zhao and Jiang", "caption of Figure 3", value)
        yield Row("sisv", "ex7", f"{x}*", printed, quantity(f"{x}_star"))
    constants = {
        **{f"{x}*": quantity(f"{x}_star") for x in "SIV"},
        "δ as printed": quantity("delta_printed"),
        "δ corrected": quantity("delta"),
        "limit for δ in (31)": exact(readings.limit_31),
    }
    yield from _closed("sisv", "ex7", formulas.sisv, constants)
    yield from _stationary("sisv", "ex7", "SIV", means=formulas.sisv)


def _sir():
    yield from _thresholds("sir", formulas.sir)
    yield Row("sir", "ex4.3a", "R₀", Citation("Li and Zhang", "Example 4.3", "0.3158"), R0)
    steep = f"{STEEP} T=2000 dt=0.0625 paths=512"
    for case, named in {
        "ex4.1": {"ℜ*": quantity("R_ext"), "bound (3.26)": readings.bound("3.2")},
        "ex4.2": {"ℜ̃": quantity("R_per"), "lower bound (3.72)": quantity("L")},
        "ex4.3a": {"m": quantity("m"), "bound of Theorem 3.3": readings.bound("3.3")},
        steep: {"lower bound (3.72)": quantity("L")},
    }.items():
        yield from _closed("sir", case, formulas.sir, named)
    yield _scripted("sir", steep, "sir-steep", "mean of I", readings.paths("I", "mean"))

    constants = {
        **{f"{x}*": quantity(f"{x}_star") for x in "SIR"},
        "F as printed": quantity("F_printed"),
        "F corrected": quantity("F"),
        "limit for F": quantity("M"),
    }
    yield from _closed("sir", "ex4.3b", formulas.sir_endemic, constants)
    quiet = f"{QUIET} {MANY}"
    yield from _closed("sir", quiet, formulas.sir_endemic, {"F as printed": quantity("F_printed")})
    yield _scripted("sir", quiet, "sir-quiet", "left side of (3.48)", readings.mean_square("3.4"))

    yield from _stationary("sir", "ex4.2", "SI")
    yield from _stationary("sir", "ex4.3b", "SIR")
    negative = readings.share(lambda s: s.states.R.went_negative)
    for preset in PRESETS["sir"]:
        case = f"{preset} T=100 paths=2000"
        yield _scripted("sir", case, f"sir-{preset}-sign", "share with R below 0", negative)


def _sirs():
    yield from _thresholds("sirs", formulas.sirs)
    for x, value in {"x": "0.10563", "y": "0.73944"}.items():
        printed = Citation("Cai, Wang, Wang and Zhao", "below equation (14)", value)
        yield Row("sirs", "fig1", f"{x}*", printed, quantity(f"{x}_star"))
    constants = {
        "x*": quantity("x_star"),
        "y*": quantity("y_star"),
        "qa/R₀": exact(lambda r: r.settings.q * r.settings.a / r.verdict.R0),
    }
    yield from _closed("sirs", "fig3", formulas.sirs, constants)
    saddle = {"rising eigenvalue at E₀": exact(readings.rising_eigenvalue)}
    yield from _closed("sirs", "fig1", formulas.sirs, saddle)
    breakdown = {"time at the singular line": readings.STOPPING_TIME}
    yield from _closed("sirs", "fig1 init_y=4 T=1", formulas.sirs_breakdown, breakdown)

    yield from _stationary("sirs", "fig2", "xy")
    yield from _stationary("sirs", "fig3", "xy")
    case, negative = "fig3 T=100 paths=2000", readings.share(lambda s: s.states.x.went_negative)
    yield _scripted("sirs", case, "sirs-sign", "share with x below 0", negative)
    stopped = readings.share(lambda s: s.stopped)
    yield _scripted("sirs", f"{case} sigma2=0.8", "sirs-stops", "share stopped", stopped)


def _sirs_centred():
    limits = {
        "Theorem 13's limit on σ₁": readings.limit_13(0),
        "Theorem 13's limit on σ₂": readings.limit_13(1),
        "true limit on σ₂": exact(readings.true_limit),
    }
    yield from _closed("sirs-centred", "fig3", formulas.sirs_stability, limits)
    case, stopped = "fig3 sigma2=1.2 T=20 paths=2000", readings.share(lambda s: s.stopped)
    yield _scripted("sirs-centred", case, "centred-stops", "share stopped", stopped)


ROWS = [*_sis(), *_sisv(), *_sir(), *_sirs(), *_sirs_centred()]
