"""The programs that tests need besides Python. `python -m tests.programs` installs missing ones."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

APT = {
    "chromium": "chromium-headless-shell",
    "firefox": "firefox-esr",
    "redis-server": "redis-server",
    "nginx": "nginx-light",
}
_CONDA = Path(sys.prefix) / "conda"
_BROWSERS = ("chromium-headless-shell", "chromium", "google-chrome", "chromium-browser",
             "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome")  # fmt: skip
_FIREFOXES = ("firefox-esr", "firefox", "/Applications/Firefox.app/Contents/MacOS/firefox")


def _playwrights_own():
    code = (
        "from playwright.sync_api import sync_playwright\n"
        "with sync_playwright() as p: print(p.chromium.executable_path)"
    )
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.strip()


def find(name):
    folders = [os.environ["PATH"], Path(sys.executable).parent, _CONDA / "bin", "/usr/sbin"]
    path = os.pathsep.join(map(str, folders))
    if name == "firefox":
        return next(filter(None, (shutil.which(x, path=path) for x in _FIREFOXES)), None)
    if name != "chromium":
        return shutil.which(name, path=path)
    installed = next(filter(None, (shutil.which(x, path=path) for x in _BROWSERS)), None)
    return installed or shutil.which(_playwrights_own())


def need(name):
    """The program's path. Without it a test is skipped, and in CI it fails."""
    import pytest

    if found := find(name):
        return found
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"NOT TESTED: {name} is missing")


def _try(*command):
    try:
        subprocess.run(command, stdout=subprocess.DEVNULL, timeout=400, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        print(error)


def install(long=False):
    """The system's packages only as root or in CI. Otherwise, what a user can install alone."""
    names = [name for name in APT if long or name != "firefox"]  # only a long test needs it
    missing = [name for name in names if not find(name)]
    if missing and shutil.which("apt-get") and (os.geteuid() == 0 or os.environ.get("CI")):
        print("Installing", ", ".join(missing), flush=True)
        apt = [
            *([] if os.geteuid() == 0 else ["sudo", "-n"]),
            "env",
            "DEBIAN_FRONTEND=noninteractive",
            "apt-get",
            "-qq",
        ]
        _try(*apt, "update")
        for package in ["fonts-dejavu-core", *(APT[name] for name in missing)]:
            _try(*apt, "install", "-y", "--no-install-recommends", package)
    if not find("chromium"):
        _try(sys.executable, "-m", "playwright", "install", "chromium")
    from_conda = [name for name in ("redis-server", "firefox") if name in names and not find(name)]
    if from_conda and shutil.which("micromamba"):
        verb = "install" if _CONDA.exists() else "create"
        _try("micromamba", verb, "-y", "-p", _CONDA, "-c", "conda-forge", *from_conda)
    return [name for name in names if not find(name)]


if __name__ == "__main__" and (absent := install("--long" in sys.argv)):
    print(
        "!" * 79,
        f"COULD NOT INSTALL {', '.join(absent)}. Those tests will NOT run.",
        "!" * 79,
        sep="\n",
    )
    sys.exit(1 if os.environ.get("CI") else 0)
