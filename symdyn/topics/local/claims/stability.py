"""`stable`, `unstable`, `saddle` and `eigenvalue`, by the Jacobian."""

import functools
from collections.abc import Iterable, Iterator, Sequence

import sympy as sp
from flint import arb, fmpq
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.expressions import all_of, any_of, zero
from symdyn.algebra.text import to_text
from symdyn.claims.context import Context
from symdyn.claims.provability import jacobian_conditions
from symdyn.claims.relations import where_defined
from symdyn.claims.statement import Finding, Repair, Statement, Unsupported, statement
from symdyn.dynamics.spectrum import Spectrum, listed_eigenvalues
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Call, Name, Near, Node
from symdyn.prover.decide import Effort, Proof
from symdyn.topics.local.claims import repairs

NO_JACOBIAN = "the field is not shown to have a derivative there"


def spectrum_at(context: Context, point: Point, within: bool = True) -> Spectrum:
    """Of the field's own derivatives; with `within`, in the directions that the assumed equations allow.

    It is undefined unless the field is shown to be differentiable at the point.
    """
    rows = [[context.settled(entry) for entry in row] for row in context.general.jacobian]
    if not point.holds(all_of(jacobian_conditions(context))):
        return Spectrum([[sp.nan]], point)
    return Spectrum(_within(context, rows) if within else rows, point)


def _within(context: Context, rows: Sequence[Sequence[sp.Expr]]) -> Sequence[Sequence[sp.Expr]]:
    restricted = context.face.within(rows) if context.face else rows
    if restricted is None:
        raise Unsupported("the assumed equations may have no tangent space at these equilibria")
    return restricted


def block_polynomials(context: Context, within: bool = True) -> list[list[sp.Expr]]:
    """The characteristic polynomial of each triangular block, in named entries, smallest first."""
    rows = _within(context, context.jacobian()) if within else context.jacobian()
    blocks = sorted(matrices.blocks(rows), key=len)
    return [[sp.S(c) for c in matrices.characteristic(matrices.submatrix(rows, block))] for block in blocks]


class Linearised(Statement):
    """A statement about the eigenvalues of the Jacobian, in which delayed and present values are merged.

    If the flow may leave an assumed equation, it is not clear which directions count. Only stability in all of them
    then decides anything.
    """

    def __init__(self, context: Context, node: Node, word: str | None = None) -> None:
        super().__init__(context, node)
        self.word = word or getattr(node, "name", "")
        polynomials = block_polynomials(context)
        if max(map(len, polynomials), default=0) > 9:  # the criteria of a larger block are too long to be written down
            return
        if self.word == "stable":
            self.sufficient = all_of(map(matrices.is_stable, polynomials))
            self.necessary = sp.true if context.system.not_kept else self.sufficient
            return
        sides = [polynomials] + [list(map(matrices.mirrored, polynomials))] * (self.word == "saddle")
        self.sufficient, self.necessary = (
            all_of(any_of(matrices.is_unstable(p)[k] for p in side) for side in sides) for k in (0, 1)
        )
        if context.system.not_kept:
            self.sufficient = sp.false
        elif self.sufficient == self.necessary:
            self.necessary = self.sufficient

    def prove(self, effort: Effort) -> Proof | None:
        proof = super().prove(effort)
        return proof and Proof(f"Routh-Hurwitz criterion; {proof.method}")

    def failures(self) -> Iterable[Boolean]:
        return self.context.alternatives_to(self.sufficient)

    def check(self, point: Point) -> Finding:
        spectrum = spectrum_at(self.context, point)
        if not spectrum.is_defined:
            return Finding(None, NO_JACOBIAN)
        if self.context.system.not_kept and not spectrum.is_stable:
            return Finding(None, "the flow may leave an assumed equation, so it is unclear which directions count")
        sides = [spectrum.has_root(side) for side in {"stable": (), "unstable": (1,), "saddle": (1, -1)}[self.word]]
        truth = spectrum.is_stable if not sides else False if False in sides else None if None in sides else True
        return Finding(
            truth, f"the eigenvalues are {listed_eigenvalues(spectrum.eigenvalues)}", "certified eigenvalues"
        )

    def repairs(self, point: Point) -> Iterator[Repair]:
        if self.context.system.parameters and self.word == "stable":
            yield from repairs.of_stability(self.context)
        spectrum = spectrum_at(self.context, point)
        for word, truth in (
            ("stable", spectrum.is_stable),
            ("saddle", spectrum.has_root(1) and spectrum.has_root(-1)),
            ("unstable", spectrum.has_root(1)),
        ):
            if truth and word != self.word:
                yield Repair("false theorem", f"the equilibrium is {'a ' * (word == 'saddle')}{word}", then=word)


@statement("stable", "unstable", "saddle")
def _local_stability(context: Context, node: Name) -> Statement:
    if context.is_without_delay:
        return Linearised(context, node)
    from symdyn.topics.delay.claims.words import delayed_stability

    return delayed_stability(context, node)


