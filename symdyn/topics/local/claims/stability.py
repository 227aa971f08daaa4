"""`stable`, `unstable`, `saddle` and `eigenvalue`, by the Jacobian."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

import sympy as sp
from flint import acb, arb, fmpq, fmpq_mat
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import all_of, any_of, nonnegative, symbols_in, zero
from symdyn.algebra.text import to_text
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Repair, Unsupported, all_hold, any_holds
from symdyn.claims.provability import jacobian_conditions
from symdyn.claims.relations import where_defined
from symdyn.claims.statement import Statement, ways_to_fail
from symdyn.claims.words import statement
from symdyn.dynamics.kinds import ByKind, Ode
from symdyn.dynamics.spectrum import Spectrum, listed_eigenvalues
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Call, Name, Near, Node
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.proofs import Proof
from symdyn.topics.local.claims import repairs
from symdyn.topics.local.claims.block_criteria import BlockCriteria, verdict_formulas

NO_JACOBIAN = "the field is not shown to have a derivative there"
_HURWITZ = "Routh-Hurwitz criterion"
#: The statement for `stable`, `unstable` and `saddle`.
STABILITY: ByKind[Callable[[Context, Node], Statement]] = ByKind("claims")


def spectrum_at(context: Context, point: Point, within: bool = True) -> Spectrum:
    """Of the field's own derivatives; with `within`, in the directions that the assumed equations allow.

    It is undefined unless the field is shown to be differentiable at the point.
    """
    rows = [[context.quantities.settled(entry) for entry in row] for row in context.general.jacobian]
    if not point.holds(all_of(jacobian_conditions(context))):
        return Spectrum([[sp.nan]], point)
    return Spectrum(_within(context, rows) if within else rows, point)


def _within(context: Context, rows: Sequence[Sequence[sp.Expr]]) -> Sequence[Sequence[sp.Expr]]:
    restricted = context.face.within(rows) if context.face else rows
    if restricted is None:
        raise Unsupported("the assumed equations may have no tangent space at these equilibria")
    return restricted


def named_jacobian(context: Context) -> list[list[sp.Expr]]:
    context.reader.is_linearised = True
    return context.quantities.jacobian()


def block_polynomials(context: Context, within: bool = True) -> list[list[sp.Expr]]:
    """The characteristic polynomial of each triangular block, in named entries, smallest first."""
    rows = _within(context, named_jacobian(context)) if within else named_jacobian(context)
    blocks = sorted(matrices.blocks(rows), key=len)
    return [[sp.S(c) for c in matrices.characteristic(matrices.submatrix(rows, block))] for block in blocks]


def _blocks(context: Context) -> list[BlockCriteria]:
    """Smallest first. A block has no rows in the coordinates unless those are defined."""
    named, face = _within(context, named_jacobian(context)), context.face
    rows = _within(context, face.jacobian) if face else ()
    if any(is_undefined(entry) for row in rows for entry in row):
        rows = ()
    return [
        BlockCriteria(face, matrices.submatrix(named, block), matrices.submatrix(rows, block) if rows else ())
        for block in sorted(matrices.blocks(named), key=len)
    ]


@STABILITY.register(Ode)
class Linearised(Statement):
    """A statement about the eigenvalues of the Jacobian, in which delayed and present values are merged.

    If the flow may leave an assumed equation, it is not clear which directions count. Only stability in all of them
    then decides anything.
    """

    def __init__(self, context: Context, node: Node, word: str | None = None) -> None:
        super().__init__(context, node)
        self.word = word or getattr(node, "name", "")
        self.asserts_stability = self.word == "stable"
        self._plain = _blocks(context)
        # A large Metzler block has an equivalent condition that is far shorter, as a premise and for the search too.
        facts = context.face.facts if context.face else Facts()
        self._blocks = [block.with_thresholds(facts) if len(block.rows) > 3 else block for block in self._plain]
        self.sufficient, self.necessary = self._formulas(self._blocks)
        self._known = facts, self._blocks

    def _formulas(self, blocks: Sequence[BlockCriteria]) -> tuple[Boolean, Boolean]:
        sufficient, necessary = verdict_formulas(self.word, blocks)
        if not self.context.system.not_kept:
            return sufficient, necessary
        return (sufficient, sp.true) if self.word == "stable" else (sp.false, necessary)

    def prove(self, effort: Effort) -> Proof | None:
        for goal, theorems in self._goals():
            if goal is not sp.false and (proof := self.context.prover.prove(goal, effort)):
                return functools.reduce(Proof.under, reversed(theorems), proof)
        return None

    def _goals(self) -> Iterator[tuple[Boolean, list[str]]]:
        """Formulas that suffice, with the theorems that say so: by the lemmas, and then in named entries alone."""
        if (facts := self.context.known.facts) is not self._known[0]:  # the premises may make a block Metzler
            self._known = facts, [b.with_thresholds(facts) if len(b.rows) > 2 else b for b in self._blocks]
        blocks, theorems = self._known[1], []
        goal = self._formulas(blocks)[0]
        if any(block.thresholds for block in blocks):
            theorems.append("criterion for Metzler matrices")
        if not theorems or any(len(block.named) > 1 and not block.thresholds for block in blocks):
            theorems.append(_HURWITZ)
        if self.word == "stable" and goal is not sp.false and any(block.always_positive for block in blocks):
            goal = all_of(block.left_to_prove for block in blocks)
            theorems.append("positive terms and squares at the equilibrium made rational")
        yield goal, theorems
        if theorems != [_HURWITZ] and (self._names_entries or all(len(block.named) <= 3 for block in blocks)):
            yield self._formulas(self._plain)[0], [_HURWITZ]

    @property
    def _names_entries(self) -> bool:
        """Whether a premise speaks of the Jacobian, so that the question in named entries may be the easier."""
        quantities = self.context.quantities
        return not symbols_in(*self.context.known.assumed).isdisjoint(quantities.named)

    def failures(self) -> Iterable[Boolean]:
        return ways_to_fail(self.sufficient)

    def check(self, point: Point) -> Finding:
        spectrum = spectrum_at(self.context, point)
        if not spectrum.is_defined:
            return Finding(None, NO_JACOBIAN)
        if self.context.system.not_kept and not spectrum.is_stable:
            return Finding(None, "the flow may leave an assumed equation, so it is unclear which directions count")
        sides = [spectrum.has_root(side) for side in {"stable": (), "unstable": (1,), "saddle": (1, -1)}[self.word]]
        truth = all_hold(sides) if sides else spectrum.is_stable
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
                described = "a saddle" if word == "saddle" else word
                yield Repair("false theorem", f"the equilibrium is {described}", then=word)


@statement("stable", "unstable", "saddle")
def _local_stability(context: Context, node: Name) -> Statement:
    return STABILITY[context.kind](context, node)


@statement("eigenvalue")
def _eigenvalue(context: Context, node: Call) -> Statement:
    exact = not any(isinstance(argument, Near) for argument in node.args)
    return ExactEigenvalue(context, node) if exact else NearEigenvalue(context, node)


class ExactEigenvalue(Statement):
    asserts_value = True

    def __init__(self, context: Context, node: Call) -> None:
        super().__init__(context, node)
        with context.reader.collecting_guards() as self.guards:
            self.real, self.imaginary = (*map(context.reader.expression, node.args), sp.S.Zero)[:2]
        if context.face:
            polynomials = block_polynomials(context, within=False)
        else:
            polynomials = [matrices.characteristic(named_jacobian(context))]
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
        formula = self.context.quantities.settled(self.sufficient)
        spectrum = spectrum_at(self.context, point, within=False)
        if not spectrum.is_defined:
            return Finding(None, NO_JACOBIAN)
        full = where_defined(self, formula, point)
        if isinstance(full, Finding):
            return full
        value = complex(*(full.number(self.context.quantities.settled(part)) for part in (self.real, self.imaginary)))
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
        stated = self.context.quantities.settled(self.real)
        for value in sorted(diagonal, key=lambda v: len(v.free_symbols ^ stated.free_symbols))[:1]:
            yield Repair("wrong formula", f"the eigenvalue is {to_text(value)}", then=f"eigenvalue({to_text(value)})")


class NearEigenvalue(Statement):
    """A part that is written as 0, or left off, is exactly 0."""

    asserts_value = True

    def __init__(self, context: Context, node: Call) -> None:
        super().__init__(context, node)
        self.parts = node.args
        if not all(isinstance(part, Near) or context.reader.expression(part) == 0 for part in node.args):
            raise Unsupported("write both parts of an eigenvalue with `~`, or neither")

    def check(self, point: Point) -> Finding:
        spectrum = spectrum_at(self.context, point, within=False)
        if not spectrum.is_defined:
            return Finding(None, NO_JACOBIAN)
        rows = [[self.context.quantities.settled(entry) for entry in row] for row in self.context.general.jacobian]
        fits: list[bool | None] = []
        for block, roots in zip(matrices.blocks(rows), spectrum.enclosures):
            own = matrices.submatrix(rows, block)
            fits += [self._fits(root, roots, own, point) for root in roots] if roots else [None]
        truth = any_holds(fits)
        return Finding(
            truth, f"the eigenvalues are {listed_eigenvalues(spectrum.eigenvalues)}", "certified eigenvalues"
        )

    def _fits(self, root: acb, roots: Sequence[acb], block: matrices.Rows, point: Point) -> bool | None:
        real, imaginary = [*self.parts, None][:2]
        return all_hold(
            [
                _is_near(root.real, real) if isinstance(real, Near) else _is_imaginary(root, roots, block, point),
                _is_near(root.imag, imaginary) if isinstance(imaginary, Near) else _is_real(root, roots, block, point),
            ]
        )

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
            "wrong number" if "wrong number" in kinds else "rounding slip",
            f"the nearest eigenvalue is {listed_eigenvalues([complex(nearest.real, abs(nearest.imag))])}",
            then=then,
        )


def _is_near(ball: arb, printed: Near) -> bool | None:
    middle, tolerance = (arb(fmpq(*number.as_integer_ratio())) for number in (printed.value, printed.tolerance))
    excess = abs(ball - middle) - tolerance
    if excess > 0:
        return False
    return True if excess <= 0 else None


def _is_real(root: acb, roots: Sequence[acb], block: matrices.Rows, point: Point) -> bool | None:
    """The conjugate is an eigenvalue too, so a ball that alone can hold it holds a real one."""
    if not root.imag.contains(0):
        return False
    if root.imag.is_zero() or sum(root.conjugate(exact=True).overlaps(other) for other in roots) == 1:
        return True
    if len(block) == 2:
        _, trace, determinant = map(sp.S, matrices.characteristic(block))
        return point.holds(nonnegative(trace**2 - 4 * determinant))
    rows = [[point.exact(entry) for entry in row] for row in block]
    if not all(entry.is_Rational for row in rows for entry in row):
        return None
    exact = fmpq_mat([[fmpq(entry.p, entry.q) for entry in row] for row in rows]).charpoly().numer().complex_roots()
    are_real = {other.imag.is_zero() for other, _ in exact if other.overlaps(root)}
    return are_real.pop() if len(are_real) == 1 else None


def _is_imaginary(root: acb, roots: Sequence[acb], block: matrices.Rows, point: Point) -> bool | None:
    """By Orlando's formula, the last Hurwitz determinant but one vanishes if two eigenvalues add up to 0."""
    if not root.real.contains(0):
        return False
    if root.real.is_zero():
        return True
    coefficients = [sp.S(c) for c in matrices.characteristic(block)]
    if root.contains(0):
        is_only = sum(other.contains(0) for other in roots) == 1
        return point.holds(zero(coefficients[-1])) if is_only else None
    opposite = sum((first + second).contains(0) for first, second in itertools.combinations(roots, 2))
    return point.holds(zero(sp.S(matrices.hurwitz(coefficients, len(block) - 1)))) if opposite == 1 else None
