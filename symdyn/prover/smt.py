"""Asking z3's decision procedure for real arithmetic, in a worker that can be killed."""

from dataclasses import dataclass
from typing import Literal

from flint import fmpq, fmpz_mat

from symdyn.algebra import signs
from symdyn.algebra.ring import Factor
from symdyn.prover.cases import Case, Formula, Junction, Product, factors_in
from symdyn.runtime import meter, prices, workers

_LARGEST_QUESTION = 3000  # terms; z3 has not been seen to settle a larger one
_MEGABYTES = 300
_MOST_STEPS = 2**32 - 1
_Found = tuple[Literal["sat", "unsat", "unknown"], dict[str, fmpq]]


@dataclass(frozen=True)
class Answer:
    """With "sat", `values` approximate a solution, one for each generator."""

    status: Literal["sat", "unsat", "unknown"]
    values: tuple[fmpq, ...] = ()


def ask(case: Case, seconds: float, seed: int = 0) -> Answer:
    """Whether the case has a real solution. Only polynomials reach z3, whose division by zero is not ours."""
    constraints = case.constraints()
    factors = factors_in(constraints)
    if sum(factor.terms for factor in factors) > _LARGEST_QUESTION:
        return Answer("unknown")
    import z3  # noqa: F401  Loaded here once, not in every worker.

    used = sorted({index for factor in factors for index in factor.degrees})
    unit = _free_scales(case, factors, used)
    lines = [f"(declare-const x{index} Real)" for index in used if index not in unit]
    lines += [f"(define-fun x{index} () Real 1.0)" for index in unit]
    own_signs = [Product(((case.ring.generator_factors[index], 1),), case.generators[index]) for index in used]
    lines += [f"(assert {_text(formula)})" for formula in own_signs + constraints]
    found = _asked("\n".join(lines), seconds, seed)
    if isinstance(found, workers.Unfinished):
        return Answer("unknown")
    status, values = found
    default = {signs.NEGATIVE: -1, signs.NONPOSITIVE: -1, signs.ZERO: 0}
    return Answer(status, tuple(values.get(f"x{i}", fmpq(default.get(m, 1))) for i, m in enumerate(case.generators)))


@meter.remembered(256)
def _asked(problem: str, seconds: float, seed: int) -> _Found | workers.Unfinished:
    """One that is `Unfinished` has been noted as a cut, which a verdict that stays open then mentions."""
    return workers.isolated(lambda: _solve(problem, seed), seconds, may_stall=True)


def _solve(problem: str, seed: int) -> _Found:
    import z3

    meter.spend(prices.Z3_QUESTION)
    seconds = meter.remaining()
    most_steps = int(min(meter.in_ticks(seconds) / prices.Z3_STEP + 1, _MOST_STEPS))
    z3.set_param("memory_max_size", _MEGABYTES)
    # A context of its own, so that no earlier question changes this one's course or its count.
    tactic = z3.With("qfnra-nlsat", shuffle_vars=seed > 0, seed=seed, reorder=seed == 0, ctx=z3.Context())
    solver = tactic.solver()
    solver.set("rlimit", most_steps)
    if not workers.CAN_KILL:
        solver.set("timeout", int(1000 * meter.guard_for(seconds)))
    solver.from_string(problem)
    try:
        status = solver.check()
        steps = solver.statistics().get_key_value("rlimit count")
    except z3.Z3Exception:  # out of memory, which like a stall comes to the same as reaching the count
        status = z3.unknown
    meter.spend(prices.Z3_STEP * (most_steps if status == z3.unknown else steps))
    if status != z3.sat:
        return ("unsat" if status == z3.unsat else "unknown"), {}
    model, values = solver.model(), {}
    for name in (declared for declared in model.decls() if not declared.arity()):
        value = model[name].approx(30) if z3.is_algebraic_value(model[name]) else model[name]
        values[name.name()] = fmpq(value.numerator_as_long(), value.denominator_as_long())
    return "sat", values


def _free_scales(case: Case, factors: list[Factor], used: list[int]) -> list[int]:
    """Positive variables that may be set to 1, since a scaling that keeps every sign moves them there."""
    rows = []
    for factor in factors:
        first, *others = factor.poly.monoms()
        rows += [[int(exponents[i] - first[i]) for i in used] for exponents in others]
    if not rows:
        return []
    kernel, dimension = fmpz_mat(rows).nullspace()
    degree = {index: max(f.degrees.get(index, 0) for f in factors) for index in used}
    chosen: list[int] = []
    weights: list[list[int]] = []
    for index in sorted(used, key=lambda i: -degree[i]):
        row = [kernel[used.index(index), column] for column in range(dimension)]
        if dimension and case.generators[index] == signs.POSITIVE and fmpz_mat([*weights, row]).rank() > len(chosen):
            chosen.append(index)
            weights.append(row)
    return chosen


def _text(formula: Formula) -> str:
    if isinstance(formula, bool):
        return str(formula).lower()
    if isinstance(formula, Junction):
        return f"({'and' if formula.every else 'or'} {' '.join(map(_text, formula.parts))})"
    if formula.allowed in (0, signs.ANY):
        return _text(bool(formula.allowed))
    operator = {"==": "=", "!=": "distinct"}.get(relation := signs.RELATION_OF[formula.allowed], relation)
    product = " ".join(_polynomial(factor) for factor, multiplicity in formula.powers for _ in range(multiplicity))
    return f"({operator} (* 1.0 {product}) 0.0)"


def _polynomial(factor: Factor) -> str:
    terms = []
    for exponents, number in factor.poly.terms():
        names = "".join(f" x{index}" * exponents[index] for index in factor.degrees)
        terms.append(f"(* 1.0 {number}.0{names})" if number > 0 else f"(* (- 1.0) {-number}.0{names})")
    return f"(+ 0.0 {' '.join(terms)})"
