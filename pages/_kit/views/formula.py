"""λ as a formula, in the workbench's heading."""

from sim.longrun.formula import exponent_latex
from sim.longrun.threshold import threshold

from ..description import mathematics
from ..replies import Children
from .panel import Panel


def show(panel: Panel) -> Children:
    latex = exponent_latex(panel.scenario, threshold(panel.scenario))
    return [mathematics(rf"\lambda = {latex}")] if latex else []
