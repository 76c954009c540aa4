"""Which of the palette's colours a state has: the same for a compartment in every picture."""

from sim import models
from sim.models.spec import Model

_COLOURS = 8
_USUAL = {"I": 0, "S": 1, "R": 2, "V": 2, "E": 3}


def colour_numbers(model: Model) -> dict[str, int]:
    states = model.equations.system.states
    infected = models.BUILT_IN.get(model.variant_of, model).equations.infected
    chosen: dict[str, int] = {}
    for x in states:
        usual = 0 if infected == (x,) else _USUAL.get(x)
        if usual is not None and usual not in chosen.values():
            chosen[x] = usual
    spare = [i for i in (1, 2, 3, 4, 5, 6, 7, 0) if i not in chosen.values()]
    rest = iter([*spare, *range(_COLOURS)])
    return {x: chosen[x] if x in chosen else next(rest) for x in states}
