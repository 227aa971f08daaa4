"""Finding why solutions are bounded: one variable after another where that works, and weighted sums for the rest."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import (
    by_name,
    is_rational_function,
    negative,
    nonnegative,
    positive,
    size,
    substitute,
    symbols_in,
)
from symdyn.algebra.forms import coefficients_in, is_zero, solve_linear
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.certificates import (
    Confined,
    Dissipation,
    Floor,
    Oscillator,
    Overshoot,
    Summand,
    Survival,
    Threshold,
)
from symdyn.topics.global_behaviour.checker.comparison import is_bounded_above, slope_of, stays_bounded, total
from symdyn.topics.global_behaviour.checker.oscillators import second_order
from symdyn.topics.global_behaviour.derive.births import ceilings
from symdyn.topics.global_behaviour.derive.cascades import damped
from symdyn.topics.global_behaviour.derive.limits import tightened
from symdyn.topics.global_behaviour.derive.terms import bound, ranges_of, roots_in, shapes, sign_of, tidy
from symdyn.topics.global_behaviour.derive.weights import balanced_weights
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, distributed, margin
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import cancelled, follows

Caps = list[tuple[sp.Expr, sp.Expr]]


def bounded(known: Knowledge, explicit: bool = True) -> Knowledge:
    """With as many variables bounded as can be and, if `explicit`, their upper limits."""
    while not known.is_bounded:
        after = _alone(known, own_only=True) or _by_sum(known, _sums(known, linear=False))
        after = (
            after or _alone(known, own_only=False) or _by_sum(known, _sums(known, linear=True)) or _with_floor(known)
        )
        after = after or checker.first(
            known, itertools.chain(_confinements(known), _oscillators(known), _capacities(known))
        )
        after = after or checker.first(known, ceilings(known)) or damped(known)
        if after is None:
            break
        for x in known.flow.variables if explicit else ():
            if x in after.bounded - known.bounded and isinstance(after.steps[-1], Threshold):
                after = tightened(after, x, UPPER) or after
        known = after
    return known


def lasting(known: Knowledge) -> Knowledge:
    """With what keeps a solution from reaching, in finite time, a boundary at which the field is undefined."""
    for x in known.flow.signed:
        if not known.lasts and known.is_bounded:
            own = known.flow.split(x)[1]
            terms = [t if stays_bounded(known, t) else _least(known, t) for t in distributed(own, known.flow.moving)]
            known = (None not in terms and checker.advance(known, Survival(x, sp.Add(*terms)))) or known
    return known


def _least(known: Knowledge, term: sp.Expr) -> sp.Expr | None:
    moving = sorted(known.flow.state_in(term), key=str)
    tries = (bound(term, LOWER, ranges_of(known, [x]), known.always) for x in moving)
    fits = (t for t in tries if t is not None and stays_bounded(known, t))
    return next(fits, sp.S.Zero if sign_of(known.always, term) == 1 else None)


def _confinements(known: Knowledge) -> Iterator[Confined]:
    """Where each face of the invariant region meets the axes."""
    flow = known.flow
    for face in map(margin, known.region):
        for x in (x for x in flow.signed if x not in known.bounded and face.has(x)):
            level = solve_linear(substitute(face, dict.fromkeys(flow.state_in(face) - {x}, sp.S.Zero)), x)
            if level is not None:
                yield Confined(x, level)


def _capacities(known: Knowledge) -> Iterator[Threshold]:
    """Where one term of a rate changes sign with the other variables absent, as a logistic one does under fear."""
    flow = known.flow
    for x in (x for x in flow.signed if x not in known.bounded):
        absent = dict.fromkeys((y for y in flow.signed if y != x), sp.S.Zero)
        for term in (flow.put(term, absent) for term in sp.Add.make_args(flow.rates[x])):
            if not is_undefined(term) and flow.state_in(term) == {x}:
                yield from (Threshold(x, level) for level in roots_in(term, x))


def _oscillators(known: Knowledge) -> Iterator[Oscillator]:
    real = [x for x in known.flow.variables if x in known.flow.real]
    for x, y in itertools.permutations(real, 2):
        if not {x, y} <= known.bounded and second_order(known.flow, x, y):
            yield from (Oscillator(x, y, reason) for reason in ("energy", "lienard", "pendulum"))


def _alone(known: Knowledge, own_only: bool) -> Knowledge | None:
    """`own_only` takes levels that owe nothing to other variables, which give the shortest bounds."""
    waiting = [x for x in known.flow.variables if x not in known.bounded]
    return checker.first(known, (step for x in waiting for step in _thresholds(known, x, own_only)))


def _thresholds(known: Knowledge, x: sp.Symbol, own_only: bool) -> Iterator[Threshold | Overshoot]:
    flow = known.flow
    gain, own = flow.split(x)
    if x in flow.real:
        if not own_only and not flow.state_in(own) and own != 0:
            yield Threshold(x, (gain / own) ** 2)
        return
    rate = own if gain == 0 else flow.rates[x]
    others = {s for s in flow.state_in(rate) - {x} if own_only or not known.is_tame(s)}
    for earlier in (s for s in by_name(others) if own_only and gain == 0 and flow.owner(s) == x):
        top = bound(rate, UPPER, ranges_of(known, flow.state_in(rate) - {earlier}), known.always)
        for level in roots_in(top, earlier) if top is not None else ():
            yield Overshoot(x, flow.pasts[earlier][1], tidy(substitute(top, {earlier: sp.S.Zero})), level)
    top = bound(rate, UPPER, _with_floors(known, others), known.always)
    if top is None:
        if own_only and (recruits := [term for term in sp.Add.make_args(rate) if flow.state_in(term) - {x}]):
            yield from (Threshold(x, root) for root in roots_in(sp.Add(*recruits), x) if not flow.state_in(root))
        return
    terms = distributed(top, [x])
    flat = [t if t.is_polynomial(x) else bound(t, UPPER, ranges_of(known, [x]), known.always) for t in terms]
    for estimate in dict.fromkeys([top, top if None in flat else sp.Add(*flat)]):
        levels = roots_in(estimate, x)
        yield from (Threshold(x, level) for level in levels)
        if len(levels) > 1:
            yield Threshold(x, sp.Add(*levels))
    yield Threshold(x, sp.S.Zero)
    if None not in flat and len(parts := coefficients_in(sp.Add(*flat), x)) > 2 and not own_only:
        # Cauchy's bound on the positive roots.
        signs = [sign_of(known.always, c) for c in parts[:-1]]
        sizes = [c if sign == 1 else sp.Abs(c) for c, sign in zip(parts, signs) if sign != -1]
        yield Threshold(x, 1 + tidy(sp.Add(*sizes) / -parts[-1]))


def _with_floors(known: Knowledge, symbols: set[sp.Symbol]) -> dict:
    floors = {step.variable: step.level for step in known.steps if isinstance(step, Floor)}
    return {s: (floors.get(s, low), high) for s, (low, high) in ranges_of(known, symbols).items()}


def _with_floor(known: Knowledge) -> Knowledge | None:
    """A variable with a constant inflow is kept from 0, and may then hold another down."""
    flow = known.flow
    for x in flow.signed:
        if not any(isinstance(step, Floor) and step.variable == x for step in known.steps):
            inflow, own = (bound(p, LOWER, ranges_of(known, flow.state_in(p)), known.always) for p in flow.split(x))
            if inflow and own is not None:
                after = checker.advance(known, Floor(x, inflow, -own, sp.Symbol(f"least({x.name})")))
                if after and (after := _alone(after, own_only=True) or _over_floor(after, x)):
                    return after
    return None


def _over_floor(known: Knowledge, x: sp.Symbol) -> Knowledge | None:
    waiting = [y for y in known.flow.signed if y not in known.bounded and y != x]
    roots = ((y, root) for y in waiting for root in roots_in(known.flow.rates[y], y))
    levels = ((y, bound(root, UPPER, _with_floors(known, {x}), known.always)) for y, root in roots)
    return checker.first(known, (Threshold(y, level) for y, level in levels if level is not None))


def with_sum(known: Knowledge, function: sp.Expr, level: sp.Expr) -> Knowledge | None:
    """With an upper limit of this weighted sum: the given level if it can be, and otherwise one of our own."""
    flow = known.flow
    summands = tuple(Summand(x, derivative(function, x)) for x in flow.variables if function.has(x))
    is_sum = summands and not flow.state_in(*(s.weight for s in summands)) and is_zero(function - total(summands))
    if not is_sum or len(summands) < 2:
        return None
    return checker.first(known, _as_stated(known, summands, level)) or _by_sum(known, [summands])


def _as_stated(known: Knowledge, summands: tuple[Summand, ...], level: sp.Expr) -> Iterator[Dissipation]:
    """A level written M/mu, where each term of M caps the terms of one variable."""
    flow = known.flow
    divisors = [part.base for part in sp.Mul.make_args(level) if part.is_Pow and part.exp == -1]
    terms = shapes(sp.Add(*(slope_of(flow, summand) for summand in summands)), flow.moving)
    for decay in sorted(divisors, key=size, reverse=True)[:2]:
        parts = {summand.variable: decay * total((summand,)) for summand in summands}
        caps: Caps = []
        for shape, coefficient in terms.items():
            if (x := shape.as_base_exp()[0]) in parts:
                parts[x] += coefficient * shape
            else:
                caps.append((coefficient * shape, coefficient if shape == 1 else sp.S.Zero))
        spare = list(sp.Add.make_args(level * decay))
        for part in parts.values():
            options = sorted(spare, key=lambda term: len(symbols_in(term) - symbols_in(part)))[:2]
            cap = next((c for c in (sp.S.Zero, *options) if flow.holds(known.always, nonnegative(c - part))), None)
            if cap is None:
                break
            caps.append((part, cap))
            spare = [term for term in spare if term != cap]
        else:
            yield Dissipation(summands, decay, tuple(caps), level)


def _by_sum(known: Knowledge, sums: Iterable[tuple[Summand, ...]]) -> Knowledge | None:
    for summands in sums:
        for step in dissipations(known, summands):
            if found := checker.first(known, dict.fromkeys([_with_bound(known, step), step])):
                return found
    return None


def _sums(known: Knowledge, linear: bool) -> Iterator[tuple[Summand, ...]]:
    flow = known.flow
    if flow.real:
        yield from _ellipsoids(known)
    waiting = [x for x in flow.signed if x not in known.bounded]
    webs = sorted((_donors(known, x) for x in waiting), key=len, reverse=True)
    seen: set[tuple[Summand, ...]] = set()
    for web in webs:
        plain = tuple(Summand(x, sp.S.One, lag=web[x]) for x in flow.variables if x in web)
        for summands in (plain, _cancelling(known, web, linear), *_pairs(known))[linear:]:
            if summands not in seen and (len(summands) > 1 or not flow.pasts):
                seen.add(summands)
                yield summands
    if waiting and (whole := tuple(Summand(x, sp.S.One) for x in flow.signed)) not in seen:
        yield whole
    if linear:
        yield from (summands for summands in _matched(known) if summands not in seen)


def _transfers(known: Knowledge, x: sp.Symbol, lag: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]]:
    """For each gain of x that another variable loses: its shape, that donor, the donor's lag, and the ratio."""
    flow = known.flow
    for shape, gain in shapes(slope_of(flow, Summand(x, sp.S.One, lag=lag)), _every_symbol(known)).items():
        sign = sign_of(flow.facts, gain)
        if shape == 1 or shape == x or (sign == -1 and sign_of(known.always, shape, Effort.GLANCE) == 1):
            continue
        for donor, back in itertools.product(flow.signed, (sp.S.Zero, *flow.lags)):
            loss = shapes(slope_of(flow, Summand(donor, sp.S.One, lag=back)), _every_symbol(known)).get(shape)
            if donor != x and loss is not None and sign == 1 and sign_of(flow.facts, loss) == -1:
                yield shape, donor, back, tidy(-loss / gain)
                break


