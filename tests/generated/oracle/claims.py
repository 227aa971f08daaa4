"""How a claim fares at single points, and at a witness."""

import contextlib
import enum
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from . import linear, long_run
from .arithmetic import CAREFUL, FINE, ONE, ZERO, Number, Undefined, Unsure, inexact, lookup, mp, product
from .equilibria import settle
from .instance import Equilibrium, Instance, describe
from .linear import NoDerivative, Spectrum
from .syntax import Tree, names, parse, walk, words, written_out
from .system import System, Values, constant

STABILITY = {"stable", "unstable", "saddle"}
COUNTING = {"exists", "unique", "count"}
_OF_EQUILIBRIUM = {*STABILITY, "J", "charpoly", "eigenvalue", "critical_delay"}
_ANY_SPECTRUM = [Spectrum(*sides) for sides in itertools.product((True, False), repeat=3) if any(sides)]
_SYMBOL_VALUES = tuple(map(Fraction, ("-2", "-1", "-1/2", "0", "1/2", "1", "3")))


class Outcome(enum.Enum):
    HOLDS = "meets the premises and the conclusion"
    FAILS = "meets the premises and breaks the conclusion"
    OUTSIDE = "lies outside the claim"
    OPEN = "has no derivative, and the claim turns on it"
    UNDECIDED = "meets the premises"
    UNSURE = "is beyond the oracle"


MEETS_PREMISES = {Outcome.HOLDS, Outcome.FAILS, Outcome.UNDECIDED}


@dataclass
class Place:
    """Everything that a statement can speak of. `running` is the state of `now` and `dot`."""

    instance: Instance
    values: Values
    equilibrium: Equilibrium | None = None
    running: Values = field(default_factory=dict)
    past: Callable[[Tree], Number] = lookup({})
    spectrum: Spectrum | None = None  # supposed, where there is no derivative

    def __call__(self, tree: Tree) -> Number:
        match tree.head:
            case "J":
                return self._jacobian()[int(tree.parts[0].leaf) - 1][int(tree.parts[1].leaf) - 1]
            case "charpoly":
                return linear.characteristic_polynomial(self._jacobian())[int(tree.parts[0].leaf)]
            case "now":
                return lookup(self.running)(tree.parts[0])
            case "dot":
                return self._along_solutions(tree.parts[0])
            case "diff":
                return self._partial(tree.parts[0], tree.parts[1].leaf)
            case "name" if tree.leaf == "critical_delay":
                return self._critical_delay()
        return lookup(self.values)(tree)

    def __str__(self) -> str:
        running = {f"now({x})": self.running[x] for x in self.instance.system.variables if x in self.running}
        return describe({**self.values, **(running if self.equilibrium else {})})

    def holds(self, statement: Tree) -> bool:
        return CAREFUL.holds(statement, self, self._word)

    def in_flow(self, tree: Tree) -> Number:
        """The scope of the field, at the running state."""
        return lookup({**self.values, **self.running})(tree) if tree.head == "name" else self.past(tree)

    def _word(self, tree: Tree) -> bool:
        if tree.leaf in STABILITY:
            return (self.spectrum or self.equilibrium.spectrum).says(tree.leaf)
        if tree.head == "eigenvalue" and len(tree.parts) == 1:
            root, coefficients = CAREFUL.value(tree.parts[0], self), linear.characteristic_polynomial(self._jacobian())
            return CAREFUL.inner(reversed(coefficients), (root**k for k in itertools.count())) == 0
        return long_run.holds(tree, self.instance, self.equilibrium)

    def _jacobian(self) -> linear.Matrix:
        try:
            return self.equilibrium.jacobian
        except NoDerivative:
            raise Unsure from None  # some entries may exist all the same

    def _partial(self, quantity: Tree, name: str) -> Number:
        start = lookup(self.values)(parse(name))
        return _two_sided_slope(lambda step: FINE.value(quantity, lookup({**self.values, name: FINE.add(start, step)})))

    def _critical_delay(self) -> Number:
        """Only of x' = a*x + b*x(t - tau), where a and b do not depend on the delay."""
        system = self.instance.system
        if len(system.variables) > 1 or [node.parts for node in system.delayed] != [(parse("t - tau"),)]:
            raise Unsure
        if "tau" in system.in_coefficients:
            raise Unsure
        try:
            ((a,),), ((b,),) = Equilibrium(system, {**self.equilibrium.point, "tau": ONE}).matrices.values()
        except NoDerivative:
            raise Unsure from None
        if CAREFUL.compare(abs(b), abs(a)) <= 0:
            raise Undefined
        a, b = inexact(a), inexact(b)
        frequency = mp.sqrt(b**2 - a**2)
        return mp.atan2(-frequency / b, -a / b) % (2 * mp.pi) / frequency

    def _along_solutions(self, quantity: Tree) -> Number:
        system = self.instance.system
        moving = names(quantity) & set(system.variables)
        velocity = {x: CAREFUL.value(system.rates[x], self.in_flow) for x in moving}

        def after(step: Fraction) -> Number:
            moved = {x: FINE.add(self.in_flow(parse(x)), product(step, velocity[x])) for x in moving}
            values = self.values if "now" in words(quantity) else {**self.values, **moved}
            return FINE.value(quantity, Place(self.instance, values, self.equilibrium, moved))

        return _two_sided_slope(after)


