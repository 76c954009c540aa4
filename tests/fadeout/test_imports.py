"""What the source imports, at the top of a file or inside a function."""

import ast
import re
import shutil
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.servers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DECLARED = {
    canonicalize_name(wanted.name): wanted
    for names in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values())
    for wanted in map(Requirement, names)
}
OURS = ("fadeout", "pages", "sim")


def imports(path):
    """Dotted names: `from a import b` gives a.b, whether b is a module or not."""
    package = path.relative_to(ROOT).parent.parts
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            yield from (".".join(filter(None, [*base, node.module, a.name])) for a in node.names)


def test_the_modules_of_jobs_import_each_other_in_no_circle():
    needs = {
        path.stem: {name.split(".")[2] for name in imports(path) if name.startswith("sim.jobs.")}
        for path in ROOT.glob("sim/jobs/[!.]*.py")
    }
    assert "tasks" in needs["cluster"]
    TopologicalSorter(needs).prepare()


def test_every_package_that_is_imported_is_declared():
    files = [ROOT / "app.py", *(file for top in OURS for file in ROOT.glob(f"{top}/**/[!.]*.py"))]
    tops = {name.partition(".")[0] for file in files for name in imports(file)}
    providers = metadata.packages_distributions()
    undeclared = [
        top
        for top in sorted(tops - sys.stdlib_module_names - {*OURS})
        if not DECLARED.keys() & map(canonicalize_name, providers.get(top, []))
    ]
    assert "flask" in tops and undeclared == []


def test_the_oldest_redis_allowed_is_one_that_kombu_takes():
    (floor,) = (Version(s.version) for s in DECLARED["redis"].specifier if s.operator == ">=")
    (needed,) = (r for r in map(Requirement, metadata.requires("kombu")) if r.name == "redis")
    assert floor in needed.specifier


def test_the_pages_import_each_other_by_relative_names():
    """An install has no `pages`, and import-linter cannot tell the two spellings apart."""
    spelling = re.compile(r"^\s*(from|import) pages\b", re.MULTILINE)
    assert [
        p for p in ROOT.glob("pages/**/[!.]*.py") if spelling.search(p.read_text("utf-8"))
    ] == []


def test_the_linter_refuses_imports_that_an_install_cannot_follow(tmp_path):
    for top in OURS:
        shutil.copytree(ROOT / top, tmp_path / top, ignore=shutil.ignore_patterns(".*", "*cache__"))
    for name in ("app.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "sim/base/stray.py").write_text("import app\n")
    (tmp_path / "pages/stray.py").write_text("from app import server\n")
    (tmp_path / "fadeout/stray.py").write_text("import app\nfrom pages._kit import frame\n")
    linter = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    done = subprocess.run(linter, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    for module in ("sim.base.stray", "pages.stray", "fadeout.stray"):
        assert f"{module} -> app" in done.stdout
    assert "fadeout.stray -> pages._kit.frame" in done.stdout
