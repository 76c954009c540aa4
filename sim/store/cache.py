"""Results by key, bounded in bytes. Equal requests at the same moment compute once."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache, partial
from typing import Any, TypeVar, cast

from cachetools import LRUCache

from sim.base.errors import SlowError, check_time
from sim.base.settings import settings
from sim.base.version import fingerprint
from sim.store import codec
from sim.store.tiers import Folder, Redis, Tier, log

T = TypeVar("T")
LEASE_SECONDS = 5.0  # how long others wait for a process that may have died


class Cache:
    def __init__(self, limit: int, tier: Tier | None = None) -> None:
        self.memory: LRUCache[str, tuple[object, int]] = LRUCache(limit, lambda entry: entry[1])
        self.tier = tier or Tier(None)
        self._lock, self._running = threading.Lock(), dict[str, Future[object]]()

    @staticmethod
    def name(key: str) -> str:
        return f"fadeout:{fingerprint()}:{key}"

    def _remember(self, key: str, value: object) -> object:
        size = codec.freeze(value) + len(key)
        with self._lock:
            if size <= self.memory.maxsize:
                self.memory[key] = value, size
        return value

    def peek(self, key: str, shared: bool = False) -> Any:
        """The value if it is at hand, else None."""
        with self._lock:
            entry = self.memory.get(key)
        if entry or not shared:
            return entry[0] if entry else None
        data = self.tier.get(self.name(key))
        try:
            return None if data is None else self._remember(key, codec.decode(data))
        except ValueError as error:
            log.warning("dropped a damaged cache entry (%s)", error)
            self.tier.drop(self.name(key))
            return None

    def keep(self, key: str, value: T) -> T:
        """Hold a value that was computed outside `get`, in this process."""
        if key not in self.memory:
            self._remember(key, value)
        return value

    def has(self, keys: list[str]) -> list[bool]:
        elsewhere = self.tier.has([self.name(key) for key in keys])
        with self._lock:
            return [found or key in self.memory for key, found in zip(keys, elsewhere, strict=True)]

    def _across_processes(self, key: str, compute: Callable[[], object]) -> object:
        lease = self.name(f"lease:{key}")
        while (value := self.peek(key, shared=True)) is None:
            if self.tier.claim(lease, LEASE_SECONDS):
                try:
                    if (value := self.peek(key, shared=True)) is None:
                        value = compute()
                        self.tier.put(self.name(key), codec.encode(value))
                    return value
                finally:
                    self.tier.drop(lease)
            check_time()
            time.sleep(0.01)
        return value

    def get(self, key: str, compute: Callable[[], T], shared: bool = False) -> T:
        """The value for `key`, computed if need be. `shared` offers it to other processes."""
        with self._lock:
            if entry := self.memory.get(key):
                return cast(T, entry[0])
            mine = Future[object]()
            flight = self._running.setdefault(key, mine)
        if flight is mine:
            try:
                value = self._across_processes(key, compute) if shared else compute()
                mine.set_result(self._remember(key, value))
            except BaseException as error:
                failure = error
            with self._lock:
                del self._running[key]
            if not mine.done():  # only now, so that whoever tries again starts a new flight
                mine.set_exception(failure)
        while True:
            try:
                return cast(T, flight.result(timeout=0.25))
            except TimeoutError:
                if not flight.done():
                    check_time()
                elif isinstance(flight.exception(), TimeoutError):
                    raise
            except SlowError:
                if flight is mine:
                    raise
                return self.get(key, compute, shared)  # another's trial ended, not this one's


@cache
def results() -> Cache:
    """This process's cache, as the environment sets it up."""
    chosen = settings()
    tier = Tier(None)
    if chosen.redis_url:
        tier = Tier(partial(Redis, chosen.redis_url))
    elif chosen.disk_mb:
        tier = Tier(partial(Folder, chosen.cache_dir, int(chosen.disk_mb * 2**20)))
    return Cache(int(chosen.memory_mb * 2**20), tier)
