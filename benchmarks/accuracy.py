"""The cost of an accurate answer: CPU time × mean squared error, each side at its best step."""

import itertools
import time
from dataclasses import dataclass, field

import numpy as np

import sim
from benchmarks import ex7
from benchmarks.timing import one_thread

PATHS, HORIZON = 1024, 200
ROUNDS, MOST_SECONDS = 200, 25  # of one side at one step


def fadeout(seed, paths, horizon, steps):
    result = sim.run("sisv", preset="ex7", seed=seed, paths=paths, T=horizon, dt=horizon / steps)
    return [state[part] for part in ("mean", "sd") for state in result.simulation.states.values()]


# Steps in a unit of time. The first and the last of each must turn out worse than another.
SIDES = {
    fadeout: (2, 4, 6, 8, 16),
    ex7.milstein: (16, 32, 48, 64, 96, 192),
    ex7.splitting: (2, 4, 5, 6, 8, 12, 24),
}
RIVALS = {ex7.milstein: ("NumPy Milstein", "30×"), ex7.splitting: ("numba loop", "1×; aim 3×")}


@dataclass
class Trial:
    """One side at one step, over seeds."""

    rate: float
    seconds: list = field(default_factory=list)
    squares: list = field(default_factory=list)  # of the six relative errors, averaged

    @property
    def cost(self):
        return np.mean(self.seconds) * np.mean(self.squares)

    @property
    def doubt(self):
        """The cost's relative error. It has a floor, as a few seeds may agree by chance."""
        scatter = max(np.std(self.squares) / np.mean(self.squares), 0.5)
        return scatter / np.sqrt(len(self.squares))

    def __str__(self):
        error = np.sqrt(np.mean(self.squares))
        return f"{np.mean(self.seconds) * 1e3:.0f} ms, error {error:.2%}, step 1/{self.rate:g}"


def _best_trials():
    """The sides take turns. A step drops out once it is clearly dearer than its side's best."""
    exact, seeds = ex7.reference(), itertools.count(1)
    racing = {side: [Trial(rate) for rate in rates] for side, rates in SIDES.items()}
    for side in SIDES:
        side(0, 32, HORIZON, 4 * HORIZON)
    for turn in range(ROUNDS):
        for side, trials in racing.items():
            for trial in trials:
                # A slow side has fewer seeds, spread over the same time as the others'.
                if turn >= 6 and sum(trial.seconds) > MOST_SECONDS * turn / ROUNDS:
                    continue
                began = time.process_time()
                moments = side(next(seeds), PATHS, HORIZON, round(HORIZON * trial.rate))
                trial.seconds.append(time.process_time() - began)
                trial.squares.append(np.mean((moments / exact - 1) ** 2))
            if turn >= 5:
                bar = min(t.cost * (1 + 2 * t.doubt) for t in trials)
                trials[:] = [t for t in trials if t.cost * (1 - 2 * t.doubt) <= bar]
    return {side: min(trials, key=lambda t: t.cost) for side, trials in racing.items()}


def cost_of_accuracy(_):
    with one_thread():
        best = _best_trials()
    for side, trial in best.items():
        assert trial.rate in SIDES[side][1:-1], f"{side.__name__} needs a wider range of steps"
    ours = best[fadeout]
    for side, (name, target) in RIVALS.items():
        ratio, doubt = best[side].cost / ours.cost, np.hypot(best[side].doubt, ours.doubt)
        yield (
            "`ex7`'s six moments, CPU time × squared error",
            str(ours),
            f"{name} {best[side]}",
            f"{ratio:.2g}× as cheap, ± {doubt:.0%}",
            target,
        )
