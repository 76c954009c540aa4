"""The server's time, bytes and memory."""

import json
import random
import subprocess
import sys

from benchmarks.classroom import MOVES, move
from benchmarks.sliders import serving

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
    rng, count = random.Random(0), 200
    with serving(folder) as server:
        (worker,) = server.process.children()
        for name in MOVES:
            bodies = [json.dumps(move(name, rng)).encode() for _ in range(count)]
            before = sum(worker.cpu_times()[:2])
            size = max(len(server.get("api/frame", body).read()) for body in bodies)
            used = (sum(worker.cpu_times()[:2]) - before) / count
            yield (
                f"server per move, `/{name}`",
                f"{used * 1e3:.0f} ms of CPU, {size / 1e3:.0f} kB",
                "",
                "",
                "30 ms, 100 kB",
            )


def memory(folder):
    rng, sizes = random.Random(0), []
    with serving(folder) as server:
        (worker,) = server.process.children()
        for i in range(1, 10_001):
            body = move(rng.choice(list(MOVES)), rng) | {"settings": {"seed": str(i % 300)}}
            assert server.get(
                "api/frame", json.dumps(body | {"solve": 1 + (i % 20 == 0)}).encode()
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
