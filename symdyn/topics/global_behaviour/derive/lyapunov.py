"""Finding Lyapunov functions: sums of Volterra, linear and quadratic pieces, with weights that cancel cross terms."""

import itertools
from collections.abc import Iterator, Sequence

import sympy as sp

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import positive, substitute, symbols_in
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.certificates import ARGUMENT, Dissipation, FirstIntegral, Lyapunov, Part, Piece
from symdyn.topics.global_behaviour.checker.lasalle import before, is_pinned
from symdyn.topics.global_behaviour.derive.decomposition import Chart, Memory, by_forms, by_means, by_terms, monomials
from symdyn.topics.global_behaviour.derive.fitted import fitted_to_response
from symdyn.topics.global_behaviour.derive.limits import sums_in
from symdyn.topics.global_behaviour.derive.terms import shapes, sign_of
from symdyn.topics.global_behaviour.derive.weights import balanced_weights
from symdyn.topics.global_behaviour.flow import Flow, State
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import cancelled, follows

Pieces = tuple[Piece, ...]


def descended(known: Knowledge, point: State, eventual: bool, offered: Pieces = ()) -> Knowledge | None:
    """With the variables that a Lyapunov function brings to the point; `offered` alone is tried, if given."""
    for pieces in [offered] if offered else candidates(known, point, eventual):
        after, states = before(known, point, pieces, eventual)
        if not after.is_regular:
            continue
        chart = Chart(known, point, pieces, states, eventual)
        for parts, memory in decompositions(chart):
            if found := completed(known, point, pieces, parts, memory, eventual):
                return found
    return None


def conserved(known: Knowledge, point: State) -> Knowledge | None:
    """With the bounds that a first integral gives, if one of the first candidates is constant along solutions."""
    sums = itertools.islice(candidates(known, point, False), 3)
    return checker.first(known, (FirstIntegral(tuple(point.items()), pieces) for pieces in sums))


def decompositions(chart: Chart) -> Iterator[tuple[tuple[Part, ...], Memory]]:
    """The means suit mass action among compartments, and quadratic forms suit species."""
    is_fed = sum(chart.flow.per_capita(x) is None for x in chart.flow.state_in(*chart.symbols)) > 1
    ways = (by_means, by_forms) if is_fed else (by_forms, by_means)
    return itertools.chain.from_iterable(way(chart) for way in (*ways, by_terms))


def completed(
    known: Knowledge, point: State, pieces: Pieces, parts: tuple[Part, ...], memory: Memory, eventual: bool
) -> Knowledge | None:
    """LaSalle's step: what is pinned, one thing after another, along an orbit on which V' = 0."""
    after = before(known, point, pieces, eventual)[0]
    waiting, order = [piece.argument for piece in pieces], list[sp.Expr]()
    while waiting:
        new = next((a for a in waiting if is_pinned(after, point, parts, order, a)), None)
        if new is None:
            return None
        waiting.remove(new)
        order.append(new)
    return checker.advance(known, Lyapunov(tuple(point.items()), pieces, parts, tuple(order), eventual, memory))


def pieces_of(flow: Flow, point: State, function: sp.Expr) -> Pieces:
    """A function that is a sum of one piece a variable, in pieces; nothing for any other."""
    found = []
    for x in (x for x in flow.variables if function.has(x)):
        slope = cancelled(derivative(function, x))
        if flow.state_in(slope) - {x}:
            return ()
        found.append(Piece(x, substitute(slope, {x: ARGUMENT}), _is_relative(flow, point, x)))
    return tuple(found)


def primitive(piece: Piece, centre: sp.Expr, name: sp.Expr | None = None) -> sp.Expr | None:
    """The piece in closed form, if its slope is a constant times (u - centre)/u**k for k up to 2.

    The centre is written as `name`, if one is given.
    """
    u, shown = piece.argument, centre if name is None else name
    closed = [(u - shown) ** 2 / 2, u]
    if centre != 0:
        logarithm = sp.log(u / shown, evaluate=False)
        closed[1:] = [u - shown - shown * logarithm, logarithm + shown / u - 1]
    for power, form in enumerate(closed):
        weight = cancelled(piece.slope * ARGUMENT**power / (ARGUMENT - centre))
        if not weight.has(ARGUMENT):
            return weight * form
    return None


