"""The passages of a proof for comparison with linear and cooperative systems, cascades and delayed births."""

from collections.abc import Iterable

import sympy as sp

from symdyn.algebra.expressions import zero
from symdyn.algebra.forms import solve_linear
from symdyn.document.blocks import Block, Math, Text, Theorem
from symdyn.topics.global_behaviour import certificates as steps
from symdyn.topics.global_behaviour.checker.majorants import linear_rates
from symdyn.topics.global_behaviour.checker.monotone import MULTIPLE, along_ray
from symdyn.topics.global_behaviour.derive.terms import tidy
from symdyn.topics.global_behaviour.flow import LOWER, UPPER
from symdyn.topics.global_behaviour.present import theorems as classical
from symdyn.topics.global_behaviour.present.proofs import Prover

_write = vars(Prover)["write"]
PERRON = Theorem(
    "perron",
    "Comparison with a cooperative linear system",
    (
        *(
            "Let a bounded solution have ",
            Math(r"u' \leq M u"),
            ", where no entry of ",
            Math("M"),
            " off its diagonal ",
        ),
        *("is negative, nor any that multiplies a delayed value. If the leading principal minors of ", Math("-M")),
        *(
            " are positive, then ",
            Math(r"\limsup u \leq 0"),
            ", since the positive parts ",
            Math("U"),
            " of the upper ",
        ),
        *("limits have ", Math(r"M U \geq 0"), ", which the left Perron vector of ", Math("M"), " allows only for "),
        *(Math("U = 0"), ". The determinant may be 0 if ", Math("M"), " is irreducible and one inequality is strict "),
        *("at positive ", Math("u"), "."),
    ),
)
JIANG = Theorem(
    "jiang",
    "Monotone systems with one equilibrium (Jiang)",
    (
        "If a system is cooperative on an invariant box, perhaps after the signs of some variables are reversed, if "
        "its solutions there are bounded, and if the box holds just one equilibrium, then they all tend to it.",
    ),
)
BARBALAT = Theorem(
    "barbalat",
    "Barbalat's lemma",
    ("A non-negative function with a finite integral, whose derivative is bounded below, tends to 0.",),
)


def _compared(prover: Prover, function: sp.Expr, side: int, rate: sp.Expr) -> Math:
    order = r"\leq" if side == UPPER else r"\geq"
    return Math(f"{prover.primed(function)} {order} {prover.tex(rate)}")


def _tending(prover: Prover, point: steps.Coordinates) -> Text:
    return prover.typesetter.series(Math(rf"{prover.tex(x)} \to {prover.tex(value)}") for x, value in point)


def _is_settled(prover: Prover, step: steps.Majorant) -> bool:
    """Whether the rates are their own linear part, once the absent variables are at 0."""
    flow = prover.flow
    rates = linear_rates(flow, step)
    return all(tidy(flow.put(flow.rates[x], prover.gone) - rate) == 0 for x, rate in rates.items())


@_write.register(steps.Majorant)
def _majorant(prover: Prover, step: steps.Majorant) -> Iterable[Block]:
    flow, typesetter = prover.flow, prover.typesetter
    rates, dies = linear_rates(flow, step), all(value == 0 and x in flow.signed for x, value in step.centre)
    if all(x in prover.gone for x in rates):  # the other side of a linear block, which has been shown to converge
        return
    is_linear = _is_settled(prover, step)
    if is_linear:
        rows = [Math(f"{prover.primed(x)} = {prover.tex(flow.put(flow.rates[x], prover.gone))}") for x in rates]
    else:
        rows = [_compared(prover, x, step.side, rate) for x, rate in rates.items()]
    if dies or is_linear:
        ending = _tending(prover, step.centre)
    else:
        ending = typesetter.series(prover.limit(x, step.side, value) for x, value in step.centre)
    lead = "In the limit" if step.eventual or (is_linear and prover.gone) else "We have"
    if len(rows) == 1 and not flow.state_in(*rates.values()) - set(rates) and step.strict is None:
        yield prover.say("{} {}, {}so {}.", lead, rows[0], "" if is_linear else "with a negative coefficient, ", ending)
    else:
        yield prover.say(lead)
        yield prover.display(*rows)
        yield prover.say("{}, so {}{}.", _why_stable(prover, step), ending, prover.cite(PERRON))
    if dies or is_linear:
        prover.settle(dict(step.centre))


def _why_stable(prover: Prover, step: steps.Majorant) -> Text:
    if len(step.centre) == 1:
        sign = "is negative" if step.strict is None else "is not positive"
        reason = prover.prose("The {} {}", "sum of the coefficients" if step.slopes[0][1:] else "coefficient", sign)
    elif step.strict is None:
        reason = prover.prose("With $M$ the matrix of the linear terms, the leading minors of $-M$ are positive")
    else:
        reason = prover.prose(
            "With $M$ the matrix of these coefficients, the leading minors of $-M$ are positive, "
            "except that the last may be 0"
        )
    if step.strict is None:
        return reason
    return prover.prose("{}, and the inequality for {} is strict at positive values", reason, step.strict)


