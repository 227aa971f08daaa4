"""Each way in which each equilibrium can lose hyperbolicity, block by block of its Jacobian."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import sympy as sp

from symdyn.algebra.expressions import all_of, by_name, nonnegative, positive, size, symbols_in
from symdyn.algebra.forms import is_zero
from symdyn.algebra.ring import TooLarge
from symdyn.dynamics.conditions import READABLE, follows
from symdyn.dynamics.faces import describe_support
from symdyn.dynamics.kinds import kind_of
from symdyn.runtime import meter, workers
from symdyn.topics.bifurcation.derive import criteria
from symdyn.topics.bifurcation.derive.critical_formulas import LARGEST_BLOCK, NotSmooth
from symdyn.topics.bifurcation.derive.equilibrium_branches import EquilibriumBranch, equilibrium_branches
from symdyn.topics.bifurcation.derive.examples import Occurrence
from symdyn.topics.bifurcation.derive.hopf import hopf
from symdyn.topics.bifurcation.derive.jet import lacks_jacobian
from symdyn.topics.bifurcation.derive.lifting import in_all_variables
from symdyn.topics.bifurcation.derive.loci import Locus, Question
from symdyn.topics.bifurcation.derive.results import Bifurcations, Critical, Hopf, ZeroEigenvalue
from symdyn.topics.bifurcation.derive.zero import zero_eigenvalue
from symdyn.topics.conservation.derive.invariant_sets import left_over, within_totals
from symdyn.topics.local.derive.analysis import LocalAnalysis, analyse_locally

Result = TypeVar("Result", bound=Critical)
_LARGEST_HURWITZ_BLOCK = 8
_CHEAP_ROUNDS, _COSTLY_ROUNDS = (0, 1), (2, 3, 4)  # of the search for an example
_MOST_BRANCHES = 40  # those with the smallest supports; a count, so that the result is the same on every machine


@dataclass
class _Outcome:
    """Of one kind at one branch. With nothing in either list, that kind is proved impossible."""

    found: list[ZeroEigenvalue | Hopf] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)


def analyse(local: LocalAnalysis, timeout: float, parameter: sp.Symbol | None = None) -> Bifurcations | None:
    """Each critical set is stated in `parameter` if that can move the equilibrium across it. Delays are taken as 0."""
    model, reduction = local.model, within_totals(local.model, 0.1 * timeout)
    if not model.parameters and not reduction.laws:
        return None
    if obstacle := left_over(reduction):
        return Bifurcations(model, (), (), (), (), (), (f"{obstacle}, so no bifurcation is derived",))
    if not reduction.eliminated:
        return _of_isolated(local, timeout, parameter)
    assert reduction.model is not None
    smaller = analyse_locally(reduction.model, 0.3 * timeout)
    found = _of_isolated(smaller, timeout, parameter) or Bifurcations(smaller.model, (), (), (), (), (), ())
    gaps = [*smaller.gaps, *found.gaps]
    if smaller.families:
        gaps.append("a continuum of equilibria remains within the set, and no bifurcation is sought along it")
    return in_all_variables(replace(found, gaps=tuple(gaps)), smaller, reduction, model)


def _of_isolated(local: LocalAnalysis, timeout: float, parameter: sp.Symbol | None) -> Bifurcations | None:
    every = sorted(equilibrium_branches(local), key=lambda branch: branch.places)
    if not every or not local.model.parameters:
        return None
    found: list[ZeroEigenvalue | Hopf] = []
    excluded: dict[bool, list[int]] = {False: [], True: []}
    gaps = []
    if len(every) > _MOST_BRANCHES:
        gaps.append(f"only the first {_MOST_BRANCHES} of {len(every)} equilibria are examined")
    if lags := by_name(symbols_in(*local.model.field) & kind_of(local.model).lag_parameters):
        names = ", ".join(lag.name for lag in lags)
        gaps.append(f"the lags are taken as 0 while {names} stays in the coefficients; `scan` keeps the lags")
    examined = every[:_MOST_BRANCHES]  # the longest work last, where the budget may cut it

    def both_kinds(branch: EquilibriumBranch) -> tuple[_Outcome, ...]:
        tries = (meter.attempt(partial(_examined, branch, pair, parameter), timeout / 4) for pair in (False, True))
        return tuple(outcome or _Outcome(gaps=["the time ran out"]) for outcome in tries)

    results = workers.parallel_map(both_kinds, examined, math.inf, in_all=meter.remaining() - 0.1 * timeout)
    for branch, outcomes in zip(examined, results):
        if isinstance(outcomes, workers.Unfinished):
            outcomes = (_Outcome(gaps=[outcomes.reason]),) * 2
        for is_pair, outcome in zip((False, True), outcomes):
            found += outcome.found
            if not (outcome.found or outcome.gaps or branch.is_special):
                excluded[is_pair] += branch.places
            kind = "Hopf bifurcations" if is_pair else "zero eigenvalues"
            gaps += [f"{kind} at {describe_support(branch.face.support)}: {gap}" for gap in outcome.gaps]
    zeros = _merged([result for result in found if isinstance(result, ZeroEigenvalue)])
    pairs = _merged([result for result in found if isinstance(result, Hopf)])
    either: list[ZeroEigenvalue | Hopf] = [*zeros, *pairs]
    return Bifurcations(
        local.model,
        tuple(result for result in zeros if result.example),
        tuple(result for result in pairs if result.example),
        tuple(excluded[False]),
        tuple(excluded[True]),
        tuple(equilibrium.support for equilibrium in local.equilibria),
        tuple(dict.fromkeys(gaps)),
        open=tuple(result for result in either if not result.example),
    )


def _examined(branch: EquilibriumBranch, is_pair: bool, wanted: sp.Symbol | None) -> _Outcome:
    outcome = _Outcome()
    if lacks_jacobian(branch.face):
        return _Outcome(gaps=["the field has no derivative there"])
    if not follows(branch.facts, branch.chart(all_of(branch.face.differentiable))):
        outcome.gaps.append("nothing is said of the points at which the field has no derivative")
    for block in branch.blocks:
        if is_pair and len(block) == 1:
            continue
        if branch.is_always_stable(block) or _is_known_positive(branch, block, is_pair):
            continue
        if is_pair and _cannot_oscillate(branch, block):
            continue
        question = Question(branch, block, is_pair, wanted)
        if not is_pair and not question.is_invasion and branch.is_linear:
            continue
        if is_pair and branch.is_special and len(branch.blocks) > 1:  # the blocks need not last once it leaves the face
            continue
        try:
            for locus in _loci(question, outcome.gaps):
                if result := (hopf if is_pair else zero_eigenvalue)(locus, block):
                    outcome.found += _unless_impossible(result, locus, block)
                elif not (is_pair and _is_real(locus, block)):
                    outcome.gaps.append("one critical set is degenerate throughout, and is of none of the four types")
        except NotSmooth:
            outcome.gaps.append("the field has too few derivatives there")
        except (TooLarge, ZeroDivisionError):
            outcome.gaps.append("the formulas are too large")
    return outcome


def _unless_impossible(found: ZeroEigenvalue | Hopf, locus: Locus, block: Sequence[int]) -> list[ZeroEigenvalue | Hopf]:
    """With an example if one is found. The costly search comes after the attempt to prove that there is none."""
    occurrence = Occurrence(found, locus, block)
    example = occurrence.example(_CHEAP_ROUNDS)
    if example is None and occurrence.is_impossible():
        return []
    return [replace(found, example=example or occurrence.example(_COSTLY_ROUNDS))]


def _cannot_oscillate(branch: EquilibriumBranch, block: tuple[int, ...]) -> bool:
    """A Metzler block has a real rightmost eigenvalue, so it can have an imaginary pair only beside a larger one.

    Two variables, or three with a negative trace, leave no room for that. Variables that are 0 and cannot be negative
    would change sign along a periodic orbit.
    """
    face, system = branch.face, branch.face.system
    if not branch.is_metzler(block):
        return False
    if len(block) == 2 or {system.variables[i] for i in block} <= face.zeros - set(system.model.real):
        return True
    return len(block) == 3 and _never(branch, nonnegative(sp.Add(*(face.jacobian[i][i] for i in block))))


def _loci(question: Question, gaps: list[str]) -> Iterator[Locus]:
    branch, block, is_pair = question.branch, question.block, question.is_pair
    if is_pair and len(block) > _LARGEST_HURWITZ_BLOCK:
        gaps.append(f"the Hurwitz determinants of a block of more than {_LARGEST_HURWITZ_BLOCK} variables are too long")
    elif len(block) > LARGEST_BLOCK:
        if not branch.is_special:
            yield question.unwritten(sp.Dummy())
    else:
        polynomial = criteria.polynomial_of(branch.face.jacobian, block)
        test = criteria.pair_test(polynomial) if is_pair else polynomial[-1]
        if branch.is_large and len(block) > 1:
            yield question.unwritten(test)
            return
        if is_pair and len(block) <= 3 and _never(branch, positive(polynomial[2])):
            return
        if size(test) <= 4 * READABLE and not branch.is_special and is_zero(branch.chart(test)):
            gaps.append(f"{'two eigenvalues have the sum' if is_pair else 'an eigenvalue is'} 0 for all parameters")
        else:
            yield from question.loci(test)


def _merged(found: Sequence[Result]) -> tuple[Result, ...]:
    """One result for a point at which two formulas meet."""
    kept: list[Result] = []
    for result in found:
        place = (result.support, result.block, result.critical, result.values, result.conditions)
        for k, other in enumerate(kept):
            if place == (other.support, other.block, other.critical, other.values, other.conditions):
                places = tuple(sorted({*other.equilibria, *result.equilibria}))
                kept[k] = replace(other, equilibria=places, example=other.example or result.example)
                break
        else:
            kept.append(result)
    return tuple(kept)


def _is_known_positive(branch: EquilibriumBranch, block: Sequence[int], is_pair: bool) -> bool:
    """Whether the analysis of stability has proved the block's test positive."""
    if not is_pair:
        wanted = ("coefficient", len(block))
    elif len(block) == 2:
        wanted = ("coefficient", 1)
    else:
        wanted = ("determinant", len(block) - 1)
    whole = [factor for factor in branch.factors(block) if len(factor.coefficients) == len(block) + 1]
    proved = [c for factor in whole for c in factor.criteria if (c.kind, c.index) == wanted and c.reduced is sp.true]
    return len(proved) == len(branch.equilibria)


def _never(branch: EquilibriumBranch, relation: sp.Basic) -> bool:
    return size(relation) <= 2 * READABLE and bool(branch.facts.implies(~branch.chart(relation)))


def _is_real(locus: Locus, block: Sequence[int]) -> bool:
    square = criteria.polynomial_of(locus.branch.face.jacobian, block)[2] if len(block) <= 3 else sp.S.One
    return bool(locus.facts.implies(~positive(locus.chart(square))))
