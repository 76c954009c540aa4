"""The cache on disk deletes only its own files, and holds no connection across a fork."""

import os
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import psutil
import pytest

from sim.store.tiers import FOLDER_NAME, Folder, Tier
from tests.servers import FADEOUT, ROOT, Server, free_port

pytestmark = pytest.mark.usefixtures("patient")
LARGE = bytes(100_000)  # kept in a file of its own
ENTRY = f"ab/cd/{'0' * 28}.val"
USE_THE_CACHE = "from sim.store.cache import results; results().get('key', list, shared=True)"
PREFORK = f"""
import psutil
from celery.concurrency.prefork import TaskPool
from sim.jobs.broker import application

{USE_THE_CACHE}
pool = TaskPool(1, app=application(), initargs=(application(), "test"))
pool.start()
for process in (psutil.Process(), *psutil.Process().children()):
    print([file.path for file in process.open_files() if "cache.db" in file.path])
pool.stop()
"""


def connections(process, folder):
    return [
        file.path
        for file in process.open_files()
        if file.path.startswith(f"{folder / FOLDER_NAME}")
    ]


def plant(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("A user's own. " * 100)
    return {folder / name: (folder / name).read_bytes() for name in names}


def test_a_damaged_index_is_replaced_and_a_users_files_stay(tmp_path, caplog):
    Folder(str(tmp_path), 2**22).put("old", LARGE, 600, False)
    (old,) = tmp_path.rglob("*.val")
    theirs = plant(tmp_path, "results/thesis.csv", "results/cache.db", f"results/{ENTRY}")
    theirs |= plant(
        tmp_path / FOLDER_NAME, "notes.txt", "ab/cd/mine.val", old.parent / "beside.txt"
    )
    link = next(
        path for name in ("ee", "ff") if not (path := tmp_path / FOLDER_NAME / name).exists()
    )
    link.symlink_to(tmp_path / "results/ab")
    (tmp_path / FOLDER_NAME / "cache.db").write_bytes(b"not a database" * 500)
    cache = Folder(str(tmp_path), 2**22)
    assert cache.put("new", LARGE, 600, False) and cache.get("new") == LARGE
    assert "damaged" in caplog.text and not old.exists()
    assert {file: file.read_bytes() for file in theirs} == theirs


def test_an_index_that_names_a_users_file_does_not_delete_it(tmp_path):
    cache, (theirs,) = Folder(str(tmp_path), 2**22), plant(tmp_path, "thesis.csv")
    cache.put("key", LARGE, 600, False)
    with closing(sqlite3.connect(tmp_path / FOLDER_NAME / "cache.db")) as index, index:
        index.execute("UPDATE Cache SET filename = '../thesis.csv'")
    cache.drop("key")
    assert cache.has(["key"]) == [False] and theirs.exists()


def test_a_dropped_entry_frees_its_file(tmp_path):
    cache = Folder(str(tmp_path), 2**22)
    cache.put("key", LARGE, 600, False)
    cache.drop("key")
    assert [path.name for path in (tmp_path / FOLDER_NAME).iterdir()] == ["cache.db"]


def test_a_folder_that_cannot_be_made_costs_one_log_line(tmp_path, caplog):
    (file,) = plant(tmp_path, "file")
    tier = Tier(partial(Folder, str(file), 2**22))
    assert tier.claim("lease", 1) and tier.get("key") is None and len(caplog.records) == 1


def test_no_thread_keeps_a_connection(tmp_path):
    cache = Folder(str(tmp_path), 2**22)
    calls = [
        (cache.put, "a", b"1", 600, True),
        (cache.get, "a"),
        (cache.has, ["a"]),
        (cache.drop, "a"),
    ]
    assert connections(psutil.Process(), tmp_path) == []
    with ThreadPoolExecutor(1) as pool:
        for call in calls:
            pool.submit(*call).result()
            assert connections(psutil.Process(), tmp_path) == []


def test_a_fork_waits_for_a_connection_that_is_in_use(tmp_path):
    cache, opened, forking = Folder(str(tmp_path), 2**22), threading.Event(), threading.Event()

    def keys():
        yield "first"
        opened.set()
        forking.wait(300)
        yield from map(str, range(2000))

    def in_the_child():
        if connections(psutil.Process(), tmp_path) or not cache.put("child", b"1", 600, False):
            os._exit(1)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(cache.has, keys())
        opened.wait(300)
        forking.set()
        subprocess.run(["true"], preexec_fn=in_the_child, check=True)
    assert cache.get("child") == b"1"


@pytest.mark.long
@pytest.mark.parametrize("how", ["serve", "gunicorn", "gunicorn --preload"])
def test_a_servers_master_holds_no_connection(start, tmp_path, how):
    port, command = free_port(), [*FADEOUT, "serve"]
    if how != "serve":
        (tmp_path / "hooks.py").write_text(f"def on_starting(_):\n    {USE_THE_CACHE}")
        command = [sys.executable, "-m", *how.split(), "--no-control-socket", "--timeout=300"]
        command += [f"--config={tmp_path / 'hooks.py'}", f"--bind=127.0.0.1:{port}", "app:server"]
    server = start(Server, command, port=port)
    assert (tmp_path / FOLDER_NAME / "cache.db").exists() and connections(
        server.process, tmp_path
    ) == []


@pytest.mark.long
def test_nor_does_celerys_prefork_pool(configure, tmp_path):
    configure(CACHE_DIR=tmp_path, DISK_MB=8)
    printed = subprocess.check_output([sys.executable, "-c", PREFORK], cwd=ROOT, timeout=300)
    assert (tmp_path / FOLDER_NAME / "cache.db").exists() and printed.split() == [b"[]", b"[]"]