def _every_symbol(known: Knowledge) -> set[sp.Symbol]:
    flow = known.flow
    return {*flow.moving, *(flow.shifted(x, lag) for x in flow.rates for lag in flow.lags)}


def _donors(known: Knowledge, x: sp.Symbol) -> dict[sp.Symbol, sp.Expr]:
    """The variable and all that feed it, directly or not, each with the lag at which it does so."""
    web, waiting = {x: sp.S.Zero}, [x]
    while waiting:
        taker = waiting.pop()
        for shape, donor, lag, _ in _transfers(known, taker, web[taker]):
            if donor not in web and (shape.is_Symbol or _is_real_gain(known, taker, shape)):
                web[donor] = lag
                waiting.append(donor)
    return web


def _is_real_gain(known: Knowledge, taker: sp.Symbol, shape: sp.Expr) -> bool:
    """Not the opposite sign's share of a loss that has been multiplied out."""
    if sign_of(known.always, shape, Effort.GLANCE) == 1:
        return True
    divisors = {part for part in sp.Mul.make_args(shape) if part.is_Pow and part.exp.is_negative}
    alike = shapes(known.flow.rates[taker], known.flow.moving)
    return shape == min((s for s in alike if divisors <= set(sp.Mul.make_args(s))), key=sp.count_ops, default=shape)


