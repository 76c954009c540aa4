"""Work that a picture need not wait for. It is counted in path-steps, and never in seconds."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from sim.store.cache import results

T = TypeVar("T")
HURRIED_WORK = 3.5e6
_left: ContextVar[list[float] | None] = ContextVar("work left", default=None)


class LaterError(Exception):
    """More work than a hurried caller allows. Asked again with no hurry, the answer comes."""


@contextmanager
def hurried(hurry: bool = True, work: float | None = None) -> Iterator[None]:
    """Within another hurry, the outer allowance holds."""
    token = _left.set(_left.get() or ([HURRIED_WORK if work is None else work] if hurry else None))
    try:
        yield
    finally:
        _left.reset(token)


def spend(work: float) -> None:
    if left := _left.get():
        left[0] -= work
        if left[0] < 0:
            raise LaterError


def remembered(key: str, compute: Callable[[], T]) -> T:
    """The cached result. A hurried caller never waits for another's work on it."""
    cache = results()
    if not _left.get():
        return cache.get(key, compute, shared=True)
    try:
        found: T = cache.peek(key) or compute()
    except LaterError:
        if (found := cache.peek(key, shared=True)) is None:
            raise
    return cache.keep(key, found)
