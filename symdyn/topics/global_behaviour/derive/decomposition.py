"""Writing the derivative of a Lyapunov function as a sum of parts whose signs can be proved."""

from collections.abc import Iterator, Sequence

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import is_rational_function, nonnegative, positive, substitute
from symdyn.algebra.forms import is_zero
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour.certificates import ARGUMENT, Entropy, Form, Part, Piece, Product
from symdyn.topics.global_behaviour.checker.lasalle import centred_rate, descent, signs_of
from symdyn.topics.global_behaviour.derive.terms import shapes, tidy
from symdyn.topics.global_behaviour.flow import State
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, cancelled, follows

Memory = tuple[tuple[Part, sp.Expr], ...]
Rows = list[list[sp.Expr]]
_LARGEST_FORM, _LARGEST_SEMIDEFINITE = 8, 3


class Chart:
    """The pieces' arguments as coordinates: a variable is its own symbol, and a sum takes its first member's place."""

    def __init__(
        self, known: Knowledge, point: State, pieces: Sequence[Piece], states: Relations, eventual: bool
    ) -> None:
        self.known, self.flow, self.point, self.pieces = known, known.flow, point, pieces
        self.states, self.eventual = states, eventual
        #: If a list, signs are not proved: what would have to be positive is gathered in it.
        self.wanted: list[sp.Expr] | None = None
        arguments = [piece.argument for piece in pieces]
        self.symbols = [a if a.is_Symbol else sp.Symbol(f"[{a}]") for a in arguments]
        self.centres = [self.flow.put(a, point) for a in arguments]
        self._into, self.back = {}, {s: a for s, a in zip(self.symbols, arguments) if s != a}
        for symbol, total in self.back.items():
            x = next(x for x in self.flow.variables if total.has(x) and x not in arguments)
            self._into[x] = (symbol - substitute(total, {x: sp.S.Zero})) / derivative(total, x)

    def put(self, expression: sp.Expr) -> sp.Expr:
        return substitute(self.known.put(expression) if self.eventual else expression, self._into)

    @property
    def rate(self) -> sp.Expr:
        return self.put(descent(self.flow, self.point, self.pieces))

    def pulls(self) -> list[sp.Expr]:
        """H with V' = sum of (u - centre)*H."""
        return [
            cancelled(substitute(piece.slope, {ARGUMENT: u}) / (u - centre))
            * self.put(centred_rate(self.flow, self.point, piece.argument, piece.relative))
            for piece, u, centre in zip(self.pieces, self.symbols, self.centres)
        ]

    def effects(self, own_last: bool, without: Sequence[sp.Symbol] = ()) -> Rows | None:
        """Divided differences a with H[i] = H[i](centre) + sum of a[i][j]*(u[j] - centre[j]), and `without` at 0.

        A delayed value counts as the present one.
        """
        rows, count = [], len(self.symbols)
        for i, pull in enumerate(self.pulls()):
            pull = cancelled(self.flow.merged(pull))
            if self.symbols[i] in without:
                pull = sp.S.Zero
            pull, row = substitute(pull, dict.fromkeys(without, sp.S.Zero)), [sp.S.Zero] * count
            if not is_rational_function(pull, self.symbols) or is_undefined(pull):
                return None
            others = [j for j in reversed(range(count)) if j != i]
            for j in [*others, i] if own_last else [i, *others]:
                if pull.has(self.symbols[j]):
                    moved = substitute(pull, {self.symbols[j]: self.centres[j]})
                    if is_undefined(moved):
                        return None
                    row[j], pull = cancelled((pull - moved) / (self.symbols[j] - self.centres[j])), moved
            rows.append(row)
        return rows

    def signed(self, kind: type, first: sp.Expr, coefficient: sp.Expr) -> Part | None:
        """A `Product` or `Entropy`, strict if it can be; None if its coefficient may be negative."""
        first, coefficient = substitute(first, self.back), substitute(coefficient, self.back)
        if follows(self.states, positive(coefficient), Effort.GLANCE):
            return kind(first, coefficient, True)
        if not self.flow.holds(self.states, nonnegative(coefficient)):
            if self.wanted is None:
                return None
            self.wanted.append(coefficient)
            return kind(first, coefficient, True)
        return kind(first, coefficient, self.flow.holds(self.states, positive(coefficient)))


def monomials(shape: sp.Expr, symbols: Sequence[sp.Symbol]) -> tuple[sp.Expr, sp.Expr]:
    """The shape as a product of powers of the symbols, and the rest."""
    plain = sp.Mul(*(part for part in sp.Mul.make_args(shape) if part.as_base_exp()[0] in symbols))
    return plain, shape / plain


