"""The table of schemes. Keys, controls, messages and the Numerics tab all follow it."""

from sim.engine.schemes import euler, milstein, splitting
from sim.engine.schemes.algebra import Scheme

SCHEMES = {
    "split": Scheme("Splitting", splitting.step, order=1, adaptive=True, logarithmic=True),
    "euler": Scheme("Euler–Maruyama", euler.step, order=0.5),
    "milstein": Scheme("Milstein", milstein.step, order=1),
}
DEFAULT = next(iter(SCHEMES))  # also the one that every measurement of Fadeout's own uses
