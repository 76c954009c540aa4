"""The main picture as a figure for print. matplotlib is imported only when one is drawn."""

from __future__ import annotations

import os
from importlib.util import find_spec
from typing import TYPE_CHECKING

from sim.base.errors import InputError, quoted
from sim.base.numbers import read_number
from sim.models.scenario import Scenario
from sim.results.figure.content import content
from sim.results.options import Options

if TYPE_CHECKING:
    from sim.results.figure.sheet import Sheet

FORMATS = ("pdf", "svg", "png")
WIDTHS = {"single": 86.0, "double": 178.0}  # of a journal's columns, in mm
_NARROWEST, _WIDEST = 70, 400


def millimetres(width: object) -> float:
    if isinstance(width, str) and width in WIDTHS:
        return WIDTHS[width]
    allowed = f"single, double, or {_NARROWEST} to {_WIDEST} mm"
    found = read_number(
        width.removesuffix("mm") if isinstance(width, str) else width, "width", allowed
    )
    if not _NARROWEST <= found <= _WIDEST:
        raise InputError(f"width must be {allowed}; found {quoted(width)}.", "width")
    return found


def format_of(file: str | os.PathLike[str]) -> str:
    ending = os.path.splitext(file)[1].lower().removeprefix(".")
    if ending not in FORMATS:
        name = quoted(os.fspath(file), 200)
        raise InputError(f"A figure's name must end in .pdf, .svg or .png; found {name}.")
    return ending


def draw(
    scenario: Scenario, options: Options, header: str, width: object, caption: bool, verdict: bool
) -> Sheet:
    """`header` is the scenario file that the figure will carry."""
    size = millimetres(width)
    if find_spec("matplotlib") is None:
        raise InputError("This figure needs matplotlib. Install fadeout[plot].")
    from sim.results.figure.layout import laid_out

    return laid_out(content(scenario, options, verdict), header, size, caption)
