"""The kernel against diffrax, and the time to an accurate answer against the paper's scheme."""

import itertools
import json
import statistics
import subprocess
import time
from dataclasses import replace

import numpy as np

import sim
from sim.engine.paths import run_paths
from sim.settings import cpus
from tests.servers import ROOT

PATHS, STEPS, H = 256, 5000, 2.0**-6
EX7 = np.array([0.75625, 0.974167, 0.276042, 0.0688, 0.1514, 0.0267])


def peer(*arguments):
    command = [ROOT / ".bench/bin/python", ROOT / "benchmarks/peers.py", *map(str, arguments)]
    return json.loads(subprocess.check_output(command))


def median_seconds(work, repeats=21):
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def against_diffrax(_):
    theirs, seeds = peer("diffrax", PATHS, STEPS, H), itertools.count(2)
    assert abs(theirs["mean"] / EX7[1] - 1) < 0.03, "diffrax must solve the same problem"
    plan = sim.run("sisv", dt=H, T=STEPS * H).plan
    cases = [
        ("noise included", lambda: replace(plan, seed=next(seeds)), "6×; aim 20×"),
        ("noise kept", lambda: plan, "10×"),
    ]
    for (name, planned, target), threads in itertools.product(cases, dict.fromkeys([cpus(), 1])):
        ours = median_seconds(lambda p=planned, n=threads: run_paths(p(), PATHS, n))
        each = 1e9 / PATHS / STEPS
        yield (
            f"kernel, {name}, {'one thread' if threads == 1 else f'{threads} threads'}",
            f"{ours * each:.1f} ns a path-step",
            f"diffrax {theirs['seconds'] * each:.0f} ns",
            f"{theirs['seconds'] / ours:.1f}× faster",
            target if threads == cpus() else "",
        )


def time_to_one_percent(_):
    paths, horizon, seeds, errors = 1024, 200, itertools.count(1), []

    def run():
        states = sim.run("sisv", paths=paths, T=horizon, seed=next(seeds)).simulation.states
        moments = [s[part] for part in ("mean", "sd") for s in states.values()]
        errors.append(np.abs(moments / EX7 - 1).max())

    ours, theirs = median_seconds(run), peer("milstein", paths, horizon)
    error = np.abs(theirs["moments"] / EX7 - 1).max()
    shown = f"{ours * 1e3:.0f} ms, error {statistics.median(errors):.1%}"
    milstein = f"NumPy Milstein {theirs['seconds']:.1f} s, error {error:.1%}"
    yield "`ex7` within 1%", shown, milstein, f"{theirs['seconds'] / ours:.0f}× faster", "100×"
    whole = peer("sdeint", 100_000)["seconds"] * paths * horizon / 100
    yield "the same", shown, f"sdeint {whole:.0f} s, scaled up", f"{whole / ours:,.0f}× faster", ""
