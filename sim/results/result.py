"""Everything about one scenario, each part computed when it is first read."""

from functools import cached_property
from typing import Any

from sim.analysis import theorems
from sim.base.record import Record, record
from sim.base.version import FORMAT, VERSION
from sim.engine import Paths, plan_for, simulate
from sim.longrun.invariant import invariant
from sim.longrun.observed import observed
from sim.longrun.verdict import verdict
from sim.models.scenario import Scenario

# Format 1 began with these keys, in this order. Any others come after them.
_WORDS = ("headline", "sentence", "backing", "theorems")
_VERDICT = ("outcome", "R0", "method", "exponent", "exponent_ci", *_WORDS)
_VERDICT_WITHOUT_EXPONENT = ("outcome", "exponent", "R0", "method", "mean_square_rate", *_WORDS)
_SIMULATION = ("exponent", "exponent_ci", "stopped", "singular", "blown_up", "states", "warnings")
_LAW = ("method", "mean", "sd", "note", "quantiles", "error")


def _ordered(found: Record, first: tuple[str, ...]) -> Record:
    return Record({key: found[key] for key in (*first, *found) if key in found})


class Result:
    """Each part is a dictionary shaped as in `fadeout run --json`. Keys also read as attributes."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.plan = plan_for(scenario)

    def __repr__(self) -> str:
        return f"<Result of {self.model} with {self.scenario.query()}>"

    @property
    def model(self) -> str:
        model = self.scenario.model
        return model.id if model.paper else model.title

    @cached_property
    def settings(self) -> Record:
        s = self.scenario
        preset = {"preset": s.preset} if s.preset else {}
        return Record(
            s.values, **preset, seed=s.seed, paths=s.paths, T=s.T, dt=self.plan.h, scheme=s.scheme
        )

    @cached_property
    def verdict(self) -> Record:
        found = record(verdict(self.scenario))
        without = found.outcome in (None, "stable", "unstable")
        return _ordered(found, _VERDICT_WITHOUT_EXPONENT if without else _VERDICT)

    @cached_property
    def paths(self) -> Paths:
        """`paths.times`, and `paths.values(state)` of shape (times, paths)."""
        return simulate(self.scenario)

    @cached_property
    def simulation(self) -> Record:
        return _ordered(record(observed(self.paths)), _SIMULATION)

    @cached_property
    def laws(self) -> Record:
        """For each state its `Law`, which holds the table of its distribution function."""
        return Record(invariant(self.scenario))

    @cached_property
    def invariant(self) -> Record:
        return record({x: {key: getattr(law, key) for key in _LAW} for x, law in self.laws.items()})

    @cached_property
    def theorems(self) -> Record:
        return record(theorems.report(self.paths) if self.scenario.model.theorems else {})

    def header(self) -> dict[str, Any]:
        """What reproduces the run: the whole of a scenario file."""
        model = self.scenario.model
        text = {} if model.paper else {"model_text": model.equations.text}
        automatic = self.scenario.dt is None
        return {
            "format": FORMAT,
            "version": VERSION,
            "model": self.model,
            **text,
            "settings": self.settings,
            "automatic_step": automatic,
        }

    def to_dict(self) -> dict[str, Any]:
        parts = ("verdict", "simulation", "invariant", "theorems")
        return self.header() | {part: getattr(self, part) for part in parts}
