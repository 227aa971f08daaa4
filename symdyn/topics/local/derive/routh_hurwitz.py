"""Local stability without delay: triangular blocks, then Routh-Hurwitz in Lienard and Chipart's form."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    is_rational_function,
    negative,
    nonnegative,
    positive,
    size,
    substitute,
    zero,
)
from symdyn.algebra.forms import balanced, factor, shortest
from symdyn.algebra.ring import TooLarge
from symdyn.dynamics.conditions import NEVER, READABLE, follows, reduce_conditions, simplified, without_implied
from symdyn.dynamics.faces import Face, Rows, Support
from symdyn.dynamics.tidying import tidy_entry
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.function_facts import cancel_inverses
from symdyn.topics.local.derive import metzler
from symdyn.topics.local.derive.characteristic import (
    LARGEST_HURWITZ_BLOCK,
    characteristic_coefficients,
    monic_factors,
    routh_criteria,
)
from symdyn.topics.local.derive.corners import only_where, where_differentiable
from symdyn.topics.local.derive.location import Location
from symdyn.topics.local.derive.naming import entry_name, jacobian_names
from symdyn.topics.local.derive.positive_terms import have_one_sign, positive_terms
from symdyn.topics.local.derive.sign_patterns import Pattern, stable_patterns
from symdyn.topics.local.derive.stability import CharacteristicFactor, Criterion, Nature, Stability

_LARGEST_EXPLICIT_BLOCK = 5


def linearise(
    face: Face, location: Location, reduce: bool = True, with_sufficient: bool = True, dimension: int = 0
) -> Stability:
    """Without `reduce`, the same conditions in named entries, with no attempt to decide or shorten them.

    `dimension` is that of a larger family, on whose boundary these equilibria lie.
    """
    rows = face.within(face.jacobian)
    differentiable = where_differentiable(face, location) if reduce else face.differentiable
    if rows is None or differentiable == NEVER or any(is_undefined(e) for row in face.jacobian for e in row):
        return Stability(face.jacobian, face.jacobian, (), None, "unknown", variables=face.system.variables)
    found = _ConditionFinder(face, location, rows, reduce, dimension).result(with_sufficient and not differentiable)
    return only_where(found, differentiable, Facts(location.known))


class _ConditionFinder:
    def __init__(self, face: Face, location: Location, rows: Rows, reduce: bool, dimension: int) -> None:
        self.dimension = dimension or len(location.free)
        self.face, self.location, self.rows, self.reduce = face, location, rows, reduce
        self.names, self.entry_stem = jacobian_names(face.system.model, location.let)
        self.in_coordinates = Facts(location.known)
        is_short = sum(map(size, location.point.values())) <= 2.5 * READABLE
        self.is_closed = location.form in ("rational", "closed") and is_short and reduce
        on_parameters = [substitute(r, location.point) for r in location.exists] if self.is_closed else []
        self.in_parameters = face.system.admissible.also(*on_parameters)
        self.whole = self.jacobian = tuple(tuple(map(self._shorter, row)) for row in face.jacobian)
        if face.system.kept:
            self.jacobian = tuple(tuple(self._shorter(tidy_entry(entry)) for entry in row) for row in rows)
        self.named = [list(row) for row in self.jacobian]
        self.let: dict[sp.Symbol, sp.Expr] = {}
        self.entry_signs: dict[sp.Symbol, int] = {}
        self.longest = READABLE if self.is_closed else READABLE // 2  # of a condition that is written out
        self.is_lost = False  # a condition has failed, so the others need no work

    def result(self, with_sufficient: bool) -> Stability:
        blocks = matrices.blocks(self.jacobian)
        factors = [found for block in sorted(blocks, key=len) for found in self._factors(block)]
        stable = self._joined(factors)
        sufficient, pattern = self._sufficient(blocks, factors, stable) if with_sufficient else ((), ())
        along = [f for f in factors if f.coefficients == (1, 0)][: self.dimension]
        across = [f for f in factors if not any(f is other for other in along)]
        return Stability(
            self.whole,
            tuple(map(tuple, self.named)),
            tuple(factors),
            NEVER if self.dimension else stable,
            self._nature(factors, NEVER if self.dimension else stable),
            self.let,
            self.entry_signs,
            sufficient,
            pattern,
            self._joined(across) if along and len(along) == self.dimension else None,
            self.face.free_variables,
        )

    def _closed(self, expression: sp.Expr) -> sp.Expr:
        """In the parameters alone. The second factoring sees the squares of square roots that the first one made."""
        value = substitute(expression, self.location.point)
        if is_rational_function(value):
            return shortest(value)
        return shortest(shortest(cancel_inverses(value)))

    def _shorter(self, expression: sp.Expr) -> sp.Expr:
        if not self.is_closed or expression == 0:
            return expression
        closed = self._closed(expression)
        return closed if size(closed) <= size(expression) + 2 and not is_undefined(closed) else expression

    def _decided(self, relation: Boolean) -> Boolean:
        """True, false, or the shorter of the relation's forms in the parameters and in the coordinates."""
        if self.is_lost or not self.reduce or size(relation) > 12 * READABLE:
            return relation
        forms = []
        if self.is_closed and size(closed := self._closed(relation.lhs)) <= 3 * READABLE:
            forms.append(simplified(self.in_parameters, relation.func(closed, 0, evaluate=False)))
            if forms[0] in (sp.true, sp.false) or (
                size(forms[0]) <= READABLE and is_rational_function(forms[0].lhs - forms[0].rhs)
            ):
                return balanced(forms[0])
        return balanced(min([simplified(self.in_coordinates, relation), *forms], key=size))

    def _sign(self, entry: sp.Expr) -> int | None:
        if not self.reduce:
            return None
        return self.face.facts.sign(entry, Effort.GLANCE) or (
            self.in_coordinates.sign(entry) if len(self.face.support) <= 4 else None
        )

    def _factors(self, block: tuple[int, ...]) -> Iterator[CharacteristicFactor]:
        variables = tuple(self.face.free_variables[i] for i in block)
        rows = matrices.submatrix(self.jacobian, block)
        pieces = (
            [[sp.S.One, factor(-rows[0][0]) if not rows[0][0].is_Add else -rows[0][0]]]
            if len(block) == 1
            else self._explicit(rows)
        )
        if (by_threshold := self._as_metzler(block, variables, pieces)) is not None:
            yield by_threshold
            return
        if pieces is None:
            yield self._without_positive_terms(self._named(block, variables), block)
            return
        explicit = [CharacteristicFactor(variables, tuple(piece), self._criteria(piece)) for piece in pieces]
        if len(explicit) == 1:
            explicit = [self._without_positive_terms(explicit[0], block)]
        if len(block) > 1 and any(self._length(c.reduced) > self.longest for f in explicit for c in f.criteria):
            yield self._named(block, variables, explicit[0] if len(explicit) == 1 else None)
        else:
            yield from explicit
        self.is_lost |= any(c.reduced is sp.false for f in explicit for c in f.criteria) and not self.dimension

    def _length(self, condition: Boolean) -> int:
        """That the root is simple costs the reader nothing, since its existence names the same discriminant."""
        root = self.location.larger_root
        return 0 if root and condition == root.is_simple else size(condition)

    def _as_metzler(
        self, block: tuple[int, ...], variables: Support, pieces: Sequence[Sequence[sp.Expr]] | None
    ) -> CharacteristicFactor | None:
        """By its thresholds. A polynomial that splits, or a quadratic of known trace, is as short without them."""
        if not self.reduce or self.is_lost or len(block) == 1 or (pieces and len(pieces) > 1):
            return None
        rows, facts = matrices.submatrix(self.jacobian, block), self.in_coordinates
        if not metzler.is_metzler(rows, facts) or (len(block) == 2 and self._sign(rows[0][0] + rows[1][1])):
            return None
        if self.is_closed and self.location.form == "rational":
            rows, facts = [[self._closed(entry) for entry in row] for row in rows], self.in_parameters
        found = metzler.thresholds(rows, facts)
        shown = pieces[0] if pieces else self._named_polynomial(block)[0]
        criteria = []
        for order, threshold in enumerate(found, len(block) - len(found) + 1):
            reduced = min(self._decided(positive(threshold)), balanced(positive(threshold)), key=size)
            if order == len(block):
                criteria.append(Criterion("coefficient", order, shown[-1], reduced))
            else:
                criteria.append(Criterion("minor", order, threshold, reduced))
        return CharacteristicFactor(variables, tuple(shown), tuple(criteria), is_metzler=True)

    def _without_positive_terms(self, found: CharacteristicFactor, block: tuple[int, ...]) -> CharacteristicFactor:
        """With those criteria decided that are plainly positive when the equilibrium is made rational."""
        if not self.reduce or self.is_lost or len(block) < 3 or self.dimension:
            return found
        wanted = [(c.kind, c.index) for c in found.criteria if c.reduced not in (sp.true, sp.false)]
        proved = positive_terms(self.face, matrices.submatrix(self.rows, block), wanted)
        criteria = (
            replace(c, reduced=sp.true, solved=proved.solved) if (c.kind, c.index) in proved.quantities else c
            for c in found.criteria
        )
        return replace(found, criteria=tuple(criteria))

    def _explicit(self, rows: Sequence[Sequence[sp.Expr]]) -> list[list[sp.Expr]] | None:
        """The block's characteristic polynomial in irreducible factors, if their coefficients are short."""
        if (
            not self.reduce
            or len(rows) > _LARGEST_EXPLICIT_BLOCK
            or sum(size(e) for row in rows for e in row) > 3 * READABLE
        ):
            return None
        whole = [sp.S(c) for c in matrices.characteristic(rows)]
        try:
            for form in [whole] + ([[substitute(c, self.location.point) for c in whole]] if self.is_closed else []):
                if len(pieces := monic_factors(form)) > 1:
                    return [[self._shorter(c) for c in piece] for piece in pieces]
            whole = [self._shorter(shortest(c)) for c in whole]
        except TooLarge:
            return None
        return [whole] if max(map(size, whole)) <= 2 * READABLE else None

    def _criteria(self, piece: Sequence[sp.Expr]) -> tuple[Criterion, ...]:
        criteria = []
        for kind, k, value in matrices.stability_quantities(piece):
            reduced = self._decided(positive(value))
            if (kind, k) == ("coefficient", len(piece) - 1) and reduced not in (sp.true, sp.false):
                reduced = self._at_larger_root(value, reduced)
            criteria.append(Criterion(kind, k, value, reduced))
        return tuple(criteria)

    def _at_larger_root(self, determinant: sp.Expr, condition: Boolean) -> Boolean:
        """A determinant with the sign of a quadratic's slope is positive at its larger root, unless that is double."""
        root, facts = self.location.larger_root, self.in_coordinates
        if root is None or self.is_lost or size(root.is_simple) > READABLE or size(determinant) > 2 * READABLE:
            return condition
        if have_one_sign(self.face, determinant, root.slope):
            return root.is_simple
        if not follows(facts.also(positive(root.slope)), positive(determinant)):
            return condition
        if root.is_simple is sp.true or follows(facts.also(zero(root.slope)), nonnegative(-determinant)):
            return root.is_simple
        return condition

    def _named_polynomial(self, block: tuple[int, ...]) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """The coefficients of the block's characteristic polynomial as they are shown, and in named entries."""
        for i, j in itertools.product(block, block):
            if not self.jacobian[i][j].is_Atom:
                self.named[i][j] = name = sp.Symbol(entry_name(self.entry_stem, i, j, len(self.named)))
                self.let[name] = self.jacobian[i][j]
                if sign := self._sign(self.jacobian[i][j]):
                    self.entry_signs[name] = sign
        rows = matrices.submatrix(self.named, block)
        values = characteristic_coefficients(rows, self.names, self.let)
        if len(block) == 2:  # a trace and a determinant need no names
            return values, values
        stem = self.names.stem("a", "A", "p", "G")
        shown = [sp.S.One, *(sp.Symbol(f"{stem}{k}") for k in range(1, len(values)))]
        self.let |= dict(zip(shown[1:], values[1:]))
        return shown, values

    def _named(
        self, block: tuple[int, ...], variables: Support, explicit: CharacteristicFactor | None = None
    ) -> CharacteristicFactor:
        """Conditions in named coefficients over named entries, with those dropped that the entries' signs decide."""
        shown, values = self._named_polynomial(block)
        determinant_stem = self.names.stem("H", "D", "Theta", "Gamma") if len(block) > 3 else ""
        if len(block) > LARGEST_HURWITZ_BLOCK:
            return CharacteristicFactor(variables, tuple(shown), routh_criteria(shown, self.names, self.let))
        by_pattern = self.face.facts.also(
            *((positive if s > 0 else negative)(name) for name, s in self.entry_signs.items())
        )
        criteria = []
        for position, ((kind, k, name), (_, _, value)) in enumerate(
            zip(matrices.stability_quantities(shown), matrices.stability_quantities(values, 4))
        ):
            if kind == "determinant" and len(block) > 3:
                self.let[sp.Symbol(f"{determinant_stem}{k}")] = shortest(name) if len(block) <= 5 else sp.expand(name)
                name = sp.Symbol(f"{determinant_stem}{k}")
            sign = (
                by_pattern.sign(value, Effort.GLANCE) if self.reduce and value is not None and len(block) <= 8 else None
            )
            reduced = explicit.criteria[position].reduced if explicit else None
            if sign is not None:
                reduced = sp.S(sign == 1)
            relation = balanced(positive(name))
            criteria.append(
                Criterion(
                    kind,
                    k,
                    name,
                    relation if reduced is None or self._length(reduced) > self.longest // 2 else reduced,
                    sign is not None,
                    explicit.criteria[position].solved if explicit else (),
                )
            )
        return CharacteristicFactor(variables, tuple(shown), tuple(criteria))

    def _joined(self, factors: Sequence[CharacteristicFactor]) -> tuple[Boolean, ...]:
        conditions = [c.reduced for f in factors for c in f.criteria if c.reduced is not sp.true]
        if sp.false in conditions:
            return NEVER
        plain = [c for c in conditions if c.free_symbols.isdisjoint(self.let)]
        if not self.reduce or len(plain) < 2:
            return tuple(conditions)
        facts = self._facts_for(plain)
        kept = reduce_conditions(facts, sorted(plain, key=size)) if self.is_closed else without_implied(facts, plain)
        if not self.is_closed and size(all_of(kept)) <= READABLE and facts.also(*kept).impossible():
            return NEVER
        return NEVER if kept == NEVER else (*map(balanced, kept), *(c for c in conditions if c not in plain))

    def _facts_for(self, formulas: Sequence[Boolean]) -> Facts:
        free_of_coordinates = all(f.free_symbols.isdisjoint(self.face.support) for f in formulas)
        return self.in_parameters if self.is_closed and free_of_coordinates else self.in_coordinates

    def _nature(self, factors: Sequence[CharacteristicFactor], stable: tuple[Boolean, ...]) -> Nature:
        if stable != NEVER:
            return "conditional" if stable else "stable"
        small = [[self._written_out(c) for c in f.coefficients] for f in factors if len(f.coefficients) <= 4]
        right, left = (
            self._always([matrices.is_unstable(flip(c))[0] for c in small]) for flip in (list, matrices.mirrored)
        )
        if not right:
            return "never stable"
        return "saddle" if left else "unstable"

    def _written_out(self, expression: sp.Expr) -> sp.Expr:
        return substitute(substitute(expression, self.let), self.let)

    def _always(self, alternatives: Sequence[Boolean]) -> bool:
        facts = self._facts_for(alternatives)
        return any(facts.implies(a, Effort.GLANCE) for a in alternatives) or follows(facts, any_of(alternatives))

    def _sufficient(
        self, blocks: Sequence[tuple[int, ...]], factors: Sequence[CharacteristicFactor], stable: tuple[Boolean, ...]
    ) -> tuple[tuple[Boolean, ...], Pattern]:
        """Signs of the doubtful entries that make every term of every criterion positive, if they can be met."""
        variables = self.face.free_variables
        open_blocks = [
            block
            for block in blocks
            if 1 < len(block) <= 4
            for f in factors
            if f.variables[0] == variables[block[0]] and len(f.coefficients) == len(block) + 1 and not f.is_metzler
            if any(c.reduced is not sp.true for c in f.criteria)
        ]
        if (
            len(open_blocks) != 1
            or stable == NEVER
            or not self.reduce
            or (self.is_closed and size(all_of(stable)) <= READABLE and not self.let)
        ):
            return (), ()
        (block,) = open_blocks
        others = [c.reduced for f in factors if f.variables[0] != variables[block[0]] for c in f.criteria]
        places = [(i, j) for i, j in itertools.product(block, block) if self.jacobian[i][j] != 0]
        known = {(i, j): self.entry_signs.get(self.named[i][j]) or self._sign(self.jacobian[i][j]) for i, j in places}
        for pattern in stable_patterns(block, known):
            wanted = [
                self._decided((positive if sign > 0 else negative)(self.jacobian[i][j])) for i, j, sign in pattern
            ]
            wanted = [c for c in (*wanted, *others) if c is not sp.true]
            if sp.false not in wanted and self.in_coordinates.decide(all_of(map(self._written_out, wanted))).hint:
                found = without_implied(self.in_coordinates, wanted)
                return (found, pattern) if set(found) != set(stable) else ((), ())
        return (), ()