def _cancelling(known: Knowledge, web: Mapping[sp.Symbol, sp.Expr], linear: bool) -> tuple[Summand, ...]:
    """The greatest weights with which no gain outweighs its loss. `linear` gains take half of theirs."""
    flow = known.flow
    feeds = {
        x: [
            t for t in _transfers(known, x, web[x]) if t[1] in web and (t[0].is_Symbol or _is_real_gain(known, x, t[0]))
        ]
        for x in web
    }
    takers = [shape for own in feeds.values() for shape, *_ in own]

    def share(shape: sp.Expr, ratio: sp.Expr) -> sp.Expr:
        if not shape.is_Symbol:
            return ratio / takers.count(shape)
        return ratio / 2 if linear else sp.S.One

    weights: dict[sp.Symbol, sp.Expr] = {}
    while waiting := [x for x in flow.variables if x in web and x not in weights]:
        x = min(waiting, key=lambda x: sum(1 if s.is_Symbol else 10 for s, d, *_ in feeds[x] if d not in weights))
        options = [
            tidy(weights[donor] * share(shape, ratio)) for shape, donor, _, ratio in feeds[x] if donor in weights
        ]
        weights[x] = least(known, options) if options else sp.S.One
    return tuple(Summand(x, weights[x], lag=web[x]) for x in flow.variables if x in web)