@statement("eigenvalue")
def _eigenvalue(context: Context, node: Call) -> Statement:
    exact = not any(isinstance(argument, Near) for argument in node.args)
    return ExactEigenvalue(context, node) if exact else NearEigenvalue(context, node)


class ExactEigenvalue(Statement):
    def __init__(self, context: Context, node: Call) -> None:
        super().__init__(context, node)
        context.guards = []
        self.real, self.imaginary = (*map(context.expression, node.args), sp.S.Zero)[:2]
        self.guards = list(context.guards)
        if context.face:
            polynomials = block_polynomials(context, within=False)
        else:
            polynomials = [matrices.characteristic(context.jacobian())]
        self.sufficient = self.necessary = any_of(all_of(map(zero, self._value(p))) for p in polynomials)

    def _value(self, coefficients: Sequence[sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
        real = imaginary = sp.S.Zero
        for coefficient in coefficients:
            real, imaginary = (
                real * self.real - imaginary * self.imaginary + coefficient,
                real * self.imaginary + imaginary * self.real,
            )
        return real, imaginary

    def check(self, point: Point) -> Finding:
        formula = self.context.settled(self.sufficient)
        spectrum = spectrum_at(self.context, point, within=False)
        if not spectrum.is_defined:
            return Finding(None, NO_JACOBIAN)
        full = where_defined(self, formula, point)
        if isinstance(full, Finding):
            return full
        value = complex(*(full.number(self.context.settled(part)) for part in (self.real, self.imaginary)))
        value = complex(value.real, abs(value.imag))
        eigenvalues = listed_eigenvalues(spectrum.eigenvalues)
        return Finding(
            full.holds(formula),
            f"the value is {listed_eigenvalues([value])}, and the eigenvalues are {eigenvalues}",
        )

    def repairs(self, point: Point) -> Iterator[Repair]:
        face = self.context.face
        rows = face.jacobian if face else self.context.system.jacobian
        diagonal = [rows[block[0]][block[0]] for block in matrices.blocks(rows) if len(block) == 1]
        stated = self.context.settled(self.real)
        for value in sorted(diagonal, key=lambda v: len(v.free_symbols ^ stated.free_symbols))[:1]:
            yield Repair("wrong formula", f"the eigenvalue is {to_text(value)}", then=f"eigenvalue({to_text(value)})")


class NearEigenvalue(Statement):
    def __init__(self, context: Context, node: Call) -> None:
        super().__init__(context, node)
        self.parts = node.args
        if not all(isinstance(part, Near) or context.expression(part) == 0 for part in node.args):
            raise Unsupported("write both parts of an eigenvalue with `~`, or neither")

    def check(self, point: Point) -> Finding:
        spectrum = spectrum_at(self.context, point, within=False)
        if not spectrum.is_defined:
            return Finding(None, NO_JACOBIAN)
        fits = [self._fits(root) for enclosed in spectrum.enclosures for root in enclosed or [None]]
        truth = True if True in fits else None if None in fits else False
        return Finding(
            truth, f"the eigenvalues are {listed_eigenvalues(spectrum.eigenvalues)}", "certified eigenvalues"
        )

    def _fits(self, root: object) -> bool | None:
        if root is None:
            return None
        written = [*self.parts, None][:2]
        first = functools.reduce(lambda a, b: a or b, (p for p in self.parts if isinstance(p, Near)))
        answers = []
        for part, ball in zip(written, (root.real, root.imag)):  # type: ignore[attr-defined]
            middle, tolerance = (part.value, part.tolerance) if isinstance(part, Near) else (0, first.tolerance)
            distance = abs(ball - arb(fmpq(*middle.as_integer_ratio()))) - arb(fmpq(*tolerance.as_integer_ratio()))
            answers.append(True if distance <= 0 else False if distance > 0 else None)
        return False if False in answers else None if None in answers else True

    def repairs(self, point: Point) -> Iterator[Repair]:
        stated = [float(part.value) if isinstance(part, Near) else 0.0 for part in self.parts]
        eigenvalues = spectrum_at(self.context, point, within=False).eigenvalues
        nearest = min(eigenvalues, key=lambda value: abs(value - complex(*stated)))
        near = [part for part in self.parts if isinstance(part, Near)]
        kinds = {repairs.kind_of_number(p, v) for p, v in zip(near, (nearest.real, nearest.imag))}
        then = (
            f"eigenvalue(~ {nearest.real:.6g}, ~ {nearest.imag:.6g})"
            if nearest.imag
            else f"eigenvalue(~ {nearest.real:.6g})"
        )
        yield Repair(
            max(kinds),
            f"the nearest eigenvalue is {listed_eigenvalues([complex(nearest.real, abs(nearest.imag))])}",
            then=then,
        )
