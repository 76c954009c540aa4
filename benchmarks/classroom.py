"""Thirty users on gunicorn, each with a new value every second. Loopback only, and bounded."""

import http.client
import json
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.sliders import serving

MOVES = {
    "sis": ("sigma", 0.1, 0.7),
    "sisv": ("beta", 0.3, 1.3),
    "sir": ("beta", 0.3, 1.3),
    "sirs": ("sigma1", 0.1, 0.7),
}
SOLVE_AFTER = 0.25  # as in the browser. Its three-state solve waits longer than these users do.


def move(name, rng):
    key, low, high = MOVES[name]
    return {"model": name, "edits": {key: repr(rng.uniform(low, high))}}


def _user(port, names, seconds, seed):
    """The seconds that each frame took; None for a failure."""
    rng, times = random.Random(seed), []
    frames, solves = (http.client.HTTPConnection("127.0.0.1", port, timeout=30) for _ in "ab")
    start = time.perf_counter() + rng.random()
    for i in range(seconds):
        time.sleep(max(0, start + i - time.perf_counter()))
        body, began = move(names[i % len(names)], rng), time.perf_counter()
        try:
            frames.request("POST", "/api/frame", json.dumps(body).encode())
            data = frames.getresponse().read()
            times.append(time.perf_counter() - began if b'"picture"' in data else None)
        except OSError:
            times.append(None)
            frames.close()
            continue
        if b'"pending":2' in data:
            time.sleep(SOLVE_AFTER)
            try:
                solves.request("POST", "/api/frame", json.dumps(body | {"solve": 2}).encode())
                solves.sock.settimeout(max(0.01, start + i + 1 - time.perf_counter()))
                solves.getresponse().read()
            except OSError:  # overtaken by the next move, as in the browser
                solves.close()
    return times


def thirty_users(folder):
    names = list(MOVES)
    with serving(folder, WORKERS=0) as server:
        alone = statistics.median(_user(server.port, names, 24, "alone"))
        with ThreadPoolExecutor(30) as pool:
            users = [pool.submit(_user, server.port, [names[i % 4]], 60, i) for i in range(30)]
            times = [took for user in users for took in user.result()]
    slow = np.percentile([took for took in times if took], 95)
    ours = f"{slow * 1e3:.0f} ms, {times.count(None)} errors in {len(times)}"
    yield (
        "30 users, 95th percentile",
        ours,
        f"one user's median {alone * 1e3:.0f} ms",
        f"{slow / alone:.1f}×",
        "≤ 4×",
    )
