"""Files as editors and spreadsheets save them."""

import base64
import codecs
import csv
import io
import zipfile

import pytest

import sim
from sim.results.exports import EXPORTS
from sim.results.files import MAX_FILE_BYTES, file_text, read_text

MEASLES = """\
# Rougeole à Besançon
dS = (µ - µ·S - beta×S×I) dt + sigma1*S dB1
dI = (beta*S*I - (µ + gamma)*I) dt + sigma2*I dB2
infected: I
beta = 1.5 in [0, 3]  # "transmission", a,b:c; d|e\t\\
µ = 0.2  # natalité
gamma = min(1,0.3,2)
sigma1 = 0.1
sigma2 = 0.2
S(0) = 0.9
I(0) = 0.1
"""


def opened(tmp_path, data, name="file"):
    (tmp_path / name).write_bytes(data)
    return sim.run(tmp_path / name)


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1"])
def test_western_code_pages(encoding, tmp_path):
    result = opened(tmp_path, MEASLES.replace("\n", "\r\n").encode(encoding), "MODEL.TXT")
    assert result.scenario.model.equations.text == MEASLES
    assert result.verdict.exponent == pytest.approx(0.98)


def test_the_signs_that_windows_1252_adds(tmp_path):
    text = "# “Flu” … 5 €\ndI = (ß – 0.5²)•I dt\ninfected: I\nß = 1\nI(0) = 1\n"
    result = opened(tmp_path, text.encode("cp1252"))
    assert (result.model, result.settings.beta) == ("“Flu” … 5 €", 1)
    assert result.verdict.exponent == pytest.approx(0.75)


def test_utf_8_with_a_line_from_an_older_editor():
    assert file_text("β = γ\n".encode() + "# é".encode("cp1252")) == "β = γ\n# é"


@pytest.mark.parametrize("encoding", ["cp1253", "ascii"])
def test_lost_greek_letters_are_not_misread(encoding, tmp_path):
    with pytest.raises(sim.InputError, match=r"Line 1, .*save the file as UTF-8"):
        opened(tmp_path, "dI = -γ I dt\nγ = 1\nI(0) = 1\n".encode(encoding, "replace"))


def written(rows, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, **dialect).writerows(rows)
    return buffer.getvalue()


def cells(text, **dialect):
    rows = list(csv.reader(text.splitlines(), **dialect))
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


def unquoted(text, separator=","):
    return "".join(separator.join(row) + "\n" for row in cells(text))


def cut(text):
    return [line.split(",") for line in unquoted(text).splitlines()]


def localised(rows):
    return [[c.replace(".", ",") if c.replace(".", "").isdigit() else c for c in r] for r in rows]


SAVES = {
    "as it was": lambda text: text,
    "padded": lambda text: written(cells(text)),
    "semicolons": lambda text: written(localised(cells(text)), delimiter=";"),
    "tabs": lambda text: written(cells(text), delimiter="\t"),
    "all quoted": lambda text: written(cells(text), quoting=csv.QUOTE_ALL),
    "old Mac": lambda text: written(cells(text), lineterminator="\r"),
    "sep line": lambda text: "sep=;\r\n" + written(cells(text), delimiter=";"),
    "rows above": lambda text: written([["Résultats, σ=2"], [], *cells(text)]),
    "column before": lambda text: written([i, *row] for i, row in enumerate(cells(text))),
    "unquoted": unquoted,
    "unquoted, sep line": lambda text: "sep=;\n" + unquoted(text, ";"),
    "unquoted, tabs": lambda text: unquoted(text, "\t"),
    "unquoted, opened again": lambda text: written(cells(unquoted(text))),
    "unquoted, opened again, semicolons": lambda t: written(cells(unquoted(t)), delimiter=";"),
    "cut": lambda text: written(cut(text)),
    "cut, semicolons": lambda text: written(localised(cut(text)), delimiter=";"),
    "cut, tabs, all quoted": lambda t: written(cut(t), delimiter="\t", quoting=csv.QUOTE_ALL),
    "cut, unquoted, semicolons": lambda text: "\n".join(map(";".join, cut(text))),
    "cut with its quotes": lambda text: written(cells(text, quoting=csv.QUOTE_NONE)),
    "whole lines as cells": lambda text: written([line] for line in text.splitlines()),
    "backslashes": lambda text: text.replace('""', '\\"'),
}
ENCODINGS = ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"]


@pytest.fixture(scope="module", params=["sis", MEASLES.replace("beta", "β")], ids=["sis", "typed"])
def result(request):
    return sim.run(request.param, paths=2, T=4, dt=0.5, seed=7)


def exported(result, name="paths.csv"):
    return "".join(EXPORTS[name][0](result))


@pytest.mark.parametrize("save", SAVES)
def test_a_table_that_a_spreadsheet_saved_again(result, save, tmp_path):
    text = SAVES[save](exported(result))
    assert sim.run(text).header() == result.header()
    for encoding in ENCODINGS:
        data = text.encode(encoding, "replace")
        assert opened(tmp_path, data, "PATHS.CSV").header() == result.header()


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_only_the_start_of_a_large_table_is_read(result, encoding, tmp_path):
    text = SAVES["tabs"](exported(result)) + "é\t1\n" * MAX_FILE_BYTES
    assert opened(tmp_path, text.encode(encoding)).header() == result.header()


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_json_and_svg_that_an_editor_saved_again(encoding, tmp_path):
    result = sim.run(MEASLES)
    scenario = exported(result, "scenario.json")
    mark = base64.b64encode(scenario.encode()).decode()
    svg = f'<?xml version="1.0"?>\n<!-- é -->\n<svg><metadata>fadeout-scenario:{mark}</metadata>'
    for text in (scenario.replace(r"\u00e9", "é").replace("\n", "\r\n"), svg):
        assert opened(tmp_path, text.encode(encoding)).header() == result.header()


def test_the_page_opens_them_too(result, client):
    def upload(data):
        return client.post("/api/open", json={"file": base64.b64encode(data).decode()}).json

    text = exported(result)
    assert upload(SAVES["cut, semicolons"](text).encode("utf-16")) == upload(text.encode())
    assert upload(text.encode())["query"]["seed"] == "7"
    assert upload(MEASLES.encode("cp1252"))["text"] == MEASLES


def test_model_text_may_quote_a_tables_first_line_in_a_comment():
    comment = unquoted(exported(sim.run("sis", paths=2))).splitlines()[0]
    model, settings, _ = read_text(f"{comment}\n{MEASLES}")
    assert not model.paper and settings == {}


def workbook():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text.partition("\n")[2].encode(), "lost the line"),
        (lambda text: (text[:90] + text[text.index("\n") :]).encode(), "cut short"),
        (lambda text: text.replace('""seed""', '""T""').encode(), "twice"),
        (lambda text: codecs.BOM_UTF16_LE + b"\x00\xd8a\x00", "damaged"),
        (lambda text: workbook(), "workbook.*CSV"),
        (lambda text: b"{\\rtf1\\ansi dI = -I dt}", "rich text"),
        (lambda text: bytes(range(256)), "not text"),
        (lambda text: exported(sim.run("sis"), "script.py").encode(), "Run it with Python"),
        (lambda text: b'// mine\n{"model": "sis", "settings": {}}', "JSON, after other text"),
        (lambda text: b"# \xe9" * MAX_FILE_BYTES, "bytes at most"),
    ],
    ids=range(10),
)
def test_a_file_past_mending_is_refused_with_its_cause(spoil, words, tmp_path):
    with pytest.raises(sim.InputError, match=words):
        opened(tmp_path, spoil(exported(sim.run("sis", paths=2))))
