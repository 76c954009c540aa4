"""A real Redis, two real workers and two replicas."""

import itertools

import pytest
import redis

from sim.base.version import fingerprint
from sim.jobs import cluster as workers
from sim.store import codec
from sim.store.cache import results
from tests.programs import need
from tests.servers import FADEOUT, Process, Server, free_port, listening, until

MAP = {"model": "sisv", "view": "map", "run": True}
SWEEP = {"model": "sir", "view": "sweep"}
LARGE = {"model": "sisv", "settings": {"paths": "3000", "T": "2000"}}


class Cluster:
    def __init__(self, start):
        self.start, self.port = start, free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start_redis()
        self.workers = [
            start(Process, [*FADEOUT, "worker"], REDIS_URL=self.url, WORKERS=1) for _ in "ab"
        ]
        self.replicas = [start(Server, REDIS_URL=self.url) for _ in "ab"]
        until(lambda: all("ready" in worker.log for worker in self.workers))
        self.client = redis.Redis(port=self.port)
        until(lambda: self.client.exists(f"fadeout:{fingerprint()}:workers"))

    def start_redis(self):
        command = [
            need("redis-server"),
            "--port",
            str(self.port),
            "--bind",
            "127.0.0.1",
            "--save",
            "",
        ]
        self.redis = self.start(Process, command)
        until(lambda: listening(self.port))

    def finish(self, route, body, midway=lambda: None):
        """Ask each replica in turn, as a browser behind a balancer would."""
        turns, shares = itertools.cycle(self.replicas), []

        def poll():
            status, reply = next(turns).post(route, **body)
            assert status == 200 and not reply["problems"]
            shares.append(progress(reply))
            if 0 < shares[-1] < 1 and not any(0 < share < 1 for share in shares[:-1]):
                midway()
            return shares[-1] == 1 and reply

        return until(poll), shares

    def tasks_done(self):
        return [worker.log.count("succeeded") for worker in self.workers]


def progress(reply):
    return reply["job"]["progress"] if "job" in reply else reply.get("progress", 1)


def embedded(client, route, body):
    return until(lambda: progress(r := client.post(f"/api/{route}", json=body).json) == 1 and r)


@pytest.fixture
def cluster(start):
    return Cluster(start)


def test_workers_give_the_embedded_numbers_and_replicas_share_them(cluster, client):
    for route, body in [("view", MAP), ("view", SWEEP), ("frame", LARGE)]:
        reply, shares = cluster.finish(route, body)
        local = embedded(client, route, body)
        if route == "frame":  # whether the densities are solved yet may differ
            reply, local = (
                {**r["verdict"], "series": r["picture"]["series"]} for r in (reply, local)
            )
        assert reply == local and shares[0] < 1
    until(lambda: sum(cluster.tasks_done()) >= 13 + 25 + 24)
    assert min(cluster.tasks_done()) > 0
    first, second = cluster.replicas
    assert first.post("frame", model="sirs", solve=2)[1]["pending"] == 0
    assert second.post("frame", model="sirs")[1]["pending"] == 0
    keys = cluster.client.keys(f"fadeout:{fingerprint()}:sweep:*")
    assert len(keys) == 25 and codec.decode(cluster.client.get(keys[0])).shape == (5,)

    # To cancel is to stop asking: only the tasks already sent are run.
    before = sum(cluster.tasks_done())
    first.post("view", **SWEEP, settings={"seed": "2"})
    until(lambda: sum(cluster.tasks_done()) >= before + 8)
    assert progress(second.post("view", **SWEEP, settings={"seed": "2"}, run=False)[1]) == 8 / 25


def test_a_job_outlives_a_killed_worker_and_redis_gone_then_back(cluster, client):
    reply, _ = cluster.finish("frame", LARGE, midway=cluster.workers[0].stop)
    assert reply["picture"]["series"] == embedded(client, "frame", LARGE)["picture"]["series"]

    cluster.replicas = cluster.replicas[:1]
    reply, _ = cluster.finish("view", MAP, midway=cluster.redis.stop)
    assert reply == embedded(client, "view", MAP)
    (replica,) = cluster.replicas
    assert (
        replica.post("frame", model="sis", edits={"sigma": "0.7"})[1]["verdict"]["outcome"]
        == "extinction"
    )
    assert replica.log.count("the shared cache failed") == 1 and "Traceback" not in replica.log

    cluster.start_redis()
    before, seeds = cluster.tasks_done()[1], itertools.count(2)

    def workers_help_again():
        cluster.finish("view", SWEEP | {"settings": {"seed": str(next(seeds))}})
        return cluster.tasks_done()[1] > before

    until(workers_help_again)
    assert "the shared cache is back" in replica.log


def test_an_idle_worker_that_lets_tasks_wait_starts_itself_again(configure, monkeypatch):
    configure()
    lengths, restarts = iter([1, 1, 0, 1, 1, 1, 1]), []
    monkeypatch.setattr(workers, "_BEAT", 0)
    monkeypatch.setattr(results().tier, "queued", lambda _: next(lengths))
    monkeypatch.setattr(workers.os, "execv", lambda *command: restarts.append(command))
    workers._beat()
    assert len(restarts) == 1 and next(lengths, None) is None
