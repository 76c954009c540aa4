"""The kernel against diffrax, and the time to an accurate answer against the paper's scheme."""

import itertools
import json
import statistics
import subprocess
import time
from dataclasses import replace

import numpy as np

import sim
from sim.base.settings import cpus
from sim.engine.paths import run_paths
from tests.servers import ROOT

PATHS, STEPS, H = 256, 5000, 2.0**-6
PEERS = [ROOT / ".bench/bin/python", ROOT / "benchmarks/peers.py"]
EX7 = np.array([0.75625, 0.974167, 0.276042, 0.0688, 0.1514, 0.0267])


def peer(*arguments):
    return json.loads(subprocess.check_output([*PEERS, *map(str, arguments)]))


def median_seconds(work, repeats=21):
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def against_diffrax(_):
    """The two take turns, since a shared machine's speed changes from one minute to the next."""
    plan, seeds = sim.run("sisv", dt=H, T=STEPS * H).plan, itertools.count(2)
    plans = {"noise included": lambda: replace(plan, seed=next(seeds)), "noise kept": lambda: plan}
    targets = {"noise included": "6×; aim 20×", "noise kept": "10×"}
    times = {case: [] for case in itertools.product(plans, dict.fromkeys([cpus(), 1]))}
    command, theirs = [*PEERS, "diffrax", *map(str, (PATHS, STEPS, H))], []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as jax:
        for _ in range(41):
            jax.stdin.write(b"\n")
            answer = json.loads(jax.stdout.readline())
            assert abs(answer["mean"] / EX7[1] - 1) < 0.03, "diffrax must solve the same problem"
            theirs.append(answer["seconds"])
            time.sleep(0.1)  # until its threads have stopped spinning
            for (name, threads), found in times.items():
                found.append(
                    median_seconds(lambda p=plans[name], n=threads: run_paths(p(), PATHS, n), 1)
                )
        jax.communicate()
    each = 1e9 / PATHS / STEPS
    for (name, threads), ours in times.items():
        yield (
            f"kernel, {name}, {'one thread' if threads == 1 else f'{threads} threads'}",
            f"{np.median(ours) * each:.1f} ns a path-step",
            f"diffrax {np.median(theirs) * each:.0f} ns",
            f"{np.median(np.divide(theirs, ours)):.1f}× faster",
            targets[name] if threads == cpus() else "",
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
