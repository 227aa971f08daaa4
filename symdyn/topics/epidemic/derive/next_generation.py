"""The next-generation matrix at a disease-free state, and its spectral radius (van den Driessche and Watmough)."""

import functools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.echelon import solved
from symdyn.algebra.expressions import is_rational_function, nonnegative, positive, size, substitute, zero
from symdyn.algebra.forms import coefficients_in, factor, is_zero, shortest
from symdyn.dynamics.conditions import READABLE, Names, follows, reduce_conditions
from symdyn.dynamics.faces import Rows, Support, System
from symdyn.prover.decide import Facts
from symdyn.topics.conservation.derive.invariant_sets import within_assumed
from symdyn.topics.conservation.derive.laws import Law, total_domains
from symdyn.topics.epidemic.derive.disease_free import DiseaseFree, disease_free_states
from symdyn.topics.epidemic.derive.splitting import NoThreshold, split, without_infection


@dataclass(frozen=True)
class Cycle:
    """An irreducible diagonal block of the next-generation matrix, such as one strain's, and its spectral radius.

    polynomial: monic, from the leading coefficient down; the radius is its largest real root.
    value: that root, or None where it has no closed form.
    power: (m, c) if the radius is the m-th root of c.
    """

    name: sp.Symbol
    compartments: Support
    polynomial: tuple[sp.Expr, ...]
    value: sp.Expr | None
    power: tuple[int, sp.Expr] | None = None

    def polynomial_at(self, value: sp.Expr) -> sp.Expr:
        return sp.Add(*(c * value**k for k, c in enumerate(reversed(self.polynomial))))


@dataclass(frozen=True)
class NextGeneration:
    """F and V have a row for each infected variable. `matrix` is F/V on the compartments that new infections `enter`.

    provisos: what the method needs (F >= 0, V a non-singular M-matrix) and the model's assumptions do not give.
    facts: the admissible parameters, the state's existence and the provisos.
    brief: each long entry or radius, in the names of `let`.
    laws: the conservation laws whose totals the formulas may name.
    special: equations among the parameters without which none of this holds. They are the first of the provisos.
    """

    name: sp.Symbol
    state: DiseaseFree
    new_infections: tuple[sp.Expr, ...]
    transitions: tuple[sp.Expr, ...]
    f: Rows
    v: Rows
    enter: Support
    matrix: Rows
    cycles: tuple[Cycle, ...]
    provisos: tuple[Boolean, ...]
    facts: Facts
    let: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    brief: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)
    laws: tuple[Law, ...] = ()
    special: tuple[Boolean, ...] = ()

    @property
    def value(self) -> sp.Expr | None:
        """The basic reproduction number, or None where it has no closed form."""
        values = [cycle.value for cycle in self.cycles]
        if None in values:
            return None
        return sp.Max(*values, evaluate=False) if len(values) > 1 else values[0]

    def briefly(self, expression: sp.Expr) -> sp.Expr:
        return self.brief.get(expression) or expression.xreplace({value: name for name, value in self.let.items()})


def next_generations(system: System, laws: Sequence[Law], timeout: float) -> list[NextGeneration]:
    """One for each disease-free state that the infection could invade. Raises `NoThreshold` if there is none."""
    if not within_assumed(system.model).eliminated.keys().isdisjoint(system.model.infected):
        raise NoThreshold("an assumed equation ties the infected variables to one another")
    new, moved = split(system)
    found, faults = [], []
    for state in disease_free_states(system, laws, new, timeout):
        try:
            found.append(_at(system, laws, state, new, moved))
        except NoThreshold as fault:
            faults.append(fault)
    if not found:
        raise faults[-1]
    return found


