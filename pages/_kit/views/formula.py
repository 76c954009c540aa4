"""λ as a formula, in the workbench's heading."""

from sim.longrun.formula import exponent_latex
from sim.longrun.threshold import threshold

from ..description import mathematics
from ..replies import Children
from .panel import Panel


def show(panel: Panel) -> Children:
    method = threshold(panel.scenario).method
    if method not in ("formula", "averaged"):
        return []
    latex = exponent_latex(panel.scenario, averaged=method == "averaged")
    return [mathematics(rf"\lambda = {latex}")] if latex else []