@_write.register(steps.Total)
def _total(prover: Prover, step: steps.Total) -> Iterable[Block]:
    flow, function = prover.flow, step.function
    gap = flow.put(function - step.level, prover.gone)
    x = next(x for x in flow.rates if gap.has(x))
    value, rate = solve_linear(gap, x), tidy(flow.dot(function))
    assert value is not None
    if flow.assumed and flow.holds((*flow.facts, *flow.assumed), zero(function - step.level)):
        reason = prover.prose("Since {}", sp.Eq(function, step.level, evaluate=False))
    else:
        reason = prover.prose("Since {}", Math(f"{prover.primed(function)} = {prover.tex(rate)}"))
    yield prover.say("{}, in the limit {}.", reason, sp.Eq(x, value, evaluate=False))
    prover.settle({x: value})


@_write.register(steps.Sublinear)
def _sublinear(prover: Prover, step: steps.Sublinear) -> Iterable[Block]:
    flow, point = prover.flow, dict(step.point)
    multiple = prover.typesetter.fresh("m", "k", "theta", "xi")
    rays = {x: along_ray(flow, rate, point).xreplace({MULTIPLE: multiple}) for x, rate in step.rates}
    if all(rate == flow.rates[x] for x, rate in step.rates):
        yield prover.say("Each rate increases with the other values that it reads.")
    else:
        yield prover.say("In the limit")
        yield prover.display(*(Math(f"{prover.primed(x)} = {prover.tex(rate)}") for x, rate in step.rates))
        if any(flow.state_in(rate) - {x} for x, rate in step.rates):
            yield prover.say("Each rate increases with the other values that it reads.")
    yield prover.say("At {} times the equilibrium,", multiple)
    yield prover.display(*(Math(f"{prover.primed(x)} = {prover.tex(ray)}") for x, ray in rays.items()))
    passed_on = ", a rate of 0 passing the extreme on to what feeds it" if 0 in rays.values() else ""
    yield prover.say(
        "So the ratios of these variables to their equilibrium values have no upper limit above 1 and no lower limit "
        "below it{}{}, and {}.",
        prover.cite(classical.FLUCTUATION),
        passed_on,
        _tending(prover, step.point),
    )
    prover.settle(point)


@_write.register(steps.Monotone)
def _monotone(prover: Prover, step: steps.Monotone) -> Iterable[Block]:
    turned = prover.prose(" once the sign of {} is reversed", prover.typesetter.series(step.reversed))
    yield prover.say(
        "The system is cooperative{}, and has no other equilibrium{}.", turned if step.reversed else (), JIANG
    )


@_write.register(steps.Damping)
def _damping(prover: Prover, step: steps.Damping) -> Iterable[Block]:
    x = step.variable
    yield prover.say(
        "In {} the coefficients are bounded, and {} is negative in the limit, so {} is bounded.",
        *(_compared(prover, x, UPPER, step.gain + step.rate * x), step.rate, x),
    )


@_write.register(steps.Depletion)
def _depletion(prover: Prover, step: steps.Depletion) -> Iterable[Block]:
    x = step.variable
    yield prover.say(
        "Since {}, the integral of {} is finite, and so {}{}.",
        *(_compared(prover, step.function, UPPER, -step.drain), step.drain),
        *(prover.limit(x, UPPER, sp.S.Zero), prover.cite(BARBALAT)),
    )
    prover.settle({x: sp.S.Zero})


@_write.register(steps.FinalSize)
def _final_size(prover: Prover, step: steps.FinalSize) -> Iterable[Block]:
    x = step.variable
    yield prover.say(
        "As {} never rises, an upper limit above {} would give {} at all times, though {} is positive and tends to 0. "
        "So {}.",
        *(x, step.level, _compared(prover, step.function, LOWER, sp.S.Zero), step.function),
        prover.limit(x, UPPER, step.level),
    )


@_write.register(steps.Ceiling)
def _ceiling(prover: Prover, step: steps.Ceiling) -> Iterable[Block]:
    u = step.earlier
    x = prover.flow.owner(u)
    yield prover.say(
        "The births are at most {} where {}, and are bounded elsewhere. So {} at any new maximum that is high enough, "
        "and {} is bounded.",
        *(step.loss * u, sp.Gt(u**step.power, step.level, evaluate=False), _compared(prover, x, UPPER, sp.S.Zero), x),
    )


@_write.register(steps.Recovery)
def _recovery(prover: Prover, step: steps.Recovery) -> Iterable[Block]:
    x, each = step.variable, sp.Add(*(h for _, h in step.births))
    rare = prover.flow.put(step.rate + each, {x: sp.S.Zero})
    yield prover.say(
        "At a new minimum of {} no delayed value is lower, so {}. At ever lower minima the births, and so the delayed "
        "values, would tend to 0, and this bound to {}, which is positive. So {}.",
        *(x, Math(rf"{prover.primed(x)}/{prover.tex(x)} \geq {prover.tex(step.rate + each)}"), rare),
        Math(rf"\liminf {prover.tex(x)} > 0"),
    )
