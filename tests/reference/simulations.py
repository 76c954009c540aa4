"""Seeded simulations, for the values that have no closed form.

`python -m tests.reference.simulations [name ...]` runs them, and writes simulations.json.
"""

import json
import math
import sys
from collections import namedtuple
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from tests.reference import formulas, integrator
from tests.reference.cases import QUIET, STEEP, parameters

FILE = Path(__file__).with_suffix(".json")
SETTLED = 100  # the time from which a path counts as stationary


def stationary(path, p, h):
    """Like each observer: one path as arrays by state, the parameters, the step → numbers."""
    late = {x: values[round(SETTLED / h) :] for x, values in path.items()}
    means = {f"mean of {x}": values.mean() for x, values in late.items()}
    return means | {f"square of {x}": np.square(values).mean() for x, values in late.items()}


@cache
def _endemic(p):
    return formulas.sir_endemic(p)


def left_side(path, p, h):
    point, first = _endemic(p), round(SETTLED / h)
    squares = [np.square(path[x][first:] - point[f"{x}*"]).mean() for x in "SIR"]
    return {"left side of (3.48)": np.dot(point["η"], squares)}


def final(path, p, h):
    return {"mean of I(T)": path["I"][-1]}


def negative_r(path, p, h):
    """A dip between two steps counts, with the chance that a Brownian bridge has of making it."""
    r, variance = path["R"], h * (p.sigma4 * path["I"][:-1]) ** 2  # of a step, at R = 0
    if r.min() <= 0:
        return {"share with R below 0": 1.0}
    return {"share with R below 0": 1 - np.prod(-np.expm1(-2 * r[:-1] * r[1:] / variance))}


def negative_x(path, p, h):
    """The noise in x vanishes at 0, so a dip is smooth and the steps see it."""
    return {"share with x below 0": float(np.nanmin(path["x"]) < 0)}


def stopped(path, p, h):
    return {"share stopped": float(np.isnan(path["x"][-1]))}


@dataclass(frozen=True)
class Simulation:
    model: str
    case: str
    observe: Callable
    T: float
    h: float
    pairs: int  # of antithetic paths; a pair is one independent sample
    seed: int

    @property
    def stationary(self):
        """Whether it measures the long run, and so serves a row of any horizon."""
        return self.observe in (stationary, left_side)

    def recipe(self):
        return {
            "model": self.model,
            "parameters": vars(parameters(self.model, self.case)),
            "observe": self.observe.__name__,
            **{key: getattr(self, key) for key in ("T", "h", "pairs", "seed")},
        }

    def samples(self):
        """By quantity, shape (pairs, 2): at the step h, and at 2h on the same Brownian paths."""
        field, states, motions = integrator.MODELS[self.model]
        values = vars(parameters(self.model, self.case))
        p = _tuple_of(tuple(sorted(values)))(**values)
        start = (*(values[f"init_{x}"] for x in states), 0.0, 0.0)[:3]
        rng, seen = np.random.default_rng(self.seed), []
        for _ in range(self.pairs):
            noise = rng.standard_normal((round(self.T / self.h), motions)) / math.sqrt(self.h)
            for h, w in ((self.h, noise), (2 * self.h, (noise[::2] + noise[1::2]) / 2)):
                for sign in (1, -1):
                    path = integrator.solve(field, p, start, h, sign * w)
                    seen.append(self.observe(dict(zip(states, path, strict=False)), p, h))
        table = np.array([list(each.values()) for each in seen])
        table = table.reshape(self.pairs, 2, 2, -1).mean(2)
        table = table[np.isfinite(table).all((1, 2))]  # moments are of the paths still running
        return dict(zip(seen[0], np.moveaxis(table, -1, 0), strict=True))

    def run(self):
        """By quantity: its value, its standard error, and the correction made for the step.

        The integrator's bias is of first order, so Richardson's step removes most of it.
        """
        samples, found = self.samples(), {}
        for name, sample in samples.items():
            if name.startswith("square of"):
                means = samples[name.replace("square", "mean")]
                name, sample = name.replace("square", "sd"), _as_sd(means, sample)
            fine, coarse = sample.T
            best = 2 * fine - coarse
            found[name] = {
                "value": float(f"{best.mean():.9g}"),
                "error": float(f"{best.std(ddof=1) / math.sqrt(best.size):.3g}"),
                "correction": float(f"{np.mean(fine - coarse):.3g}"),
            }
        return found


@cache
def _tuple_of(keys):
    """One type for each model's parameters, so that its field is compiled once."""
    return namedtuple("Parameters", keys)


def _as_sd(means, squares):
    """Samples whose mean is the pooled sd, and whose scatter is its error (the delta method)."""
    centre = means.mean(0)
    about_centre = squares - 2 * centre * means + centre**2
    sd = np.sqrt(about_centre.mean(0))
    return (sd + about_centre / sd) / 2


SIMULATIONS = {
    "sis-fig2a": Simulation("sis", "fig2a", stationary, 1000, 1 / 16, 200, 1),
    "sis-start": Simulation("sis", "fig2a init_I=1.999", final, 1, 1 / 128, 4000, 2),
    "sisv-ex7": Simulation("sisv", "ex7", stationary, 2000, 1 / 16, 400, 3),
    "sir-ex4.2": Simulation("sir", "ex4.2", stationary, 2000, 1 / 8, 800, 4),
    "sir-ex4.3b": Simulation("sir", "ex4.3b", stationary, 2000, 1 / 8, 800, 5),
    "sir-quiet": Simulation("sir", QUIET, left_side, 2000, 1 / 8, 200, 6),
    "sir-steep": Simulation("sir", STEEP, stationary, 2000, 1 / 16, 300, 7),
    "sir-ex4.1-sign": Simulation("sir", "ex4.1", negative_r, 100, 1 / 32, 3000, 8),
    "sir-ex4.2-sign": Simulation("sir", "ex4.2", negative_r, 100, 1 / 16, 4000, 9),
    "sir-ex4.3a-sign": Simulation("sir", "ex4.3a", negative_r, 100, 1 / 16, 4000, 10),
    "sir-ex4.3b-sign": Simulation("sir", "ex4.3b", negative_r, 100, 1 / 16, 4000, 11),
    "sirs-fig2": Simulation("sirs", "fig2", stationary, 1000, 1 / 64, 100, 12),
    "sirs-fig3": Simulation("sirs", "fig3", stationary, 1000, 1 / 64, 200, 13),
    "sirs-sign": Simulation("sirs", "fig3", negative_x, 100, 1 / 64, 3600, 14),
    "sirs-stops": Simulation("sirs", "fig3 sigma2=0.8", stopped, 100, 1 / 64, 3000, 15),
    "centred-stops": Simulation("sirs-centred", "fig3 sigma2=1.2", stopped, 20, 1 / 256, 3000, 16),
}


@cache
def stored():
    """By simulation: its `recipe`, and its `results` as `Simulation.run` gives them."""
    return json.loads(FILE.read_text(encoding="utf-8"))


def main(names):
    if unknown := set(names) - set(SIMULATIONS):
        sys.exit(f"Expected some of {', '.join(SIMULATIONS)}; found {', '.join(sorted(unknown))}.")
    found = dict(stored()) if names else {}
    for name in names or SIMULATIONS:
        print(name, flush=True)
        found[name] = {"recipe": SIMULATIONS[name].recipe(), "results": SIMULATIONS[name].run()}
    kept = {name: found[name] for name in SIMULATIONS if name in found}
    FILE.write_text(json.dumps(kept, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
