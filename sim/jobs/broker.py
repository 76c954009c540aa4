"""Celery's queue in Redis, and the sending of tasks to it. `cluster` takes them out."""

import logging
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Protocol
from urllib.parse import parse_qsl, urlencode, urlsplit

from sim.base.errors import BusyError
from sim.base.settings import settings
from sim.base.version import fingerprint
from sim.store import tiers
from sim.store.cache import results

if TYPE_CHECKING:
    from celery import Celery

log = logging.getLogger("fadeout")
TASK_NAME = "fadeout.work"
WINDOW = 8  # tasks of one job in the queue at once, so that Cancel leaves few behind
PATIENCE = 8.0  # seconds before a task that was sent out is run by the sender instead
MOST_QUEUED = 500


class Sendable(Protocol):
    @property
    def key(self) -> str: ...
    def message(self) -> Sequence[object]: ...


def queue_name() -> str:
    """Workers of another version must not take the task."""
    return f"fadeout-{fingerprint()}"


def _without_tls_options(url: str) -> str:
    """Left in the URL, they would replace the defaults, and a misspelt one would end all checks."""
    parts = urlsplit(url)
    kept = [pair for pair in parse_qsl(parts.query) if not pair[0].startswith("ssl_")]
    return f"{url.partition('?')[0]}?{urlencode(kept)}".removesuffix("?")


@cache
def application() -> "Celery":
    from celery import Celery

    url = settings().redis_url
    app = Celery("fadeout", broker=_without_tls_options(url), set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_default_queue=queue_name(),
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        broker_use_ssl=tiers.tls_options(url),
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "socket_connect_timeout": tiers.CONNECT_SECONDS,
            "max_retries": 0,
        },
    )
    return app


def offer(tasks: Sequence[Sendable]) -> list[int]:
    """Send out the next tasks. Returns the places of those that the caller must run itself."""
    store = results()
    if not store.tier.get(store.name("workers")):
        return list(range(len(tasks)))
    overdue = []
    try:
        if store.tier.queued(queue_name()) > MOST_QUEUED:
            raise BusyError(f"Over {MOST_QUEUED} tasks are waiting. Try again in a moment.")
        for i, task in enumerate(tasks[:WINDOW]):
            sent, out = store.name(f"sent:{task.key}"), store.name(f"out:{task.key}")
            if store.tier.claim(sent, 4 * PATIENCE):
                store.tier.put(out, b"1", PATIENCE)
                application().send_task(TASK_NAME, [task.message()], expires=PATIENCE)
            elif not store.tier.get(out):
                overdue.append(i)
    except BusyError:
        raise
    except Exception as error:  # Celery is missing, or its broker has just gone
        log.warning("could not queue a task (%r); running it here", error)
        return list(range(len(tasks)))
    return overdue
