"""Positivity, boundedness, cycles, persistence and global stability, each as a proposition with its proof."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from symdyn.algebra.expressions import symbols_in
from symdyn.document.blocks import Block, Code, Items, Proposition, Ref, Section, Text, background, run_together
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.faces import System
from symdyn.topics.global_behaviour import certificates as steps
from symdyn.topics.global_behaviour.checker.lasalle import is_definite
from symdyn.topics.global_behaviour.checker.regions import escape_region
from symdyn.topics.global_behaviour.derive.results import GlobalBehaviour, Theorem
from symdyn.topics.global_behaviour.flow import UPPER, Flow
from symdyn.topics.global_behaviour.present import comparison_proofs, planar_proofs  # noqa: F401  They add steps.
from symdyn.topics.global_behaviour.present import theorems as classical
from symdyn.topics.global_behaviour.present.data import claim_names
from symdyn.topics.global_behaviour.present.proofs import Prover
from symdyn.topics.local.present.theorems import LINEARISATION

_BOUNDED, _PERSISTENT, _REGION = "prop:bounded", "prop:persistent", "prop:bounded-region"


def section(result: GlobalBehaviour, typesetter: Typesetter) -> Section:
    flow = Flow.of(result.model, {}, System(result.model).admissible.relations)
    labels = {
        t.reason.multiplier: _no_cycles_label(t, typesetter) for t in result.no_cycles if t.reason and t.conditions
    }

    told: dict[object, str] = {}

    def prover(theorem: Theorem | None = None, planar: bool = False) -> Prover:
        own = replace(flow, facts=theorem.facts) if theorem else flow
        return Prover(typesetter, (theorem and planar and own.on_plane(theorem.support)) or own, labels, told)

    blocks = [*_well_posed(result, prover()), *_bounded(result, prover()), *_escape(result, prover())]
    blocks += [_no_cycles(theorem, prover(theorem, planar=True)) for theorem in result.no_cycles]
    if result.persistence:
        blocks.append(_persistence(result.persistence, prover(result.persistence)))
        told |= dict.fromkeys(() if result.persistence.point else result.persistence.steps, _PERSISTENT)
    blocks += [_cycle(result, theorem, prover(theorem, planar=True)) for theorem in result.cycles]
    for theorem in result.stability:
        blocks.append(proposition := _stability(result, theorem, prover(theorem)))
        told |= {step: proposition.label for step in theorem.steps if step not in told}
    if result.region:
        blocks.append(_region(result.region, prover(result.region)))
    blocks += [_basin(result, theorem, prover(theorem)) for theorem in result.basins]
    if result.tried:
        blocks.append(typesetter.paragraph("Nothing is claimed of the following, for which no certificate was found."))
        blocks.append(Items(tuple((f"{note[0].upper()}{note[1:]}.",) for note in result.tried)))
    return Section("sec:global", ("Global behaviour",), tuple(blocks))


def _well_posed(result: GlobalBehaviour, prover: Prover) -> Iterator[Block]:
    flow, typesetter = prover.flow, prover.typesetter
    if flow.assumed:
        scope = prover.say("This section is about the solutions that start with {}.", typesetter.series(flow.assumed))
        yield replace(scope, is_proviso=True)
    if flow.signed and result.stays_positive:
        gains = [(x, flow.split(x)[0]) for x in flow.signed]
        fed = any(gain != 0 for _, gain in gains)
        form = "Each equation has the form $u' = u F$, where $F$ is continuous along the solution"
        if fed:
            form = (
                "Each equation has the form $u' = G + u F$, where $F$ is continuous along the solution and $G \\geq 0$"
            )
        yield Proposition(
            "prop:positive",
            ("Positivity",),
            (prover.say("For as long as a solution exists, a variable that starts positive stays positive."),),
            (prover.say(form + ". So $u(t) \\geq u(0) \\exp \\int_0^t F \\,\\mathrm{d}t$."),),
        )
    elif flow.signed:
        yield prover.say("It could not be shown that solutions which start non-negative stay so.")
    for pole in result.poles:
        if pole.example:
            values = typesetter.series(typesetter.equals(s, v) for s, v in pole.example.items())
            yield prover.say(
                "The denominator {} vanishes at positive states, such as {}. The field is "
                "undefined there, so a solution "
                "may end in finite time, and no equilibrium attracts the solutions on the other side.",
                pole.divisor,
                values,
            )
        else:
            yield prover.say("The denominator {} vanishes on the boundary, where the field is undefined.", pole.divisor)


def _unrepeated(certificate: Sequence[object]) -> list[object]:
    """Without the thresholds that a limit's inequality shows again."""
    limited = {step.function for step in certificate if isinstance(step, steps.Limit)}
    return [step for step in certificate if not (isinstance(step, steps.Threshold) and step.variable in limited)]


