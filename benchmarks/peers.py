"""sisv's ex7 by diffrax. Runs in the peers' own environment, and prints JSON."""

import itertools
import json
import sys
import time

import diffrax
import jax
import jax.numpy as jnp
import lineax

jax.config.update("jax_enable_x64", True)
START, SIGMA = jnp.array([0.8, 0.4, 0.5]), 0.1
PATHS, STEPS, STRIDE, H = *map(int, sys.argv[1:4]), float(sys.argv[4])


def drift(t, x, _):
    """Stratonovich's, which Heun's rule needs."""
    s, i, v = x
    ds = 0.81 - 0.8 * s * i - 0.5 * s + 0.1 * i + 0.2 * v
    return jnp.stack([ds, (0.8 * s - 0.6) * i, 0.09 + 0.1 * s - 0.6 * v]) - SIGMA**2 / 2 * x


def solve(key, start):
    """On the cheapest kind of Brownian path, saving steps with no interpolation."""
    noise = diffrax.UnsafeBrownianPath(start.shape, key)
    terms = diffrax.MultiTerm(
        diffrax.ODETerm(drift),
        diffrax.ControlTerm(lambda t, x, _: lineax.DiagonalLinearOperator(SIGMA * x), noise),
    )
    return diffrax.diffeqsolve(
        terms, diffrax.Heun(), 0, STEPS * H, H, start, max_steps=STEPS,
        saveat=diffrax.SaveAt(t0=True, steps=STRIDE), adjoint=diffrax.ForwardMode(),
    ).ys  # fmt: skip


@jax.jit
def as_one_state(key):
    return solve(key, jnp.tile(START[:, None], PATHS))


@jax.jit
def mapped(key):
    return jax.vmap(solve, (0, None), 2)(jax.random.split(key, PATHS), START)


def timed(form, generator):
    key, began = jax.random.key(0, impl=generator), time.process_time()
    frames = form(key).block_until_ready()
    seconds = time.process_time() - began
    assert frames.shape == (STEPS // STRIDE + 1, 3, PATHS)
    return {"seconds": seconds, "mean": float(frames[len(frames) // 2 :, 1].mean())}


if __name__ == "__main__":
    choices = itertools.product((as_one_state, mapped), ("threefry2x32", "rbg", "unsafe_rbg"))
    best = min(choices, key=lambda choice: min(timed(*choice)["seconds"] for _ in range(4)))
    for _ in sys.stdin:  # one timing for each line, so that the caller can take turns with it
        print(json.dumps(timed(*best)), flush=True)
