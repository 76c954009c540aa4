"""Installed away from the checkout, with nothing but the dependencies that it declares."""

import json
import shutil
import subprocess
import sys
import tomllib
import venv
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from fadeout.image import levels
from sim.base.settings import cpus
from tests.browsing import expect_outcome, visit
from tests.servers import ROOT, Server, free_port

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def closure(requirements):
    found, waiting = {}, [(text, "") for text in requirements]
    while waiting:
        text, extra = waiting.pop()
        wanted = Requirement(text)
        name = canonicalize_name(wanted.name)
        if name not in found and (not wanted.marker or wanted.marker.evaluate({"extra": extra})):
            found[name] = metadata.distribution(name)
            waiting += [(r, e) for r in found[name].requires or [] for e in ("", *wanted.extras)]
    return found


def clean_environment(folder, without):
    """The dependencies are linked in from this environment, so that no network is needed."""
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    for name, package in closure([*PROJECT["dependencies"], "setuptools"]).items():
        for top in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            if name != without and not (packages / top).exists():
                (packages / top).symlink_to(package.locate_file(top))
    return folder / "bin"


def lend_compiled_kernel(folder):
    """Saves the time that a first start takes to compile it."""
    (kernel,) = folder.glob("lib/*/site-packages/sim/engine/kernel")
    shutil.copytree(ROOT / "sim/engine/kernel", kernel, dirs_exist_ok=True)


@pytest.mark.parametrize(("source", "software"), [("wheel", "gunicorn"), ("git", "waitress")])
def test_serve_and_run_work_once_installed(tmp_path, start, page, source, software):
    copy, pip = tmp_path / "source", [sys.executable, "-m", "pip", "--quiet"]
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    shutil.copytree(
        ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build")
    )
    if source == "wheel":
        subprocess.run([*pip, "wheel", *offline, "-w", tmp_path, copy], check=True)
        (target,) = tmp_path.glob("*.whl")
    else:
        git = ["git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
            subprocess.run([*git, *command], check=True)
        target = f"git+{copy.as_uri()}"
    programs = clean_environment(tmp_path / "env", without="gunicorn" if source == "git" else "")
    subprocess.run([*pip, "--python", programs / "python", "install", *offline, target], check=True)
    shutil.rmtree(copy)
    lend_compiled_kernel(tmp_path / "env")
    report = subprocess.check_output(
        [programs / "fadeout", "run", "sis-general", "--json"], cwd=tmp_path
    )
    assert json.loads(report)["verdict"]["outcome"] == "extinction"
    server = start(Server, [programs / "fadeout", "serve"], cwd=tmp_path)
    assert server.get("healthz").headers["Server"] == software
    assert server.get("assets/icon.svg").status == 200
    visit(page, server.url + "sis?lesson=noise&step=4")
    expect_outcome(page, "extinction")


@pytest.mark.parametrize("how", ["python app.py", "gunicorn app:server"])
def test_the_other_ways_to_start(start, how):
    port = free_port()
    gunicorn = [
        "-m",
        "gunicorn",
        "--no-control-socket",
        "--bind",
        f"127.0.0.1:{port}",
        "app:server",
    ]
    server = start(
        Server, [sys.executable, *(gunicorn if "gunicorn" in how else ["app.py"])], port=port
    )
    assert server.post("frame", model="sis")[1]["verdict"]["outcome"] == "persistence"


def test_every_dependency_is_pinned():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert all(str(pin.specifier).startswith("==") for pin in pins)
    needed = closure([*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["cluster"]])
    assert set(needed) <= {canonicalize_name(pin.name) for pin in pins}


def test_workers_follow_a_containers_quota(tmp_path):
    every = cpus(tmp_path)
    for quota, expected in [("max", every), ("50000", 1), ("150000", min(2, every))]:
        Path(tmp_path / "cpu.max").write_text(f"{quota} 100000\n")
        assert cpus(tmp_path) == expected


def test_the_image_picks_only_a_kernel_that_the_cpu_can_run():
    modern = "flags : sse4_2 popcnt avx avx2 bmi1 bmi2 f16c fma abm movbe xsave"
    assert levels(modern) == ["x86-64-v3", "generic"]
    assert levels(modern.replace("fma", "")) == levels("Features : asimd") == ["generic"]