def _at(
    system: System, laws: Sequence[Law], state: DiseaseFree, new: tuple[sp.Expr, ...], moved: tuple[sp.Expr, ...]
) -> NextGeneration:
    infected = system.model.infected
    unsolved = [x for x, value in state.point.items() if value == x]
    facts = system.admissible.also(
        *total_domains(laws), *map(system.model.domain, unsolved), *state.exists, *map(zero, state.equations)
    )
    f, v = (tuple(tuple(_slope(system, rate, x, state) for x in infected) for rate in rates) for rates in (new, moved))
    entered = [i for i, row in enumerate(f) if any(entry != 0 for entry in row)]
    if not entered:
        raise NoThreshold("new infections are of second order at the disease-free state, so R0 is 0")
    regular = regularity(system, state, facts)
    if sp.false in regular:
        raise NoThreshold("the field is undefined, or has no derivative, at the disease-free state")
    provisos = (*regular, *reduce_conditions(facts.also(*regular), _hypotheses(f, v)))
    if sp.false in provisos:
        raise NoThreshold("the split fails the method's hypotheses: F >= 0, and V a non-singular M-matrix")
    facts = facts.also(*provisos)
    matrix = _product(f, v, entered)
    name = _free_name(system, "R0")
    enter = tuple(infected[i] for i in entered)
    cycles = _cycles(matrix, enter, facts, name, system)
    own = system.model.let.get(sp.Symbol("R0"))
    if own is not None and len(cycles) == 1 and cycles[0].value is not None and is_zero(own - cycles[0].value):
        name = sp.Symbol("R0")
        cycles = (replace(cycles[0], name=name),)
    let, brief = _abbreviations(system, f, v, entered, matrix, cycles)
    return NextGeneration(
        name, state, new, moved, f, v, enter, matrix, cycles, provisos, facts, let, brief, tuple(laws)
    )


def regularity(
    system: System, state: DiseaseFree, facts: Facts, further: Iterable[Boolean] = ()
) -> tuple[Boolean, ...]:
    """What the facts lack for the typed field to be defined and differentiable at the state, and for `further`."""
    face = system.face([x for x in state.support if x in system.variables])
    is_rational = all(is_rational_function(rate, system.variables) for rate in system.typed_rates)
    on_face = () if is_rational else face.ranges  # an eliminated coordinate may be 0, where a root has no derivative
    needs = [substitute(r, state.point) for r in (*on_face, *face.conditions, *face.differentiable, *further)]
    if not face.is_defined or any(map(is_undefined, needs)):
        return (sp.false,)
    return reduce_conditions(facts.also(*(r for r in face.ranges if state.point[r.lhs] == r.lhs)), needs)


def _free_name(system: System, wish: str) -> sp.Symbol:
    taken = {s.name.replace("_", "") for s in (*system.variables, *system.model.parameters, *system.model.let)}
    return sp.Symbol(next(name for name in (wish + "n" * k for k in range(len(taken) + 1)) if name not in taken))


def _slope(system: System, rate: sp.Expr, x: sp.Symbol, state: DiseaseFree) -> sp.Expr:
    slope = substitute(without_infection(system, derivative(rate, x)), state.point)
    if is_undefined(slope) or any(power.base == 0 for power in slope.atoms(sp.Pow)):
        raise NoThreshold("the field has no derivative at the disease-free state")
    return shortest(slope)


def _hypotheses(f: Rows, v: Rows) -> Iterator[Boolean]:
    """F >= 0; V has no positive entry off its diagonal; and the leading principal minors of its blocks are positive."""
    yield from (nonnegative(entry) for row in f for entry in row if entry != 0)
    yield from (nonnegative(-e) for i, row in enumerate(v) for j, e in enumerate(row) if i != j and e != 0)
    for block in matrices.blocks(v):
        for count in range(1, len(block) + 1):
            minor = sp.S(matrices.determinant(matrices.submatrix(v, block[:count])))
            yield positive(minor) if minor != 0 else sp.false


def _product(f: Rows, v: Rows, entered: Sequence[int]) -> Rows:
    """Each entry factored, or as a sum over the infectious compartments where that is shorter."""
    inverse = solved(v, [[sp.S(int(i == j)) for j in entered] for i in range(len(v))])
    if inverse is None:
        raise NoThreshold("V is singular: some infected individuals never leave the infected compartments")
    return tuple(
        tuple(_summed([shortest(a * row[j]) for a, row in zip(f[i], inverse)]) for j in range(len(entered)))
        for i in entered
    )


