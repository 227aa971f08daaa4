"""Linear conservation laws."""

import itertools
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import nmod_mat
from sympy.logic.boolalg import Boolean

from symdyn.algebra.echelon import null_space, row_reduced
from symdyn.algebra.expressions import conjuncts, positive, size, substitute, symbols_in
from symdyn.algebra.forms import factor, is_zero, numerator_denominator
from symdyn.algebra.ring import Quotient, Ring, gcd, multiply
from symdyn.dynamics.conditions import Names
from symdyn.dynamics.faces import System
from symdyn.model.model import Model
from symdyn.prover.decide import Facts

_MOST_BASES = 200  # tried in the search for laws with few terms
_PRIME = 2**61 - 1
Vector = tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Law:
    """The sum of weight * variable is constant along every solution, and is called `total`.

    is_positive: the weights are positive and their variables non-negative, so the total is positive unless all are 0.
    """

    weights: Mapping[sp.Symbol, sp.Expr]
    total: sp.Symbol
    is_positive: bool

    @property
    def expression(self) -> sp.Expr:
        return sp.Add(*(weight * x for x, weight in self.weights.items()))


def conservation_laws(system: System, namesake: Model | None = None) -> tuple[Law, ...]:
    """A basis of the linear first integrals, with positive weights and few terms where that can be had.

    Over a common denominator, the weights must annihilate the coefficients of each monomial in the state. Delayed
    values and functions such as exp(x) count as independent, so a law that rests on an identity among them is missed.
    The totals are named to suit `namesake`, by default the system's own model.
    """
    rows = _coefficient_rows(system)
    basis = null_space(rows, len(system.variables))
    if not basis:
        return ()
    model, facts = system.model, system.admissible
    plain = null_space(_numeric_rows(rows), len(system.variables)) if symbols_in(*itertools.chain(*basis)) else []
    candidates = itertools.chain(_sparse_vectors(plain) if plain else (), _sparse_vectors(basis))
    vectors = list(dict.fromkeys(_tidied(vector, facts) for vector in candidates))

    def is_positive(vector: Vector) -> bool:
        return all(w == 0 or (x not in model.real and facts.sign(w) == 1) for x, w in zip(model.variables, vector))

    def awkwardness(vector: Vector) -> tuple[bool, bool, int]:
        is_numeric = not symbols_in(*vector)
        return not is_numeric, is_numeric and not is_positive(vector), sum(size(w) for w in vector if w != 0)

    chosen: list[Vector] = []
    for vector in sorted(vectors, key=awkwardness):
        if len(chosen) < len(basis) and len(row_reduced([*chosen, vector])) > len(chosen):
            chosen.append(vector)
    chosen.sort(key=lambda vector: [weight == 0 for weight in vector])
    namesake = namesake or model
    stem = Names(namesake).stem(*("N", "T", "C") if len(chosen) == 1 else ("T", "N", "C"))
    laws = []
    for number, vector in enumerate(chosen, 1):
        weights = {x: weight for x, weight in zip(model.variables, vector) if weight != 0}
        own = _users_name(namesake, sp.Add(*(weight * x for x, weight in weights.items())))
        laws.append(Law(weights, own or sp.Symbol(f"{stem}{number}" if len(chosen) > 1 else stem), is_positive(vector)))
    return tuple(laws)


def _coefficient_rows(system: System) -> list[list[sp.Expr]]:
    """For each monomial in the state, its coefficient in each rate; and a unit row for each variable in no law."""
    rates = [system.fixed(rate) for rate in system.model.equations.values()]
    ring, span = Ring(rates), range(len(rates))
    moving = [not symbols_in(generator).isdisjoint(system.variables) for generator in ring.generators]
    quotients = [ring.quotient(rate) for rate in rates]
    columns = _dependent(quotients, moving)
    common = ring.one
    for column in columns:
        common = multiply(common, quotients[column].denominator / gcd(common, quotients[column].denominator))
    table: dict[tuple[int, ...], list[dict[tuple[int, ...], int]]] = {}
    for column in columns:
        for exponents, number in multiply(quotients[column].numerator, common / quotients[column].denominator).terms():
            monomial = tuple(e for e, moves in zip(exponents, moving) if moves)
            row = table.setdefault(monomial, [{} for _ in rates])
            row[column][tuple(0 if moves else e for e, moves in zip(exponents, moving))] = number
    rows = dict.fromkeys(tuple(ring.expression(ring.context.from_dict(e)) for e in row) for row in table.values())
    return [*map(list, rows), *([sp.S(int(i == j)) for j in span] for i in span if i not in columns)]


