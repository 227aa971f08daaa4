"""Before version 4.16, z3 called this formula unsatisfiable when its variables were shuffled."""

import pytest

from symdyn.prover import smt
from symdyn.runtime import meter

# x = 1/2, m = 1, p = -sqrt(3/2), s = sqrt(2) meets it.
PROBLEM = """
(declare-const x Real) (declare-const m Real) (declare-const p Real) (declare-const s Real)
(assert (> x 0)) (assert (> m 0)) (assert (distinct x (- 1 (* m m)))) (assert (= (- (* p p) 1) x))
(assert (= (* s s) 2)) (assert (>= s p)) (assert (< x 1))
"""


@pytest.mark.parametrize("seed", range(12))
def test_a_formula_with_a_solution_is_satisfiable_in_any_order(seed):
    assert meter.attempt(lambda: smt._solve(PROBLEM, seed), 60)[0] == "sat"
