"""Finding why a planar system has no periodic orbit."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import (
    all_of,
    is_rational_function,
    nodes,
    nonnegative,
    substitute,
)
from symdyn.algebra.forms import is_zero, numerator_denominator
from symdyn.prover.decide import Effort
from symdyn.solvers.search import Search
from symdyn.topics.global_behaviour.certificates import Acyclic, Centre
from symdyn.topics.global_behaviour.checker.planar import at_a_centre, convex_part, divergence, is_acyclic, is_centre
from symdyn.topics.global_behaviour.derive.terms import roots_in
from symdyn.topics.global_behaviour.flow import Flow, State
from symdyn.topics.global_behaviour.proving import Relations, cancelled, follows

_POWERS = (-1, 0, -2, 1)


def centre_of(variable: sp.Symbol) -> sp.Symbol:
    """The coordinate of an equilibrium that a periodic orbit would enclose."""
    return sp.Symbol(f"centre({variable.name})")


def multipliers(flow: Flow, rates: State) -> Iterator[sp.Expr]:
    """x**a * y**b, alone and times each of the model's own denominators."""
    divisors = dict.fromkeys(
        node.base
        for node in nodes(*rates.values())
        if node.is_Pow and node.exp.is_negative and node.base.is_Add and node.base.has(*rates)
    )
    extras = [sp.S.One, *divisors]
    if len(divisors) > 1:
        extras.append(sp.Mul(*divisors))
    options = [(0,) if x in flow.real else _POWERS for x in rates]
    powers = sorted(itertools.product(*options), key=lambda own: sum(map(_POWERS.index, own)))
    for group in (powers[:5], powers[5:]):
        for extra, own in itertools.product(extras, group):
            yield extra * sp.Mul(*(x**power for x, power in zip(rates, own)))


def tuned_multipliers(flow: Flow, rates: State) -> Iterator[tuple[Acyclic, sp.Expr]]:
    """Hsu's y**(k - 1)/p(x), for a consumer y whose per-capita rate G depends on its resource x alone.

    The divergence is then E(x) + k*G(x), and k puts its turning point where G vanishes. With each comes that root,
    which is the enclosed equilibrium's coordinate if it has no closed form.
    """
    for x, y in itertools.permutations(rates):
        growth, intake = cancelled(rates[y] / y), cancelled(-derivative(rates[x], y))
        if {x, y} & flow.real or growth.has(y) or intake.has(y) or intake == 0 or not growth.has(x):
            continue
        response = intake.as_independent(x, as_Add=False)[1]
        rest = cancelled(divergence(rates, 1 / (response * y)))
        if rest.has(y) or not is_rational_function(rest + growth, [x]):
            continue
        closed = [root for root in roots_in(growth, x) if is_rational_function(root)]
        for root, scale in itertools.product([*closed[:1], centre_of(x)], (numerator_denominator(growth)[1], 1)):
            above, below = (substitute(derivative(cancelled(e * scale), x), {x: root}) for e in (rest, growth))
            if not is_undefined(above / below) and not is_zero(below):
                multiplier = y ** (cancelled(-above / below) - 1) / response
                share = cancelled(substitute(cancelled(rest * scale), {x: root}) / scale)
                yield Acyclic(tuple(rates), "dulac", multiplier, tuple(map(centre_of, rates)), share), root


def _integrating_factors(plane: Flow) -> Iterator[sp.Expr]:
    """The plainest multipliers, and the one that separates the variables of x' = p(x)*q(y), y' = r(x)*s(y)."""
    yield from itertools.islice(multipliers(plane, plane.rates), 4)
    own = [cancelled(rate).as_independent(x, as_Add=False)[1] for x, rate in plane.rates.items()]
    if all(plane.state_in(part) <= {x} and part != 0 for x, part in zip(plane.rates, own)):
        yield 1 / sp.Mul(*own)


def centres(plane: Flow) -> tuple[sp.Expr, Boolean] | None:
    """A multiplier that makes the field Hamiltonian, and what then makes a state a centre, ringed by closed orbits."""
    if len(plane.rates) != 2 or plane.pasts:
        return None
    for multiplier in _integrating_factors(plane):
        if needed := at_a_centre(plane, multiplier):
            return multiplier, all_of(needed)
    return None


def centre_among(plane: Flow, points: Iterable[State]) -> Centre | None:
    """One of these points that the checker accepts as a centre. They are not looked at without a first integral."""
    found = centres(plane)
    steps = (Centre(tuple((x, point[x]) for x in plane.rates), found[0]) for point in points) if found else ()
    return next((step for step in steps if is_centre(plane, step)), None)


def first_integral(plane: Flow) -> sp.Expr | None:
    """At given values: a multiplier that makes the field Hamiltonian, if some equilibrium is then a centre."""
    found = centres(plane)
    return found[0] if found and any(Search(found[1]).simple_points(range(2), 1)) else None


def acyclic(
    flow: Flow, relations: Relations, rates: State, offered: sp.Expr | None = None, brief: bool = False
) -> Acyclic | None:
    """A reason that the checker accepts, the plainest first."""
    reasons = _reasons(flow, relations, rates, offered, brief)
    return next((step for step in reasons if is_acyclic(flow, relations, rates, step)), None)


def _reasons(flow: Flow, relations: Relations, rates: State, offered: sp.Expr | None, brief: bool) -> Iterator[Acyclic]:
    pair, convex = tuple(rates), convex_part(flow, relations)
    centre = tuple(map(centre_of, pair))
    if offered is not None:
        yield Acyclic(pair, "dulac", offered)
        yield from (
            replace(step, multiplier=offered) for step, _ in itertools.islice(tuned_multipliers(flow, rates), 1)
        )

    for multiplier in itertools.islice(multipliers(flow, rates), 4):
        spread = divergence(rates, multiplier)
        if any(follows(convex, nonnegative(side * spread), Effort.GLANCE) for side in (-1, 1)):
            yield Acyclic(pair, "dulac", multiplier)
    yield Acyclic(pair, "monotone")
    if brief:
        return
    tuned = [step for step, _ in tuned_multipliers(flow, rates)]
    yield from tuned[:1]
    yield Acyclic(pair, "index")
    yield from tuned[1:]
    if offered is not None:
        yield Acyclic(pair, "dulac", offered, centre)
    for multiplier in multipliers(flow, rates) if not tuned else ():
        if follows(convex, nonnegative(-divergence(rates, multiplier)), min(flow.effort, Effort.QUICK)):
            yield Acyclic(pair, "dulac", multiplier)
    if flow.effort > Effort.QUICK:
        yield from (Acyclic(pair, "dulac", multiplier) for multiplier in itertools.islice(multipliers(flow, rates), 8))
