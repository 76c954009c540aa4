"""Results as files. Each holds the whole scenario, so it alone reproduces the run."""

import csv
import io
import json
import pprint
from collections.abc import Iterable, Iterator

import numpy as np

from sim.analysis.histogram import histogram
from sim.base.numbers import Array, finite
from sim.density.table import Law
from sim.results.result import Result
from sim.results.tables import CSV_MARK


def scenario_json(result: Result) -> Iterator[str]:
    yield json.dumps(result.header(), indent=2, allow_nan=False) + "\n"


def _csv(
    result: Result, columns: list[str], batches: Iterable[Iterable[Iterable[object]]]
) -> Iterator[str]:
    """The first line is one quoted cell that starts with #, so no part of it is a formula.

    State names start with a letter and hold only letters, digits and _, so neither are they.
    """

    def text(rows: Iterable[Iterable[object]]) -> str:
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(rows)
        return buffer.getvalue()

    # Escaped, these cannot split the cell in a spreadsheet that expects another separator.
    header = json.dumps(result.header(), separators=(",", ":")).replace(";", r"\u003b")
    yield text([[CSV_MARK + header], columns])
    yield from map(text, batches)


def _cells(values: Array) -> list[float | None]:
    return (
        [finite(v) for v in values.tolist()] if not np.isfinite(values).all() else values.tolist()
    )


def paths_csv(result: Result) -> Iterator[str]:
    """A row per path, time and state. log_value goes on where value has underflowed to 0."""
    paths = result.paths
    times = paths.times.tolist()

    def batches() -> Iterator[Iterable[Iterable[object]]]:
        for x in paths.scenario.system.states:
            values, logs = paths.values(x), paths.logs(x)
            for i in range(result.scenario.paths):
                rows = zip(times, _cells(values[:, i]), _cells(logs[:, i]), strict=True)
                yield ((i + 1, t, x, value, log) for t, value, log in rows if value is not None)

    return _csv(result, ["path", "t", "state", "value", "log_value"], batches())


def histograms_csv(result: Result) -> Iterator[str]:
    def rows(x: str) -> Iterator[tuple[object, ...]]:
        if found := histogram(result.paths, x, None):
            columns = found.edges[:-1], found.edges[1:], found.counts, found.heights
            yield from ((x, *row) for row in zip(*(c.tolist() for c in columns), strict=True))

    states = result.scenario.system.states
    return _csv(result, ["state", "from", "to", "count", "density"], map(rows, states))


def densities_csv(result: Result) -> Iterator[str]:
    def rows(x: str) -> Iterator[tuple[object, ...]]:
        law: Law = laws[x]
        if not (table := law.table):
            yield x, law.method, law.mean, None, 1 if law.method == "point" else None
            return
        first, last = np.searchsorted(table.cdf, [1e-7, 1 - 1e-7])
        keep = slice(first, last, 2)
        with np.errstate(all="ignore"):
            value = np.exp(table.z) if table.log else table.z
            density = np.gradient(table.cdf, table.z) / (value if table.log else 1)
        for point, height, below in zip(
            value[keep].tolist(), _cells(density[keep]), table.cdf[keep].tolist(), strict=True
        ):
            if height is not None:
                yield x, law.method, point, height, below

    laws = result.laws
    return _csv(result, ["state", "method", "value", "density", "cdf"], map(rows, laws))


def script(result: Result) -> Iterator[str]:
    """Users' text enters only as the repr of a string."""
    header = result.header()
    model = header["model_text"].rstrip() + "\n" if "model_text" in header else header["model"]
    yield f'''\
"""Reproduces a run of Fadeout {header["version"]}. Needs the fadeout package."""

import sim

MODEL = {pprint.pformat(model, width=90)}
SETTINGS = {pprint.pformat(dict(result.settings), sort_dicts=False)}

result = sim.run(MODEL, **SETTINGS)
print("outcome:", result.verdict.outcome, "exponent:", result.verdict.exponent)
for name, state in result.simulation.states.items():
    print(name, "mean:", state.mean, "sd:", state.sd)
'''


EXPORTS = {
    "scenario.json": (scenario_json, "application/json"),
    "paths.csv": (paths_csv, "text/csv"),
    "histograms.csv": (histograms_csv, "text/csv"),
    "densities.csv": (densities_csv, "text/csv"),
    "script.py": (script, "text/x-python"),
}
