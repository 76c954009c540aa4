"""The main picture's rows, as the browser takes them. It lays them out and paints them."""

from collections.abc import Sequence

from sim.analysis.histogram import filling
from sim.analysis.picture import Row
from sim.base.numbers import show
from sim.engine import Paths

from .figures import packed
from .replies import Json


def _row(paths: Paths, row: Row, play: bool) -> Json:
    sent: Json = {
        "state": row.state,
        "log": row.log,
        "span": row.span,
        "spread": packed(row.spread),
        "noiseless": packed(row.noiseless),
        "caption": row.caption,
        "remark": row.remark,
    }
    if row.paths.size:
        sent["paths"] = packed(row.paths)
    if row.slope is not None:
        sent["slope"] = {"ends": row.slope.tolist(), "name": f"slope λ = {show(row.exponent)}"}
    if row.point is not None:
        sent["point"] = row.point
    if found := row.histogram:
        bars: Json = {"edges": packed(found.edges, "f8"), "heights": packed(found.heights, "f8")}
        if play and row.slope is None:
            bars["filling"] = packed(filling(paths, row.state, found.edges, row.log), "f8")
        if found.curve:
            bars.update(curve=packed(found.curve, "f8"), rough=row.rough)
        if found.band is not None:
            bars["band"] = packed(found.band)
        sent["histogram"] = bars
    return sent


def picture(paths: Paths, rows: Sequence[Row], play: bool = False) -> Json:
    return {"times": packed(paths.times, "f8"), "rows": [_row(paths, row, play) for row in rows]}
