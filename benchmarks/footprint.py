"""The server's time, bytes and memory."""

import itertools
import json
import random
import subprocess
import sys
from functools import partial

import numpy as np

import sim
from benchmarks.classroom import MOVES, move
from benchmarks.sliders import serving
from benchmarks.timing import cpu_seconds, in_turns, one_thread
from sim.engine import Paths, run_paths
from sim.engine.previews import preview_plan
from sim.models import BUILT_IN

_PEAK = """
import json, re, sys
import sim
for seed in (1, 2):
    sim.run("sisv", seed=seed, **json.loads(sys.argv[1])).simulation
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""
# Runs of over 1,024 paths record fewer frames, so both of the first pair are above that.
_TENFOLD = {"paths": ("paths", 1280), "horizon": ("T", 100)}


def scaling(_):
    seeds = itertools.count(3)
    for name, (key, value) in _TENFOLD.items():
        pair = [{key: value}, {key: 10 * value}]
        (frames,) = {sim.run("sisv", **settings).plan.times.size for settings in pair}
        runs = [lambda s=s: sim.run("sisv", seed=next(seeds), **s).simulation for s in pair]
        with one_thread():
            seconds = in_turns([partial(cpu_seconds, run) for run in runs], 11)
        small, large = np.median(seconds, 0) * 1e3
        least, most = (
            float(subprocess.check_output([sys.executable, "-c", _PEAK, json.dumps(settings)]))
            for settings in pair
        )
        yield (
            f"ten times the {name}, {frames} frames each",
            f"{large:.0f} ms, {most:.0f} MB",
            f"{key} = {value:,}: {small:.0f} ms, {least:.0f} MB",
            f"{np.median(seconds[:, 1] / seconds[:, 0]):.1f}×, {most / least:.2f}×",
            "≤ 11×, ≤ 2×",
        )


def per_move(folder):
    rng, count = random.Random(0), 100
    with serving(folder) as server:
        (worker,) = server.process.children()

        def cost(route, name):
            before = sum(worker.cpu_times()[:2])
            for _ in range(count):
                server.get(f"api/{route}", json.dumps(move(name, rng)).encode()).read()
            return f"{(sum(worker.cpu_times()[:2]) - before) / count * 1e3:.0f}"

        for name in MOVES:
            times = ", ".join(cost(route, name) for route in ("preview", "extras", "frame"))
            yield (
                f"server's CPU for a preview, the extras, a full frame, `/{name}`",
                f"{times} ms",
                "",
                "",
                "",
            )


def preview_bias(_):
    """The same paths at the preview's step and at the full run's."""
    worst = 0.0
    for name in MOVES:
        for preset in BUILT_IN[name].presets:
            result = sim.run(name, preset=preset, paths=1024)
            plan = preview_plan(result.scenario)[0]
            coarse = Paths(result.scenario, plan, run_paths(plan, 1024)).statistics().states
            for x, fine in result.paths.statistics().states.items():
                if result.verdict.outcome == "persistence" and fine.sd > 1e-3 * abs(fine.mean):
                    gaps = abs(coarse[x].mean - fine.mean), abs(coarse[x].sd - fine.sd)
                    worst = max(worst, max(gaps) / fine.sd)
    yield (
        "a preview's step, in a mean or an sd",
        f"at most {worst:.1%} of the sd",
        "the full run's step",
        "",
        "",
    )


def memory(folder):
    rng, sizes = random.Random(0), []
    with serving(folder) as server:
        (worker,) = server.process.children()
        for i in range(1, 10_001):
            body = move(rng.choice(list(MOVES)), rng) | {"settings": {"seed": str(i % 300)}}
            route = "api/preview" if i % 5 else "api/frame"
            assert server.get(
                route, json.dumps(body | {"solve": 3 if i % 100 == 0 else 1}).encode()
            ).read()
            if i % 2500 == 0:
                sizes.append(f"{worker.memory_info().rss / 2**20:.0f}")
    yield (
        "a worker after each 2,500 of 10,000 requests",
        f"{', '.join(sizes)} MB",
        "",
        "",
        "flat, < 500 MB",
    )
