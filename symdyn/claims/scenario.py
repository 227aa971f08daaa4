"""Claims about an equilibrium at given values: one of that kind must meet the premises and every statement."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import balls
from symdyn.algebra.expressions import all_of, negate, nonnegative, symbols_in, zero
from symdyn.claims.assertion import Assertion
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Unsupported
from symdyn.claims.problem import Problem
from symdyn.claims.provability import require_provable
from symdyn.claims.relations import Relation
from symdyn.claims.statement import Statement
from symdyn.claims.universal import Counterexample, Goal, cross_check, goals_of, pursue, symbols_needed
from symdyn.claims.verdict import Verdict
from symdyn.claims.witness import meets_premises, witness
from symdyn.dynamics.at_values import equilibria_at
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Near
from symdyn.prover.decide import Effort
from symdyn.runtime import meter

_Result = tuple[Verdict, Counterexample | None]
_NEEDS_UNDEFINED = Finding(False, "it needs a value that is undefined there", is_undefined=True)


@dataclass(frozen=True)
class _Trial:
    """The statements at one equilibrium, as far as the first that fails."""

    findings: tuple[Finding, ...]
    failure: Counterexample | None = None

    @property
    def holds(self) -> bool:
        return not self.failure and all(finding.truth for finding in self.findings)


def decide(problem: Problem, timeout: float) -> _Result:
    values = Point(problem.system.values)
    counted = _counted(problem, values)
    if counted.failure:
        return _refuted(problem, counted.failure)
    if problem.counting and not any(problem.statements):
        return _concluded(problem, counted)
    trials: list[_Trial] = []
    doubts: list[str] = []
    for context, statements in zip(problem.contexts, problem.statements):
        assert context.face is not None
        found = equilibria_at(problem.model, context.face.support, values)
        doubts += found.gaps
        points = [rest.point for rest in found.isolated]
        if found.families:
            points += _on_families(context, statements, [family.sample.point for family in found.families], doubts)
        for point in points:
            trial = _at_equilibrium(*problem.afresh(context), point, timeout)
            if trial is not None and trial.holds:
                return _concluded(problem, _Trial(counted.findings + trial.findings))
            trials += [trial] if trial else []
    doubts += [finding.reason for t in trials if not t.failure for finding in t.findings if finding.truth is None]
    if doubts:
        return Verdict(problem.claim, "undecided", doubts[0]), None
    if trials:
        failure = max(trials, key=lambda trial: (len(trial.findings), -_distance(trial))).failure
        assert failure is not None
        others = f" (nor does the claim hold at the other {len(trials) - 1} of this kind)" if len(trials) > 1 else ""
        rigorous = all(trial.findings[-1].rigorous for trial in trials)
        finding = replace(failure.finding, reason=failure.finding.reason + others, rigorous=rigorous)
        return _refuted(problem, replace(failure, finding=finding))
    finding = Finding(
        False,
        f"no equilibrium of this kind {'meets the premises' if problem.claim.given else 'exists'} at these values",
        "root isolation",
    )
    broken = witness(problem.parameters, values, "exists", finding, premises=())
    return Verdict(problem.claim, "refuted", finding.method, broken), None


def needing_undefined_value(problem: Problem) -> _Result | None:
    """The refutation of a claim about every state, if a statement is undefined at the scenario's values alone."""
    values = Point(problem.system.values)
    for statement in (*problem.counting, *problem.statements[0]):
        context = statement.context
        guards = [guard for guard in map(context.quantities.settled, statement.guards) if not symbols_in(guard)]
        has_state = any(symbols_needed(premise, context) for premise in context.known.premises)
        is_undefined = any(values.defines(guard) is False or values.holds(guard) is False for guard in guards)
        if is_undefined and not has_state and not context.reader.hidden_derivatives and meets_premises(context, values):
            return _refuted(problem, Counterexample(statement, values, _NEEDS_UNDEFINED))
    return None


def _counted(problem: Problem, values: Point) -> _Trial:
    findings = []
    for statement in problem.counting:
        context = statement.context
        if any(symbols_needed(own, context) & context.free.own for own in (statement, *context.known.premises)):
            raise Unsupported("at a scenario, equilibria cannot be counted for all values of the claim's own symbols")
        met = meets_premises(context, values)
        if met is False:
            finding = Finding(False, "the premises do not hold at these values")
        elif met is None:
            finding = Finding(None, "a premise could not be evaluated")
        else:
            finding = statement.check(values)
        findings.append(finding)
        if finding.truth is False:
            return _Trial(tuple(findings), Counterexample(statement, values, finding))
    return _Trial(tuple(findings))


def _on_families(
    context: Context, statements: Sequence[Statement], samples: list[Point], doubts: list[str]
) -> Iterator[Point]:
    """Points worth trying on a continuum. Unless all of it is proved to fail, a failure there refutes nothing."""
    wanted = [statement.sufficient for statement in statements if statement.sufficient is not sp.false]
    yield from map(context.sampler.completed, context.sampler.search(*wanted).simple_points(range(4), 1))
    yield from samples
    if not _is_provable(context) or not context.prover.prove(
        negate(all_of(s.necessary for s in statements)), Effort.NORMAL
    ):
        doubts.append("the equilibria form a continuum, on which no point was found to fit")


def _is_provable(context: Context) -> bool:
    try:
        require_provable(context)
    except Unsupported:
        return False
    return True