def least(known: Knowledge, values: Sequence[sp.Expr]) -> sp.Expr:
    kept = list(dict.fromkeys(part for v in values for part in (v.args if isinstance(v, sp.Min) else [v])))
    for value in sorted(kept, key=size, reverse=True):
        if any(o != value and follows(known.flow.facts, nonnegative(value - o), Effort.GLANCE) for o in kept):
            kept.remove(value)
    return kept[0] if len(kept) == 1 else sp.Min(*kept, evaluate=False)


def _pairs(known: Knowledge) -> Iterator[tuple[Summand, ...]]:
    """Mutualists: the weights that make the two products alike, which leaves the most negative quadratic form."""
    flow = known.flow
    for x, y in itertools.combinations([x for x in flow.signed if x not in known.bounded], 2):
        gains = [shapes(flow.rates[own], flow.moving).get(x * y, sp.S.Zero) for own in (x, y)]
        if 0 not in gains and all(sign_of(flow.facts, gain) == 1 for gain in gains):
            yield Summand(x, sp.S.One), Summand(y, tidy(gains[0] / gains[1]))


def _matched(known: Knowledge) -> Iterator[tuple[Summand, ...]]:
    """A resource and its consumer, weighted so as to cancel a response of several terms, such as Ivlev's."""
    flow = known.flow
    for x, y in itertools.permutations(flow.signed, 2) if not flow.pasts else ():
        if y not in known.bounded and not is_rational_function(flow.rates[y], flow.moving):
            loss, gain = (derivative(derivative(flow.rates[own], x), y) for own in (x, y))
            weight = cancelled(-loss / gain) if gain != 0 else sp.S.Zero
            if not flow.state_in(weight) and follows(flow.facts, positive(weight)):
                yield Summand(x, sp.S.One), Summand(y, weight)


