"""What the source imports, at the top of a file or inside a function."""

import ast
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.servers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DECLARED = {
    canonicalize_name(wanted.name): wanted
    for wanted in map(
        Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"]
    )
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
        for path in ROOT.glob("sim/jobs/*.py")
    }
    assert "tasks" in needs["cluster"]
    TopologicalSorter(needs).prepare()


def test_every_package_that_is_imported_is_declared():
    files = [ROOT / "app.py", *(file for top in OURS for file in ROOT.glob(f"{top}/**/*.py"))]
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