def lumps(chart: Chart, rate: sp.Expr, absent: Sequence[sp.Symbol]) -> list[tuple[sp.Symbol, sp.Expr]] | None:
    """The terms that name absent variables, as each of them times a coefficient."""
    found = []
    for x in absent:
        rest = substitute(rate, {x: sp.S.Zero})
        if is_undefined(rest):
            return None
        found.append((x, tidy(cancelled((rest - rate) / x))))
        rate = rest
    return [(x, coefficient) for x, coefficient in found if coefficient != 0]


def quadratic_parts(chart: Chart, lumped: bool, own_last: bool) -> list[Part] | None:
    """-V' as quadratic forms in the deviations, and multiples of the absent variables. No sign is looked at."""
    flow, rate = chart.flow, cancelled(chart.rate)
    absent = [u for u, centre in zip(chart.symbols, chart.centres) if centre == 0 and u not in flow.real]
    effects = chart.effects(own_last, absent if lumped else ())
    if effects is None or (lumped and not absent) or not flow.state_in(rate) <= set(flow.rates):
        return None
    span = range(len(effects))
    matrix = [[cancelled(-(effects[i][j] + effects[j][i]) / 2) for j in span] for i in span]
    deviations = [u - centre for u, centre in zip(chart.symbols, chart.centres)]
    rest = cancelled(rate + sp.Add(*(matrix[i][j] * deviations[i] * deviations[j] for i in span for j in span)))
    linear = lumps(chart, rest, absent[::-1])
    if linear is None or not is_zero(rest + sp.Add(*(x * coefficient for x, coefficient in linear))):
        return None
    parts: list[Part] = []
    for block in matrices.blocks(matrix):
        rows = tuple(tuple(substitute(q, chart.back) for q in row) for row in matrices.submatrix(matrix, block))
        own = tuple(substitute(deviations[k], chart.back) for k in block)
        if len(block) > _LARGEST_FORM:
            return None
        if len(block) > 1:
            parts.append(Form(own, rows))
        elif rows[0][0] != 0:
            parts.append(Product(own[0] ** 2, rows[0][0], True))
    return parts + [Product(x, substitute(coefficient, chart.back), True) for x, coefficient in linear[::-1]]


def by_forms(chart: Chart) -> Iterator[tuple[tuple[Part, ...], Memory]]:
    seen: list[list[Part]] = []
    for lumped, own_last in ((True, True), (False, True), (True, False), (False, False)):
        parts = quadratic_parts(chart, lumped, own_last)
        if parts and parts not in seen:
            seen.append(parts)
            chart.wanted = None if chart.wanted is None else []
            signed = []
            for part in sorted(parts, key=lambda part: isinstance(part, Form)):
                if isinstance(part, Product):
                    found = chart.signed(Product, part.factor, part.coefficient)
                elif chart.wanted is not None:
                    found = part
                    chart.wanted += [sign.lhs for sign in signs_of(part) if not isinstance(sign, sp.Eq)]
                else:
                    found = part if chart.flow.holds(chart.states, *signs_of(part)) else None
                    if found is None and isinstance(part, Form) and (squares := _squares(chart, part)):
                        signed += squares
                        continue
                if found is None:
                    break
                signed.append(found)
            else:
                yield tuple(signed), ()


def _squares(chart: Chart, form: Form) -> list[Part] | None:
    """A constant form that is only semidefinite, with its squares completed."""
    rows, deviations, found = [list(row) for row in form.matrix], list(form.deviations), []
    if len(rows) > _LARGEST_SEMIDEFINITE or chart.flow.state_in(*(q for row in rows for q in row)):
        return None
    while len(rows) > 1:
        (pivot, *links), *rest = rows
        if not follows(chart.flow.facts, positive(pivot)):
            return None
        line = deviations.pop(0) + sp.Add(*(cancelled(q / pivot) * d for q, d in zip(links, deviations)))
        found.append(Product(line**2, pivot, True))
        rows = [[cancelled(q - row[0] * link / pivot) for q, link in zip(row[1:], links)] for row in rest]
    last = chart.signed(Product, deviations[0] ** 2, rows[0][0])
    return None if last is None else [*found, last]


