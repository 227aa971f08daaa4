"""A model file's meaning: its admissible parameters and its state space."""

import functools
import random
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from .arithmetic import CAREFUL, ONE, ZERO, Number, Scope, Undefined, Unsure, lookup, quotient
from .syntax import COMPARISONS, Tree, names, parse, walk, written_out

Values = Mapping[str, Number]
# Few and round, so that coincidences such as a == b, x == a and a whole exponent are common.
ROUND_VALUES = tuple(map(Fraction, ("1/3", "1/2", "1/2", "1", "1", "1", "3/2", "2", "2", "3", "4")))
_LONG_DELAYS = tuple(map(Fraction, (6, 12)))


def constant(text: object) -> Number:
    return CAREFUL.value(parse(str(text)), lookup({}))


class System:
    def __init__(self, document: Mapping[str, Any]) -> None:
        self.document = document
        self.let = document.get("let", {})
        self.rates = {name: written_out(text, self.let) for name, text in document["equations"].items()}
        self.variables = tuple(self.rates)
        self.real = set(document.get("real", ()))
        assumed = [written_out(text, self.let) for text in document.get("assume", ())]
        self.on_state = [relation for relation in assumed if names(relation) & set(self.variables)]
        self.on_parameters = [relation for relation in assumed if relation not in self.on_state]
        self.constraints = [Tree("-", relation.parts) for relation in self.on_state if relation.head == "=="]
        self.delayed = list(dict.fromkeys(node for node in walk(*self.rates.values()) if node.head in self.rates))
        self.parameters = tuple(sorted(names(*self.rates.values(), *assumed) - {*self.variables, "t", "pi"}))
        self.delays = names(*self.delayed) - {"t"}
        self.in_coefficients = {name for rate in self.rates.values() for name in self._outside_lags(rate)}
        self.nonnegative = {*document.get("nonnegative", ()), *self.delays, *self.variables}

    def _outside_lags(self, tree: Tree) -> Iterator[str]:
        if tree.head == "name":
            yield tree.leaf
        elif tree.head not in self.rates:
            for part in tree.parts:
                yield from self._outside_lags(part)

    def scenario(self, name: str) -> Values:
        return {p: constant(self.document["scenarios"][name][p]) for p in self.parameters}

    def lag(self, delayed: Tree, parameters: Values) -> Number:
        return -CAREFUL.value(delayed.parts[0], lookup({**parameters, "t": ZERO}))

    def has_its_sign(self, name: str, value: Number) -> bool:
        return name in self.real or value > 0 or (value == 0 and name in self.nonnegative)

    def admits(self, parameters: Values) -> bool:
        try:
            return (
                all(self.has_its_sign(p, parameters[p]) for p in self.parameters)
                and all(CAREFUL.holds(relation, lookup(parameters)) for relation in self.on_parameters)
                and all(self.lag(delayed, parameters) >= 0 for delayed in self.delayed)
            )
        except Undefined:
            return False

    def is_allowed(self, point: Values) -> bool:
        """Whether the variables have their signs and obey `assume`. A point holds the parameters too."""
        try:
            return all(self.has_its_sign(x, point[x]) for x in self.variables) and all(
                CAREFUL.holds(relation, lookup(point)) for relation in self.on_state
            )
        except Undefined:
            return False

    def field(self, scope: Scope) -> list[Number]:
        return [CAREFUL.value(rate, scope) for rate in self.rates.values()]

    def is_state(self, point: Values) -> bool:
        try:
            self.field(lookup(point))
        except Undefined:
            return False
        return self.is_allowed(point)

    def is_equilibrium(self, point: Values) -> bool:
        try:
            return self.is_allowed(point) and not any(self.field(lookup(point)))
        except Undefined:
            return False

    def support(self, point: Values) -> frozenset[str]:
        return frozenset(x for x in self.variables if point[x] != 0)

    def touches_assumption(self, point: Values, heads: frozenset[str] = frozenset(COMPARISONS)) -> bool:
        """Whether the two sides of an assumed relation of these kinds are equal here."""
        relations = (node for node in walk(*self.on_state) if node.head in heads)
        return any(CAREFUL.holds(Tree("==", relation.parts), lookup(point)) for relation in relations)

    def on_constraint(self, point: Values, name: str) -> Values:
        """The point with one coordinate moved to meet the assumed equation, which is taken to be linear in it."""
        at_zero, at_one = (CAREFUL.value(self.constraints[0], lookup({**point, name: v})) for v in (ZERO, ONE))
        return {**point, name: quotient(at_zero, CAREFUL.add(at_zero, -at_one))}

    def draw(self, name: str, rng: random.Random) -> Fraction:
        if name in self.delays and rng.random() < 0.3:
            return rng.choice(_LONG_DELAYS)
        if self.has_its_sign(name, ZERO) and rng.random() < 0.15:
            return ZERO
        value = rng.choice(ROUND_VALUES)
        return -value if name in self.real and rng.random() < 0.4 else value

    def parameter_samples(self, rng: random.Random, count: int) -> list[Values]:
        found: list[Values] = []
        for _ in range(20 * count):
            values = {p: self.draw(p, rng) for p in self.parameters}
            if values not in found and self.admits(values):
                found.append(values)
            if len(found) == count:
                break
        return found

    def allowed_points(self, parameters: Values, rng: random.Random, tries: int) -> Iterator[Values]:
        for _ in range(tries):
            point = {**parameters, **{x: self.draw(x, rng) / rng.choice((1, 1, 1, 4)) for x in self.variables}}
            try:
                if self.constraints:
                    point = self.on_constraint(point, rng.choice(self.variables))
                if self.is_allowed(point):
                    yield point
            except (Undefined, Unsure):
                continue

    def gradient(self, tree: Tree, point: Values) -> list[Number]:
        """Of an expression that is linear in the variables."""
        here = CAREFUL.value(tree, lookup(point))
        moved = (CAREFUL.value(tree, lookup({**point, x: CAREFUL.add(point[x], ONE)})) for x in self.variables)
        return [CAREFUL.add(value, -here) for value in moved]

    @functools.cached_property
    def keeps_constraint(self) -> bool:
        """Whether the flow is tangent to the assumed equation, for all parameters and delayed values."""
        if not self.constraints:
            return False
        if len(self.constraints) > 1:
            raise Unsure
        rng, tangent = random.Random(0), 0
        for parameters in self.parameter_samples(rng, 5):
            points = list(self.allowed_points(parameters, rng, 24))
            for present, past in zip(points, points[1:]):
                try:
                    rates = self.field(with_past(present, past))
                except (Undefined, Unsure):
                    continue
                if CAREFUL.inner(self.gradient(self.constraints[0], present), rates) != 0:
                    return False
                tangent += 1
        if tangent < 8:
            raise Unsure
        return True


def with_past(present: Values, past: Values) -> Scope:
    """The scope in which every delayed value is that of `past`."""
    return lambda tree: lookup(present if tree.head == "name" else past)(tree)
