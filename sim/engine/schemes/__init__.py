"""The table of schemes. Keys, controls, messages and the Numerics tab all follow it."""

from sim.engine.schemes import euler, milstein, splitting
from sim.engine.schemes.algebra import Scheme

SCHEMES = {
    "split": Scheme("Splitting", splitting.step, adaptive=True, logarithmic=True),
    "euler": Scheme("Euler–Maruyama", euler.step),
    "milstein": Scheme("Milstein", milstein.step),
}
DEFAULT = next(iter(SCHEMES))  # also the one that every measurement of Fadeout's own uses
