"""The kernel against diffrax: the same paths, steps and frames, on one core, with new noise."""

import itertools
import json
import subprocess
from dataclasses import replace
from functools import partial

import numpy as np

import sim
from benchmarks import ex7
from benchmarks.timing import cpu_seconds, in_turns, one_thread
from sim.engine import run_paths
from tests.servers import ROOT

PATHS, STEPS, STRIDE, H = 256, 4800, 12, 2.0**-6
PEER = [ROOT / ".bench/bin/python", ROOT / "benchmarks/peers.py"]


def against_diffrax(_):
    plan, seeds = sim.run("sisv", dt=H, T=STEPS * H).plan, itertools.count(2)
    assert plan.stride == STRIDE
    command, mean = [*PEER, *map(str, (PATHS, STEPS, STRIDE, H))], ex7.reference()[1]

    def theirs():
        jax.stdin.write(b"\n")
        answer = json.loads(jax.stdout.readline())
        assert abs(answer["mean"] / mean - 1) < 0.03, "diffrax must solve the same problem"
        return answer["seconds"]

    ours = partial(cpu_seconds, lambda: run_paths(replace(plan, seed=next(seeds)), PATHS))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with one_thread(), subprocess.Popen(command, **pipes) as jax:
        times = in_turns([ours, theirs], 41) * 1e9 / PATHS / STEPS
    yield (
        "kernel, noise included, one core",
        f"{np.median(times[:, 0]):.0f} ns a path-step",
        f"diffrax {np.median(times[:, 1]):.0f} ns",
        f"{np.median(times[:, 1] / times[:, 0]):.1f}× faster",
        "6×; aim 20×",
    )
