"""Statements about whole solutions, where equilibria, a boundary or a phase line settle them."""

from fractions import Fraction

from .arithmetic import CAREFUL, Undefined, Unsure, lookup, sign
from .equilibria import are_close
from .instance import Equilibrium, Instance
from .syntax import Tree, names, walk
from .system import System, Values, with_past

WORDS = {"globally_stable", "persistent", "bounded", "invariant", "no_cycles", "has_cycle", "limsup", "liminf"}
_INEQUALITIES = frozenset(("<", "<=", ">", ">="))


def holds(statement: Tree, instance: Instance, equilibrium: Equilibrium | None) -> bool:
    match statement:
        case Tree("name", leaf="globally_stable") if equilibrium:
            return _is_globally_stable(instance, equilibrium)
        case Tree("name", leaf="persistent"):
            return _is_persistent(instance)
        case Tree("name", leaf="bounded"):
            return _is_bounded(instance)
        case Tree("invariant", (Tree("<=" | ">=", (Tree("name"), _)) as bound,)):
            return _is_invariant(instance, bound)
        case Tree("limit", (Tree(relation, (Tree(_, (quantity,)), bound)),)):
            return _has_limit(instance, Tree(relation, (quantity, bound)))
    raise Unsure


def _is_positive(system: System, point: Values) -> bool:
    return all(point[x] > 0 for x in system.variables)


def _draws_positive_solutions(found: Equilibrium) -> bool:
    """A positive equilibrium is a positive solution, and a sink on the boundary has some in its basin."""
    system, point = found.system, found.point
    if _is_positive(system, point):
        return True
    is_reachable = all(point[x] >= 0 for x in system.variables) and not system.touches_assumption(point, _INEQUALITIES)
    is_in_flow = not system.constraints or system.keeps_constraint
    return is_reachable and is_in_flow and _is_polynomial(system) and found.surely_is("stable")


def _is_polynomial(system: System) -> bool:
    for node in walk(*system.rates.values()):
        is_whole_power = node.head == "^" and node.parts[1].head == "number" and node.parts[1].leaf.denominator == 1
        is_fraction = node.head == "/" and node.parts[1].head == "number"
        is_plain = node.head in ("+", "-", "*", "negative", "name", "number", *system.variables)
        if not (is_plain or is_whole_power or is_fraction):
            return False
    return True


def _is_phase_line(instance: Instance) -> bool:
    """Whether the positive states are one interval with a polynomial flow, all of whose equilibria are known."""
    system = instance.system
    if system.delayed or system.real & set(system.variables) or not _is_polynomial(system):
        return False
    is_line = len(system.variables) == 1 + len(system.constraints) and len(system.on_state) == len(system.constraints)
    return is_line and (not system.constraints or system.keeps_constraint) and instance.is_complete()


def _is_globally_stable(instance: Instance, target: Equilibrium) -> bool:
    system, point = instance.system, target.point
    others = [found for found in instance.equilibria() if not are_close(system, found.point, point)]
    if any(map(_draws_positive_solutions, others)):
        return False
    is_inside = _is_positive(system, point) and not system.touches_assumption(point, _INEQUALITIES)
    if is_inside and (not system.constraints or system.keeps_constraint) and target.surely_is("unstable"):
        return False
    if _is_phase_line(instance) and target.surely_is("stable"):
        return True
    raise Unsure


def _is_persistent(instance: Instance) -> bool:
    drawing = [found for found in instance.equilibria() if _draws_positive_solutions(found)]
    if not all(_is_positive(instance.system, found.point) for found in drawing):
        return False
    if len(drawing) == 1 and _is_phase_line(instance) and drawing[0].surely_is("stable"):
        return True
    raise Unsure


def _has_limit(instance: Instance, relation: Tree) -> bool:
    drawing = [found for found in instance.equilibria() if _draws_positive_solutions(found)]
    if not all(CAREFUL.holds(relation, lookup(found.point)) for found in drawing):
        return False
    if len(drawing) == 1 and _is_phase_line(instance) and drawing[0].surely_is("stable"):
        return True
    raise Unsure


def _is_bounded(instance: Instance) -> bool:
    system = instance.system
    if len(system.variables) > 1 or not _is_phase_line(instance):
        raise Unsure
    (far_out,) = system.field(lookup({**instance.parameters, system.variables[0]: Fraction(10**12)}))
    if far_out > 0:
        return False
    if system.field(lookup({**instance.parameters, system.variables[0]: Fraction(0)}))[0] >= 0:
        return True
    raise Unsure


def _is_invariant(instance: Instance, bound: Tree) -> bool:
    system, name = instance.system, bound.parts[0].leaf
    if names(bound.parts[1]) & set(system.variables):
        raise Unsure
    level = CAREFUL.value(bound.parts[1], lookup(instance.parameters))
    outward = 1 if bound.head == "<=" else -1
    inside = [state for state in instance.states if CAREFUL.holds(bound, lookup(state))]
    for state in instance.states:
        edge = {**state, name: level}
        if not (_is_positive(system, edge) and system.is_state(edge)) or system.touches_assumption(edge):
            continue
        has_past = all(system.lag(delayed, edge) > 0 for delayed in system.delayed)
        for past in [edge, *(s for s in inside if has_past and _is_positive(system, s))][:4]:
            try:
                direction = sign(CAREFUL.value(system.rates[name], with_past(edge, past)))
            except Undefined:
                continue
            # At a jump or at the end of the field's domain, no solution need follow the rate.
            if direction == outward and _keeps_sign_nearby(system, edge, past, name, outward):
                return False
            if direction == -outward and len(system.variables) == 1 and not system.delayed:
                return True
    raise Unsure


def _keeps_sign_nearby(system: System, edge: Values, past: Values, name: str, wanted: int) -> bool:
    try:
        for step in (Fraction(1, 10**6), Fraction(-1, 10**6)):
            for moved in system.variables:
                near = {**edge, moved: CAREFUL.add(edge[moved], step)}
                if sign(system.field(with_past(near, past))[system.variables.index(name)]) != wanted:
                    return False
    except Undefined:
        return False
    return True
