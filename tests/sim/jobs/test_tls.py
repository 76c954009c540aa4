"""With rediss://, the broker and the cache both check the certificate and the host name."""

import subprocess
from urllib.parse import urlencode

import pytest
import redis

import sim
from sim.jobs import broker, tasks
from sim.store.cache import results
from sim.store.tiers import Redis
from tests.programs import need
from tests.servers import PATIENT, Process, RedisServer, fadeout_with, until

pytestmark = pytest.mark.usefixtures("patient")
HERE, ELSEWHERE = "IP:127.0.0.1", "DNS:elsewhere.invalid"


@pytest.fixture
def secure(start, tmp_path, configure, monkeypatch):
    """Starts Redis with a self-signed certificate for `name`. Sets its URL, and returns it."""

    def launch(name, trusted, **options):
        key, public, both = (tmp_path / file for file in ("key", "private ca.pem", "both"))
        command = [need("openssl"), "req", "-x509", "-nodes", "-days", "1", "-subj", "/CN=test"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
        command += ["-addext", f"subjectAltName={name}", "-keyout", key, "-out", public]
        subprocess.run(command, check=True, capture_output=True)
        both.write_text(key.read_text() + public.read_text())
        query = urlencode(options | ({"ssl_ca_certs": public} if trusted else {}))
        url = f"{start(RedisServer, certificate=both).url}?{query}".removesuffix("?")
        configure(REDIS_URL=url)
        monkeypatch.setattr(broker, "application", broker.application.__wrapped__)
        return url

    return launch


def reach_the_cache(url):
    Redis(url).get("key")


def reach_the_broker(_):
    with broker.application().connection_for_write() as connection:
        connection.ensure_connection(max_retries=0, reraise_as_library_errors=False)


@pytest.mark.parametrize("reach", [reach_the_cache, reach_the_broker])
@pytest.mark.parametrize(
    ("name", "trusted", "options", "refusal"),
    [
        (HERE, True, {}, None),
        (HERE, False, {}, "certificate verify failed"),
        (ELSEWHERE, True, {}, "mismatch"),
        (ELSEWHERE, True, {"ssl_check_hostname": "false"}, None),
        (HERE, False, {"ssl_cert_reqs": "none"}, None),
        (HERE, False, {"ssl_cert_reqs": "requierd"}, "Invalid SSL"),
    ],
    ids=["private CA", "unknown CA", "wrong host", "any host", "unchecked", "misspelt"],
)
def test_a_server_must_prove_itself(secure, reach, name, trusted, options, refusal):
    url = secure(name, trusted, **options)
    if refusal:
        with pytest.raises(redis.RedisError, match=refusal):
            reach(url)
    else:
        reach(url)


@pytest.mark.long
def test_a_worker_runs_a_task_over_tls(secure, start, monkeypatch):
    secure(HERE, trusted=True)
    monkeypatch.setattr(broker, "PATIENCE", 600)
    command = fadeout_with(PATIENT | {"sim.jobs.cluster._BEAT": 200})
    worker = start(Process, [*command, "worker"], WORKERS=1, TIMEOUT=300)
    job = tasks.sweep_tasks(sim.run("sis").scenario, "sigma")[:1]
    until(lambda: results().tier.get(results().name("workers")))
    assert broker.offer(job) == []
    until(lambda: "succeeded" in worker.log)
    assert results().has([job[0].key]) == [True] and "insecure" not in worker.log
