"""λ as a formula, in the workbench's heading."""

from typing import Any

from pages._kit.description import mathematics
from pages._kit.views.panel import Panel
from sim.analysis.formula import exponent_latex
from sim.analysis.threshold import threshold


def show(panel: Panel) -> list[Any]:
    method = threshold(panel.scenario).method
    if method not in ("formula", "averaged"):
        return []
    latex = exponent_latex(panel.scenario.model, averaged=method == "averaged")
    return [mathematics(rf"\lambda = {latex}")] if latex else []
