"""A system at one set of parameter values, with what has been worked out there."""

import functools
import random
from collections.abc import Iterable

from . import equilibria, linear
from .arithmetic import Unsure
from .system import System, Values


class Equilibrium:
    def __init__(self, system: System, point: Values) -> None:
        self.system, self.point = system, point

    @functools.cached_property
    def _matrices(self) -> linear.Matrices | type[Exception]:
        try:
            return linear.linearisation(self.system, self.point)
        except (linear.NoDerivative, Unsure) as reason:
            return type(reason)

    @property
    def matrices(self) -> linear.Matrices:
        if isinstance(self._matrices, type):
            raise self._matrices
        return self._matrices

    @functools.cached_property
    def jacobian(self) -> linear.Matrix:
        return linear.merged(self.matrices)

    @functools.cached_property
    def spectrum(self) -> linear.Spectrum:
        return linear.spectrum(linear.within(self.system, self.point, self.matrices))

    @functools.cached_property
    def spectrum_without_delay(self) -> linear.Spectrum:
        return linear.spectrum(linear.within(self.system, self.point, {0: self.jacobian}))

    def surely_is(self, word: str) -> bool:
        try:
            return self.spectrum.says(word)
        except (linear.NoDerivative, Unsure):
            return False


class Instance:
    def __init__(self, system: System, parameters: Values) -> None:
        self.system, self.parameters = system, parameters
        self._found: dict[frozenset[str], tuple[list[Equilibrium], bool]] = {}

    def equilibria(self, at: Iterable[str] | str = "any") -> list[Equilibrium]:
        return [found for support in self._supports(at) for found in self._on(support)[0]]

    def is_complete(self, at: Iterable[str] | str = "any") -> bool:
        return all(self._on(support)[1] for support in self._supports(at))

    @functools.cached_property
    def states(self) -> list[Values]:
        """Some points of the state space."""
        found: list[Values] = []
        for point in self.system.allowed_points(self.parameters, random.Random(str(self.parameters)), 14):
            try:
                if point not in found and self.system.is_state(point):
                    found.append(point)
            except Unsure:
                continue
        return found[:8]

    def _supports(self, at: Iterable[str] | str) -> list[frozenset[str]]:
        return equilibria.supports(self.system) if at == "any" else [frozenset(at)]

    def _on(self, support: frozenset[str]) -> tuple[list[Equilibrium], bool]:
        if support not in self._found:
            found = equilibria.find(self.system, self.parameters, support)
            self._found[support] = [Equilibrium(self.system, point) for point in found.points], found.complete
        return self._found[support]


def describe(values: Values) -> str:
    return ", ".join(
        f"{name} = {value if hasattr(value, 'denominator') else float(value)}" for name, value in values.items()
    )
