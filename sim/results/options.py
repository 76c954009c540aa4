"""How a scenario is shown: what is pinned beside it, and the picture's scale and states."""

from collections.abc import Mapping
from dataclasses import dataclass

from sim.base.errors import InputError, quoted
from sim.models.scenario import Scenario


@dataclass(frozen=True)
class Options:
    pin: Scenario | None = None
    log: bool = False
    shown: str = ""  # states, with commas between them
    overlay: bool = False

    @staticmethod
    def read(keys: Mapping[str, object], pin: Scenario | None = None) -> "Options":
        """From a link's keys. As on the page, a value that means nothing has no effect."""
        shown, overlay = str(keys.get("shown") or ""), bool(keys.get("overlay-states"))
        return Options(pin, keys.get("scale") == "log", shown, overlay)

    def keys(self) -> dict[str, str]:
        """As a link has them, but for the pin."""
        every = {
            "scale": "log" * self.log,
            "shown": self.shown,
            "overlay-states": "1" * self.overlay,
        }
        return {key: value for key, value in every.items() if value}


def is_log(scale: object, scenario: Scenario) -> bool:
    if scale not in ("linear", "log"):
        raise InputError(f"scale must be linear or log; found {quoted(scale)}.", "scale")
    if scale == "log" and scenario.model.centred:
        raise InputError("scale must be linear: the states of this model can be negative.", "scale")
    return scale == "log"


def state_list(shown: object, scenario: Scenario) -> str:
    """From a list of states, or from text with commas between them."""
    given = shown if isinstance(shown, list | tuple) else str(shown).split(",")
    names, states = [str(name).strip() for name in given], scenario.system.states
    for name in names:
        if name not in states:
            message = f"shown must list states among {', '.join(states)}; found {quoted(name)}."
            raise InputError(message, "shown")
    return ",".join(names)
