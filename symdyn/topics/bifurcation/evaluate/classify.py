"""What kind of bifurcation takes place at each non-hyperbolic equilibrium that a scan has found."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import sympy as sp

from symdyn.algebra import balls
from symdyn.dynamics.faces import Face
from symdyn.dynamics.kinds import kind_of
from symdyn.enclosures.points import Point
from symdyn.topics.bifurcation.derive.point_form import Branching, NormalForm
from symdyn.topics.bifurcation.derive.point_numbers import BITS, Doubt
from symdyn.topics.bifurcation.evaluate.results import Bifurcation, Degeneracy
from symdyn.topics.bifurcation.evaluate.roots import Sweep

Entry = Bifurcation | Degeneracy


@dataclass(frozen=True)
class Classified:
    """What happens at one point. `box` encloses its parameter and its coordinates."""

    box: tuple[tuple[sp.Rational, sp.Rational], ...]
    entries: tuple[Entry, ...]

    def overlaps(self, other: "Classified") -> bool:
        return all(a <= d and c <= b for (a, b), (c, d) in zip(self.box, other.box))


@dataclass(frozen=True)
class Found:
    points: tuple[Classified, ...]
    gaps: tuple[str, ...]


def classified(places: Iterable[tuple[Face, Point]], sweep: Sweep, notes: Iterable[str]) -> Found:
    points, gaps = [], list(notes)
    for face, point in places:
        where = f"the point at {sweep.parameter} = {point.number(sweep.parameter):.8g}"
        try:
            form = NormalForm(face, point, exact=False)
            entries = list(_entries(form, sweep))
        except Doubt as doubt:
            gaps.append(f"{where} is not classified, since {doubt}")
            continue
        is_certain = form.numbers.is_certain
        if not is_certain and any(isinstance(entry, Degeneracy) for entry in entries):
            gaps.append(f"{where} is degenerate to many digits, but is not proved to be so")
        with balls.precision(BITS):
            box = tuple(balls.end_points(point.ball(s, BITS)) for s in (sweep.parameter, *face.system.variables))
        distinct = [entry for k, entry in enumerate(entries) if entry not in entries[:k]]
        points.append(Classified(box, tuple(replace(entry, rigorous=is_certain) for entry in distinct)))
    return Found(tuple(points), tuple(gaps))


def _entries(form: NormalForm, sweep: Sweep) -> Iterator[Entry]:
    point, parameter = form.numbers.point, sweep.parameter
    value, place = point.number(parameter), sweep.coordinates(point)
    if form.zeros:
        found = form.sotomayor(parameter) if sweep.seeks_pairs else _with_lags(form, parameter)
        yield Bifurcation(found.type, value, place) if found.type else Degeneracy(value, place, found.reason)
        # Beside an imaginary pair the theorem does not apply, but the equilibria branch all the same.
        if not found.type and sweep.seeks_pairs and form.zeros == 1 and (kind := form.branching(parameter).type):
            yield Bifurcation(kind, value, place)
    for pair in form.pairs(parameter) if sweep.seeks_pairs else ():
        if pair.direction:
            criticality = pair.criticality or "degenerate"
            yield Bifurcation("hopf", value, place, pair.frequency, criticality, pair.lyapunov, pair.speed)
        elif not form.zeros:
            yield Degeneracy(value, place, pair.reason or f"the pair ±{pair.frequency:.5g}i has the crossing speed 0")


def _with_lags(form: NormalForm, parameter: sp.Symbol) -> Branching:
    """0 is a simple root of the characteristic equation exactly when w.(I + sum of lag*A_lag) v is not 0."""
    if (found := form.reduction(parameter)) is None:
        return form.branching(parameter)
    system = form.face.system
    place, kind = system.variables.index, kind_of(system.model)
    with balls.precision(BITS):
        slope = sum(weight * found.right.get(x, 0) for x, weight in found.left.items())
        for lag, rows in zip(kind.lags, kind.matrices(system)[1:]):
            for x, weight in found.left.items():
                for y, step in found.right.items():
                    slope += weight * step * form.jet.value(system.fixed(lag * rows[place(x)][place(y)]))
        is_simple = form.sign(slope)
    return form.branching(parameter) if is_simple else Branching(None, "0 is a multiple characteristic root")
