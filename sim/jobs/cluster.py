"""Celery workers for the tasks of long jobs. Results travel through the shared cache."""

import logging
import os
import sys
import threading
import time
from collections.abc import Sequence
from functools import cache
from typing import Any

from sim.base.errors import BusyError, InputError, time_limit
from sim.base.settings import settings
from sim.base.version import fingerprint
from sim.jobs.tasks import Task
from sim.store.cache import results

log = logging.getLogger("fadeout")
WINDOW = 8  # tasks of one job in the queue at once, so that Cancel leaves few behind
PATIENCE = 8.0  # seconds before a task that was sent out is run by the sender instead
MOST_QUEUED = 500
_BEAT = 1.0
_STUCK_BEATS = 4
_running: set[object] = set()
_took_one = threading.Event()


def _queue() -> str:
    """Workers of another version must not take the task."""
    return f"fadeout-{fingerprint()}"


def _work(message: list[Any]) -> None:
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


@cache
def application() -> Any:
    from celery import Celery

    app = Celery("fadeout", broker=settings().redis_url, set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_default_queue=_queue(),
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_connect_timeout": 0.5, "max_retries": 0},
    )
    app.task(name="fadeout.work")(_work)
    return app


def offer(tasks: Sequence[Task]) -> list[int]:
    """Send out the next tasks. Returns the places of those that the caller must run itself."""
    store = results()
    if not store.tier.get(store.name("workers")):
        return list(range(len(tasks)))
    overdue = []
    try:
        if store.tier.queued(_queue()) > MOST_QUEUED:
            raise BusyError(f"Over {MOST_QUEUED} tasks are waiting. Try again in a moment.")
        for i, task in enumerate(tasks[:WINDOW]):
            sent, out = store.name(f"sent:{task.key}"), store.name(f"out:{task.key}")
            if store.tier.claim(sent, 4 * PATIENCE):
                store.tier.put(out, b"1", PATIENCE)
                application().send_task("fadeout.work", [task.message()], expires=PATIENCE)
            elif not store.tier.get(out):
                overdue.append(i)
    except BusyError:
        raise
    except Exception as error:  # Celery is missing, or its broker has just gone
        log.warning("could not queue a task (%r); running it here", error)
        return list(range(len(tasks)))
    return overdue


def _beat() -> None:
    """Say that a worker is there, and start it afresh if it lets tasks wait while it is idle.

    Celery's consumer can stall for good when Redis goes away in the middle of an acknowledgement.
    """
    store, idle = results(), 0
    while idle < _STUCK_BEATS:
        store.tier.put(store.name("workers"), b"1", 3 * _BEAT)
        _took_one.clear()
        time.sleep(_BEAT)
        stuck = not (_running or _took_one.is_set()) and store.tier.queued(_queue())
        idle = idle + 1 if stuck else 0
    log.warning("this worker has stopped taking tasks; starting it again")
    os.execv(sys.executable, sys.orig_argv)


def work(concurrency: int) -> None:
    """Run a worker until it is told to stop."""
    from celery import signals

    app, beating = application(), threading.Thread(target=_beat, daemon=True)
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
