"""Round ticks. A logarithmic axis holds base-10 logarithms, so it reaches below 1e-308."""

import math

from sim.base.numbers import show

Span = tuple[float, float]


def _round_step(least: float) -> float:
    power = math.floor(math.log10(least))
    steps = (float(f"{m}e{power}") for m in (1, 2, 5, 10))
    return next(step for step in steps if step >= least * (1 - 1e-9))


def _multiples(low: float, high: float, step: float) -> list[float]:
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [n * step for n in range(first, last + 1)]


def _spaced(low: float, high: float, count: float, least: float = 1e-320) -> list[float]:
    """At least two, since one gives no scale."""
    for wanted in (count, 1.5 * count, 2 * count, 3 * count):
        found = _multiples(low, high, _round_step(max((high - low) / wanted, least)))
        if len(found) > 1:
            break
    return found


def _power(n: int) -> str:
    return "10" + str(n).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _written(value: float) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{value + 0.0:.11g}".replace("-", "−")
    mantissa, power = f"{value:.10e}".split("e")
    return f"{show(float(mantissa), 11)}×{_power(int(power))}".removeprefix("1×")


def ticks(span: Span, count: float, log: bool = False) -> dict[float, str]:
    """About `count` labels, by their places."""
    low, high = span
    if log and (high - low > 2 or abs(low) > 300):
        powers = map(round, _spaced(low, high, count, 1))
        return {n: _written(10.0**n) if abs(n) < 4 else _power(n) for n in powers}
    if log and high - low > 0.8:
        steps = (1, 2, 5) if count >= 2 * (high - low) else (1, 3)
        near = (m * 10.0**n for n in _multiples(low - 1, high, 1) for m in steps)
        values = [value for value in near if low <= math.log10(value) <= high]
    else:
        values = _spaced(10**low, 10**high, count) if log else _spaced(low, high, count)
    return {math.log10(value) if log else value: _written(value) for value in values}
