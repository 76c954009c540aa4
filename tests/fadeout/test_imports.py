"""What the source imports, at the top of a file or inside a function."""

import ast
from graphlib import TopologicalSorter

from tests.servers import ROOT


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
