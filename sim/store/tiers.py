"""The shared tier: a folder, or Redis. When it fails, results are computed again and no more."""

import logging
import os
import shutil
import sqlite3
import stat
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

import diskcache

log = logging.getLogger("fadeout")
RETRY_SECONDS = 3.0
_KEEP_SECONDS = 24 * 3600


class Backend(Protocol):
    def get(self, key: str) -> Any: ...
    def put(self, key: str, data: bytes, seconds: float, only_new: bool) -> bool: ...
    def has(self, keys: list[str]) -> list[bool]: ...
    def drop(self, key: str) -> None: ...


class _BytesOnly(diskcache.Disk):
    """Refuses to unpickle, whatever the database says an entry is."""

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> Any:
        raw = mode in (diskcache.core.MODE_RAW, diskcache.core.MODE_BINARY)
        return super().fetch(mode, filename, value, read) if raw else b""


def default_folder() -> Path:
    """A folder in the temporary directory that is this user's alone."""
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir()) / f"fadeout-{user or 0}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if user is not None and (status.st_uid != user or not stat.S_ISDIR(status.st_mode)):
        raise PermissionError(f"{folder} belongs to another user")
    return folder


class Folder:
    def __init__(self, folder: str, limit: int) -> None:
        path = Path(folder or default_folder()) / "results"
        options = {"timeout": 1, "disk": _BytesOnly, "size_limit": limit, "sqlite_synchronous": 0}
        try:
            self.cache = diskcache.Cache(str(path), **options)
        except sqlite3.DatabaseError as error:
            if isinstance(error, sqlite3.OperationalError):
                raise
            log.warning("the cache's index is damaged (%s); starting a new one", error)
            shutil.rmtree(path)
            self.cache = diskcache.Cache(str(path), **options)

    def get(self, key: str) -> Any:
        return self.cache.get(key)

    def put(self, key: str, data: bytes, seconds: float, only_new: bool) -> bool:
        return (self.cache.add if only_new else self.cache.set)(key, data, expire=seconds)

    def has(self, keys: list[str]) -> list[bool]:
        return [key in self.cache for key in keys]

    def drop(self, key: str) -> None:
        self.cache.delete(key)


class Redis:
    def __init__(self, url: str) -> None:
        import redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        self.client = redis.Redis.from_url(
            url, socket_timeout=1, socket_connect_timeout=0.5, retry=Retry(NoBackoff(), 1)
        )

    def get(self, key: str) -> Any:
        return self.client.get(key)

    def put(self, key: str, data: bytes, seconds: float, only_new: bool) -> bool:
        return bool(self.client.set(key, data, px=int(1000 * seconds), nx=only_new))

    def has(self, keys: list[str]) -> list[bool]:
        batch = self.client.pipeline(transaction=False)
        for key in keys:
            batch.exists(key)
        return [bool(found) for found in batch.execute()]

    def drop(self, key: str) -> None:
        self.client.delete(key)


class Tier:
    """A backend whose failures are logged once, then skipped until it is time to try again."""

    def __init__(self, connect: Callable[[], Backend] | None) -> None:
        self._connect, self._backend = connect, list[Backend]()
        self._process, self._retry_at, self.failing = os.getpid(), 0.0, False

    def _try(self, action: Callable[[Backend], Any], otherwise: Any, writes: bool = False) -> Any:
        if self._connect is None or time.monotonic() < self._retry_at:
            return otherwise
        try:
            if not self._backend or self._process != os.getpid():
                self._backend, self._process = [self._connect()], os.getpid()
            result = action(self._backend[0])
        except Exception as error:  # each backend has its own family of errors
            if not self.failing:
                log.warning("the shared cache failed (%r); computing without it", error)
            self._backend, self.failing = [], True
            self._retry_at = time.monotonic() + RETRY_SECONDS
            return otherwise
        if self.failing and writes:
            log.warning("the shared cache is back")
            self.failing = False
        return result

    def get(self, key: str) -> bytes | None:
        data = self._try(lambda backend: backend.get(key), None)
        return data if data is None or isinstance(data, bytes) else b""

    def put(self, key: str, data: bytes, seconds: float = _KEEP_SECONDS) -> None:
        self._try(lambda backend: backend.put(key, data, seconds, False), None, writes=True)

    def claim(self, key: str, seconds: float) -> bool:
        """Whether this caller got the lease. With no shared tier, everyone does."""
        return self._try(lambda backend: backend.put(key, b"1", seconds, True), True, writes=True)

    def has(self, keys: list[str]) -> list[bool]:
        return self._try(lambda backend: backend.has(keys), [False] * len(keys))

    def drop(self, key: str) -> None:
        self._try(lambda backend: backend.drop(key), None)

    def queued(self, name: str) -> int:
        """The length of a list in Redis."""
        return self._try(lambda b: b.client.llen(name) if isinstance(b, Redis) else 0, 0)
