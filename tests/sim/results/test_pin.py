"""Every export carries the pin, and opening one brings it back."""

import base64
import csv
import json
from urllib.parse import parse_qsl

import pytest

import sim
from sim.results.exports import EXPORTS

SHOWN = {"scale": "log", "shown": "I", "overlay-states": "1"}


def exported(result, name):
    return "".join(EXPORTS[name][0](result))


@pytest.fixture(scope="module")
def both():
    return sim.run("sis", paths=2, seed=3).with_pin({"sigma": 0.3})


@pytest.mark.parametrize("name", [name for name in EXPORTS if name != "script.py"])
def test_an_export_opens_with_its_pin(both, name, tmp_path):
    (tmp_path / name).write_text(exported(both, name), encoding="utf-8")
    again = sim.run(tmp_path / name)
    assert (again.scenario, again.pinned.scenario) == (both.scenario, both.pinned.scenario)
    assert sim.run(tmp_path / name, seed=9).pinned.settings.seed == 9


@pytest.mark.parametrize("name", [name for name in EXPORTS if name.endswith(".csv")])
def test_a_tables_pinned_rows_follow_under_names_of_their_own(both, name):
    def rows(result):
        return list(csv.DictReader(exported(result, name).splitlines()[1:]))

    pinned = [row | {"state": "pinned I"} for row in rows(both.pinned)]
    assert rows(both) == rows(both.with_pin(None)) + pinned


def test_the_script_runs_the_pin(both, capsys):
    exec(exported(both, "script.py"), {})
    assert f"pinned I mean: {both.pinned.simulation.states.I.mean}" in capsys.readouterr().out


def test_the_pin_is_one_more_key_of_format_1(both):
    header = both.header()
    del header["pin"]
    assert header == both.with_pin(None).header() and header["format"] == 1


@pytest.mark.parametrize(
    "pin", [3, {}, {"settings": {"sigma": -1}}, {"model": "x", "settings": {}}]
)
def test_a_damaged_pin_is_refused_by_name(both, pin):
    with pytest.raises(sim.InputError, match="pin cannot be used"):
        sim.run(json.dumps(both.header() | {"pin": pin}, indent=1))


@pytest.mark.parametrize(("file", "pin"), [("figure.pdf", ""), ("scenario.json", "&model=seir")])
def test_the_page_gets_back_what_it_exported(client, file, pin):
    def export(settings, options):
        body = {"model": "sis", "settings": settings, "options": options, "file": file}
        return client.post("/api/export", json=body).data

    data = export({"paths": "2"}, SHOWN | {"pin": f"gamma=0.25&paths=4{pin}"})
    query = client.post("/api/open", json={"file": base64.b64encode(data).decode()}).json["query"]
    assert SHOWN.items() <= query.items()
    pinned = dict(parse_qsl(query["pin"]))
    assert (pinned["gamma"], pinned["paths"], "model" in pinned) == ("0.25", "4", bool(pin))
    assert export({"paths": "2"}, query) == data
    assert b"pinned scenario cannot be used" in export({}, {"pin": "gamma=x"})
