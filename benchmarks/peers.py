"""A model's interior equilibrium, with every parameter symbolic, by symdyn's elimination and by other systems.

Each gets the same polynomials, the numerators of the per-capita rates, and times only its own solving.
"""

import re
import shutil
import sys
import time

import sympy as sp
from measure import measure

from symdyn.algebra.elimination import eliminating
from symdyn.algebra.ring import Ring
from symdyn.algebra.text import to_text
from symdyn.dynamics.faces import Face, System
from symdyn.model.formats.load import load

LIMIT = 40
SYSTEMS = ("symdyn", "sympy.solve", "Maxima algsys", "Singular eliminate")


def seconds(system: str, name: str) -> float | str:
    """The time taken, or why there is none."""
    face, ring = _interior(name)
    # Neutral names, since `beta` or `gamma` means a function to some of them.
    plain = {symbol: sp.Symbol(f"v{k}") for k, symbol in enumerate(ring.generators)}
    polys = ", ".join(to_text(p.xreplace(plain)).replace("**", "^") for p in _numerators(face, ring))
    unknowns = [plain[x].name for x in face.support]
    if system == "Maxima algsys":
        command = ["maxima", "--very-quiet"]
        script = (
            f"t0: elapsed_real_time()$ s: errcatch(algsys([{polys}], [{', '.join(unknowns)}]))$ "
            'if s # [] and s # [[]] then print("milliseconds", round(1000*(elapsed_real_time() - t0)))$'
        )
    elif system == "Singular eliminate":
        command = ["Singular", "-q", "--ticks-per-sec", "1000"]
        script = (
            f"ring R = 0, ({', '.join(s.name for s in plain.values())}), dp; ideal I = {polys}; int t0 = rtimer; "
            f'ideal E = eliminate(I, {unknowns[0]}*{unknowns[2]}); "milliseconds", rtimer - t0; quit;'
        )
    else:
        command, script = [sys.executable, __file__, system, name], ""
    if not shutil.which(command[0]):
        return "not installed"
    run = measure(command, LIMIT + 2, script)
    found = re.search(r"milliseconds\s+([\d.]+)", run.output)
    if found:
        return float(found[1]) / 1000
    return "no answer" if run.finished else f"over {LIMIT} s"


def _interior(name: str) -> tuple[Face, Ring]:
    system = System(load(name))
    face = system.face(system.variables)
    return face, Ring([*face.equations, *face.support])


def _numerators(face: Face, ring: Ring) -> list[sp.Expr]:
    return [ring.expression(ring.quotient(equation).numerator) for equation in face.equations]


def _solve_here(system: str, name: str) -> None:
    face, ring = _interior(name)
    quotients, polys = [ring.quotient(equation) for equation in face.equations], _numerators(face, ring)
    elimination = eliminating(ring, face.facts, face.support)
    start = time.perf_counter()
    if system == "symdyn":
        answer = elimination.solve([q.numerator for q in quotients], [q.denominator for q in quotients])
    else:
        answer = sp.solve(polys, face.support)
    if answer:
        print("milliseconds", 1000 * (time.perf_counter() - start))


if __name__ == "__main__":
    _solve_here(*sys.argv[1:])