def _is_relative(flow: Flow, point: State, x: sp.Expr) -> bool:
    return x in flow.signed and point[x] != 0


def standard(flow: Flow, point: State, argument: sp.Expr, weight: sp.Expr, square: bool = False) -> Piece:
    """Volterra's piece at a positive coordinate, a linear one at 0, and a square for a real variable or on request."""
    centre = flow.put(argument, point)
    if square or argument in flow.real:
        return Piece(argument, weight * (ARGUMENT - centre), False)
    return Piece(argument, weight * (ARGUMENT - centre) / ARGUMENT, centre != 0)


def candidates(known: Knowledge, point: State, eventual: bool) -> Iterator[Pieces]:
    seen: set[Pieces] = set()
    for pieces in _candidates(known, point, eventual):
        if pieces and pieces not in seen and not any(is_undefined(piece.slope) for piece in pieces):
            seen.add(pieces)
            yield pieces


def _candidates(known: Knowledge, point: State, eventual: bool) -> Iterator[Pieces]:
    flow = known.flow
    put = known.put if eventual else lambda expression: expression
    rates = {x: put(flow.rates[x]) for x in (known.free if eventual else flow.variables)}
    core = without_collectors(flow, rates)
    if not set(core) & set(known.free):
        return
    yield from fitted_to_response(flow, point, {x: rates[x] for x in core})
    is_mass_action = any(flow.per_capita(x) is None for x in core) and not flow.real
    if is_mass_action:
        absent = [x for x in core if point[x] == 0]
        groups = [core, absent] if eventual else [core]
        for group in dict.fromkeys(map(tuple, groups)):
            yield from _balancing(flow, point, {x: rates[x] for x in group})
    yield from _along_a_tree(known, point, core, eventual, squares=())
    if fed := [x for x in core if flow.per_capita(x) is None and x not in flow.real]:
        yield from _along_a_tree(known, point, core, eventual, squares=fed)
        for total in sums_in(known) if not eventual else ():
            # A total in place of its first member, as for an epidemic with deaths and loss of immunity.
            members = [x for x in flow.variables if total.has(x)]
            yield from _along_a_tree(known, point, [total, *members[1:]], eventual, squares=[total, *fed])
    for step in (step for step in known.steps if isinstance(step, Dissipation) and not flow.real):
        weights = {summand.variable: summand.weight for summand in step.summands}
        yield tuple(standard(flow, point, x, weights.get(x, sp.S.One)) for x in core)
    yield tuple(standard(flow, point, x, sp.S.One) for x in core)


def without_collectors(flow: Flow, rates: State) -> list[sp.Symbol]:
    """Without the variables that only collect what the others do."""
    kept = list(rates)
    while len(kept) > 1 and (
        idle := [x for x in kept if not any(flow.merged(rates[y]).has(x) for y in kept if y != x)]
    ):
        if len(idle) == len(kept):
            break
        kept = [x for x in kept if x not in idle]
    return kept


def _balancing(flow: Flow, point: State, rates: State) -> Iterator[Pieces]:
    """Goh's and Korobeinikov's weights: every term by which one variable feeds another is cancelled, products first."""
    rows: dict[sp.Expr, dict[sp.Symbol, sp.Expr]] = {}
    outside = {x: value for x, value in point.items() if x not in rates}
    for x, rate in rates.items():
        own = flow.merged(flow.put(rate, outside))
        for shape, coefficient in shapes(own, rates).items():
            rows.setdefault(shape, {})[x] = coefficient
        if point[x] != 0:  # the piece's -x*/x brings the per-capita terms, with their signs changed
            for shape, coefficient in shapes(flow.merged(flow.put(flow.split(x)[1], outside)), rates).items():
                row = rows.setdefault(shape, {})
                row[x] = row.get(x, sp.S.Zero) - point[x] * coefficient
    # Saturating terms go by the variables above the line, with the divisor at its value at the equilibrium.
    merged: dict[sp.Expr, dict[sp.Symbol, sp.Expr]] = {}
    for shape, row in rows.items():
        plain, rest = monomials(shape, list(rates))
        for x, coefficient in row.items():
            own_row = merged.setdefault(plain, {})
            own_row[x] = own_row.get(x, sp.S.Zero) + coefficient * flow.put(rest, point)
    products = [shape for shape in merged if not shape.is_Atom]
    singles = [x for x in rates if x in merged and (point[x] == 0 or flow.split(x)[0].has(*flow.moving))]
    singles += [x for x in rates if x in merged and x not in singles and flow.per_capita(x) is not None]
    for order in (singles[::-1], singles):
        weights = balanced_weights(flow.facts, list(rates), [merged[shape] for shape in (*products, *order)])
        yield tuple(standard(flow, point, x, weights[x]) for x in rates)


