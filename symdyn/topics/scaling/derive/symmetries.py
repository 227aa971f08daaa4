"""The scaling symmetries of a model, and the parameters that make the best units.

A scaling multiplies each symbol s by c**w(s). It leaves the equations unchanged exactly when the exponents w solve a
linear system: the terms of a sum scale alike, a rate as its variable over time, a delay as time, and the argument of a
function such as exp not at all. A symbolic power x**n contributes n*w(x), so the system is solved over Q(n).
"""

import heapq
from collections.abc import Collection, Iterable, Mapping, Sequence

import sympy as sp
from sympy.core.relational import Relational

from symdyn.algebra.domains import definedness
from symdyn.algebra.echelon import null_space, row_reduced
from symdyn.algebra.expressions import all_of, nodes, size
from symdyn.algebra.forms import factor, is_zero
from symdyn.model.expressions import Delayed
from symdyn.model.model import Model
from symdyn.prover.decide import Facts

TIME = sp.Symbol("t")
Weight = dict[sp.Symbol, sp.Expr]  # a linear form in the exponents, or the exponents of a monomial
Table = dict[sp.Symbol, Weight]  # for each parameter that is a unit, its exponent in the unit of every symbol
_MOST_OPERATIONS = 60_000  # in the search for units
_ROOT_COST = 25


def _combined(parts: Iterable[tuple[sp.Expr, Weight]]) -> Weight:
    total: Weight = {}
    for multiple, weight in parts:
        for symbol, exponent in weight.items():
            total[symbol] = total.get(symbol, sp.S.Zero) + multiple * exponent
    tidied = {symbol: e if e.is_Rational else factor(e) for symbol, e in total.items()}
    return {symbol: exponent for symbol, exponent in tidied.items() if exponent != 0}


def _difference(left: Weight, right: Weight) -> Weight:
    return _combined([(sp.S.One, left), (sp.S.NegativeOne, right)])


def weighed(expression: sp.Basic, variables: Sequence[sp.Symbol], constraints: list[Weight]) -> Weight:
    """How the expression scales, provided that the forms which this adds to `constraints` vanish."""
    found: dict[sp.Basic, Weight] = {}
    for node in nodes(expression):
        inner = [found[part] for part in node.args]
        weight: Weight = {}
        if node.is_Symbol:
            weight = {node: sp.S.One}
        elif node.is_Mul:
            weight = _combined((sp.S.One, part) for part in inner)
        elif node.is_Pow and not node.exp.has(*variables):
            constraints.append(inner[1])
            weight = _combined([(node.exp, inner[0])])
        elif isinstance(node, Delayed):
            constraints.append(_difference(inner[1], {TIME: sp.S.One}))
            weight = inner[0]
        elif isinstance(node, sp.Add | sp.Abs | sp.Min | sp.Max | sp.atan2 | Relational):
            first, *others = [own for own, part in zip(inner, node.args) if part != 0] or [{}]
            constraints += [_difference(first, other) for other in others]
            weight = {} if isinstance(node, sp.atan2 | Relational) else first
        else:
            constraints += inner
        found[node] = weight
    return found[expression]


def symmetries(model: Model, symbols: Sequence[sp.Symbol], numeric: bool = False) -> list[Weight]:
    """A basis of the scalings of `symbols` that leave the equations unchanged, or of those with `numeric` exponents."""
    constraints: list[Weight] = []
    for x, rate in model.equations.items():
        if rate != 0:
            constraints.append(
                _difference(weighed(rate, model.variables, constraints), {x: sp.S.One, TIME: sp.S.NegativeOne})
            )
    if numeric:
        constraints = [part for constraint in constraints for part in _by_monomial(constraint)]
    rows = dict.fromkeys(tuple(c.get(symbol, sp.S.Zero) for symbol in symbols) for c in constraints if c)
    return [{s: e for s, e in zip(symbols, vector) if e != 0} for vector in null_space(list(rows), len(symbols))]


def _by_monomial(constraint: Weight) -> Iterable[Weight]:
    parts: dict[sp.Expr, Weight] = {}
    for symbol, exponent in constraint.items():
        for monomial, number in sp.expand(exponent).as_coefficients_dict().items():
            parts.setdefault(monomial, {})[symbol] = number
    return parts.values()


def is_invariant(relation: sp.Basic, variables: Sequence[sp.Symbol], table: Table) -> bool:
    constraints: list[Weight] = []
    weighed(relation, variables, constraints)
    return all(
        is_zero(sp.Add(*(e * row.get(s, 0) for s, e in c.items()))) for c in constraints for row in table.values()
    )


def best_units(
    basis: Sequence[Weight], usable: Sequence[sp.Symbol], leading: Collection[sp.Symbol], facts: Facts
) -> Table | None:
    """As many of the `usable` parameters as there are symmetries that move them, by a best-first search of exchanges.

    Whole powers come first, then short units for the `leading` symbols, then short groups, then early parameters.
    None if the best have an exponent such as 1/(n - 1), which is undefined for some admissible values.
    """
    order = list(dict.fromkeys([*usable, *(symbol for vector in basis for symbol in vector)]))
    echelon = row_reduced([[vector.get(symbol, sp.S.Zero) for symbol in order] for vector in basis])
    start = {order[k]: {s: e for s, e in zip(order, row) if e != 0} for k, row in echelon.items() if k < len(usable)}

    def cost(table: Table) -> tuple[bool, float, list[int]]:
        entries = [(symbol, e) for unit, row in table.items() for symbol, e in row.items() if symbol != unit]
        symbolic = [e for _, e in entries if not e.is_Rational]
        is_doubtful = bool(symbolic) and not facts.implies(all_of(definedness(*symbolic)))
        total = sum(_cost(e) * (3 if symbol in leading else 1) for symbol, e in entries)
        return is_doubtful, total, sorted(map(order.index, table))

    waiting, seen, operations = [(cost(start), 0, start)], {frozenset(start)}, 0
    best = waiting[0]
    while waiting and operations < _MOST_OPERATIONS:
        table = heapq.heappop(waiting)[2]
        for old, new in ((old, new) for old, row in table.items() for new in usable if new in row):
            if (units := frozenset(table) - {old} | {new}) not in seen and operations < 10 * _MOST_OPERATIONS:
                seen.add(units)
                exchanged = _exchanged(table, old, new)
                operations += sum(map(len, exchanged.values()))
                heapq.heappush(waiting, entry := (cost(exchanged), len(seen), exchanged))
                best = min(best, entry)
    (is_doubtful, *_), _, table = best
    return None if is_doubtful else dict(sorted(table.items(), key=lambda item: order.index(item[0])))


def _cost(exponent: sp.Expr) -> float:
    if exponent.is_Rational:
        return abs(exponent.p) / exponent.q + (_ROOT_COST if exponent.q > 1 else 0)
    return size(exponent) + 1 + (_ROOT_COST if definedness(exponent) else 0)


def _exchanged(table: Mapping[sp.Symbol, Weight], old: sp.Symbol, new: sp.Symbol) -> Table:
    pivot = _combined([(1 / table[old][new], table[old])])
    others = {unit: row for unit, row in table.items() if unit != old}
    return {new: pivot} | {
        unit: _combined([(sp.S.One, row), (-row[new], pivot)]) if new in row else row for unit, row in others.items()
    }
