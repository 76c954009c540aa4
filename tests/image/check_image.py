"""Run by prove.sh, on the image that it has built."""

import json
import subprocess
from pathlib import Path

import pytest

import sim
from tests.browsing import drag, expect_outcome, visit
from tests.servers import Server, free_port


def buildah(*arguments):
    return subprocess.check_output(["buildah", *arguments], text=True).strip()


@pytest.fixture(scope="module")
def image():
    config = json.loads(buildah("inspect", "--type", "image", "fadeout"))["Docker"]["config"]
    return config | {"container": buildah("from", "--pull-never", "fadeout")}


def inside(image, command, *options):
    return ["buildah", "run", *options, image["container"], "--", *command]


def test_it_is_not_root_and_can_write_only_to_temporary_folders(image):
    assert subprocess.check_output(inside(image, ["id", "-u"])).strip() == b"10001"
    find = ["find", "/", "-xdev", "-writable", "-not", "-type", "l", "-prune", "-print"]
    writable = subprocess.run(inside(image, find), capture_output=True, text=True).stdout.split()
    assert "/tmp" in writable and set(writable) <= {"/tmp", "/var/tmp", "/run/lock", "/dev"}


def test_it_serves_a_page_with_the_kernel_that_was_compiled_ahead(image, page, tmp_path):
    port = free_port()
    options = ["--env", f"FADEOUT_PORT={port}", "--env", "FADEOUT_HOST=127.0.0.1"]
    command = inside(
        image, image["Entrypoint"] + image["Cmd"], *options, "--env", "NUMBA_DEBUG_CACHE=1"
    )
    server = Server(tmp_path, command=command, port=port)
    try:
        assert server.get("healthz").headers["Server"] == "gunicorn"
        subprocess.run(inside(image, image["Healthcheck"]["Test"][1:], *options), check=True)
        visit(page, server.url + "sis")
        drag(page, "sigma", 0.8)
        expect_outcome(page, "extinction")
        assert "data loaded" in server.log and "data saved" not in server.log
    finally:
        server.stop()


@pytest.mark.parametrize("level", ["generic", "x86-64-v3"])
def test_each_kernel_gives_the_same_numbers(image, level):
    if level != "generic" and " avx2 " not in Path("/proc/cpuinfo").read_text():
        pytest.skip("this CPU has no AVX2")
    command = [*image["Entrypoint"], "run", "sisv", "--json"]
    there = json.loads(
        subprocess.check_output(inside(image, command, "--env", f"NUMBA_CPU_NAME={level}"))
    )
    assert there["simulation"]["states"]["I"] == pytest.approx(
        sim.run("sisv").simulation.states.I, rel=1e-9
    )
