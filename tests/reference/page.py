"""The generated part of docs/validation.md."""

import math
from collections import Counter
from pathlib import Path

from sim.base.numbers import show
from tests.reference.sources import PAPERS

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"
BEGIN, END = "<!-- begin: written by make validation -->\n", "<!-- end: make validation -->\n"
HEAD = """\
| preset and changes | quantity | reference | source | Fadeout | check | tolerance |
|---|---|---|---|---|---|---|"""


def _written(estimate, digits):
    """With a standard error, both numbers end at its second digit."""
    if not estimate.error:
        return show(estimate.value, digits)
    places = 1 - math.floor(math.log10(estimate.error))
    return f"{estimate.value:.{places}f} ± {estimate.error:.{places}f}"


def _line(row):
    ours, digits = row.ours(), 9 if row.check == "exact" else 6
    cells = [
        f"`{row.case}`",
        row.what,
        _written(row.reference(), digits),
        str(row.source),
        _written(ours, digits),
        row.check if row.accepts(ours) else f"{row.check}: **missed**",
        "rounding" if row.check == "exact" else show(row.tolerance(ours), 2),
    ]
    return f"| {' | '.join(cells)} |"


def tables(rows):
    kinds = Counter(type(row.source).__name__.lower() for row in rows)
    counts = ", ".join(f"{count} from a {kind}" for kind, count in kinds.most_common())
    lines = ["", f"There are {len(rows)} rows: {counts}. The papers are:", ""]
    lines += [f"- {authors}, *{title}*" for authors, title in PAPERS.items()]
    for model in dict.fromkeys(row.model for row in rows):
        own = sorted((row for row in rows if row.model == model), key=lambda row: row.case)
        lines += ["", f"### `{model}`", "", HEAD, *map(_line, own)]
    return "\n".join(lines) + "\n\n"


def replaced(text, generated):
    """The page, with only the part between its two markers changed."""
    head, begin, rest = text.partition(BEGIN)
    _, end, tail = rest.partition(END)
    if not end:
        raise ValueError(f"Expected the lines {BEGIN.strip()} and {END.strip()}, in that order.")
    return head + begin + generated + end + tail
