"""`persistent`, and relations with `limsup` or `liminf`."""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import continuity, definedness
from symdyn.algebra.expressions import (
    all_of,
    by_name,
    conjuncts,
    negate,
    nodes,
    nonnegative,
    positive,
    rewrite,
    size,
    substitute,
    symbols_in,
)
from symdyn.algebra.text import to_text
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Repair, Unsupported
from symdyn.claims.quantities import Opaque
from symdyn.claims.words import quantity, relation_with, statement
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Call, Node
from symdyn.prover.decide import Effort, Facts
from symdyn.runtime import meter
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.certificates import Sector
from symdyn.topics.global_behaviour.checker import conclusions
from symdyn.topics.global_behaviour.claims import destinations as places
from symdyn.topics.global_behaviour.claims import trials
from symdyn.topics.global_behaviour.claims.boundary_cycles import repelling_cycles
from symdyn.topics.global_behaviour.claims.destinations import as_start, start_values
from symdyn.topics.global_behaviour.claims.setting import (
    GlobalStatement,
    Setting,
    general_flow,
    read,
    setting_of,
    starred,
)
from symdyn.topics.global_behaviour.claims.state_space import is_allowed, is_kept
from symdyn.topics.global_behaviour.derive import limits, lyapunov, strategy
from symdyn.topics.global_behaviour.derive.escape import escape, sectors
from symdyn.topics.global_behaviour.derive.wording import describe_escape, describe_sector, described
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, is_affine
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.local.derive.equilibria import locate
from symdyn.topics.simulation.evaluate.long_run import LongRun, share_a_cycle

_SIDES = {"limsup": UPPER, "liminf": LOWER}
_SECONDS_TO_LOCATE = 0.3
_CLEAR = 0.01  # the share by which a simulated value must pass a bound


@statement("persistent")
class Persistent(GlobalStatement):
    def __init__(self, context: Context, node: Node) -> None:
        super().__init__(context, node)
        if context.model.real & set(context.model.variables):
            raise Unsupported("persistence needs variables that are not negative")

    def argue(self, setting: Setting) -> str | None:
        opening = strategy.opening(setting.flow, setting.assumed)
        found = strategy.persistent(opening) or self._by_attraction(opening, setting)
        known = found and checker.replay(setting.flow, found.steps, setting.assumed)
        return described(known.steps) if known and conclusions.is_persistent(known) else None

    def _by_attraction(self, known: Knowledge, setting: Setting) -> Knowledge | None:
        """Through a first integral or a Lyapunov function, about a positive equilibrium that has a closed form."""
        system = self.context.system
        located = meter.attempt(lambda: locate(system.face(system.variables))[0], _SECONDS_TO_LOCATE) or ()
        for place in (place for place in located if place.form == "rational" and not place.free):
            point = {x: setting.put(place.expanded(value)) for x, value in place.point.items()}
            if known.flow.holds(known.flow.facts, *map(positive, point.values())):
                kept = None if known.is_bounded else lyapunov.conserved(known, point)
                return kept or strategy.attracting(known, point, thorough=False)
        return None

    def failures(self) -> Iterable[Boolean]:
        if self._failed == Effort.NORMAL:
            yield from self._suspect_cycles
        yield from places.towards_destinations(self.context, boundary_only=True)
        yield from places.towards_sectors(self.context)

    @functools.cached_property
    def _suspect_cycles(self) -> list[Boolean]:
        return list(repelling_cycles(self.context))

    def refute(self, point: Point) -> Finding | None:
        context = self.context
        for place in places.destinations(context, point, self.is_thorough()):
            if not place.is_positive:
                reason = f"{place.text} {place.how}, so a positive solution tends to it"
                return Finding(
                    False, reason, "certified eigenvalues", values=trials.start_towards(context, point, place)
                )
        return None

    def refute_by_certificate(self, point: Point, setting: Setting) -> Finding | None:
        flow = setting.flow
        if not is_kept(self.context, point):
            return None
        for step in _lasting_sectors(setting):
            if is_allowed(self.context, point, start := places.start_in_sector(flow.variables, step)):
                return Finding(False, describe_sector(step), "an invariant sector", values=start_values(start))
        known = strategy.opening(flow, setting.assumed)
        for x in flow.signed if known.lasts else ():
            if limits.with_bound(known, x, UPPER, sp.S.Zero) and (start := self._any_start(point)):
                return Finding(False, f"{x} tends to 0 on every solution", "comparison", values=start)
        return None

    def _any_start(self, point: Point) -> dict[str, str]:
        return start_values(next(trials.starts(self.context, point, 1), {}))

    def simulate(self, point: Point) -> Finding | None:
        steady = 0
        for start, run in trials.runs(self.context, point, 2):
            if run.dying and trials.is_in_the_model(self.context, point, run) and run.is_dying_for_good():
                fall = f"the least value of {run.dying} falls without end, to 10^{run.depth(run.dying):.0f}"
                reason = f"{fall} by t = {run.time:.3g}: a cycle of the boundary attracts"
                return Finding(False, reason, "simulation, which is not a proof", False, start_values(start))
            steady += run.is_steady and all(run.extremes(x)[0] > 1e-12 for x in self.context.model.variables)
        return Finding(True, "no variable died out", "simulation", False) if steady else None

    def repairs(self, point: Point) -> Iterator[Repair]:
        from symdyn.topics.global_behaviour.derive.theorems import for_persistence

        if given := for_persistence(self.context.system):
            texts = tuple(map(to_text, given))
            yield Repair("false theorem", f"the system is persistent if {' and '.join(texts)}", given=texts)


