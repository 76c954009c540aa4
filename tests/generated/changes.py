"""Rewritings of a case that leave its disease as it was. Each takes a case and a generator."""

from copy import deepcopy
from dataclasses import replace

from tests.generated.formulas import ONE, TIME, call, symbol, total
from tests.generated.writing import FORMS, draw_names


def _restyled(case, **style):
    return replace(case, style=replace(case.style, **style))


def _other(rng, options, present):
    options = [x for x in options if x != present]
    return options[rng.integers(len(options))]


def renamed(case, rng):
    """Names drawn afresh, with the states' then swapped among themselves."""
    names, states = draw_names(rng, case.model), list(case.model.states)
    swapped = {x: names[y] for x, y in zip(states, rng.permutation(states), strict=True)}
    return _restyled(case, names=names | swapped)


def other_case(case, rng):
    names = case.style.names
    return _restyled(case, names=names | {x: names[x].swapcase() for x in case.model.states})


def reordered(case, rng):
    return _restyled(case, shuffle=int(rng.integers(2**32)))


def other_form(case, rng):
    return _restyled(case, form=_other(rng, FORMS, case.style.form))


def other_time(case, rng):
    return _restyled(case, time=_other(rng, [1 / 365, 1 / 12, 1, 7, 365], case.style.time))


def other_people(case, rng):
    return _restyled(case, people=_other(rng, [0.01, 1, 100, 6e4, 8e9], case.style.people))


def _extended(case, model):
    names = {x: x for x in [*model.states, *model.parameters]} | case.style.names
    return _restyled(replace(case, model=model), names=names)


def with_counter(case, rng):
    model, kind = deepcopy(case.model), rng.integers(4)
    infected = [x for states in model.strains for x in states]
    drift = [flow for flow in model.flows if flow.driver == "t"]
    rate, units = [
        (next(flow.rate for flow in drift if flow.infects), {}),
        ([flow.rate for flow in drift if flow.source in infected][-1], {}),
        (total(map(symbol, infected)), {"time": 1}),  # time spent infected
        (ONE, {"time": 1, "people": 0}),  # a clock
    ][kind]
    model.state("Tally", 0, **units)
    model.flow(None, "Tally", rate)
    return _extended(case, model)


def with_unrelated_state(case, rng):
    model = deepcopy(case.model)
    x = model.state("Other", rng.uniform(0.2, 3), people=0)
    speed = model.parameter("other_rate", 10 ** rng.uniform(-2, 0.5))
    size = model.parameter("other_noise", rng.uniform(0.1, 0.5), time=-0.5)
    drift, noise = [
        (-1 * speed * x, None),
        (speed * x * (1 - x), size * x),
        (speed * (1 - x), size),
        (speed, size),  # it has no long run
        (speed * (1 + call("sin", speed * TIME) - x), None),  # a period of its own
    ][rng.integers(5)]
    model.flow(None, "Other", drift)
    if noise:
        model.flow(None, "Other", noise, driver=model.new_motion())
    return _extended(case, model)


CHANGES = (
    renamed,
    other_case,
    reordered,
    other_form,
    other_time,
    other_people,
    with_counter,
    with_unrelated_state,
)