def by_terms(chart: Chart) -> Iterator[tuple[tuple[Part, ...], Memory]]:
    """Where the rate is not rational: a term in each variable alone, and multiples of the absent ones."""
    flow = chart.flow
    if chart.back or flow.pasts or all(is_rational_function(rate, flow.moving) for rate in flow.rates.values()):
        return
    chart.wanted = None if chart.wanted is None else []
    centres = dict(zip(chart.symbols, chart.centres))
    absent = [u for u, centre in centres.items() if centre == 0 and u not in flow.real]
    rate = cancelled(chart.rate)
    linear, rest = lumps(chart, rate, absent[::-1]), substitute(rate, dict.fromkeys(absent, sp.S.Zero))
    terms = [cancelled(-substitute(rest, {v: c for v, c in centres.items() if v != u})) for u in centres]
    if linear is None or any(map(is_undefined, terms)) or not is_zero(rest + sp.Add(*terms)):
        return
    if flow.holds(chart.states, *map(nonnegative, terms)):
        parts = [Product(term, sp.S.One, True) for term in terms if term != 0]
        multiples = [chart.signed(Product, x, coefficient) for x, coefficient in linear]
        if None not in multiples:
            yield (*parts, *filter(None, multiples)), ()


def by_means(chart: Chart) -> Iterator[tuple[tuple[Part, ...], Memory]]:
    """The inequality of the means: each term -c*m(x)/m(x*) becomes -c*(u - 1 - log(u)), and the logarithms cancel.

    A gain that is read with a delay is first brought to the present by an integral over the lag.
    """
    flow, point = chart.flow, chart.point
    if chart.back or flow.real:
        return
    chart.wanted = None if chart.wanted is None else []
    absent = [u for u, centre in zip(chart.symbols, chart.centres) if centre == 0]
    moving = {*flow.moving, *(flow.shifted(x, lag) for x in flow.rates for lag in flow.lags)}
    rate, memory, logarithms = chart.rate, [], list[tuple[sp.Expr, sp.Expr]]()
    for shape, coefficient in shapes(rate, moving).items():
        lags = {flow.pasts[s][1] for s in flow.state_in(shape) & flow.pasts.keys()}
        if len(lags) == 1 and flow.state_in(shape) <= flow.pasts.keys():
            now, there = flow.merged(shape), flow.put(shape, point)
            stored = chart.signed(
                *((Product, now, coefficient) if there == 0 else (Entropy, now / there, coefficient * there))
            )
            if stored is None:
                return
            memory.append((stored, lags.pop()))
            rate += coefficient * (now - shape)
            if there != 0:
                logarithms.append((shape / now, coefficient * there))
    base = flow.put(rate, dict.fromkeys(absent, sp.S.Zero))
    linear = lumps(chart, rate, absent[::-1]) if absent else []
    if linear is None or is_undefined(base):
        return
    means = _means(chart, shapes(base, moving), logarithms)
    if means is None:
        return
    rest = cancelled(base + sp.Add(*(c * (ratio - 1) for ratio, c in means)))
    parts = [chart.signed(Entropy, ratio, c) for ratio, c in means]
    parts += [chart.signed(Product, x, coefficient) for x, coefficient in linear] if None not in parts else []
    if rest != 0 and None not in parts:
        squares = sp.Mul(*(p for p in sp.Mul.make_args(rest) if p.is_Pow and p.exp == 2 and p.base.is_Add))
        parts.append(chart.signed(Product, squares, cancelled(-rest / squares)))
    if parts and None not in parts:
        yield tuple(filter(None, parts)), tuple(memory)


def _means(
    chart: Chart, terms: dict[sp.Expr, sp.Expr], logarithms: Sequence[tuple[sp.Expr, sp.Expr]]
) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """The ratios with a variable below the line, and then single factors, until the logarithms balance."""
    flow = chart.flow
    means: dict[sp.Expr, sp.Expr] = {}
    excess: dict[sp.Expr, sp.Expr] = {}

    def count(product: sp.Expr, coefficient: sp.Expr) -> None:
        for base, exponent in (part.as_base_exp() for part in sp.Mul.make_args(product)):
            excess[base] = excess.get(base, sp.S.Zero) + coefficient * exponent

    for product, coefficient in logarithms:
        count(product, coefficient)
    for shape, coefficient in terms.items():
        there = flow.put(shape, chart.point)
        if is_undefined(there) or there == 0:
            return None
        if any(p.is_Pow and p.base.is_Symbol and p.exp.is_negative for p in sp.Mul.make_args(shape)):
            means[shape] = tidy(-coefficient * there)
            count(shape, -means[shape])
    for base, total in excess.items():
        if (total := cancelled(total)) != 0:
            side = 1 if follows(flow.facts, nonnegative(total), flow.effort) else -1
            means[base**side] = tidy(means.get(base**side, 0) + side * total)
    return [(shape / flow.put(shape, chart.point), c) for shape, c in means.items() if c != 0]