def _along_a_tree(
    known: Knowledge, point: State, arguments: Sequence[sp.Expr], eventual: bool, squares: Sequence[sp.Expr]
) -> Iterator[Pieces]:
    """Weights that make each pair's two effects on one another equal in size, along a spanning tree of the web.

    Where the ratio of the effects is a function of one of the two, that function goes into its piece (Harrison, Hsu).
    """
    flow = known.flow
    plain = tuple(standard(flow, point, a, sp.S.One, a in squares) for a in arguments)
    chart = Chart(known, point, plain, known.always, eventual)
    effects = chart.effects(own_last=True)
    if effects is None:
        return
    centre = dict(zip(chart.symbols, chart.centres))
    for functional in (True, False):
        weights: dict[int, sp.Expr] = {}
        for root in range(len(arguments)):
            waiting = [] if root in weights else [root]
            weights.setdefault(root, sp.S.One)
            while waiting:
                i = waiting.pop(0)
                for j in (j for j in range(len(arguments)) if j not in weights and effects[i][j] * effects[j][i] != 0):
                    ratio = cancelled(effects[i][j] / effects[j][i])
                    ratio = _positive(chart, ratio if functional else substitute(ratio, centre))
                    if (
                        ratio is not None
                        and (shares := _separated(chart, weights[i] * ratio, i, j))
                        and (shares[0] == 1 or len(weights) == 1)
                    ):
                        weights[i], weights[j] = cancelled(weights[i] / shares[0]), shares[1]
                        waiting.append(j)
        yield tuple(
            Piece(p.argument, p.slope * substitute(weights[k], {chart.symbols[k]: ARGUMENT}), p.relative)
            for k, p in enumerate(plain)
        )
    if not symbols_in(*itertools.chain(*effects), *chart.centres) and len(arguments) > 2:
        found = _diagonal_scaling([[float(e) for e in row] for row in effects])
        yield tuple(Piece(p.argument, p.slope * w, p.relative) for p, w in zip(plain, found))


def _positive(chart: Chart, ratio: sp.Expr) -> sp.Expr | None:
    if is_undefined(ratio) or ratio == 0:
        return None
    states = (*chart.flow.facts, *(positive(s) for s in chart.symbols if s not in chart.flow.real))
    sign = sign_of(states, ratio)
    return sign * ratio if sign and follows(states, positive(sign * ratio)) else None


def _separated(chart: Chart, weight: sp.Expr, i: int, j: int) -> tuple[sp.Expr, sp.Expr] | None:
    """The weight as a function of the i-th coordinate times one of the j-th, if it is such a product."""
    own, other = chart.symbols[i], chart.symbols[j]
    rest, first = cancelled(weight).as_independent(own, as_Add=False)
    moving = set(chart.symbols) | chart.flow.moving
    return None if symbols_in(first) & moving - {own} or symbols_in(rest) & moving - {other} else (first, rest)


def _diagonal_scaling(effects: list[list[float]]) -> list[sp.Expr]:
    """Weights that make the symmetric part of W*A as negative as a descent on its top eigenvalue can."""
    import numpy as np

    matrix, logs = np.array(effects), np.zeros(len(effects))
    best = (np.inf, logs)
    for step in range(400):
        root = np.exp(logs / 2)
        scaled = root[:, None] * matrix / root
        values, vectors = np.linalg.eigh(scaled + scaled.T)
        best = min(best, (values[-1], logs), key=lambda entry: entry[0])
        slope = vectors[:, -1] * ((scaled - scaled.T) @ vectors[:, -1])
        logs = logs - slope / (np.linalg.norm(slope) + 1e-12) / (1 + step) ** 0.7
    return [sp.Rational(f"{w:.3g}") for w in np.exp(best[1] - best[1][0])]
