"""Dependence on time. Periods divide 50, and every one-off event is over by t = 100."""

from dataclasses import dataclass

from tests.generated.formulas import ONE, PI, TIME, Formula, call, shorthand


@dataclass(frozen=True)
class Forcing:
    contact: Formula = ONE  # these three multiply a rate
    births: Formula = ONE
    recovery: Formula = ONE
    vaccination: Formula | None = None  # a rate of its own


def _wave(model, rng, suffix, period, largest):
    size = model.parameter(f"amp{suffix}", rng.uniform(0.15, largest), time=0)
    period = model.parameter(f"period{suffix}", period, time=1)
    return size * call(str(rng.choice(["sin", "cos"])), 2 * PI * TIME / period)


def _seasonal(model, rng, recipe):
    season = shorthand("season", 1 + _wave(model, rng, "", rng.choice([5, 10, 25, 50]), 0.9))
    if recipe.births == "constant" and rng.random() < 0.3:
        return Forcing(births=season, contact=season if rng.random() < 0.5 else ONE)
    return Forcing(contact=season)


def _two_periods(model, rng, recipe):
    if recipe.forcing == "two periods":
        slow, fast = [(50, 12.5), (25, 2.5), (10, 5), (50, 2)][rng.integers(4)]
    else:
        slow, fast = 10, rng.uniform(2.1, 4.9)
    waves = _wave(model, rng, "1", slow, 0.5), _wave(model, rng, "2", fast, 0.45)
    return Forcing(contact=shorthand("season", 1 + waves[0] + waves[1]))


def _pulse_train(model, rng, recipe):
    period = model.parameter("period", rng.choice([10, 25, 50]), time=1)
    sharpness = model.parameter("sharp", rng.uniform(30, 200), time=0)
    pulse = call("exp", -1 * sharpness * call("sin", PI * TIME / period) ** 2)
    if rng.random() < 0.65:
        height = model.parameter("height", rng.uniform(0.3, 2))
        return Forcing(vaccination=shorthand("pulse", height * pulse))
    height = model.parameter("height", rng.uniform(1, 4), time=0)
    return Forcing(contact=shorthand("pulse", 1 + height * pulse))


def _campaign(model, rng, recipe):
    when = model.parameter("when", rng.uniform(3, 80), time=1)
    width = rng.uniform(0.25, 1.5)
    height = model.parameter("height", rng.uniform(0.1, 0.7) / width)
    bump = call("exp", -1 * ((TIME - when) / model.parameter("width", width, time=1)) ** 2)
    return Forcing(vaccination=shorthand("campaign", height * bump))


def _lasting_change(model, rng, recipe):
    when = model.parameter("when", rng.uniform(10, 70), time=1)
    since = (TIME - when) / model.parameter("width", rng.uniform(0.3, 2), time=1)
    if rng.random() < 0.5:
        step = call("min", 1, call("max", 0, since))
    else:
        step = 1 / (1 + call("exp", -1 * since))
    size = model.parameter("shift", rng.uniform(0.3, 0.7), time=0)
    factor = shorthand("policy", 1 - size * step if rng.random() < 0.6 else 1 + size * step)
    return Forcing(contact=factor) if rng.random() < 0.7 else Forcing(recovery=factor)


KINDS = {
    "none": lambda model, rng, recipe: Forcing(),
    "seasonal": _seasonal,
    "two periods": _two_periods,
    "two unrelated periods": _two_periods,
    "pulse train": _pulse_train,
    "campaign": _campaign,
    "lasting change": _lasting_change,
}


def forcing(model, rng, recipe):
    return KINDS[recipe.forcing](model, rng, recipe)
