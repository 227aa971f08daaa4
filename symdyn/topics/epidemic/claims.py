"""The quantity `R0`: the spectral radius of the next-generation matrix at the disease-free state."""

from collections.abc import Mapping

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import signs
from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import all_of, nonnegative, substitute, symbols_in, zero
from symdyn.algebra.ring import TooLarge
from symdyn.algebra.text import to_text
from symdyn.claims.context import Context
from symdyn.claims.finding import Unsupported
from symdyn.claims.quantities import Opaque
from symdyn.claims.reader import parts
from symdyn.claims.words import quantity
from symdyn.enclosures.points import Point
from symdyn.enclosures.solving import real_solutions
from symdyn.model.definitions import names_in
from symdyn.model.expressions import to_sympy
from symdyn.model.syntax import Compare, Name
from symdyn.runtime import DEFAULT_TIMEOUT
from symdyn.topics.conservation.derive.laws import total_domains, totals_at
from symdyn.topics.epidemic.derive.choosing import as_facts, generations_for, may_be_invaded
from symdyn.topics.epidemic.derive.next_generation import Cycle, NextGeneration
from symdyn.topics.epidemic.derive.splitting import NoThreshold


@quantity("R0")
def _reproduction_number(context: Context, _: Name) -> sp.Expr:
    """Undefined, and so outside a claim, where the state does not exist or the method's hypotheses fail."""
    generation = _meant(context)
    words = {
        word for node in parts([*context.claim.given, *context.claim.then]) for word in context.reader.words_in(node)
    }
    if generation.special and words & {"diff", "sensitivity"}:
        tied = to_text(all_of(generation.special))
        raise Unsupported(f"`R0` is derived only where {tied}, so it cannot be differentiated: define it in `let`")
    laws, totals = generation.laws, _totals(generation, context)
    coefficients = [c for cycle in generation.cycles for c in cycle.polynomial]
    open_coordinates = set(context.model.variables) - totals.keys()
    unsolved = symbols_in(*coefficients, *generation.provisos) & open_coordinates
    if unsolved and not (context.face and context.face.support == generation.state.support):
        names = ", ".join(sorted(x.name for x in unsolved))
        raise Unsupported(f"`R0` depends on the disease-free value of {names}, so the claim must be `at` that state")
    needs = [*generation.provisos, *(r for r in generation.state.exists if symbols_in(r).isdisjoint(open_coordinates))]
    if not symbols_in(*context.general.defined).isdisjoint(context.model.variables):
        needs += total_domains(laws)  # the field may be undefined in an empty population
    context.reader.require(substitute(relation, totals) for relation in needs)
    if generation.value is not None:
        return substitute(generation.value, totals)
    values = [
        _as_root(c, totals, context) if c.value is None else substitute(c.value, totals) for c in generation.cycles
    ]
    return sp.Max(*values, evaluate=False)


def _totals(generation: NextGeneration, context: Context) -> dict[sp.Symbol, sp.Expr]:
    """Each as its sum; or, in a claim about a scenario alone, as its value at the initial state.

    That state also picks the disease-free state from a continuum that the scenario's special values bring about.
    """
    laws = [law for law in generation.laws if law.total not in context.model.parameters]
    totals = {law.total: law.expression for law in laws}
    if context.claim.scenario and not context.face:
        initial = context.model.scenarios[context.claim.scenario].initial
        totals |= totals_at(laws, {**initial, **context.system.values})
        if generation.special:
            totals |= {x: initial[x] for x in generation.state.free if x in initial}
    return totals


def _as_root(cycle: Cycle, totals: Mapping[sp.Symbol, sp.Expr], context: Context) -> sp.Symbol:
    """The largest real root. No root has a larger modulus, so by Gauss and Lucas no derivative is negative there."""
    root = sp.Symbol(f"{cycle.name}()")
    derivatives = [substitute(cycle.polynomial_at(root), totals)]
    for _ in cycle.polynomial[2:]:
        derivatives.append(derivative(derivatives[-1], root))
    polynomial, *slopes = map(context.quantities.settled, derivatives)

    def value(point: Point) -> Point | None:
        found = real_solutions([point.exact(polynomial)], {root: signs.ANY}) if not point.roots else None
        if found is None or found.gaps or found.continua:
            raise Unsupported("`R0` has no closed form, and could not be isolated at these values")
        truths = [own.holds(all_of(nonnegative(point.exact(slope)) for slope in slopes)) for own in found.points]
        if None in truths and True not in truths:
            raise Unsupported("`R0` has no closed form, and could not be told from another root at these values")
        largest = next((own for own, truth in zip(found.points, truths) if truth), None)
        return largest and point.extended(largest.values, largest.roots)

    context.quantities.opaque[root] = Opaque(
        value, lambda: [zero(polynomial), nonnegative(root), *map(nonnegative, slopes)]
    )
    return root


def _meant(context: Context) -> NextGeneration:
    """Of several disease-free states, the one that exists and is stable without infection at the claim's values."""
    model, values = context.model, context.system.values
    initial = model.scenarios[context.claim.scenario].initial if context.claim.scenario else {}
    known = context.general.admissible.also(*as_facts(values).relations, *_premises_on_parameters(context))
    try:
        found = generations_for(model, known, {**initial, **values}, DEFAULT_TIMEOUT)
    except (NoThreshold, TooLarge) as fault:
        raise Unsupported(f"`R0` cannot be derived: {fault}") from None
    if len(found) > 1:
        found = [generation for generation in found if may_be_invaded(generation, values)]
    if len(found) != 1:
        raise Unsupported("there is no single disease-free state, so define `R0` in `let`")
    return found[0]


def _premises_on_parameters(context: Context) -> list[Boolean]:
    """The claim's equations among the model's parameters, such as `h == 0`."""
    stated = (node for node in parts(context.claim.given) if isinstance(node, Compare))
    names = {parameter.name for parameter in context.model.parameters}
    plain = (node for node in stated if set(node.ops) == {"=="} and not context.reader.words_in(node))
    return [to_sympy(node, lambda name: sp.Symbol(name.name)) for node in plain if set(names_in(node)) <= names]
