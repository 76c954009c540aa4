"""sisv's ex7 by other tools. Runs in the peers' own environment, and prints JSON."""

import json
import sys
import time

import numpy as np

START, SIGMA = np.array([0.8, 0.4, 0.5]), 0.1


def drift(s, i, v):
    return [
        0.81 - 0.8 * s * i - 0.5 * s + 0.1 * i + 0.2 * v,
        (0.8 * s - 0.6) * i,
        0.09 + 0.1 * s - 0.6 * v,
    ]


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def with_diffrax(paths, steps, h):
    """The quicker of one batched state and vmap, on its cheapest kind of Brownian path."""
    import diffrax
    import jax
    import jax.numpy as jnp
    import lineax

    jax.config.update("jax_enable_x64", True)
    paths, steps = int(paths), int(steps)

    def solve(key, start):
        noise = diffrax.UnsafeBrownianPath(start.shape, key)
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(
                lambda t, x, _: jnp.stack(drift(*x)) - SIGMA**2 / 2 * x
            ),  # Stratonovich
            diffrax.ControlTerm(lambda t, x, _: lineax.DiagonalLinearOperator(SIGMA * x), noise),
        )
        saved = diffrax.SaveAt(ts=jnp.linspace(0, steps * h, 401))
        return diffrax.diffeqsolve(
            terms, diffrax.Heun(), 0, steps * h, h, start, saveat=saved, max_steps=steps,
            adjoint=diffrax.ForwardMode(),
        ).ys  # fmt: skip

    key = jax.random.key(0)
    forms = [
        jax.jit(lambda: solve(key, jnp.tile(START[:, None], paths))),
        jax.jit(lambda: jax.vmap(solve, (0, None))(jax.random.split(key, paths), jnp.array(START))),
    ]
    mean = float(forms[0]()[200:, 1].mean())
    forms[1]().block_until_ready()
    for _ in sys.stdin:  # one timing for each line, so that the caller can take turns with it
        took = min(seconds(lambda f=f: f().block_until_ready()) for f in forms)
        print(json.dumps({"seconds": took, "mean": mean}), flush=True)


def with_milstein(paths, horizon):
    """The paper's scheme (44) at its step, with moments from every hundredth step."""
    h, rng, kept = 0.001, np.random.default_rng(1), []

    def run():
        x = np.tile(START[:, None], int(paths))
        for step in range(round(horizon / h)):
            w = rng.standard_normal(x.shape) * h**0.5
            x = x + h * np.array(drift(*x)) + x * (SIGMA * w + SIGMA**2 / 2 * (w * w - h))
            if step % 100 == 0 and step * h >= horizon / 2:
                kept.append(x)

    took = seconds(run)
    return {"seconds": took, "moments": [*np.mean(kept, (0, 2)), *np.std(kept, (0, 2))]}


def with_sdeint(steps):
    import sdeint

    times = np.arange(int(steps) + 1) * 0.001
    parts = (lambda x, t: np.array(drift(*x)), lambda x, t: np.diag(SIGMA * x), START, times)
    return {"seconds": seconds(lambda: sdeint.itoEuler(*parts))}


if __name__ == "__main__":
    peers = {"diffrax": with_diffrax, "milstein": with_milstein, "sdeint": with_sdeint}
    print(json.dumps(peers[sys.argv[1]](*map(float, sys.argv[2:]))))
