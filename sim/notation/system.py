"""A system of Itô equations dX = f dt + Σ gⱼ dBⱼ, and what follows from it by algebra."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import Never

from sim.notation.calculus import jacobian, per_unit
from sim.notation.expr import ZERO, Expr, substitute, total, walk

_NOTHING: Mapping[str, Never] = MappingProxyType({})


def has_root(root: Expr, states: Sequence[str]) -> bool:
    return any(
        (e.op == "sqrt" or (e.op == "pow" and 0 < e.args[1].value < 1))
        and not e.args[0].symbols.isdisjoint(states)
        for e in walk([root])
    )


@dataclass(frozen=True)
class System:
    states: tuple[str, ...]
    drift: tuple[Expr, ...]
    noise: tuple[tuple[Expr, ...], ...]  # [state][Brownian motion]
    margins: tuple[Expr, ...] = ()  # expressions that the equations keep at or above 0

    @property
    def motions(self) -> int:
        return len(self.noise[0]) if self.noise else 0

    @cached_property
    def coefficients(self) -> list[Expr]:
        return [*self.drift, *(g for row in self.noise for g in row)]

    @cached_property
    def symbols(self) -> frozenset[str]:
        return frozenset[str]().union(*(e.symbols for e in self.coefficients))

    @property
    def forced(self) -> bool:
        return "t" in self.symbols

    @cached_property
    def jacobian(self) -> list[Expr]:
        return jacobian(self.drift, self.states)

    @cached_property
    def logged(self) -> dict[str, tuple[Expr, tuple[Expr, ...]]]:
        """Growth and noise per head, of the states that divide their own equation.

        Such a state keeps its sign, and is carried as its logarithm.
        """
        result = {}
        for x, f, row in zip(self.states, self.drift, self.noise, strict=True):
            parts = [p for e in (f, *row) if (p := per_unit(e, x))]
            if len(parts) == 1 + len(row):
                result[x] = (parts[0], tuple(parts[1:]))
        return result

    @cached_property
    def working(self) -> tuple[list[Expr], list[tuple[Expr, ...]]]:
        """Drift and noise with each logged state's row that of its logarithm (Itô's formula)."""
        drift, noise = list(self.drift), list(self.noise)
        for x, (growth, row) in self.logged.items():
            i = self.states.index(x)
            drift[i], noise[i] = growth - 0.5 * total(g * g for g in row), row
        return drift, noise

    @cached_property
    def rough(self) -> bool:
        """Whether some noise is the root of a state, as demographic noise is."""
        return any(has_root(g, self.states) for row in self.noise for g in row)

    def floored(self, state: str) -> bool:
        """Whether the state's noise is a root that vanishes with it, so that 0 absorbs it."""
        row = self.noise[self.states.index(state)]
        if state in self.logged or not any(has_root(g, [state]) for g in row):
            return False
        return all(g is ZERO for g in substitute(row, {state: ZERO}))

    @cached_property
    def divisors(self) -> list[Expr]:
        """Sums of states that the equations divide by, and that might reach 0."""
        signed = set(self.states) - set(self.logged)
        found = (e.args[1] for e in walk(self.coefficients) if e.op == "div")
        kinds = {"add": signed, "sub": set(self.states)}
        return list(dict.fromkeys(d for d in found if d.symbols & kinds.get(d.op, set())))

    def derived(
        self,
        drift: Mapping[str, Expr] = _NOTHING,
        noise: Mapping[str, Sequence[Expr]] = _NOTHING,
        symbols: Mapping[str, Expr] = _NOTHING,
    ) -> System:
        """The one way to make a changed system, so that a new part of one is carried along here.

        `drift` and `noise` give some states other equations; a new name adds a state, at the end.
        Then `symbols` are replaced throughout, and a replaced state loses its equation.
        """
        drifts = dict(zip(self.states, self.drift, strict=True)) | dict(drift)
        noises = dict(zip(self.states, self.noise, strict=True)) | dict(noise)
        kept, gone = [x for x in drifts if x not in symbols], set(self.states) & set(symbols)
        silent = (ZERO,) * self.motions
        return replace(
            self,
            states=tuple(kept),
            drift=tuple(substitute([drifts[x] for x in kept], symbols)),
            noise=tuple(tuple(substitute(noises.get(x, silent), symbols)) for x in kept),
            margins=tuple(substitute([m for m in self.margins if not m.symbols & gone], symbols)),
        )

    def replace(self, replacements: Mapping[str, Expr]) -> System:
        """`derived(symbols=…)`, remembered, so that its algebra is done once."""
        return _replace(self, tuple(replacements.items()))

    def only(self, states: Sequence[str]) -> System:
        """The equations of a closed subsystem."""
        return _replace(self, tuple((x, ZERO) for x in self.states if x not in states))

    def closure(self, names: frozenset[str]) -> tuple[str, ...]:
        """The states among `names`, with every state that they depend on."""
        needs = {
            x: f.symbols.union(*(g.symbols for g in row))
            for x, f, row in zip(self.states, self.drift, self.noise, strict=True)
        }
        for _ in self.states:
            names = names.union(*(needs[x] for x in self.states if x in names))
        return tuple(x for x in self.states if x in names)

    def noisy(self, state: str) -> bool:
        """Whether any noise reaches this state, directly or through others."""
        rows = (self.noise[self.states.index(x)] for x in self.closure(frozenset([state])))
        return any(g is not ZERO for row in rows for g in row)

    @cached_property
    def quiet(self) -> System:
        """The deterministic model."""
        return self.derived(noise=dict.fromkeys(self.states, ()))


@lru_cache(maxsize=256)
def _replace(system: System, pairs: tuple[tuple[str, Expr], ...]) -> System:
    return system.derived(symbols=dict(pairs))
