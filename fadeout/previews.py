"""The answers to a slider in the hand, kept as the bytes that are sent.

A slider has a fixed set of values, so a class on one step of a lesson asks for the same few.
"""

import gzip
import hashlib
import json
import threading
from collections.abc import Callable
from contextlib import suppress

from flask import Response, request

from fadeout import lanes
from fadeout.pages import frame, inputs
from fadeout.pages import preview as made
from sim.base.errors import SlowError, time_limit
from sim.engine import preview_work
from sim.store.cache import Cache

TRIAL_SECONDS = 1.0  # a preview that looked quick, and takes longer, goes to a lane
Json = dict[str, object]
_kept = Cache(32 << 20)
# Threads that compute side by side only take turns at the interpreter, and all finish late.
_turn = threading.Lock()


def _answer(
    ask: inputs.Ask,
    run: Callable[[Callable[[], bytes]], bytes],
    make: Callable[[frame.Order], Json],
) -> Response:
    zipped = "gzip" in request.accept_encodings
    wish = ask.text("model"), ask.texts("settings") | ask.texts("edits"), ask.texts("options")
    key = hashlib.sha256(repr((request.path, wish, ask.flag("play"), zipped)).encode()).hexdigest()

    def compute() -> bytes:
        if known := _kept.peek(key):  # another has asked for it meanwhile
            return bytes(known)
        asked = frame.order(ask)
        data = json.dumps(make(asked), allow_nan=False, separators=(",", ":")).encode()
        data = gzip.compress(data, 4, mtime=0) if zipped else data
        return data if asked.problems else _kept.keep(key, data)

    headers = {"Content-Encoding": "gzip"} if zipped else {}
    return Response(_kept.peek(key) or run(compute), mimetype="application/json", headers=headers)


def preview(ask: inputs.Ask, gone: Callable[[], bool]) -> Response:
    hurried = True

    def make(asked: frame.Order) -> Json:
        if hurried and any(preview_work(run) > frame.INSTANT_WORK for run in asked.runs):
            raise SlowError
        return made.preview_frame(asked)

    def run(compute: Callable[[], bytes]) -> bytes:
        nonlocal hurried
        with _turn, suppress(SlowError), time_limit(TRIAL_SECONDS, trial=True):
            return compute()
        hurried = False
        return lanes.run("runs", compute, gone)

    return _answer(ask, run, make)


def extras(ask: inputs.Ask, gone: Callable[[], bool]) -> Response:
    """They wait in a lane of low priority, so that previews come first."""
    return _answer(ask, lambda compute: lanes.run("extras", compute, gone), made.extras)
