"""Raw settings → a validated, immutable scenario. The same keys serve links, flags and Python."""

from __future__ import annotations

import difflib
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from sim.base.errors import InputError, quoted
from sim.base.numbers import exact, read_number, round_up
from sim.engine.schemes import SCHEMES
from sim.models.spec import Model
from sim.notation.expr import evaluate
from sim.notation.reader import MAX_VALUE, Parameter

RUN_KEYS = ("seed", "paths", "T", "dt", "scheme")
DEFAULT_PATHS, MAX_PATHS, MAX_SEED = 256, 20_000, 2**53 - 1
MAX_SERIES = 60_000  # paths × states
MIN_VALUE = 1e-30  # of a parameter that is not 0, so that its powers stay in range


@dataclass(frozen=True)
class Scenario:
    model: Model
    items: tuple[tuple[str, float], ...]  # parameters and starting values, by key
    seed: int
    paths: int
    T: float
    dt: float | None  # None lets the scheme pick
    scheme: str
    preset: str = field(default="", compare=False)

    @cached_property
    def values(self) -> Mapping[str, float]:
        return MappingProxyType(dict(self.items))

    @cached_property
    def symbols(self) -> Mapping[str, Any]:
        """The values by the names that equations use; starting values as init_X."""
        return MappingProxyType(symbols(self.model, {k: np.float64(v) for k, v in self.items}))

    @cached_property
    def quantities(self) -> Mapping[str, Any]:
        return MappingProxyType(self.model.quantities(self.symbols))

    @property
    def start(self) -> list[float]:
        return [self.values[f"init_{x}"] for x in self.model.equations.system.states]

    @cached_property
    def equations_key(self) -> str:
        """Names what depends on the equations and their values, but not on the run."""
        return hashlib.sha256(repr((self.model.id, self.items)).encode()).hexdigest()[:32]

    @cached_property
    def key(self) -> str:
        return f"{self.equations_key}:{self.seed}:{self.paths}:{self.T}:{self.dt}:{self.scheme}"

    def query(self) -> dict[str, str]:
        """Every setting as text, so that no later change of a default can alter the picture."""
        run = [self.seed, self.paths, exact(self.T), exact(self.dt) if self.dt else "auto"]
        return {
            **({"preset": self.preset} if self.preset else {}),
            **{key: exact(value) for key, value in self.items},
            **dict(zip(RUN_KEYS, map(str, [*run, self.scheme]), strict=True)),
        }

    def changed(self, **settings: object) -> Scenario:
        return build(self.model, {**self.query(), **settings})

    def span(self, key: str) -> tuple[float, float]:
        """A slider's range: the preset's, else the text's, widened to hold the value."""
        parameter, value = self.model.equations.parameters[key], self.values[key]
        preset = self.model.presets.get(self.preset)
        span = (preset.spans.get(key) if preset else None) or parameter.span
        if span is None:
            size = round_up(2 * abs(parameter.value)) if parameter.value else 1.0
            span = (-size if parameter.signed else 0.0, size)
        low = span[0] if value >= span[0] else -round_up(-1.5 * value) if value < 0 else value
        return low, span[1] if value <= span[1] else round_up(1.5 * value) if value > 0 else 0.0


def symbols(model: Model, values: Mapping[str, Any]) -> dict[str, Any]:
    parameters = model.equations.parameters.values()
    return {p.key if p.start else p.name: values[p.key] for p in parameters}


def _in_range(raw: object, key: str, low: float, high: float, whole: bool = False) -> float:
    allowed = f"a whole number from {low:,} to {high:,}" if whole else (
        f"a number from {low:g} to {high:g}"
    )  # fmt: skip
    value = read_number(raw, key, allowed)
    if not low <= value <= high or (whole and value % 1):
        raise InputError(f"{key} must be {allowed}; found {quoted(raw)}.", key)
    return value


def _value(parameter: Parameter, raw: object) -> float:
    value = _in_range(raw, parameter.key, -MAX_VALUE if parameter.signed else 0, MAX_VALUE)
    least = 1e-300 if parameter.start else MIN_VALUE
    if 0 < abs(value) < least:
        message = f"{parameter.key} must be 0, or {least:g} at least; found {quoted(raw)}."
        raise InputError(message, parameter.key)
    return value


def _choice(raw: object, key: str, choices: Mapping[str, object]) -> str:
    if not isinstance(raw, str) or raw.strip().lower() not in map(str.lower, choices):
        allowed = f"one of {', '.join(choices)}" if choices else "left out for this model"
        raise InputError(f"{key} must be {allowed}; found {quoted(raw)}.", key)
    return next(name for name in choices if name.lower() == raw.strip().lower())


def requirements_met(model: Model, values: Mapping[str, Any]) -> list[Any]:
    """Whether each `require:` line holds at the start. The values may be arrays."""
    known = {p.name: values[p.key] for p in model.equations.parameters.values()} | {"t": 0.0}
    sides = ((r, evaluate([r.low, r.high], known)) for r in model.equations.requirements)
    return [(np.less if r.strict else np.less_equal)(*pair) for r, pair in sides]


def _check_requirements(model: Model, values: Mapping[str, float]) -> None:
    for rule, met in zip(
        model.equations.requirements, requirements_met(model, values), strict=True
    ):
        if not met:
            names = rule.low.symbols | rule.high.symbols
            involved = [p for p in model.equations.parameters.values() if p.name in names]
            keys = [p.key for p in sorted(involved, key=lambda p: not p.start)]
            found = ", ".join(f"{key} = {exact(values[key])}" for key in keys)
            reason = f" ({rule.reason})" if rule.reason else ""
            raise InputError(f"This model needs {rule.text}{reason}; found {found}.", *keys)


def build(model: Model, raw: Mapping[str, object]) -> Scenario:
    """The scenario for these settings, over the preset's; or an InputError that names a key."""
    parameters = model.equations.parameters
    keys = [*parameters, "preset", *RUN_KEYS]
    for key in raw:
        if key not in keys:
            close = difflib.get_close_matches(str(key)[:40], keys, 1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise InputError(f"{quoted(key)} is not a key.{hint} The keys: {', '.join(keys)}.", key)
    preset = _choice(raw["preset"], "preset", model.presets) if "preset" in raw else model.default
    given = {**(model.presets[preset].values if preset else {}), **raw}
    values = {key: _value(p, given.get(key, p.value)) for key, p in parameters.items()}
    _check_requirements(model, values)
    most = min(MAX_PATHS, MAX_SERIES // len(model.equations.system.states))
    scenario = Scenario(
        model,
        tuple(values.items()),
        int(_in_range(given.get("seed", 1), "seed", 0, MAX_SEED, whole=True)),
        int(_in_range(given.get("paths", DEFAULT_PATHS), "paths", 1, most, whole=True)),
        _in_range(given.get("T", model.equations.horizon), "T", 1e-6, 1e6),
        None,
        _choice(given.get("scheme", "split"), "scheme", SCHEMES),
        preset,
    )
    step = given.get("dt")
    if step is None or (isinstance(step, str) and step.strip().lower() in ("", "auto")):
        return scenario
    dt = read_number(step, "dt", "auto, or a positive number up to T")
    if not 1e-12 <= dt <= scenario.T:
        message = f"dt must be auto, or a positive number up to T = {exact(scenario.T)}"
        raise InputError(f"{message}; found {quoted(step)}.", "dt", "T")
    return replace(scenario, dt=dt)
