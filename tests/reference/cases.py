"""The papers' parameters, kept apart from Fadeout's presets so that those are checked too."""

from types import SimpleNamespace

RUN_KEYS = ("seed", "paths", "T", "dt", "scheme")

_SIS = "N=2 beta=.5 mu=.2 gamma=.3 alpha=.5"
_SISV = "q=.1 mu=.4 p=.1 gamma=.1 epsilon=.2 alpha=.1 init_S=.8 init_I=.4 init_V=.5"
_SIR = "a=.01 h=.5 init_S=6 init_I=4 init_R=3"
_SIRS = "a=.3 p=.5 q=2 R0=4.5 init_x=.2 init_y=.15"


def _noise(*sigmas):
    return " ".join(f"sigma{i}={sigma}" for i, sigma in enumerate(sigmas, 1))


PRESETS = {
    "sis": {
        "fig1a": f"{_SIS} sigma=.6 init_I=1.8",
        "fig1b": f"{_SIS} sigma=.6 init_I=.4",
        "fig2a": f"{_SIS} sigma=.2 init_I=1.5",
        "fig2c": f"{_SIS} sigma=.05 init_I=1.5",
        "edge": f"{_SIS} sigma=.49 init_I=1.5",
        "gray": "N=100 beta=.5 mu=20 gamma=25 alpha=0 sigma=.03 init_I=10",
    },
    "sisv": {
        "ex6": "A=.2 q=.5 beta=.5 mu=.2 p=.3 gamma=.2 epsilon=.1 alpha=.3 "
        f"init_S=.8 init_I=.4 init_V=.5 {_noise(0.05, 0.1, 0.05)}",
        "ex7": f"{_SISV} A=.9 beta=.8 {_noise(0.1, 0.1, 0.1)}",
        "proved": f"{_SISV} A=.9 beta=.8 {_noise(0.04, 0.04, 0.04)}",
        "counterexample": f"{_SISV} A=38 beta=.008 {_noise(0.002, 0.2, 0.002)}",
    },
    "sir": {
        "ex4.1": f"{_SIR} mu=.15 A=.5 beta=.2 gamma=.1 alpha=.15 {_noise(0.82, 0.82, 0.82, 0.82)}",
        "ex4.2": f"{_SIR} mu=.15 A=2 beta=.5 gamma=.05 alpha=.1 {_noise(0.1, 0.1, 0.1, 0.1)}",
        "ex4.3a": f"{_SIR} mu=.18 A=.3 beta=.4 gamma=.1 alpha=.1 {_noise(0.4, 0.4, 0.4, 0.4)}",
        "ex4.3b": f"{_SIR} mu=.2 A=2 beta=.8 gamma=.1 alpha=.1 {_noise(0.1, 0.1, 0.08, 0.1)}",
    },
    "sirs": {
        "fig1": f"{_SIRS} {_noise(0, 0)}",
        "fig2": f"{_SIRS} {_noise(0.03, 0.01)}",
        "fig3": f"{_SIRS} {_noise(0.5, 0.3)}",
    },
    "sirs-centred": {"fig3": f"{_SIRS} {_noise(0.5, 0.3)}"},
}

# The counterexamples to Li and Zhang's bounds (3.48) and (3.72).
QUIET = "ex4.3b sigma1=0.2 sigma2=0.01 sigma3=0.01 sigma4=0.01"
STEEP = "ex4.3b A=1 beta=0.5 gamma=0.01 alpha=0.01 h=8 sigma1=0.6 sigma4=0"


def _pairs(text):
    return dict(pair.split("=") for pair in text.split())


def split(case):
    """A case, such as "fig3 sigma2=0.8 T=100" → its preset, and its changes as text."""
    preset, _, changes = case.partition(" ")
    return preset, _pairs(changes)


def parameters(model, case):
    """A case's rates and start, without the settings of its run."""
    preset, changes = split(case)
    values = _pairs(PRESETS[model][preset]) | changes
    return SimpleNamespace(**{k: float(v) for k, v in values.items() if k not in RUN_KEYS})