def _two_sided_slope(after: Callable[[Fraction], Number]) -> Number:
    here = after(ZERO)
    try:
        forward, backward = (linear.slope(here, after(step)) for step in (linear.STEP, -linear.STEP))
    except (Undefined, NoDerivative):
        raise Unsure from None
    if CAREFUL.add(forward, backward) != 0:
        raise Unsure  # at a kink, which may be the edge of the state space
    return forward


class Claim:
    def __init__(self, system: System, entry: Mapping[str, Any]) -> None:
        self.system, self.entry = system, entry
        self.at, self.scenario = entry.get("at"), entry.get("scenario")
        self.symbols = entry.get("real", ())
        self.given, self.then = (self._statements(entry.get(key, [])) for key in ("given", "then"))
        self.words = words(*self.given, *self.then)
        self.is_counting = bool(self.words & COUNTING)
        self.is_existential = bool(self.scenario) and self.at is not None and not self.is_counting
        self.has_running_state = bool(self.words & {"now", "dot"})

    def _statements(self, texts: str | Sequence[str]) -> list[Tree]:
        let = {**self.system.let, **self.entry.get("let", {})}
        return [_with_limits(written_out(text, let)) for text in ([texts] if isinstance(texts, str) else texts)]

    def outcomes(self, instance: Instance) -> Iterator[tuple[Outcome, object]]:
        """At each place that the oracle knows for these parameters."""
        if self.is_counting:
            yield self._counted(instance), describe(instance.parameters)
        else:
            yield from ((self.outcome(place), place) for place in self._places(instance))

    def at_scenario(self, instance: Instance) -> Outcome:
        """Of a claim that some equilibrium meets the premises and the conclusion."""
        found = {outcome for outcome, _ in self.outcomes(instance)}
        if self.has_running_state:
            return Outcome.UNSURE
        if Outcome.HOLDS in found:
            return Outcome.HOLDS
        if found & {Outcome.UNSURE, Outcome.UNDECIDED} or not instance.is_complete(self.at):
            return Outcome.UNSURE
        if Outcome.OPEN in found:
            return Outcome.OPEN
        return Outcome.FAILS

    def outcome(self, place: Place) -> Outcome:
        try:
            return self._outcome(place)
        except NoDerivative:
            pass
        possible = set()
        for place.spectrum in _ANY_SPECTRUM:
            possible.add(self._outcome(place))
        place.spectrum = None
        if len(possible) == 1:
            return possible.pop()
        is_open = Outcome.FAILS in possible or self.is_existential
        return Outcome.OPEN if is_open and not possible & {Outcome.UNSURE, Outcome.UNDECIDED} else Outcome.UNSURE

    def _outcome(self, place: Place) -> Outcome:
        try:
            if not all(place.holds(premise) for premise in self.given):
                return Outcome.OUTSIDE
            try:
                truths = [place.holds(statement) for statement in self.then]
            except Unsure:
                # A word about whole solutions is never undefined, so the place does lie within the claim.
                is_one_word = len(self.then) == 1 and self.words & long_run.WORDS and place.instance.states
                return Outcome.UNDECIDED if is_one_word else Outcome.UNSURE
        except Undefined:
            return Outcome.OUTSIDE
        except Unsure:
            return Outcome.UNSURE
        return Outcome.HOLDS if all(truths) else Outcome.FAILS

    def _places(self, instance: Instance) -> Iterator[Place]:
        choices = [dict(zip(self.symbols, v)) for v in itertools.product(_SYMBOL_VALUES, repeat=len(self.symbols))]
        if self.at is None and self.words & long_run.WORDS:
            yield from [Place(instance, instance.parameters)] if instance.states else []
            return
        for symbols in choices:
            if self.at is None:
                for state, past in self._histories(instance):
                    yield Place(instance, {**state, **symbols}, None, state, past)
                continue
            for found in instance.equilibria(self.at):
                if self.has_running_state:
                    for state, past in self._histories(instance):
                        yield Place(instance, {**found.point, **symbols}, found, state, past)
                else:
                    yield Place(instance, {**found.point, **symbols}, found)

    def _histories(self, instance: Instance) -> Iterator[tuple[Values, Callable[[Tree], Number]]]:
        system, states = self.system, instance.states
        has_past = self.has_running_state and all(system.lag(node, instance.parameters) > 0 for node in system.delayed)
        for state, earlier in zip(states, states[1:] + states[:1]):
            past = lookup(earlier if has_past else state)
            with contextlib.suppress(Undefined, Unsure):
                if system.delayed:
                    system.field(Place(instance, state, None, state, past).in_flow)
                yield state, past

    def _counted(self, instance: Instance) -> Outcome:
        selecting = [premise for premise in self.given if words(premise) & {*self.system.variables, *_OF_EQUILIBRIUM}]
        counting = [statement for statement in self.then if words(statement) & COUNTING]
        at = "any" if self.at is None else self.at
        try:
            general = Place(instance, instance.parameters)
            if not all(general.holds(premise) for premise in self.given if premise not in selecting):
                return Outcome.OUTSIDE
            if not instance.states or (selecting and "count" in self.words):
                return Outcome.UNSURE
            chosen, most = self._selected(instance, at, selecting)
            truths = {_count_holds(counting, general, count) for count in _possible_counts(len(chosen), most)}
        except Undefined:
            return Outcome.OUTSIDE
        except Unsure:
            return Outcome.UNSURE
        others = [statement for statement in self.then if statement not in counting]
        further = [_truth(place, others) for place in chosen]
        if truths == {False} or False in further:
            return Outcome.FAILS
        if truths == {True} and (not others or (all(further) and most == len(chosen))):
            return Outcome.HOLDS
        return Outcome.UNSURE if others else Outcome.UNDECIDED

    def _selected(self, instance: Instance, at: Any, premises: Sequence[Tree]) -> tuple[list[Place], int | None]:
        """The equilibria that surely meet the premises, and how many can at most."""
        places = [Place(instance, found.point, found) for found in instance.equilibria(at)]
        truths = [_truth(place, premises) for place in places]
        chosen = [place for place, truth in zip(places, truths) if truth]
        return chosen, len(chosen) + truths.count(None) if instance.is_complete(at) else None

    def at_witness(self, witness: Mapping[str, str]) -> Outcome:
        try:
            return self._at_witness(witness)
        except (Unsure, SyntaxError):
            return Outcome.UNSURE

    def _at_witness(self, witness: Mapping[str, str]) -> Outcome:
        system = self.system
        values = {key: _witness_value(text) for key, text in witness.items()}
        parameters = {p: lookup(values)(parse(p)) for p in system.parameters}
        if any(isinstance(value, float) for key, value in values.items() if key not in system.variables):
            raise Unsure
        if not system.admits(parameters):
            return Outcome.OUTSIDE
        instance = Instance(system, parameters)
        if self.is_counting:
            return self._counted(instance)
        place = Place(instance, values, past=self._witness_past(values, parameters))
        has_state = all(x in values for x in system.variables)
        if self.at is not None:
            if not has_state:
                raise Unsure
            place.values = settle(system, values)
            if not system.is_equilibrium(place.values) or (
                self.at != "any" and system.support(place.values) != set(self.at)
            ):
                return Outcome.OUTSIDE
            place.equilibrium = Equilibrium(system, place.values)
            place.running = {x: values[f"now({x})"] for x in system.variables if f"now({x})" in values}
        elif any(isinstance(value, float) for value in values.values()):
            raise Unsure
        elif not self.words & long_run.WORDS:
            place.running = {x: values[x] for x in system.variables if x in values}
        starts = {x: values[f"{x}(0)"] for x in system.variables if f"{x}(0)" in values}
        if not all(self._may_be_allowed(parameters | state) for state in (place.running, starts, *self._pasts(place))):
            return Outcome.OUTSIDE
        try:
            system.field(place.in_flow if place.running else lookup({}))
        except Undefined:
            return Outcome.OUTSIDE
        except Unsure:
            pass  # the witness need not name what the claim does not use
        return self.outcome(place)

    def _witness_past(self, values: Values, parameters: Values) -> Callable[[Tree], Number]:
        """A lag may be written in another way than in the model, so it is known by its value at odd parameters."""
        odd = {p: Fraction(1009 + 17 * k**2, 101) for k, p in enumerate(parameters)}
        keys = {parse(key): value for key, value in values.items() if key.partition("(")[0] in self.system.variables}
        known = {(k.head, self.system.lag(k, odd)): value for k, value in keys.items() if "t" in names(k)}

        def past(delayed: Tree) -> Number:
            if (key := (delayed.head, self.system.lag(delayed, odd))) not in known:
                raise Unsure
            return known[key]

        return past

    def _pasts(self, place: Place) -> list[dict[str, Number]]:
        by_time: dict[Tree, dict[str, Number]] = {}
        for delayed in self.system.delayed:
            with contextlib.suppress(Unsure):
                by_time.setdefault(delayed.parts[0], {})[delayed.head] = place.past(delayed)
        return list(by_time.values())

    def _may_be_allowed(self, point: Values) -> bool:
        """Whether the coordinates that are given break no sign and no assumption."""
        system = self.system
        if not all(system.has_its_sign(x, point[x]) for x in system.variables if x in point):
            return False
        return all(
            CAREFUL.holds(relation, lookup(point)) for relation in system.on_state if names(relation) <= set(point)
        )


