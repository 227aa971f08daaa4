"""Whether a solution that breaks a claim belongs to the model: it must start in the assumed set, and stay there.

A proof covers every solution that starts in that set, wherever it goes. So neither verdict depends on what is made of
the solutions that leave it.
"""

from collections.abc import Mapping

import sympy as sp

from symdyn.algebra.calculus import along, is_undefined
from symdyn.algebra.domains import continuity, smoothness
from symdyn.algebra.expressions import all_of, positive, substitute, symbols_in, zero
from symdyn.claims.context import Context
from symdyn.dynamics.faces import Face
from symdyn.enclosures.points import Point
from symdyn.solvers.search import Search
from symdyn.topics.global_behaviour.checker.regions import is_invariant
from symdyn.topics.global_behaviour.claims.setting import general_flow, setting_at
from symdyn.topics.global_behaviour.flow import Flow, interior, is_affine, margin, sides, star
from symdyn.topics.global_behaviour.proving import Relations


def holds_nearby(flow: Flow, point: Point, relations: Relations) -> bool:
    """Whether the relations hold at all the states near this one."""
    stated = [flow.merged(r) for r in (*map(interior, relations), *continuity(relations, flow.moving))]
    return bool(point.defines(*stated) and point.holds(all_of(stated)))


def is_allowed(context: Context, point: Point, start: Mapping[sp.Symbol, sp.Expr], within: Relations = ()) -> bool:
    """Whether the start is in the state space and in the set, which may name the point's starred coordinates."""
    flow = general_flow(context)
    values = {**start, **{star(x): x for x in flow.variables}}
    needed = [substitute(flow.merged(relation), values) for relation in (*flow.domain, *flow.assumed, *within)]
    return not any(map(is_undefined, needed)) and bool(point.defines(*needed) and point.holds(all_of(needed)))


def is_kept(context: Context, point: Point) -> bool:
    """Whether, at the point's parameters, no solution leaves the assumed set."""
    if not context.system.assumed_of_state:
        return True
    setting = setting_at(context, point)
    flow = setting.flow if setting else general_flow(context)
    if not all(map(sides, flow.assumed)):
        return False
    are_flat = all(isinstance(r, sp.Eq) and is_affine(r.lhs - r.rhs, flow.moving) for r in flow.assumed)
    if are_flat and not context.system.not_kept:
        return True
    return is_invariant(flow, [side for relation in flow.assumed for side in sides(relation)])


def inequalities_of(flow: Flow) -> Relations:
    """What the model assumes of the state, but for its equations."""
    return tuple(relation for relation in flow.assumed if not isinstance(relation, sp.Eq))


def has_positive_neighbours(context: Context, face: Face, point: Point) -> bool:
    """Whether positive solutions of the model start all round one side of this equilibrium, and stay in the set.

    Its linearisation, within the assumed equations, then speaks of them.
    """
    flow = general_flow(context)
    if not holds_nearby(flow, point, flow.edges):
        return False
    if not flow.assumed:
        return True
    if face.system.not_kept or face.within(face.system.jacobian) is None:
        return False
    tight = [relation for relation in inequalities_of(flow) if not holds_nearby(flow, point, (relation,))]
    if tight and not is_kept(context, point):
        return False
    rising = [*(x for x in flow.signed if x in face.zeros), *map(margin, tight)]
    if not rising:
        return True
    direction = {x: sp.Symbol(f"d({x.name})") for x in flow.variables}
    slopes = [*(positive(along(g, direction)) for g in rising), *(zero(along(g, direction)) for g in face.system.kept)]
    inward = point.exact(all_of(slopes))
    if is_undefined(inward) or not symbols_in(inward) <= set(direction.values()):
        return False
    is_smooth = point.holds(all_of(smoothness(rising, flow.variables, 1)))
    return bool(is_smooth) and any(Search(inward).simple_points(range(2), 1))
