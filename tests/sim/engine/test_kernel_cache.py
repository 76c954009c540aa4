"""Compiled code is used again, but never after any of its sources has changed."""

import ast
import shutil
import subprocess
import sys

import pytest

from sim.engine.kernel.compiling import SOURCES
from tests.servers import ROOT

DRAW = """
import numpy as np
from sim.engine.kernel.bridges import normals
out = np.empty((1, 32))
normals(np.arange(32, dtype=np.uint64), 0, 0, out)
print(out[0, 0], sum(normals.stats.cache_hits.values()))
"""


def test_the_kernel_is_made_from_its_own_folder_alone():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES]
    imports = [n for tree in trees for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)]
    ours = [n for n in imports if n.module.startswith("sim.")]
    outside = {a.name for n in ours if "engine.kernel" not in n.module for a in n.names}
    assert outside == {"Array"}


@pytest.mark.long
def test_an_edit_of_an_inlined_function_is_noticed(tmp_path):
    shutil.copytree(ROOT / "sim", tmp_path / "sim", ignore=shutil.ignore_patterns("__pycache__"))

    def draw():
        printed = subprocess.check_output([sys.executable, "-c", DRAW], cwd=tmp_path)
        return [float(word) for word in printed.split()]

    (value, hits), again = draw(), draw()
    assert hits == 0 and again == [value, 1]
    source = tmp_path / "sim/engine/kernel/functions.py"
    text = source.read_text(encoding="utf-8")
    source.write_text(text.replace(") * sine", ") * sine * 2.0"), encoding="utf-8")
    assert draw() == [2 * value, 0]
