"""The topic as a whole: conservation laws first, and then the threshold at each disease-free state."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.ring import TooLarge
from symdyn.dynamics.faces import System, describe_support
from symdyn.model.model import Model, Scenario
from symdyn.runtime import meter, workers
from symdyn.topics.conservation.derive.laws import Law, conservation_laws
from symdyn.topics.conservation.derive.level_sets import Conservation, analyse_level_sets
from symdyn.topics.conservation.derive.reduction import Reduction, reduce_by
from symdyn.topics.epidemic.derive.choosing import as_facts, generations_for
from symdyn.topics.epidemic.derive.direction import Direction, direction
from symdyn.topics.epidemic.derive.next_generation import NextGeneration, next_generations
from symdyn.topics.epidemic.derive.restating import Restated, restated
from symdyn.topics.epidemic.derive.sensitivity import AtScenario, Indices, at_scenario, indices
from symdyn.topics.epidemic.derive.splitting import NoThreshold
from symdyn.topics.local.derive.analysis import LocalAnalysis

T = TypeVar("T")


@dataclass(frozen=True)
class Threshold:
    """What follows from the reproduction number at one disease-free state. `indices` is by each cycle's name."""

    generation: NextGeneration
    endemic: tuple[Restated, ...]
    directions: tuple[Direction, ...]
    indices: Mapping[sp.Symbol, Indices]
    scenarios: tuple[AtScenario, ...]


@dataclass(frozen=True)
class Epidemic:
    """`conservation` is None if the model has no linear law. Each of `gaps` says what was not derived, and why."""

    model: Model
    conservation: Conservation | None
    thresholds: tuple[Threshold, ...]
    gaps: tuple[str, ...]

    @property
    def laws(self) -> tuple[Law, ...]:
        return self.conservation.reduction.laws if self.conservation else ()

    @property
    def R0(self) -> sp.Expr | None:  # noqa: N802
        """The basic reproduction number, under `provisos`; None unless there is exactly one, with a closed form."""
        return self._only.value if self._only else None

    @property
    def provisos(self) -> tuple[Boolean, ...]:
        return (*self._only.state.exists, *self._only.provisos) if self._only else ()

    @property
    def _only(self) -> NextGeneration | None:
        every = [threshold.generation for threshold in self.thresholds]
        found = [generation for generation in every if not generation.special] or every
        return found[0] if len(found) == 1 else None


def analyse(
    local: LocalAnalysis, timeout: float, parameter: sp.Symbol | None = None
) -> Epidemic | workers.Unfinished | None:
    """None for a model with neither a linear conservation law nor `infected`."""
    work = _Work(local, timeout)
    if work.laws or local.model.infected:
        return work.result()
    return workers.Unfinished(work.gaps[0]) if work.gaps else None


class _Work:
    def __init__(self, local: LocalAnalysis, timeout: float) -> None:
        self.local, self.model, self.timeout = local, local.model, timeout
        self.system = System(self.model)
        self.gaps: list[str] = []
        self.laws = self._step("the conservation laws", lambda: conservation_laws(self.system), 0.1) or ()
        self.conservation: Conservation | None = None

    def _step(self, subject: str, work: Callable[[], T], share: float) -> T | None:
        try:
            found = meter.attempt(lambda: (work(),), share * self.timeout)
        except (TooLarge, ZeroDivisionError):
            self.gaps.append(f"{subject}: the formulas are too large")
            return None
        except NoThreshold as fault:
            self.gaps.append(f"{subject}: {fault}")
            return None
        if found is None:
            self.gaps.append(f"{subject}: out of time")
        return found[0] if found else None

    def result(self) -> Epidemic:
        if self.laws:
            reduction = self._step("the reduced model", lambda: reduce_by(self.system, self.laws), 0.1)
            reduction = reduction or Reduction(self.laws, {}, None)
            self.conservation = analyse_level_sets(self.model, reduction, 0.4 * self.timeout)
        thresholds = tuple(map(self._threshold, self._generations() if self.model.infected else ()))
        return Epidemic(self.model, self.conservation, thresholds, tuple(dict.fromkeys(self.gaps)))

    def _generations(self) -> list[NextGeneration]:
        """Those for general parameters, and then those that rest on the equations of `assume` or of a scenario."""
        seconds = 0.2 * self.timeout
        general = self._step("R0", lambda: next_generations(self.system, self.laws, seconds), 0.3) or []

        def special_ones() -> list[NextGeneration]:
            cases: dict[object, Sequence[NextGeneration]] = {}
            for scenario in self.model.scenarios.values() or [Scenario("", {})]:
                known = self.system.admissible.also(*as_facts(scenario.values).relations)
                with contextlib.suppress(NoThreshold):
                    found = generations_for(
                        self.model, known, {**scenario.initial, **scenario.values}, seconds, general
                    )
                    cases[found[0].special] = found
            return [own for found in cases.values() for own in found if own.special]

        special = self._step("R0 at special values", special_ones, 0.2) or []
        if special and not general:
            self.gaps.append("R0 is given only where the parameters meet the equations among its provisos")
        return [*general, *special]

    def _threshold(self, generation: NextGeneration) -> Threshold:
        parameters = list(dict.fromkeys([*self.model.parameters, *(law.total for law in generation.laws)]))
        every, scenarios = None, list[AtScenario | None]()
        if generation.state.equations:
            self.gaps.append(
                "the disease-free state has no closed form, so R0 is given in its coordinates, and no more"
            )
        else:
            every = self._step("the indices", lambda: {c.name: indices(c, parameters) for c in generation.cycles}, 0.1)
        if every:
            scenarios = [at_scenario(generation, every, s) for s in self.model.scenarios.values()]
        is_plain = generation.state.stable is not None and not generation.state.equations and not generation.special
        return Threshold(
            generation,
            self._endemic(generation) if is_plain else (),
            self._directions(generation) if is_plain else (),
            every or {},
            tuple(filter(None, scenarios)),
        )

    def _endemic(self, generation: NextGeneration) -> tuple[Restated, ...]:
        every = [(e, e.point) for e in self.local.equilibria]
        if self.conservation and self.conservation.local:
            every = [(found.equilibrium, found.point) for found in self.conservation.equilibria]
        found = []
        for equilibrium, point in every:
            if any(point[x] != 0 for x in self.model.infected) and not equilibrium.location.special:
                subject = f"the conditions at {describe_support(equilibrium.support)} in R0"
                found.append(self._step(subject, lambda e=equilibrium, p=point: restated(generation, e, p), 0.1))  # type: ignore[misc]
        return tuple(filter(None, found))

    def _directions(self, generation: NextGeneration) -> tuple[Direction, ...]:
        reduced = self.conservation.reduction.model if self.conservation else self.model
        if reduced is None or reduced.infected != self.model.infected or sp.false in (generation.state.stable or ()):
            return ()
        found = []
        for cycle in generation.cycles:
            subject, earlier = f"the direction of the bifurcation at {cycle.name} = 1", len(self.gaps)
            found.append(self._step(subject, lambda c=cycle: direction(System(reduced), generation, c), 0.1))  # type: ignore[misc]
            if found[-1] is None and len(self.gaps) == earlier:
                self.gaps.append(f"{subject}: no parameter of transmission was found to move it through 1")
        return tuple(filter(None, found))
