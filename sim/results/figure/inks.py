"""How each thing is drawn. No two differ by colour alone, so that greyscale loses nothing."""

from typing import Any

from matplotlib.colors import to_rgb

from sim.analysis.colours import colour_numbers
from sim.models.spec import Model

PALETTE = ("#d55e00", "#0072b2", "#009e73", "#e69f00", "#b85c96", "#3d9fd8", "#8a8a00", "#7a5c45")
MARKERS = "osDPX*ph<>dH"  # for states that share an axis. ▲ and ▼ mark paths that leave it.
NEUTRAL = "#707070"
Ink = dict[str, Any]


def colours(model: Model) -> dict[str, str]:
    return {x: PALETTE[n] for x, n in colour_numbers(model).items()}


def _mixed(colour: str, grey: float, share: float) -> tuple[float, ...]:
    return tuple((1 - share) * part + share * grey for part in to_rgb(colour))


def inks(colour: str, shared: bool = False) -> dict[str, Ink]:
    """For a state of this colour. On a `shared` axis, even its pin needs that colour."""
    deep = _mixed(colour, 0, 0.62)
    pin = deep if shared else "black"
    hatched = {"facecolor": "none", "hatch": "//////", "edgecolor": (deep if shared else "0.5")}
    return {
        "path": {"color": colour, "lw": 0.35, "alpha": 0.6, "zorder": 2},
        "band": {"facecolor": colour, "alpha": 0.19, "lw": 0, "zorder": 1},
        "median": {"color": colour, "lw": 1.7, "zorder": 3},
        "noiseless": {"color": deep, "lw": 0.85, "dashes": (3.5, 2), "zorder": 4},
        "slope": {"color": "black", "lw": 0.7, "dashes": (8, 1.5, 1, 1.5), "zorder": 5},
        "pinned median": {
            **{"color": pin, "lw": 1.4, "dashes": (0.01, 2.5), "dash_capstyle": "round"},
            "zorder": 4.5,
        },
        "pinned band": {**hatched, "lw": 0, "alpha": 0.6, "zorder": 0.8},
        "bars": {"facecolor": (colour, 0.4), "edgecolor": colour, "lw": 0.4, "zorder": 2},
        "pinned bars": {**hatched, "lw": 0.5, "zorder": 1},
        "law": {"color": "black", "lw": 0.9, "zorder": 4},
        "law's error": {"facecolor": "black", "alpha": 0.35, "lw": 0, "zorder": 3},
        "point": {"color": "black", "lw": 1.8, "zorder": 4, "clip_on": False},
        "exit": {"color": deep, "ls": "", "ms": 3.2, "mew": 0, "zorder": 6, "clip_on": False},
        "sign": {"mfc": colour, "mec": "black", "mew": 0.4, "ms": 4, "ls": "", "zorder": 5},
    }