def _lasting_sectors(setting: Setting) -> Iterator[Sector]:
    """A variable that decays in a sector tends to 0 only if the solution exists for all time."""
    found = list(sectors(setting.flow))
    if found and strategy.opening(setting.flow, setting.assumed).lasts:
        yield from found


@quantity(*_SIDES)
def _limit(context: Context, node: Call) -> sp.Expr:
    """The limit stands as a symbol, and the relation that holds it looks up what it is the limit of."""
    (function,) = read(context, [typed := context.reader.expression(node.args[0])])
    symbol = sp.Symbol(f"{node.name}({to_text(function)})")
    _functions(context)[symbol] = function, _SIDES[node.name]
    context.quantities.opaque[symbol] = Opaque(_refuse_value)
    _typed_functions(context)[symbol] = context.quantities.written_out(typed)
    return symbol


def _refuse_value(_: Point) -> Point:
    raise Unsupported("a limit can stand only in a relation, beside constants that have a closed form")


@functools.cache
def _functions(_: Context) -> dict[sp.Symbol, tuple[sp.Expr, int]]:
    return {}


@functools.cache
def _typed_functions(_: Context) -> dict[sp.Symbol, sp.Expr]:
    """In the claim's own symbols, with no value put in."""
    return {}


@relation_with(*_SIDES)
class InTheLimit(GlobalStatement):
    """A limit is the function's value at some point of the limit set, so what holds all over that set holds of it.

    A solution that ends in finite time has no such limit, and is outside the claim.
    """

    def __init__(self, context: Context, node: Node) -> None:
        super().__init__(context, node)
        with context.reader.collecting_guards() as guards:
            value = context.reader.expression(node)
        self.keep_guards(guards, [value])
        stated = starred(context, context.system.fixed(context.quantities.written_out(value)))
        if symbols_in(stated) & {*context.model.variables, *context.quantities.opaque} - _functions(context).keys():
            raise Unsupported("a limit can be compared only with constants that have a closed form")
        self.limits = {s: own for s, own in _functions(context).items() if s in symbols_in(stated)}
        self.stated = stated
        self.on_state = self._with(stated, {symbol: function for symbol, (function, _) in self.limits.items()})
        self.needs = symbols_in(self.on_state) & context.free.ranges.keys()

    def _functions_in(self, values: Sequence[sp.Basic]) -> list[sp.Basic]:
        return [
            _typed_functions(self.context)[s] for s in by_name(symbols_in(*values)) if s in _functions(self.context)
        ]

    @staticmethod
    def _with(formula: Boolean, values: dict[sp.Symbol, sp.Expr]) -> Boolean:
        return rewrite(formula, lambda node: values.get(node, node))

    def argue(self, setting: Setting) -> str | None:
        flow = setting.flow
        known: Knowledge | None = strategy.opening(flow, setting.assumed)
        goals = []
        for part in conjuncts(all_of([setting.put(self.stated)])):
            functions = {s: setting.put(self.limits[s][0]) for s in symbols_in(part) & self.limits.keys()}
            goals.append(self._with(part, functions))
            if len(functions) > 1:  # two limits may be taken at different points
                return None
            for symbol, function in functions.items():
                known = known and strategy.limited(known, function, goals[-1], _hints(part, symbol))
        known = known and checker.replay(flow, known.steps, setting.assumed)
        if not known or not all(conclusions.holds_in_the_limit(known, goal) for goal in goals):
            return None
        return described(known.steps) + ("" if known.lasts else "; for the solutions that exist for all time")

    def failures(self) -> Iterable[Boolean]:
        for part in conjuncts(all_of([self.on_state])):
            yield from places.towards_destinations(self.context, negate(part))
        yield from places.towards_sectors(self.context)

    def refute(self, point: Point) -> Finding | None:
        context = self.context
        for place in places.destinations(context, point, self.is_thorough()):
            here = places.at_destination(context, point, place)
            is_limit = place.is_positive or here.holds(all_of(continuity([self.on_state], context.model.variables)))
            if is_limit and here.defines(self.on_state) and here.holds(self.on_state) is False:
                values = {s: here.number(function) for s, (function, _) in self.limits.items()}
                reason = f"{place.text} {place.how}; on a solution that tends to it, {self._reading(point, values)}"
                return Finding(False, reason, "exact evaluation", values=trials.start_towards(context, point, place))
        return None

    def _reading(self, point: Point, values: dict[sp.Symbol, float]) -> str:
        sides = [side for node in nodes(self.stated) if isinstance(node, sp.Rel) for side in node.args]
        plain = [s for s in sides if symbols_in(s).isdisjoint(self.limits) and not s.is_number]
        bounds = [f"the bound is {point.number(as_start(side, self.context)):.6g}" for side in plain[:1]]
        return ", and ".join([*(f"{symbol} is {value:.6g}" for symbol, value in values.items()), *bounds])

    def refute_by_certificate(self, point: Point, setting: Setting) -> Finding | None:
        flow, stated = setting.flow, setting.put(self.stated)
        if len(self.limits) != 1 or not is_kept(self.context, point):
            return None
        ((symbol, (function, _)),) = self.limits.items()
        for step in (step for step in _lasting_sectors(setting) if step.variable == function):
            start = places.start_in_sector(flow.variables, step)
            denial = negate(self._with(stated, {symbol: sp.S.Zero}))
            if flow.holds(flow.facts, *definedness(denial), denial) and is_allowed(self.context, point, start):
                return Finding(False, describe_sector(step), "an invariant sector", values=start_values(start))
        region = escape(flow, positive_only=True) if function in flow.rates else None
        if region and function in dict(region.growing):
            start = places.start_in(region)
            far = (*flow.facts, nonnegative(symbol - dict(region.growing)[function]))
            if flow.defines(far, stated) and flow.holds(far, negate(stated)) and is_allowed(self.context, point, start):
                return Finding(False, describe_escape(region), "an invariant region", values=start_values(start))
        return None

    def simulate(self, point: Point) -> Finding | None:
        passed, stated = 0, as_start(self.stated, self.context)
        runs = list(trials.runs(self.context, point, 2))
        for start, run in runs:
            if run.is_steady:
                numbers = {s: trials.rounded(point.number(s), 17) for s in point.symbols}
                constants = {s: numbers[as_start(s, self.context)] for s in symbols_in(self.on_state) - set(start)}
                ends = {s: run.extremes(f.xreplace(constants))[side == UPPER] for s, (f, side) in self.limits.items()}
                if not all(map(math.isfinite, ends.values())):
                    continue
                claimed = substitute(stated, numbers)
                near, possible = self._enclosures(run, constants)
                if Facts([*near, claimed]).impossible() is None:
                    passed += 1
                elif (
                    Facts([*possible, claimed]).impossible()
                    and share_a_cycle([run for _, run in runs])
                    and trials.is_in_the_model(self.context, point, run)
                    and run.attracts()
                ):
                    reason = f"once the solution has settled, {self._reading(point, ends)}"
                    return Finding(False, reason, "simulation, which is not a proof", False, start_values(start))
        return Finding(True, "it held on the solutions that settled", "simulation", False) if passed else None

    def _enclosures(self, run: LongRun, constants: dict[sp.Symbol, sp.Expr]) -> tuple[list[Boolean], list[Boolean]]:
        """Bounds on the limits about their simulated values, and those of them that no peak between steps can break."""
        near, possible = [], []
        for symbol, (function, side) in self.limits.items():
            low, high = run.extremes(function.xreplace(constants))
            value = high if side == UPPER else low
            error = _CLEAR * (abs(value) + high - low + 1e-6)
            reached, beyond = (nonnegative(s * (symbol - trials.rounded(value - s * error, 9))) for s in (side, -side))
            near += [reached, beyond]
            possible += [reached, beyond] if is_affine(function, general_flow(self.context).moving) else [reached]
        return near, possible

    def repairs(self, point: Point) -> Iterator[Repair]:
        """The bound that comparison gives."""
        if len(self.limits) == 1 and not self.context.face:
            ((symbol, (function, side)),) = self.limits.items()
            known = strategy.opening(setting_of(self.context, Effort.QUICK).flow)
            level = limits.refined(known).limits.get((function, side))
            if level is not None and size(level) <= 40 and symbols_in(level) <= set(self.context.model.parameters):
                then = f"{symbol} {'<=' if side == UPPER else '>='} {to_text(level)}"
                yield Repair("wrong formula", f"what holds is {then}", then=then)


def _hints(relation: Boolean, symbol: sp.Symbol) -> list[tuple[int, sp.Expr]]:
    """The side and level of each bound that the relation puts on the limit."""
    if not isinstance(relation, sp.Rel) or symbol not in relation.args or isinstance(relation, sp.Ne):
        return []
    level = relation.rhs if relation.lhs == symbol else relation.lhs
    sides = (UPPER, LOWER) if isinstance(relation, sp.Eq) else (UPPER if relation.lts == symbol else LOWER,)
    return [] if level.has(symbol) else [(side, level) for side in sides]
