"""The shared tier: a folder, or Redis. When it fails, results are computed again and no more."""

import logging
import os
import re
import sqlite3
import stat
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol, TypeVar

import diskcache

log = logging.getLogger("fadeout")
RETRY_SECONDS = 3.0
CONNECT_SECONDS = 0.5
REPLY_SECONDS = 1.0  # from Redis, or from an index that another writer has locked
_KEEP_SECONDS = 24 * 3600
_T = TypeVar("_T")
FOLDER_NAME = "fadeout-cache"
_INDEX_FILES = ("cache.db", "cache.db-wal", "cache.db-shm", "cache.db-journal")
_ENTRY = re.compile(r"[0-9a-f]{2}/[0-9a-f]{2}/[0-9a-f]{28}\.val")  # as diskcache names them


class Backend(Protocol):
    def get(self, key: str) -> object: ...
    def put(self, key: str, data: bytes, seconds: float, only_new: bool) -> bool: ...
    def has(self, keys: list[str]) -> list[bool]: ...
    def drop(self, key: str) -> None: ...


# SQLite may corrupt a database whose connection crosses a fork, and only a connection's own thread
# can close it. So a connection lasts for one call, and a fork waits until there is none.
_connections: set[object] = set()
_changed = threading.Condition()


def _before_fork() -> None:
    _changed.acquire()
    _changed.wait_for(lambda: not _connections)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_changed.release, after_in_child=_changed.release
    )


@contextmanager
def _no_fork() -> Iterator[None]:
    with _changed:
        _connections.add(mark := object())
    try:
        yield
    finally:
        with _changed:
            _connections.remove(mark)
            _changed.notify_all()


def _remove_entry(folder: Path, name: str) -> None:
    """Delete an entry's file and the folders that this empties, but nothing of anyone else's."""
    file = folder / name
    if _ENTRY.fullmatch(Path(name).as_posix()) and file.resolve() == folder.resolve() / name:
        with suppress(OSError):
            file.unlink()
            file.parent.rmdir()
            file.parent.parent.rmdir()


class _Entries(diskcache.Disk):
    """Whatever the index says, it unpickles nothing, and deletes only entries."""

    def __init__(self, directory: str, **options: int) -> None:
        super().__init__(directory, **options)
        self.folder = Path(directory)

    def fetch(self, mode: int, filename: str, value: object, read: bool) -> object:
        raw = mode in (diskcache.core.MODE_RAW, diskcache.core.MODE_BINARY)
        return super().fetch(mode, filename, value, read) if raw else b""

    def remove(self, file_path: str) -> None:
        _remove_entry(self.folder, file_path)


class _Index(diskcache.Cache):
    def __init__(self, folder: Path, limit: int) -> None:
        try:
            super().__init__(
                folder, REPLY_SECONDS, _Entries, size_limit=limit, sqlite_synchronous=0
            )
        finally:
            self.close()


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
    def __init__(self, parent: str, limit: int) -> None:
        self.path = Path(os.path.expandvars(parent) or default_folder()).expanduser() / FOLDER_NAME
        with _no_fork():
            try:
                self._index = _Index(self.path, limit)
            except sqlite3.DatabaseError as error:
                if isinstance(error, sqlite3.OperationalError):
                    raise
                log.warning("the cache's index is damaged (%s); starting a new one", error)
                self._erase()
                self._index = _Index(self.path, limit)

    def _erase(self) -> None:
        for file in list(self.path.glob("??/??/*.val")):
            _remove_entry(self.path, str(file.relative_to(self.path)))
        for name in _INDEX_FILES:
            (self.path / name).unlink(missing_ok=True)

    @contextmanager
    def _open(self) -> Iterator[diskcache.Cache]:
        with _no_fork():
            try:
                yield self._index
            finally:
                self._index.close()

    def get(self, key: str) -> object:
        with self._open() as index:
            return index.get(key)

    def put(self, key: str, data: bytes, seconds: float, only_new: bool) -> bool:
        with self._open() as index:
            return (index.add if only_new else index.set)(key, data, expire=seconds)

    def has(self, keys: list[str]) -> list[bool]:
        with self._open() as index:
            return [key in index for key in keys]

    def drop(self, key: str) -> None:
        with self._open() as index:
            index.delete(key)


def tls_options(url: str) -> dict[str, object]:
    """redis-py's `ssl_` options for a URL. By default, certificate and host name are checked."""
    from redis.connection import parse_url

    if not url.startswith("rediss://"):
        return {}
    given = {name: value for name, value in parse_url(url).items() if name.startswith("ssl_")}
    return {"ssl_cert_reqs": "required", "ssl_check_hostname": True} | given


class Redis:
    def __init__(self, url: str) -> None:
        import redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        self.client = redis.Redis.from_url(
            url,
            socket_timeout=REPLY_SECONDS,
            socket_connect_timeout=CONNECT_SECONDS,
            retry=Retry(NoBackoff(), 1),
            **tls_options(url),
        )

    def get(self, key: str) -> object:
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

    def _try(self, action: Callable[[Backend], _T], otherwise: _T, writes: bool = False) -> _T:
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