def _with_limits(statement: Tree) -> Tree:
    """A relation in limsup or liminf speaks of all solutions, and so is a word of its own."""
    if statement.head in ("and", "or", "not"):
        return statement._replace(parts=tuple(map(_with_limits, statement.parts)))
    if any(node.head in ("limsup", "liminf") for node in walk(statement)):
        return Tree("limit", (statement,))
    return statement


def _truth(place: Place, statements: Sequence[Tree]) -> bool | None:
    try:
        return all([place.holds(statement) for statement in statements])  # noqa: C419 (a later one may be undefined)
    except (Undefined, Unsure, NoDerivative):
        return None


def _possible_counts(least: int, most: int | None) -> list[int]:
    return [*range(least, least + 8), 10**6] if most is None else list(range(least, most + 1))


def _count_holds(statements: Sequence[Tree], place: Place, count: int) -> bool:
    truth = {"exists": count > 0, "unique": count == 1}
    scope = lookup({**place.values, "count": Fraction(count)})
    return all(CAREFUL.holds(statement, scope, lambda word: truth[word.leaf]) for statement in statements)


def _witness_value(text: str) -> Number | float:
    """A long decimal stands for an algebraic number, and is read as a float."""
    tree = parse(text)
    if "." in text and len(text) > 14 and words(tree) <= {"number", "negative"}:
        return float(text)
    try:
        return constant(text)
    except Undefined:
        raise Unsure from None
