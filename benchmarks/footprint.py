"""The server's time, bytes and memory."""

import json
import random
import subprocess
import sys

import sim
from benchmarks.classroom import MOVES, move
from benchmarks.sliders import serving
from sim.engine import Paths, run_paths
from sim.engine.previews import preview_plan
from sim.models import BUILT_IN

_ONE_RUN = """
import itertools, json, re, sys
import sim
from benchmarks.kernel import median_seconds
seeds, settings = itertools.count(), json.loads(sys.argv[1])
sim.run("sisv", paths=1, T=1).simulation
run = lambda: sim.run("sisv", seed=next(seeds), **settings).simulation
run()
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([median_seconds(run), peak / 1024]))
"""


def scaling(_):
    def measured(**settings):
        return json.loads(
            subprocess.check_output([sys.executable, "-c", _ONE_RUN, json.dumps(settings)])
        )

    seconds, megabytes = measured()
    for name, settings in [("paths", {"paths": 2560}), ("horizon", {"T": 1000})]:
        more_seconds, more_megabytes = measured(**settings)
        yield (
            f"ten times the {name}",
            f"{more_seconds * 1e3:.0f} ms, {more_megabytes:.0f} MB",
            f"default {seconds * 1e3:.0f} ms, {megabytes:.0f} MB",
            f"{more_seconds / seconds:.1f}×, {more_megabytes / megabytes:.2f}×",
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
