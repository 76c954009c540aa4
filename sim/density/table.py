"""A law as a table of its distribution function.

A law is a Record: method, mean, sd and a note; and where it has a density, `z`, `cdf` and `log`,
which says that z is the logarithm of the state.
"""

from collections.abc import Callable

import numpy as np

from sim.base.numbers import Array, finite
from sim.base.record import Record

METHODS = {
    "exact": "exact density",
    "fokker-planck": "Fokker–Planck solution",
    "gaussian": "Gaussian approximation",
    "point": "point mass",
    "none": "no density",
}


def tabled(
    method: str,
    z: Array,
    cdf: Array,
    log: bool,
    mean: float | None,
    sd: float | None,
    note: str = "",
) -> Record:
    return Record(method=method, mean=finite(mean), sd=finite(sd), note=note, z=z, cdf=cdf, log=log)


def point(value: float, note: str = "") -> Record:
    return Record(method="point", mean=float(value), sd=0.0, note=note)


def none(note: str) -> Record:
    return Record(method="none", mean=None, sd=None, note=note)


def cumulative(density: Array, spacing: Array | float = 1.0) -> Array:
    """The distribution function of an unnormalised density, by the trapezoid rule."""
    sums = np.append(0, np.cumsum((density[1:] + density[:-1]) * spacing))
    return sums / sums[-1]


def cdf(law: Record, x: Array, logged: bool = False) -> Array:
    """At the points x, which are logarithms if `logged`."""
    with np.errstate(all="ignore"):
        if law.log and not logged:
            x = np.log(np.maximum(x, 0))
        elif logged and not law.log:
            x = np.exp(x)
    return np.interp(x, law.z, law.cdf)


def quantile(law: Record, levels: Array | list[float]) -> Array:
    z = np.interp(levels, law.cdf, law.z)
    return np.exp(z) if law.log else z


def average(law: Record, function: Callable[[Array], Array]) -> float:
    middle = (law.z[1:] + law.z[:-1]) / 2
    return float(np.sum(function(np.exp(middle) if law.log else middle) * np.diff(law.cdf)))


def distance(law: Record, ordered: Array, logged: bool = False) -> float:
    """Kolmogorov's: the largest gap in distribution function from a sorted sample."""
    at = np.arange(0, ordered.size, max(1, ordered.size // 2000))
    expected = cdf(law, ordered[at], logged)
    return float(np.maximum(expected - at / ordered.size, (at + 1) / ordered.size - expected).max())
