"""A matplotlib figure that keeps its style and its scenario, however it is saved or shown."""

import base64
import io
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from sim.base.version import VERSION
from sim.results.files import PICTURE_MARK

FONT, SIZE = "DejaVu Sans", 7.0  # comes with matplotlib, and has Greek; in points
PRINT_DPI, SCREEN_DPI = 600, 220
_STYLE: dict[str, Any] = {
    "font.family": [FONT, "sans-serif"],
    "font.size": SIZE,
    "text.parse_math": False,  # a user's $ is a dollar
    "text.hinting": "no_hinting",  # so that a line is as long at every resolution
    "pdf.fonttype": 42,  # TrueType, since journals refuse Type 3
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "fadeout",
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "hatch.linewidth": 0.35,
    "lines.scale_dashes": False,
    "lines.solid_capstyle": "butt",
    **{f"{x}tick.major.{key}": v for x in "xy" for key, v in (("size", 2), ("width", 0.5))},
    **{f"{x}tick.major.pad": 2 for x in "xy"},
}
_turn = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    """matplotlib's settings are global, so threads take turns, and the user's are put back."""
    with _turn, matplotlib.style.context(["default", _STYLE]):
        yield


class Sheet(Figure):
    caption = ""  # as one line of text, whether or not it is drawn
    header = ""  # the scenario file

    def _metadata(self, kind: str) -> dict[str, str | None]:
        """With no date, so that the same scenario gives the same bytes."""
        mark = PICTURE_MARK + base64.b64encode(self.header.encode()).decode()
        maker = f"Fadeout {VERSION}"
        known: dict[str, dict[str, str | None]] = {
            "pdf": {"Keywords": mark, "Creator": maker, "CreationDate": None},
            "svg": {"Description": mark, "Creator": maker, "Date": None},
            "png": {"Comment": mark + "\n", "Software": maker},
        }
        return known.get(kind, {})

    def draw(self, renderer: RendererBase) -> None:
        with styled():
            super().draw(renderer)

    def savefig(self, fname: Any, **keys: Any) -> None:  # type: ignore[override]
        named = os.path.splitext(fname)[1][1:] if isinstance(fname, str | os.PathLike) else ""
        if ours := self._metadata((keys.get("format") or named or "png").lower()):
            keys["metadata"] = ours | (keys.get("metadata") or {})
        with styled():
            super().savefig(fname, **{"dpi": PRINT_DPI, **keys})

    def saved(self, kind: str, dpi: float = PRINT_DPI) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format=kind, dpi=dpi)
        return file.getvalue()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """A notebook shows other figures only once pyplot has been loaded."""
        return self.saved("png", SCREEN_DPI), {"width": round(self.get_figwidth() * SCREEN_DPI / 2)}