def _at_equilibrium(context: Context, statements: Sequence[Statement], point: Point, timeout: float) -> _Trial | None:
    """None if the equilibrium does not meet the premises."""
    context.known.pinned = list(_pinning(context, point))
    try:
        needed = {s for own in (*context.known.premises, *statements) for s in symbols_needed(own, context)}
        if not needed <= point.symbols | context.quantities.opaque.keys():
            return _for_every_state(context, statements, point, timeout)
        met = meets_premises(context, point)
        if not met:
            undefined = any(premise.check(point).is_undefined for premise in context.known.premises)
            return None if met is False or undefined else _Trial((Finding(None, "a premise could not be evaluated"),))
        findings: list[Finding] = []
        for statement in sorted(statements, key=lambda s: -s.trials):  # the quick ones first
            findings.append(finding := _settle(statement, point, timeout))
            if finding.truth is False:
                return _Trial(tuple(findings), Counterexample(statement, point, finding))
        return _Trial(tuple(findings))
    except Unsupported as reason:
        return _Trial((Finding(None, str(reason)),))


def _settle(statement: Statement, point: Point, timeout: float) -> Finding:
    finding = statement.check(point)
    if finding.is_undefined:
        return _NEEDS_UNDEFINED
    is_open = finding.truth is None or not finding.rigorous
    if is_open and _is_provable(statement.context):
        for effort in (Effort.QUICK, Effort.NORMAL):
            if proof := meter.attempt(lambda: statement.prove(effort), min(0.2 * timeout, 0.5 * meter.remaining())):  # noqa: B023
                return Finding(True, method=proof.method)
    return finding


def _for_every_state(context: Context, statements: Sequence[Statement], point: Point, timeout: float) -> _Trial | None:
    """For a claim that names the running state or symbols of its own, beside this equilibrium."""
    if _is_provable(context) and context.prover.prove(sp.false, Effort.NORMAL):
        return None
    if any(_is_undefined_at(premise, context, point) for premise in context.known.premises):
        return None
    for statement in statements:
        if _is_undefined_at(statement, context, point):
            return _Trial((_NEEDS_UNDEFINED,), Counterexample(statement, point, _NEEDS_UNDEFINED))
    goals = goals_of(statements)
    if found := pursue(goals, timeout / 2) or pursue(goals, timeout / 2, late=True):
        return _Trial((found.finding,), found)
    cross_check(goals, 0.1 * timeout)
    if not any(goal.met for goal in goals):
        return _Trial((Finding(None, "no point that meets the premises was found"),))
    return _Trial(tuple(map(_outcome, goals)))


def _outcome(goal: Goal) -> Finding:
    if goal.was_undefined and not goal.passed:
        return Finding(None, f"`{goal.statement.text}` was undefined at every point tried")
    if goal.proof:
        return Finding(True, method=goal.proof.method)
    return Finding(True if goal.passed else None, goal.obstacle, f"{goal.passed} trials", rigorous=False)


def _is_undefined_at(assertion: Assertion, context: Context, point: Point) -> bool:
    """Whether it needs a value that this equilibrium lacks, whatever the free symbols are."""
    quantities = context.quantities
    guards = [quantities.settled(guard) for guard in assertion.guards]
    full = quantities.with_opaque(point, sp.Tuple(quantities.settled(assertion.sufficient), *guards))
    if full is None:
        return True
    fixed = (guard for guard in guards if symbols_in(guard) <= full.symbols)
    fails = any(full.defines(guard) is False or full.holds(guard) is False for guard in fixed)
    return fails and not context.reader.may_hide_derivative(full)


def _pinning(context: Context, point: Point) -> Iterator[Boolean]:
    """Relations that single out this equilibrium among those of its face."""
    assert context.face is not None
    for x in context.face.support:
        if (value := point.exact(x)).is_Rational:
            yield zero(x - value)
        else:
            middle = sum(balls.end_points(point.accurate_ball(x, 100))) / 2
            rounded, width = sp.Rational(str(sp.Float(middle, 16))), abs(sp.Rational(str(sp.Float(middle, 2)))) / 10**13
            yield from (nonnegative(x - rounded + width), nonnegative(rounded + width - x))


def _distance(trial: _Trial) -> float:
    """How far a failed `A ~ number` is from its number, so that the witness is the equilibrium that was meant."""
    assert trial.failure is not None
    statement, node = trial.failure.statement, trial.failure.statement.node
    if trial.failure.finding.is_undefined:
        return float("inf")
    if not isinstance(node, Near) or node.subject is None or not isinstance(statement, Relation):
        return 0.0
    full = statement.context.quantities.with_opaque(
        trial.failure.point, statement.context.quantities.settled(statement.sufficient)
    )
    return abs(statement.value(full, node.subject) - float(node.value)) if full else float("inf")


def _refuted(problem: Problem, failure: Counterexample) -> _Result:
    broken = witness(failure.statement.context, failure.point, failure.statement.text, failure.finding)
    method, rigorous = failure.finding.method, failure.finding.rigorous
    return Verdict(problem.claim, "refuted", method, broken, rests_on_floats=not rigorous), failure


def _concluded(problem: Problem, trial: _Trial) -> _Result:
    if not trial.holds:
        return Verdict(problem.claim, "undecided", next(f.reason for f in trial.findings if not f.truth)), None
    weak = [finding for finding in trial.findings if not finding.rigorous]
    if weak:
        return Verdict(
            problem.claim, "supported", "; ".join(f"{f.method}: {f.reason}" if f.reason else f.method for f in weak)
        ), None
    return Verdict(problem.claim, "proved", "; ".join(dict.fromkeys(f.method for f in trial.findings))), None