def _dependent(rates: Sequence[Quotient], moving: Sequence[bool]) -> list[int]:
    """The rates that take part in a linear relation, seen from their values modulo a prime at random states."""
    generator = random.Random(0)
    fixed = [generator.randrange(_PRIME) for _ in moving]
    values = []
    for _ in range(len(rates) + 2):
        point = [generator.randrange(_PRIME) if moves else own for moves, own in zip(moving, fixed)]
        pairs = [(int(rate.numerator(*point)), int(rate.denominator(*point))) for rate in rates]
        values.append([above * pow(below, _PRIME - 2, _PRIME) for above, below in pairs])
    relations, count = nmod_mat(values, _PRIME).nullspace()
    return [k for k in range(len(rates)) if any(relations[k, j] != 0 for j in range(count))]


def _numeric_rows(rows: list[list[sp.Expr]]) -> list[list[sp.Expr]]:
    """The conditions on weights that are plain numbers, such as those of a whole population."""
    found = []
    for row in rows:
        parts = [entry.as_coefficients_dict() for entry in row]
        monomials = dict.fromkeys(monomial for part in parts for monomial in part)
        found += [[sp.S(part.get(monomial, 0)) for part in parts] for monomial in monomials]
    return found


def _sparse_vectors(basis: list[list[sp.Expr]]) -> Iterable[Sequence[sp.Expr]]:
    """The rows of the echelon forms that exchanges of pivots reach: vectors of the span with minimal supports."""
    width = len(basis[0])
    first = row_reduced(basis)
    seen, waiting = {frozenset(first)}, [first]
    for form in itertools.islice(waiting, max(2, _MOST_BASES // len(basis) ** 2)):
        yield from form.values()
        for pivot, column in itertools.product(form, range(width) if len(basis) > 1 else ()):
            pivots = frozenset(form) - {pivot} | {column}
            if form[pivot][column] != 0 and pivots not in seen and len(seen) < _MOST_BASES // len(basis):
                seen.add(pivots)
                order = sorted(range(width), key=lambda k: k not in pivots)
                moved = row_reduced([[row[k] for k in order] for row in basis])
                waiting.append({order[p]: [row[order.index(k)] for k in range(width)] for p, row in moved.items()})


def _tidied(vector: Sequence[sp.Expr], facts: Facts) -> Vector:
    """Without denominators, which might vanish, and with most weights positive; the first decides a tie."""
    first = next(weight for weight in vector if weight != 0)
    weights = [factor(weight / first) if weight != 0 else weight for weight in vector]
    for place in range(len(weights)):
        if (below := numerator_denominator(weights[place])[1]) != 1:
            weights = [factor(weight * below) if weight != 0 else weight for weight in weights]
    signs = [facts.sign(weight) or 0 for weight in weights if weight != 0]
    lone = [sign for sign in (1, -1) if signs.count(sign) == 1 and signs.count(-sign) > 1]  # as in V - V1 - V2
    commonest = -1 if sum(signs) < 0 else 1
    orientation = lone[0] if lone else commonest
    return tuple(orientation * weight for weight in weights)


def _users_name(model: Model, expression: sp.Expr) -> sp.Symbol | None:
    """A parameter that an assumption sets equal to the expression, or else a `let` of that value."""
    equations = [part for relation in model.assume for part in conjuncts(relation) if isinstance(part, sp.Eq)]
    pairs = [pair for e in equations for pair in (e.args, e.args[::-1]) if pair[0] in model.parameters]
    return next((name for name, value in (*pairs, *model.let.items()) if is_zero(value - expression)), None)


def total_domains(laws: Iterable[Law]) -> list[Boolean]:
    return [positive(law.total) for law in laws if law.is_positive]


def totals_at(laws: Iterable[Law], values: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The totals that these values of parameters and variables fix."""
    found = {law.total: substitute(law.expression, values) for law in laws}
    return {total: value for total, value in found.items() if value.is_number}
