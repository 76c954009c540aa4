"""Celery workers for the tasks of long jobs. Results travel through the shared cache."""

import logging
import os
import sys
import threading
import time

from sim.base.errors import InputError, time_limit
from sim.base.settings import settings
from sim.jobs import broker
from sim.jobs.tasks import Task
from sim.store.cache import results

log = logging.getLogger("fadeout")
_BEAT = 1.0
_STUCK_BEATS = 4
_running: set[object] = set()
_took_one = threading.Event()


def _work(message: list[object]) -> None:
    task = Task.from_message(message)
    _running.add(mark := object())
    _took_one.set()
    try:
        with time_limit(settings().timeout):
            task.run()
    except InputError as error:  # the sender runs it too, and tells the user
        results().tier.drop(results().name(f"out:{task.key}"))
        log.warning("a task was refused: %s", error)
    finally:
        _running.remove(mark)


def _beat() -> None:
    """Say that a worker is there, and start it afresh if it lets tasks wait while it is idle.

    Celery's consumer can stall for good when Redis goes away in the middle of an acknowledgement.
    """
    store, idle = results(), 0
    while idle < _STUCK_BEATS:
        store.tier.put(store.name("workers"), b"1", 3 * _BEAT)
        _took_one.clear()
        time.sleep(_BEAT)
        stuck = not (_running or _took_one.is_set()) and store.tier.queued(broker.queue_name())
        idle = idle + 1 if stuck else 0
    log.warning("this worker has stopped taking tasks; starting it again")
    os.execv(sys.executable, sys.orig_argv)


def work(concurrency: int) -> None:
    """Run a worker until it is told to stop."""
    from celery import signals

    app, beating = broker.application(), threading.Thread(target=_beat, daemon=True)
    app.task(name=broker.TASK_NAME)(_work)
    signals.worker_ready.connect(lambda **_: beating.start(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: _running.add("shutdown"), weak=False)
    # Threads suffice, since the kernel releases the interpreter's lock.
    app.worker_main(
        [
            "--quiet",
            "worker",
            "--pool=threads",
            f"--concurrency={concurrency}",
            "--loglevel=INFO",
            "--without-gossip",
            "--without-mingle",
            "--without-heartbeat",
        ]
    )