def _ellipsoids(known: Knowledge) -> Iterator[tuple[Summand, ...]]:
    """Sums of squares whose weights cancel the mixed cubic terms, and whose centres cancel the mixed quadratic ones."""
    flow = known.flow
    if flow.pasts or not all(rate.is_polynomial(*flow.rates) for rate in flow.rates.values()):
        return
    squares = {x: shapes(2 * x * rate, flow.moving) for x, rate in flow.rates.items()}
    mixed = list(dict.fromkeys(s for own in squares.values() for s in own if len(flow.state_in(s)) > 1))
    cubic = [s for s in mixed if sp.Poly(s, *flow.rates).total_degree() > 2]
    rows = [{x: own[s] for x, own in squares.items() if s in own} for s in [*cubic, *mixed]]
    weights = balanced_weights(flow.facts, flow.variables, rows)
    centres = dict.fromkeys(flow.rates, sp.S.Zero)
    for shape in (s for s in mixed if s not in cubic):
        left = sp.Add(*(weights[x] * own.get(shape, 0) for x, own in squares.items()))
        carrier = next((x for x, rate in flow.rates.items() if shape in shapes(rate, flow.moving)), None)
        if carrier is not None:
            centres[carrier] = tidy(left / (2 * weights[carrier] * shapes(flow.rates[carrier], flow.moving)[shape]))
    yield tuple(Summand(x, weights[x], centres[x]) for x in flow.rates)


def dissipations(known: Knowledge, summands: tuple[Summand, ...]) -> Iterator[Dissipation]:
    """W' term by term: a mixed term is capped or handed to one variable, whose own terms are then capped."""
    flow, moving = known.flow, _every_symbol(known)
    own = {next(iter(symbols_in(total((s,))) & moving)): s for s in summands}
    polynomials = dict.fromkeys(own, sp.S.Zero)
    caps: Caps = []
    gains = []
    for shape, coefficient in shapes(sp.Add(*(slope_of(flow, s) for s in summands)), moving).items():
        term = coefficient * shape
        if (x := shape.as_base_exp()[0]) in own and shape.is_polynomial(x):
            polynomials[x] += term
        elif follows(known.always, nonnegative(-term)):
            caps.append((term, sp.S.Zero))
        else:
            gains.append(term)
    rest = sp.Add(*polynomials.values())
    if not gains and follows(known.always, nonnegative(-rest)):
        if rest != 0 and (decaying := _decaying(known, summands, own, polynomials, caps)):
            yield decaying
        yield Dissipation(summands, sp.S.Zero, (*caps, (rest, sp.S.Zero)))
        return
    for term in gains:
        capped = _capped(known, term, polynomials)
        if capped is None:
            if len(own) == 2 and (joint := _concave(known, summands, gains, polynomials, caps)):
                yield joint
            return
        caps.append(capped)
    if step := _decaying(known, summands, own, polynomials, caps):
        yield step


