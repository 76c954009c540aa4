"""The second model of Cai et al., equation (77): noise that vanishes at the endemic point."""

from dataclasses import replace

from sim.models import sirs
from sim.models.spec import formulas
from sim.models.theorem import Theorem, conditions
from sim.notation.reader import read

TEXT = f"""\
# SIRS with noise centred on the endemic point
dx = (1 - q*x - y - a*x*y/(x + p*y)) dt + sigma1*(x - x_star) dB1
dy = (R0*x/(x + p*y) - 1)*y dt + sigma2*(y - y_star) dB2
{sirs.ENDEMIC}require: R0 > 1  # the noise is centred on the endemic point, which needs it
{sirs.PARAMETERS.replace("4.5 in [0, 8]", "4.5 in [1.05, 8]")}"""

THEOREM = Theorem(
    "13", "Theorem 13", "Weak noise leaves the endemic point stable in mean square, close to it.",
    r"\mathbb{E}\left[(x-x^*)^2 + (y-y^*)^2\right] \to 0 \quad\text{in the linearisation (78)}",
    conditions("sigma1^2 < 2*(p*q*R0^2 + a*(R0 - 1)^2)/(p*R0^2)", "sigma2^2 < 2*(R0 - 1)/R0"),
    lambda m: [
        m.mean_square(
            "Mean square distance from E*", {"x": (1, m.q["x_star"]), "y": (1, m.q["y_star"])}, 0
        ),
        m.stopped(claimed=False),
    ],
    side="stable", backing="proves it here",
    caveat="It is sufficient, not necessary, and local: a path that starts far away may stop.",
)  # fmt: skip

assert sirs.MODEL.paper
MODEL = replace(
    sirs.MODEL,
    id="sirs-centred",
    title="SIRS with noise centred on the endemic point",
    variant_of="sirs",
    equations=read(TEXT),
    paper=replace(sirs.MODEL.paper, equation="(77)"),
    formulas=formulas(f"x0 = 1/q\n{sirs.ENDEMIC}"),
    theorems=(THEOREM,),
    axes=("sigma1", "sigma2"),
    centred=True,
)
