"""`fadeout run`, and the files that it reads and writes."""

import ast
import csv
import json
import socket
import subprocess
import sys

import numpy as np
import pytest

import sim
from fadeout.cli import main
from sim.results.exports import EXPORTS
from tests.servers import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
HOSTILE = '# =1+1;@x,"""\'\\ \ndI = -I dt + s*I dB  # ",=2\ns = 0.5\nI(0) = 1\n'


def run(capsys, *arguments):
    status = main(["run", *map(str, arguments)])
    return status, *capsys.readouterr()


def test_json_has_the_public_shape(capsys):
    status, out, _ = run(capsys, "sis", "--preset", "fig1a", "--set", "paths=64", "--json")
    found = json.loads(out, parse_constant=pytest.fail)
    assert status == 0 and found["model"] == "sis"
    assert {"sigma": 0.6, "paths": 64, "seed": 1, "scheme": "split"}.items() <= found[
        "settings"
    ].items()
    assert (found["verdict"]["outcome"], found["verdict"]["R0"]) == ("extinction", 2)
    assert {"exponent", "exponent_ci", "stopped"} <= set(found["simulation"])
    assert set(found["simulation"]["states"]["I"]) == {"mean", "sd", "min", "max", "went_negative"}
    assert found["invariant"]["I"]["method"] == "point"
    assert found["theorems"]["3"]["applies"] is found["theorems"]["3"]["applies_as_printed"] is True


def test_the_report_reads(capsys):
    out = run(capsys, "sisv", "--preset", "counterexample")[1]
    assert "The disease dies out" in out and "as printed it does" in out


@pytest.mark.parametrize(
    "arguments",
    [
        ["sis", "--set", "beta=x\ny"],
        ["sis", "--set", "beta"],
        ["nothing"],
        ["sis", "--fast"],
        ["sis", "--csv", "no/such/folder/x.csv"],
        ["tests"],
        [],
    ],
)
def test_bad_input_is_one_line_and_status_2(capsys, arguments):
    status, out, error = run(capsys, *arguments)
    assert (status, out, error.count("\n")) == (2, "", 1)


def test_a_port_in_use_gets_a_clear_message(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1])]) == 2
    assert "is in use. Choose another with --port" in capsys.readouterr().err


def test_a_bad_setting_is_named(capsys, configure):
    configure(TIMEOUT="soon")
    assert main(["serve"]) == 2 and "FADEOUT_TIMEOUT" in capsys.readouterr().err


def test_the_csv_is_tidy_and_holds_the_paths(capsys, tmp_path):
    run(capsys, "sirs", "--set", "paths=3", "--csv", tmp_path / "paths.csv")
    rows = list(csv.DictReader((tmp_path / "paths.csv").read_text().splitlines()[1:]))
    values = [float(r["value"]) for r in rows if (r["path"], r["state"]) == ("2", "y")]
    np.testing.assert_array_equal(values, sim.run("sirs", paths=3).paths.values("y")[:, 1])


def test_exported_densities_integrate_to_one():
    def table(name):
        return list(csv.DictReader("".join(EXPORTS[name][0](sim.run("sis"))).splitlines()[1:]))

    x, height = np.array([(r["value"], r["density"]) for r in table("densities.csv")], float).T
    bars = sum(
        float(r["density"]) * (float(r["to"]) - float(r["from"])) for r in table("histograms.csv")
    )
    assert (np.trapezoid(height, x), bars) == pytest.approx((1, 1), abs=0.005)


@pytest.mark.parametrize("name", EXPORTS)
def test_a_users_text_stays_text_in_an_export(name, tmp_path):
    result = sim.run(HOSTILE, paths=2, T=7)
    text = "".join(EXPORTS[name][0](result))
    if name == "script.py":
        assert ast.literal_eval(ast.parse(text).body[2].value) == HOSTILE
        return
    (tmp_path / name).write_text(text, encoding="utf-8")
    assert sim.run(tmp_path / name).simulation == result.simulation
    for separator in ",;" if name.endswith(".csv") else "":
        cells = [c for row in csv.reader(text.splitlines(), delimiter=separator) for c in row]
        assert not any(cell.startswith(("=", "+", "@")) for cell in cells)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"model": "sis", "settings": {"sigma": 1,}}', "Line 1, column"),
        ('{"model": "sis", "settings": {"sigma": 1, "sigma": 2}}', "twice"),
        ('{"model": "sis", "settings": {"sigma": NaN}}', "sigma must be"),
        ('{"model": "sis", "settings": {}, "format": 2}', "newer Fadeout"),
        ('{"model": "../secrets", "settings": {}}', "not a model"),
        ("[" * 19_000, "nested"),
    ],
    ids=range(6),
)
def test_a_bad_scenario_file(text, words):
    with pytest.raises(sim.InputError, match=words):
        sim.run(text + "\n")


def test_a_scenario_file_as_other_programs_write_it():
    text = '\ufeff{"format": 1.0, "model": "sis", "settings": {"seed": 3.0, "scheme": "Euler"}}\r\n'
    assert sim.run(text).scenario == sim.run("sis", seed=3, scheme="euler").scenario


@pytest.mark.parametrize("name", ["report.json", "typed.json", "paths.csv", "model.txt"])
def test_files_of_format_1_still_give_their_numbers(name):
    recorded = json.loads((FIXTURES / "means.json").read_text())[name]
    assert sim.run(FIXTURES / name).simulation.states.I.mean == pytest.approx(recorded, rel=1e-7)


def test_the_mathematics_imports_no_web_library():
    code = "import sim, sys; sim.run('sis').to_dict(); print({'dash', 'plotly'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"