def _bounded(result: GlobalBehaviour, prover: Prover) -> Iterator[Block]:
    flow, typesetter = prover.flow, prover.typesetter
    held = [x for x in flow.variables if x not in result.unbounded]
    if held:
        subject = typesetter.prose(
            "In every non-negative solution {} {}", typesetter.series(held), "are" if held[1:] else "is"
        )
        whole = "Every solution is" if flow.real else "Every non-negative solution is"
        lasts = ", and every positive one exists for all time" if result.lasts and not flow.real else ""
        lead = ""
        if result.limits:
            lead = " Moreover," if result.lasts else " Along those that exist for all time,"
        statement: list[Block] = [prover.say("{} bounded{}.{}", subject if result.unbounded else whole, lasts, lead)]
        if result.limits:
            statement.append(prover.display(*(prover.limit(f, UPPER, bound) for f, bound in result.limits)))
        yield Proposition(_BOUNDED, ("Boundedness",), tuple(statement), prover.blocks(_unrepeated(result.steps)))
    if result.unbounded and not result.escape:
        yield prover.say(
            "No bound was found for {}: comparison one variable after another was tried, and weighted sums in which "
            "gains cancel against losses.",
            typesetter.series(result.unbounded),
        )


def _escape(result: GlobalBehaviour, prover: Prover) -> Iterator[Block]:
    if result.escape:
        (scenario, step), typesetter = result.escape, prover.typesetter
        region = [r.func(*_sides(r.lhs), evaluate=False) for r in escape_region(step) if not r.lhs.is_Symbol]
        ratios = typesetter.series(x / level for x, level in step.growing)
        boxed = "On each face of the set the flow points inward or along it, so the set is invariant{}. "
        yield Proposition(
            "prop:unbounded",
            ("Unbounded solutions",),
            (
                prover.say(
                    "At the values of scenario {}, every solution is unbounded that starts with", Code(scenario)
                ),
                prover.display(*region),
            ),
            (
                prover.say(
                    boxed + "Within it, whichever of {} is least has a positive derivative. A bounded solution would "
                    "have a limit set on which that least ratio has a minimum, and there its "
                    "derivative is not positive.",
                    classical.NAGUMO,
                    ratios,
                ),
            ),
        )