def _capped(known: Knowledge, term: sp.Expr, polynomials: dict[sp.Symbol, sp.Expr]) -> tuple[sp.Expr, sp.Expr] | None:
    """A gain and its cap. What is proportional to a self-limiting variable is added to that variable's polynomial."""
    flow = known.flow
    moving = flow.state_in(term)
    if (cap := bound(term, UPPER, ranges_of(known, moving), known.always)) is not None:
        return term, cap
    for x in (x for x in polynomials if x in moving and len(coefficients_in(polynomials[x], x)) == 3):
        if (slope := bound(term / x, UPPER, ranges_of(known, moving), known.always)) is not None:
            polynomials[x] += slope * x
            return term - slope * x, sp.S.Zero
    cap = bound(term, UPPER, ranges_of(known, {s for s in moving if not known.is_tame(s)}), known.always)
    return None if cap is None else (term, cap)


def _decaying(
    known: Knowledge,
    summands: tuple[Summand, ...],
    own: Mapping[sp.Symbol, Summand],
    polynomials: Mapping[sp.Symbol, sp.Expr],
    caps: Caps,
) -> Dissipation | None:
    flow, rates = known.flow, {}
    for x, summand in own.items():
        degree = 1 if summand.centre is None else 2
        slope = [*coefficients_in(polynomials[x], x), 0, 0, 0][degree]
        if slope != 0 and follows(flow.facts, negative(slope)):
            rates[x] = tidy(-slope / summand.weight / degree)
    decay = least(known, list(rates.values())) if rates else sp.S.One
    caps = list(caps)
    for x, summand in own.items():
        part = polynomials[x] + decay * total((summand,))
        plain = coefficients_in(polynomials[x], x) if polynomials[x] != 0 else [sp.S.Zero]
        if summand.centre is not None:  # half of the decay is spent, and the other half caps the linear term
            spare = -plain[-1] / 2
            slope, constant = (derivative(part, x).subs(x, 0), part.subs(x, 0))
            cap = part
            if len(plain) == 3:
                rest, cap = constant + slope * x - spare * x**2, tidy(constant + slope**2 / (4 * spare))
                caps.append((cancelled(part - rest), sp.S.Zero))
                part = rest
        elif x in rates and all(sign_of(flow.facts, c) == -1 for c in plain[2:] if c != 0):
            cap = sp.S.Zero
        elif len(plain) == 3 and follows(flow.facts, negative(plain[2])):
            cap = summand.weight * tidy(plain[1] / summand.weight + decay) ** 2 / tidy(-4 * plain[2] / summand.weight)
        else:
            kept = [t for t in distributed(part, [x]) if not follows(known.always, nonnegative(-t), Effort.GLANCE)]
            cap = sp.Add(*kept)
        if not is_bounded_above(known, cap):
            return None
        if not is_zero(part):
            caps.append((part, cap))
    return Dissipation(summands, decay, tuple(caps))


def _concave(
    known: Knowledge, summands: tuple[Summand, ...], gains: list[sp.Expr], polynomials: Mapping, caps: Caps
) -> Dissipation | None:
    """Two variables whose W' + W is a concave quadratic: its cap is its maximum."""
    pair = list(polynomials)
    part = sp.Add(*gains, *polynomials.values(), total(summands))
    if not is_rational_function(part, pair) or known.flow.state_in(part) != set(pair):
        return None
    (a, b), (_, c) = ([cancelled(derivative(derivative(part, x), y)) for y in pair] for x in pair)
    if known.flow.state_in(a, b, c) or is_zero(a * c - b**2):
        return None
    origin = dict.fromkeys(pair, sp.S.Zero)
    p, q = (substitute(derivative(part, x), origin) for x in pair)
    cap = tidy(substitute(part, origin) - (c * p**2 - 2 * b * p * q + a * q**2) / (2 * (a * c - b**2)))
    is_concave = follows(known.flow.facts, positive(a * c - b**2))
    return Dissipation(summands, sp.S.One, (*caps, (part, cap))) if is_concave else None


def _with_bound(known: Knowledge, step: Dissipation) -> Dissipation:
    cap = sp.Add(*(cap for _, cap in step.caps))
    top = bound(cap, UPPER, ranges_of(known, known.flow.state_in(cap), True), known.always)
    return step if top is None or step.decay == 0 else replace(step, bound=top / step.decay)
