"""How far apart to record or sample, so as not to keep time with a period."""

import itertools
from collections.abc import Sequence

import numpy as np

from sim.base.numbers import Array

FEWEST = 32  # frames, below which they mark given times and are not moved
# Half and a third of a frequency too: a seasonal epidemic may return every second or third year.
_HARMONICS = np.array([1 / 3, 1 / 2, *range(1, 33)])
_GLANCE = 8  # frames, over which a false slow wave would show


def _bias(turns: Array, count: Array | int) -> Array:
    """The size of the mean of `count` unit vectors, each `turns` on from the last."""
    offset = turns - np.round(turns)
    return np.abs(np.sinc(count * offset) / np.sinc(offset))


def out_of_step(least: int, unit: float, span: float, periods: Sequence[float]) -> int:
    """The number of `unit`s, from `least` up, whose multiples over `span` cover the phases best.

    The score is the Erdős–Turán bound on their discrepancy, summed over the periods and beats.
    """
    rates = [1 / period for period in periods[:8]]
    beats = [b for x, y in itertools.combinations(rates, 2) for b in (x + y, abs(x - y))]
    strides = np.arange(least, least + min(least // 2 + 3, 200))
    spacing = strides[:, None] * unit
    weights, score = np.minimum(_HARMONICS, 1 / _HARMONICS), 0.2 * strides / least
    for rate in rates:
        turns = rate * spacing * _HARMONICS
        score += _bias(turns, np.maximum(span // spacing, 1)) @ weights
        if rate * least * unit > 0.5:
            score += _bias(turns[:, 2:4], _GLANCE) @ weights[2:4]
    for rate in beats:
        score += 0.5 * _bias(rate * spacing, np.maximum(span // spacing, 1))[:, 0]
    return int(strides[score.argmin()])
