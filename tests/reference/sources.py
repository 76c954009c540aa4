"""The three places that a reference value can come from. There is no way to give a bare number."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from tests.reference.cases import parameters, split
from tests.reference.simulations import SIMULATIONS, stored

PAPERS = {
    "Han, Jiang and Yuan": "Extinction and Ergodic Property of Stochastic SIS Epidemic Model with "
    "Nonlinear Incidence Rate",
    "Zhao and Jiang": "Dynamics of Stochastically Perturbed SIS Epidemic Model with Vaccination",
    "Li and Zhang": "Analysis of a Kind of Stochastic Dynamics Model with Nonlinear Function",
    "Cai, Wang, Wang and Zhao": "Stochastic Dynamics of an SIRS Epidemic Model with "
    "Ratio-Dependent Incidence Rate",
}


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float = 0.0  # standard
    bias: float = 0.0  # the most that it may be off by, apart from chance


@dataclass(frozen=True)
class Formula:
    """A value of a function in `formulas`, at the row's own parameters."""

    function: Callable
    name: str

    def reference(self, model, case):
        return Estimate(float(self.function(parameters(model, case))[self.name]))

    def __str__(self):
        return f"formula `{self.function.__name__}`"


@dataclass(frozen=True)
class Citation:
    authors: str  # a key of PAPERS
    place: str
    printed: str  # as text, so that its last digit sets the tolerance

    def __post_init__(self):
        if self.authors not in PAPERS or not self.place:
            raise ValueError(f"Expected a paper in PAPERS and a place in it; found {self!r}.")

    def reference(self, model, case):
        last_digit = 10.0 ** Decimal(self.printed).as_tuple().exponent
        return Estimate(float(self.printed), bias=last_digit / 2)

    def __str__(self):
        return f"{self.authors}, {self.place}"


@dataclass(frozen=True)
class Script:
    """A stored result of one of SIMULATIONS."""

    simulation: str
    name: str

    def reference(self, model, case):
        made = SIMULATIONS[self.simulation]
        same = made.model == model and parameters(model, made.case) == parameters(model, case)
        if not same or not (made.stationary or float(split(case)[1].get("T", "nan")) == made.T):
            raise ValueError(
                f"{self.simulation} simulates {made.model} {made.case} up to T={made.T}; "
                f"found a row of {model} {case}."
            )
        found = stored()[self.simulation]["results"][self.name]
        return Estimate(found["value"], found["error"], abs(found["correction"]) / 2)

    def __str__(self):
        return f"script `{self.simulation}`"
