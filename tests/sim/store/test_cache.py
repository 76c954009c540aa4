import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import diskcache
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sim
from sim.base.version import fingerprint
from sim.engine.paths import run_paths
from sim.jobs import tasks as jobs
from sim.store import codec
from sim.store.cache import Cache
from sim.store.tiers import FOLDER_NAME, Folder, Tier

pytestmark = pytest.mark.usefixtures("patient")


def on_disk(folder):
    return Cache(2**20, Tier(partial(Folder, str(folder), 2**22)))


def test_memory_is_bounded_in_bytes():
    cache = Cache(100_000)
    for i in range(100):
        cache.get(str(i), partial(np.zeros, 1000))
    assert 5 < len(cache.memory) <= 12 and cache.peek("99") is not None and cache.peek("0") is None
    assert (
        cache.get("large", partial(np.zeros, 10**6)).size == 10**6 and cache.peek("large") is None
    )


@pytest.mark.parametrize("processes", [1, 2])
def test_equal_requests_at_one_moment_compute_once(tmp_path, processes):
    caches, calls, together = (
        [on_disk(tmp_path) for _ in range(processes)],
        [],
        threading.Barrier(8),
    )
    for cache in caches:
        cache.has(["opens the folder"])

    def compute():
        calls.append(1)
        time.sleep(0.1)
        return [42]

    def ask(i):
        together.wait()
        return caches[i % processes].get("key", compute, shared=processes > 1)

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(ask, range(8))) == [[42]] * 8
    assert len(calls) == 1


def test_a_failure_is_not_cached():
    cache = Cache(1000)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 2) == 2


@given(st.integers(0, 200), st.integers(1, 255))
def test_any_damage_is_noticed(place, flip):
    data = bytearray(codec.encode({"a": np.arange(30.0), "b": [None, "é"]}))
    assert codec.decode(bytes(data))["a"][29] == 29
    data[place] ^= flip
    with pytest.raises(ValueError):
        codec.decode(bytes(data))


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a cache entry was unpickled",)


@pytest.mark.parametrize("entry", [b"rubbish", pickle.dumps(Trap()), Trap()], ids=range(3))
def test_a_corrupt_entry_is_computed_again_and_never_unpickled(tmp_path, entry, caplog):
    assert fingerprint() in Cache.name("key")
    with diskcache.Cache(tmp_path / FOLDER_NAME) as index:
        index.set(Cache.name("key"), entry)
    assert on_disk(tmp_path).get("key", lambda: [1], shared=True) == [1]
    assert on_disk(tmp_path).peek("key", shared=True) == [1]
    assert caplog.text.count("damaged") == 1


def test_a_large_run_in_chunks_equals_the_run_in_one_piece(configure, monkeypatch):
    configure()
    monkeypatch.setattr(jobs, "SLICE_SECONDS", 0)
    result, shares = sim.run("sirs", paths=500, sigma2=0.8), []
    while not shares or shares[-1] < 1:
        share, whole = jobs.advance_run(result.scenario)
        shares.append(share)
    assert shares == [0.25, 0.5, 0.75, 1]
    np.testing.assert_array_equal(whole.frames, run_paths(result.plan, 500).frames)
