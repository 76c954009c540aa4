"""Marks for the verdicts along a sweep or over a map."""

from collections.abc import Sequence

from sim.analysis.cells import Cell
from sim.base.numbers import Array, percent

from ..figures import Trace, dots

_MARKS = {
    "extinction": ("@gone", "triangle-down"),
    "persistence": ("@stays", "triangle-up"),
    "outbreak": ("@c4", "star"),
    "bistable": ("@warn", "diamond"),
}
_OTHER = ("@ink", "circle-open")
_WINNERS = [("@stays", "triangle-up"), ("@c1", "square"), ("@c3", "cross"), ("@c5", "hexagon")]


def marks(x: Array, y: Array, cells: Sequence[Cell], size: int) -> tuple[list[Trace], str]:
    """A trace for each kind of verdict, and their shares in words."""
    known = [cell for cell in cells if cell.kind]
    kinds = dict(sorted({cell.name: cell.kind for cell in known}.items()))
    lasting = [name for name, kind in kinds.items() if kind == "persistence"]
    traces, shares = [], []
    for name, kind in kinds.items():
        at = [i for i, cell in enumerate(cells) if cell.name == name]
        colour, symbol = _MARKS.get(kind, _OTHER)
        if name in lasting:
            colour, symbol = _WINNERS[lasting.index(name) % len(_WINNERS)]
        texts = [cells[i].text for i in at]
        traces.append(
            dots(
                x[at],
                y[at],
                colour,
                name,
                size,
                symbol,
                text=texts,
                hoverinfo="text",
                cliponaxis=False,
            )
        )
        shares.append(f"{name}, {percent(len(at) / len(known))}")
    return traces, f" Verdicts at {len(known)} points: {'; '.join(shares)}." if known else ""
