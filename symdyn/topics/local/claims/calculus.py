"""The quantities of calculus and linear algebra: `J`, `charpoly`, `hurwitz`, `diff`, `dot`, `now` and `sensitivity`."""

from collections.abc import Iterable

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.calculus import along
from symdyn.algebra.expressions import nonzero, substitute, symbols_in
from symdyn.claims.context import Context
from symdyn.claims.finding import Unsupported
from symdyn.claims.words import quantity
from symdyn.model.syntax import Call, Index, unparse


def indices(node: Index) -> list[int]:
    return [int(unparse(argument)) for argument in node.args]


def characteristic_coefficients(context: Context) -> list[sp.Expr]:
    """charpoly[0] to charpoly[n], as named quantities."""
    span = range(len(context.model.variables))
    rows = [[_partial_rate(context, i, j) if context.general.jacobian[i][j] != 0 else 0 for j in span] for i in span]
    return [context.quantities.name(f"charpoly[{k}]", value) for k, value in enumerate(matrices.characteristic(rows))]


def _partial_rate(context: Context, row: int, column: int) -> sp.Expr:
    if not context.face:
        context.reader.require(context.general.defined)
    context.reader.differentiated(context.general.field[row], {context.model.variables[column]: sp.S.One})
    return context.quantities.entry(row, column)


@quantity("J")
def _entry(context: Context, node: Index) -> sp.Expr:
    row, column = indices(node)
    return _partial_rate(context, row - 1, column - 1)


@quantity("charpoly")
def _coefficient(context: Context, node: Index) -> sp.Expr:
    return characteristic_coefficients(context)[indices(node)[0]]


@quantity("hurwitz")
def _determinant(context: Context, node: Index) -> sp.Expr:
    return sp.S(matrices.hurwitz(characteristic_coefficients(context), indices(node)[0]))


def _smooth(context: Context, node: Call, keep: Iterable[sp.Symbol] = ()) -> sp.Expr:
    value = context.quantities.written_out(context.reader.expression(node.args[0]), keep)
    if symbols_in(value) & context.quantities.opaque.keys():
        raise Unsupported(f"`{unparse(node.args[0])}` has no closed form, so `{node.name}` cannot differentiate it")
    return value


@quantity("diff")
def _partial(context: Context, node: Call) -> sp.Expr:
    """At an equilibrium too, a delayed value is held fixed while the present one moves."""
    reader = context.reader
    return reader.differentiated(
        _smooth(context, node, reader.delayed_coordinates), {reader.expression(node.args[1]): sp.S.One}
    )


@quantity("sensitivity")
def _elasticity(context: Context, node: Call) -> sp.Expr:
    value, parameter = _smooth(context, node), context.reader.expression(node.args[1])
    if context.face and not symbols_in(value).isdisjoint(context.face.support):
        raise Unsupported("`sensitivity` needs a quantity that is written in the parameters alone")
    context.reader.require([nonzero(value)])
    return context.reader.differentiated(value, {parameter: parameter}) / value


@quantity("now")
def _running(context: Context, node: Call) -> sp.Expr:
    return context.free.now(context.reader.expression(node.args[0]))


@quantity("dot")
def _along_solutions(context: Context, node: Call) -> sp.Expr:
    """With `now` in it, the running state moves and the equilibrium's coordinates are constants."""
    value, model = _smooth(context, node), context.model
    if symbols_in(value) & context.free.past.keys():
        raise Unsupported("`dot` cannot differentiate a delayed value")
    if symbols_in(value) & context.free.running.keys():
        states = {x: context.free.now(x) for x in model.variables}
    elif context.face:
        rates = {x: context.reader.without_delayed(rate) for x, rate in model.equations.items()}
        return context.reader.differentiated(value, rates)
    else:
        states = {x: x for x in model.variables}
    rates = {states[x]: context.free.with_past_as_symbols(substitute(f, states)) for x, f in model.equations.items()}
    used = symbols_in(value, along(value, rates)) | set(model.parameters)
    conditions = (context.free.with_past_as_symbols(substitute(c, states)) for c in model.defined_where)
    context.reader.require(condition for condition in conditions if symbols_in(condition) <= used)
    return context.reader.differentiated(value, rates)