def _sides(difference: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    number, variable = difference.as_coeff_Add()
    return (number, -variable) if variable.could_extract_minus_sign() else (variable, -number)


def _stated(prover: Prover, theorem: Theorem, claim: Text, always: str = "") -> tuple[Block, ...]:
    """The claim, its conditions, and values that meet them."""
    if not theorem.conditions:
        return (prover.say("{}{}.", claim, always),)
    typesetter = prover.typesetter.spelling(claim_names(prover.typesetter.model.variables))
    values = typesetter.series(typesetter.equals(s, v) for s, v in theorem.example.items())
    return (
        prover.say("{} if{}", claim, " it exists and" if theorem.point else ""),
        typesetter.display(*(prover.shown(typesetter.named(condition)) for condition in theorem.conditions)),
        background(prover.say("This holds, for example, at {}.", values)),
    )


def _plane(prover: Prover, theorem: Theorem) -> Text:
    is_whole = len(theorem.support) == len(prover.typesetter.model.variables)
    return () if is_whole else prover.prose(" in the plane of {}", prover.typesetter.series(theorem.support))


def _no_cycles_label(theorem: Theorem, typesetter: Typesetter) -> str:
    return f"prop:no-cycles-{typesetter.key(theorem.support)}"


def _no_cycles(theorem: Theorem, prover: Prover) -> Proposition:
    assert theorem.reason is not None
    where = _plane(prover, theorem)
    return Proposition(
        _no_cycles_label(theorem, prover.typesetter),
        prover.prose("No cycles{}", where),
        _stated(prover, theorem, prover.prose("There is no periodic orbit{}", where)),
        tuple(prover.acyclic(theorem.reason, prover.flow.rates)),
    )


def _cycle(result: GlobalBehaviour, theorem: Theorem, prover: Prover) -> Proposition:
    where = _plane(prover, theorem)
    if any(isinstance(step, steps.Centre) for step in theorem.steps):
        proof = prover.blocks(theorem.steps)
    else:
        is_known = not where and not result.unbounded
        own = [step for step in theorem.steps if not is_known or isinstance(step, steps.Invasion | steps.Supply)]
        opening = [prover.say("Solutions are bounded by {}.", Ref(_BOUNDED))] if is_known else []
        ending = prover.say(
            "At the one {}equilibrium the Jacobian has a positive determinant and a positive trace, so it repels and "
            "lies in no other solution's limit set. Such a limit set is a periodic orbit{}.",
            "positive " if prover.flow.signed else "",
            classical.POINCARE_BENDIXSON,
        )
        proof = tuple(run_together([*prover.blocks(own, *opening), ending]))
    claim = prover.prose("There is a periodic orbit{}", where)
    if theorem.point:
        claim = prover.prose("There is a periodic orbit round an equilibrium {}", sp.Tuple(*theorem.point.values()))
    return Proposition(
        f"prop:cycle-{prover.typesetter.key(theorem.support)}",
        prover.prose("A cycle{}", where),
        _stated(prover, theorem, claim),
        proof,
    )


def _persistence(theorem: Theorem, prover: Prover) -> Proposition:
    claim = ("Along every positive solution, each variable has a positive lower limit",)
    opening = prover.say("By {} the solution has a compact limit set.", Ref(_BOUNDED))
    statement = _stated(prover, replace(theorem, point={}), claim)
    if theorem.point:
        name, key = prover.typesetter.name(theorem.point), prover.typesetter.key(theorem.point)
        proof = prover.say(
            "Then {} exists, and attracts every positive solution by {}.", name, Ref(f"prop:global-{key}")
        )
        return Proposition(_PERSISTENT, ("Persistence",), statement, (proof,))
    return Proposition(_PERSISTENT, ("Persistence",), statement, prover.blocks(theorem.steps, opening))


def _stability(result: GlobalBehaviour, theorem: Theorem, prover: Prover) -> Proposition:
    name = prover.typesetter.name(theorem.support)
    lags = prover.typesetter.kind.lags
    bounded = symbols_in(*theorem.conditions, *result.model.assume, *result.model.defined_where)
    is_any = bool(lags) and all(lag.is_Symbol and lag not in bounded for lag in lags)
    delays = ", at any delay" if is_any else ""
    claim = prover.prose("{} is stable and attracts every positive solution{}", name, delays)
    held = len(result.unbounded) < len(result.model.variables)
    opening = [prover.say("Take a positive solution, and the bounds of {}.", Ref(_BOUNDED))] if held else []
    return Proposition(
        f"prop:global-{prover.typesetter.key(theorem.support)}",
        prover.prose("Global stability of {}", name),
        _stated(prover, theorem, claim, ", whenever it exists"),
        _attraction(theorem, prover, opening),
    )


def _attraction(theorem: Theorem, prover: Prover, opening: Sequence[Block]) -> tuple[Block, ...]:
    """The steps, and why the equilibrium is stable if they have not said so."""
    name, proof = prover.typesetter.name(theorem.support), list(prover.blocks(theorem.steps, *opening))
    last = theorem.steps[-1] if theorem.steps else None
    if theorem.is_sink:
        ending = prover.prose("whose eigenvalues have negative real parts{}", LINEARISATION)
    elif any(is_definite(prover.flow, step) for step in theorem.steps):
        ending = ("which is stable, as the function has a strict minimum there",)
    else:
        ending = prover.prose("which is stable{}", classical.NO_PAST)
    if theorem.is_sink or not isinstance(last, steps.Settling | steps.Feedback | steps.PhaseLine):
        proof.append(prover.say("So the solution tends to {}, {}.", name, ending))
    return tuple(run_together(proof))


def _region(theorem: Theorem, prover: Prover) -> Proposition:
    claim = prover.prose(
        "A positive solution that starts with {} stays there, exists for all time and is bounded",
        prover.typesetter.series(theorem.start),
    )
    title = ("A bounded invariant region",)
    return Proposition(_REGION, title, _stated(prover, theorem, claim), prover.blocks(_unrepeated(theorem.steps)))


def _basin(result: GlobalBehaviour, theorem: Theorem, prover: Prover) -> Proposition:
    typesetter = prover.typesetter
    place = sum(other.support == theorem.support for other in result.basins[: result.basins.index(theorem)])
    label = f"prop:basin-{typesetter.key(theorem.support)}-{place + 1}"
    if result.region and theorem.start == result.region.start:
        name = typesetter.name(theorem.support)
        claim = prover.prose(
            "Under the conditions of {}, {} is stable and attracts every positive solution that starts in that region",
            *(Ref(_REGION), name),
        )
        own = replace(theorem, conditions=theorem.conditions[len(result.region.conditions) :])
        opening = [prover.say("Take such a solution, and the bounds of {}.", Ref(_REGION))]
        statement = _stated(prover, own, claim, ", whenever it exists")
        return Proposition(label, prover.prose("The basin of {}", name), statement, _attraction(own, prover, opening))
    ((x, value),) = theorem.point.items()
    solutions = prover.prose("every {}solution", "positive " if prover.flow.signed else "")
    if theorem.start:
        solutions += prover.prose(" that starts with {}", typesetter.series(theorem.start))
    claim = prover.prose("The equilibrium {} is stable and attracts {}", typesetter.equals(x, value), solutions)
    statement = _stated(prover, replace(theorem, point={}), claim)
    return Proposition(label, ("A basin of attraction",), statement, prover.blocks(theorem.steps))
