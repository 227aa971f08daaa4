"""The direction of the bifurcation at R0 = 1, by the coefficients a and b of Castillo-Chavez and Song."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.echelon import solved
from symdyn.algebra.expressions import negative, positive, size, substitute, symbols_in
from symdyn.algebra.forms import factor, shortest, solve_linear
from symdyn.dynamics.conditions import READABLE, follows, simplified
from symdyn.dynamics.faces import System
from symdyn.dynamics.kinds import kind_of
from symdyn.model.names import legalise
from symdyn.prover.decide import Effort, Facts
from symdyn.topics.epidemic.derive.next_generation import Cycle, NextGeneration, regularity
from symdyn.topics.epidemic.derive.splitting import NoThreshold

_LONGEST_VECTORS = 8 * READABLE
Vector = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Direction:
    """The bifurcation at the disease-free state where `number` is 1, and so `parameter` is `critical`.

    right, left: null vectors w and v of the Jacobian there, both 1 in the compartment `unit`; v is 0 where not listed.
    a: the sum of v[k]*w[i]*w[j] times the second derivative of rate k by variables i and j.
    b: the sum of v[k]*w[i] times the derivative of the Jacobian's entry (k, i) by the parameter. It is positive.
    backward: a relation that holds exactly when a > 0; there are then endemic equilibria for numbers just below 1.
    provisos: what the field needs to be smooth, and the vectors to be defined, where that is not proved.
    names: where the vectors are long, the symbols that stand for their entries, each with its vector and variable.
    """

    number: sp.Symbol
    parameter: sp.Symbol
    critical: sp.Expr
    unit: sp.Symbol
    right: Mapping[sp.Symbol, sp.Expr]
    left: Mapping[sp.Symbol, sp.Expr]
    a: sp.Expr
    b: sp.Expr
    kind: Literal["forward", "backward", "conditional", "degenerate"]
    backward: Boolean
    provisos: tuple[Boolean, ...]
    names: Mapping[sp.Symbol, tuple[str, sp.Symbol]]

    @property
    def let(self) -> dict[sp.Symbol, sp.Expr]:
        return {name: (self.right if letter == "w" else self.left)[x] for name, (letter, x) in self.names.items()}


def direction(system: System, threshold: NextGeneration, cycle: Cycle) -> Direction | None:
    """`system` has no conservation law left. None if no parameter of transmission alone moves the number through 1.

    The cycle's block of F - V is irreducible with no negative entry off its diagonal, so 0 is a simple eigenvalue
    with non-negative vectors, and striking out one of the cycle's compartments leaves a regular matrix.
    """
    chosen = _transmission_parameter(system, threshold, cycle)
    if chosen is None:
        return None
    parameter, critical = chosen
    variables, infected, state = system.variables, system.model.infected, threshold.state.point
    jacobian = {
        (x, y): substitute(entry, state)
        for x, row in zip(variables, system.jacobian)
        for y, entry in zip(variables, row)
    }
    if any(map(is_undefined, jacobian.values())):
        return None
    at_critical = {parameter: critical}
    facts = _facts_at(threshold, cycle, parameter, critical)
    if facts.impossible():
        return None
    face = system.face(threshold.state.support)
    smooth = regularity(system, threshold.state, threshold.facts, face.smooth(2, (parameter,)))
    if sp.false in smooth:
        raise NoThreshold("the field has no second derivatives at the disease-free state")
    normalised = _null_vectors(jacobian, system, cycle, lambda r: follows(facts, substitute(r, at_critical)))
    if normalised is None:
        return None
    unit, right, left, needs = normalised
    provisos = (*smooth, *needs)
    vectors = _Vectors(right, left, right, left, {}, facts)
    if sum(map(size, (*right.values(), *left.values()))) > _LONGEST_VECTORS:
        vectors, at_critical = _named(system, jacobian, vectors, threshold.facts), {}
    w, v, facts, rates = vectors.w, vectors.v, vectors.facts, dict(zip(variables, system.field))
    a = sp.Add(*(v[x] * _curvature(rates[x], w, state) for x in infected if v[x] != 0))
    b = sp.Add(*(v[x] * w[y] * derivative(jacobian[x, y], parameter) for x in infected for y in infected))
    if is_undefined(a) or not follows(facts, positive(factor(substitute(b, at_critical)))):
        return None
    settled = factor(substitute(a, at_critical))
    backward = simplified(facts, positive(settled)) if settled != 0 else sp.false
    kind: Literal["forward", "backward", "conditional", "degenerate"] = "conditional"
    if settled == 0 or backward is sp.true:
        kind = "degenerate" if settled == 0 else "backward"
    elif backward is sp.false and follows(facts, negative(settled)):
        kind = "forward"
    elif backward is sp.false:  # a is never positive, but may be 0
        backward = positive(settled)

    def brief(value: sp.Expr) -> sp.Expr:
        return min(factor(substitute(value, at_critical)), shortest(value), key=size) if value != 0 else value

    right, left = ({x: brief(value) for x, value in vector.items()} for vector in (vectors.right, vectors.left))
    return Direction(
        cycle.name, parameter, critical, unit, right, left, brief(a), brief(b), kind, backward, provisos, vectors.names
    )


@dataclass(frozen=True)
class _Vectors:
    """`w` and `v` are the vectors as they enter a and b, perhaps as names; `facts` holds what is known of them."""

    right: Vector
    left: Vector
    w: Vector
    v: Vector
    names: Mapping[sp.Symbol, tuple[str, sp.Symbol]]
    facts: Facts


def _named(
    system: System, jacobian: Mapping[tuple[sp.Symbol, sp.Symbol], sp.Expr], plain: _Vectors, facts: Facts
) -> _Vectors:
    """With a name for each long entry, of which only its sign is then used."""
    infected, names, signs = system.model.infected, {}, []
    taken = {symbol.name for symbol in (*system.variables, *system.model.parameters, *system.model.let)}

    def named(letter: str, vector: Vector) -> Vector:
        found = dict(vector)
        for x in (x for x, value in vector.items() if not value.is_Number):
            found[x] = sp.Symbol(legalise(f"{letter}_{x}", taken))
            names[found[x]] = letter, x
            if sign := facts.sign(vector[x], Effort.QUICK if size(vector[x]) <= READABLE else Effort.GLANCE):
                signs.append(positive(found[x]) if sign > 0 else negative(found[x]))
        return found

    w, v = named("w", plain.right), named("v", plain.left)
    others = [x for x in system.variables if x not in infected]
    inflows = [[-sp.Add(*(jacobian[x, y] * w[y] for y in infected))] for x in others]
    stepwise = solved([[jacobian[x, y] for y in others] for x in others], inflows) or []
    right = {**plain.right, **{x: row[0] for x, row in zip(others, stepwise)}}
    return _Vectors(right, plain.left, w, v, names, facts.also(*signs))


def _null_vectors(
    jacobian: Mapping[tuple[sp.Symbol, sp.Symbol], sp.Expr],
    system: System,
    cycle: Cycle,
    holds: Callable[[Boolean], bool],
) -> tuple[sp.Symbol, Vector, Vector, tuple[Boolean, ...]] | None:
    """Normalised in a compartment where neither can vanish, or else with the relations under which they do not."""
    variables, infected, found = system.variables, system.model.infected, []
    for unit in cycle.compartments:
        others, carriers = [x for x in variables if x != unit], [x for x in infected if x != unit]
        w = solved([[jacobian[x, y] for y in others] for x in others], [[-jacobian[x, unit]] for x in others])
        v = solved([[jacobian[y, x] for y in carriers] for x in carriers], [[-jacobian[unit, x]] for x in carriers])
        if w is None or v is None:
            continue
        right = {x: dict(zip(others, w)).get(x, [sp.S.One])[0] for x in variables}
        left = {x: dict(zip(carriers, v)).get(x, [sp.S.One])[0] for x in infected}
        needs = tuple(relation for relation in definedness(*right.values(), *left.values()) if not holds(relation))
        found.append((unit, right, left, needs))
        if not needs:
            return found[-1]
    return found[0] if found else None


def _transmission_parameter(
    system: System, threshold: NextGeneration, cycle: Cycle
) -> tuple[sp.Symbol, sp.Expr] | None:
    """A parameter of F that leaves the disease-free state where it is, with the one value at which the number is 1."""
    equation = cycle.polynomial_at(sp.S.One)
    fixed = symbols_in(*threshold.state.point.values()) | kind_of(system.model).lag_parameters
    in_f, in_v = (symbols_in(*(entry for row in rows for entry in row)) for rows in (threshold.f, threshold.v))
    shared = symbols_in(*(c for other in threshold.cycles if other is not cycle for c in other.polynomial))
    options = [p for p in system.parameters if p in in_f - fixed and equation.has(p)]
    factors = {part for rate in threshold.new_infections for term in sp.Add.make_args(rate) for part in term.args}
    # Any of them gives a true result. The name only breaks a tie, in favour of the one that a paper would vary.
    options.sort(
        key=lambda p: (p in in_v, p in shared, p not in factors, not p.name.lower().startswith("beta"), p.name)
    )
    found = []
    for parameter in options:
        critical = solve_linear(equation, parameter)
        if critical is not None and size(critical) <= 40 * READABLE:
            rises = threshold.facts.sign(factor(derivative(equation, parameter)))
            if rises == -1 and threshold.facts.sign(critical) == 1:
                return parameter, critical
            if rises != 1:
                found.append((parameter, critical))
    return found[0] if found else None


def _curvature(rate: sp.Expr, along: Mapping[sp.Symbol, sp.Expr], state: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    moving = [x for x, step in along.items() if step != 0 and rate.has(x)]
    second = ((x, y, substitute(derivative(derivative(rate, x), y), state)) for x in moving for y in moving)
    return sp.Add(*(along[x] * along[y] * value for x, y, value in second))


def _facts_at(threshold: NextGeneration, cycle: Cycle, parameter: sp.Symbol, critical: sp.Expr) -> Facts:
    """What holds where this number is 1, every other is less, and the state is stable without infection."""
    below = [positive(other.polynomial_at(sp.S.One)) for other in threshold.cycles if other is not cycle]
    if len(cycle.polynomial) > 2 and not cycle.power:  # 1 is the largest root, and a simple one
        below.append(positive(sp.Add(*(k * c for k, c in enumerate(reversed(cycle.polynomial))))))
    places = [threshold.enter.index(x) for x in cycle.compartments]
    block = matrices.submatrix(threshold.matrix, places)
    if len(block) > 1 and all(entry == 0 or threshold.facts.sign(entry) == 1 for row in block for entry in row):
        below += [positive(1 - row[k]) for k, row in enumerate(block)]  # the radius exceeds each diagonal entry
    stated = (*threshold.facts.relations, *(threshold.state.stable or ()), *below)
    return Facts(substitute(relation, {parameter: critical}) for relation in stated)