def _summed(terms: Sequence[sp.Expr]) -> sp.Expr:
    apart = sp.Add(*terms)
    whole, apart = shortest(apart), sp.factor_terms(apart) if apart.is_Add else apart
    return apart if size(apart) < size(whole) * (3 if size(whole) > READABLE // 2 else 1) else whole


def _cycles(matrix: Rows, enter: Support, facts: Facts, name: sp.Symbol, system: System) -> tuple[Cycle, ...]:
    found = {}
    for block in matrices.blocks(matrix):
        rows = matrices.submatrix(matrix, block)
        if len(polynomial := _perron_polynomial(rows, facts)) > 1:
            found[tuple(enter[i] for i in block)] = polynomial, *_largest_root(polynomial, rows)
    if not found:
        raise NoThreshold("no chain of new infections returns to its start, so R0 is 0")
    names = [name] if len(found) == 1 else [_free_name(system, f"R{k + 1}") for k in range(len(found))]
    return tuple(Cycle(own, block, *rest) for own, (block, rest) in zip(names, found.items()))


def _perron_polynomial(block: Sequence[Sequence[sp.Expr]], facts: Facts) -> tuple[sp.Expr, ...]:
    """The characteristic polynomial without its roots at 0; or the linear factor whose root is proved the largest."""
    found = [shortest(sp.S(c)) for c in matrices.characteristic(block)]
    while len(found) > 1 and found[-1] == 0:
        found.pop()
    if len(found) == 2:
        return sp.S.One, -_summed([row[i] for i, row in enumerate(block)])
    if len(found) > 2 and any(c != 0 for c in found[1:-1]):
        root = sp.Dummy("root")
        product = factor(sp.Add(*(c * root**k for k, c in enumerate(reversed(found)))))
        parts = [coefficients_in(p.as_base_exp()[0], root) for p in sp.Mul.make_args(product) if p.has(root)]
        roots = [factor(-part[0] / part[1]) for part in parts if len(part) == 2]
        for largest in roots if len(roots) == len(parts) else ():
            if all(other == largest or follows(facts, nonnegative(largest - other)) for other in roots):
                return sp.S.One, -largest
    return tuple(found)


def _largest_root(
    polynomial: Sequence[sp.Expr], block: Sequence[Sequence[sp.Expr]]
) -> tuple[sp.Expr | None, tuple[int, sp.Expr] | None]:
    """In closed form if the polynomial is linear or quadratic in a power. By Perron and Frobenius the root is real."""
    period = functools.reduce(math.gcd, (k for k, c in enumerate(polynomial) if c != 0))
    _, *rest = polynomial[::period]
    if len(rest) == 1:
        radicand = -rest[0] if len(polynomial) == 2 else shortest(-rest[0])
        return _root(radicand, period), (period, radicand)
    if len(rest) == 2:
        trace = shortest(-rest[0])
        discriminant = shortest(trace**2 - 4 * rest[1])
        if len(block) == 2:  # in the form that is plainly non-negative
            (a, b), (c, d) = block
            trace, discriminant = a + d, (a - d) ** 2 + 4 * b * c
        return _root(sp.Mul(sp.S.Half, trace + _root(discriminant, 2), evaluate=False), period), None
    return None, None


def _root(radicand: sp.Expr, degree: int) -> sp.Expr:
    return radicand if degree == 1 else sp.Pow(radicand, sp.Rational(1, degree), evaluate=radicand.is_number)


def _abbreviations(
    system: System, f: Rows, v: Rows, entered: Sequence[int], matrix: Rows, cycles: Sequence[Cycle]
) -> tuple[dict[sp.Symbol, sp.Expr], dict[sp.Expr, sp.Expr]]:
    """Where the formulas are long, the same ones in names for the rates of leaving each compartment."""
    if all(size(entry) <= READABLE // 2 for row in matrix for entry in row):
        return {}, {}
    stem = Names(system.model).stem("k", "q", "g")
    let = {sp.Symbol(f"{stem}{i + 1}"): row[i] for i, row in enumerate(v) if row[i].is_Add}
    named = [list(row) for row in v]
    for name in let:
        place = int(name.name.removeprefix(stem)) - 1
        named[place][place] = name
    short = _product(f, tuple(map(tuple, named)), entered)
    brief = {long: new for pair in zip(matrix, short) for long, new in zip(*pair) if size(new) < size(long)}
    places = {x: k for k, x in enumerate(system.model.infected[i] for i in entered)}
    for cycle in cycles:
        block = matrices.submatrix(short, [places[x] for x in cycle.compartments])
        polynomial = _perron_polynomial(block, Facts())
        if cycle.value is not None and len(polynomial) == len(cycle.polynomial):
            value = _largest_root(polynomial, block)[0]
            brief |= {cycle.value: value} if value is not None and size(value) < size(cycle.value) else {}
    used = set().union(*(value.free_symbols for value in brief.values()))
    return {name: value for name, value in let.items() if name in used}, brief
