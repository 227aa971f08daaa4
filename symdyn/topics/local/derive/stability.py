"""Local stability without delay: triangular blocks, then Routh-Hurwitz in Lienard and Chipart's form."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    conjuncts,
    is_rational_function,
    negative,
    nodes,
    positive,
    rewrite,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import balanced, factor, factored, shortest, solve_linear
from symdyn.algebra.ring import Quotient, Ring, TooLarge, coefficients
from symdyn.dynamics.conditions import NEVER, READABLE, Names, follows, reduce_conditions, simplified, without_implied
from symdyn.dynamics.faces import Face, Rows, Support, tidy_entry
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.function_facts import cancel_inverses
from symdyn.topics.local.derive.equilibria import Location
from symdyn.topics.local.derive.sign_patterns import Pattern, stable_patterns

Nature = Literal["stable", "saddle", "unstable", "never stable", "conditional", "unknown"]
_LARGEST_EXPLICIT_BLOCK = 5
_LARGEST_DENSE_BLOCK = 6
_LARGEST_HURWITZ_BLOCK = 8


@dataclass(frozen=True)
class Criterion:
    """One Routh-Hurwitz quantity that must be positive.

    index: which coefficient, which Hurwitz determinant, or which entry of the first column of Routh's table.
    reduced: true or false where existence decides it, else the shortest equivalent relation found.
    by_signs: whether the signs of the Jacobian's entries alone decide it.
    """

    kind: Literal["coefficient", "determinant", "routh"]
    index: int
    quantity: sp.Expr
    reduced: Boolean
    by_signs: bool = False


@dataclass(frozen=True)
class CharacteristicFactor:
    """A monic factor of det(lambda*I - J), from the block of these variables; coefficients from the leading 1."""

    variables: Support
    coefficients: tuple[sp.Expr, ...]
    criteria: tuple[Criterion, ...]


@dataclass(frozen=True)
class Stability:
    """The linearisation at the equilibria of one `Location`.

    jacobian: in the coordinates, or in the parameters where a closed form makes an entry no longer.
    named_jacobian: the same in `variables`, with names from `let` for the entries of blocks that are too long.
    variables: all of them; or, within assumed equations that the flow keeps, those that serve as coordinates there.
    differentiable: where the field has a derivative, if existence does not see to that. `stable` includes it.
    entry_signs: the sign of each named entry for which existence fixes it.
    stable: necessary and sufficient, given existence; `NEVER` if it cannot hold; None where there is no Jacobian.
    nature: what holds wherever they exist. "never stable" leaves open whether a root is positive.
    sufficient: a shorter list that implies `stable`, from the sign pattern `pattern` of named entries; or empty.
    transverse: along a continuum, when every root but the zeros along it has a negative real part.
    """

    jacobian: Rows
    named_jacobian: Rows
    factors: tuple[CharacteristicFactor, ...]
    stable: tuple[Boolean, ...] | None
    nature: Nature
    let: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    entry_signs: Mapping[sp.Symbol, int] = field(default_factory=dict)
    sufficient: tuple[Boolean, ...] = ()
    pattern: Pattern = ()
    transverse: tuple[Boolean, ...] | None = None
    variables: Support = ()
    differentiable: tuple[Boolean, ...] = ()


def linearise(face: Face, location: Location, reduce: bool = True, with_sufficient: bool = True) -> Stability:
    """Without `reduce`, the same conditions in named entries, with no attempt to decide or shorten them."""
    rows = face.within(face.jacobian)
    differentiable = _where_differentiable(face, location) if reduce else face.differentiable
    if rows is None or differentiable == NEVER or any(is_undefined(e) for row in face.jacobian for e in row):
        return Stability(face.jacobian, face.jacobian, (), None, "unknown", variables=face.system.variables)
    found = _Linearisation(face, location, rows, reduce).result(with_sufficient and not differentiable)
    return _only_where(found, differentiable, Facts(location.known))


def _where_differentiable(face: Face, location: Location) -> tuple[Boolean, ...]:
    """What the field's derivative needs beyond existence; in the parameters where there is a closed form."""
    needed = reduce_conditions(Facts(location.known), face.differentiable)
    if location.equations or location.free or needed in ((), NEVER):
        return needed
    existing = face.system.admissible.also(*(substitute(relation, location.point) for relation in location.exists))
    return reduce_conditions(existing, [substitute(relation, location.point) for relation in needed])


def _only_where(found: Stability, differentiable: tuple[Boolean, ...], facts: Facts) -> Stability:
    """The same results, confined to where the field has a derivative."""

    def confined(conditions: tuple[Boolean, ...] | None) -> tuple[Boolean, ...] | None:
        if conditions is None or conditions == NEVER:
            return conditions
        return _by_zero_powers((*differentiable, *conditions), found.let, facts)

    stable, nature = confined(found.stable), found.nature
    if differentiable or stable != found.stable:
        nature = "never stable" if stable == NEVER else "conditional" if stable else "stable"
    transverse = confined(found.transverse)
    return replace(found, stable=stable, nature=nature, transverse=transverse, differentiable=differentiable)


def _by_zero_powers(
    conditions: tuple[Boolean, ...], let: Mapping[sp.Symbol, sp.Expr], facts: Facts
) -> tuple[Boolean, ...]:
    """Equivalent conditions without 0**e, which is 0 if e > 0 and 1 if e = 0."""
    powers = [node for node in nodes(*conditions, *let.values()) if node.is_Pow and node.base == 0]
    if not powers:
        return conditions
    for name, value in reversed([*let.items()]):
        conditions = tuple(substitute(condition, {name: value}) for condition in conditions)
    power, cases = powers[0], []
    for case, value in ((positive(power.exp), sp.S.Zero), (zero(power.exp), sp.S.One)):
        own = [rewrite(c, lambda node, value=value: value if node == power else node) for c in conditions]  # type: ignore[misc]
        if isinstance(case, sp.Eq) and len(symbols := symbols_in(case)) == 1:
            root = solve_linear(power.exp, *symbols)
            own = own if root is None else [substitute(c, dict.fromkeys(symbols, root)) for c in own]
        reduced = _by_zero_powers(reduce_conditions(facts, [case, *own]), {}, facts)
        if reduced != NEVER:
            cases.append(all_of(reduced))
    return conjuncts(any_of(cases))


class _Linearisation:
    def __init__(self, face: Face, location: Location, rows: Rows, reduce: bool) -> None:
        self.face, self.location, self.reduce = face, location, reduce
        self.names = Names(face.system.model, location.let)
        self.entry_stem = self.names.stem("m", "j", "M", "b")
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
        along = [f for f in factors if f.coefficients == (1, 0)][: len(self.location.free)]
        across = [f for f in factors if not any(f is other for other in along)]
        return Stability(
            self.whole,
            tuple(map(tuple, self.named)),
            tuple(factors),
            NEVER if self.location.free else stable,
            self._nature(factors, NEVER if self.location.free else stable),
            self.let,
            self.entry_signs,
            sufficient,
            pattern,
            self._joined(across) if along and len(along) == len(self.location.free) else None,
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
        if pieces is None:
            yield self._named(block, variables)
            return
        explicit = [CharacteristicFactor(variables, tuple(piece), self._criteria(piece)) for piece in pieces]
        if len(block) > 1 and any(size(c.reduced) > self.longest for f in explicit for c in f.criteria):
            yield self._named(block, variables, explicit[0] if len(explicit) == 1 else None)
        else:
            yield from explicit
        self.is_lost |= any(c.reduced is sp.false for f in explicit for c in f.criteria) and not self.location.free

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
                if len(pieces := _split(form)) > 1:
                    return [[self._shorter(c) for c in piece] for piece in pieces]
            whole = [self._shorter(shortest(c)) for c in whole]
        except TooLarge:
            return None
        return [whole] if max(map(size, whole)) <= 2 * READABLE else None

    def _criteria(self, piece: Sequence[sp.Expr]) -> tuple[Criterion, ...]:
        return tuple(
            Criterion(kind, k, value, self._decided(positive(value)))
            for kind, k, value in matrices.stability_quantities(piece)
        )

    def _named(
        self, block: tuple[int, ...], variables: Support, explicit: CharacteristicFactor | None = None
    ) -> CharacteristicFactor:
        """Conditions in named coefficients over named entries, with those dropped that the entries' signs decide."""
        for i, j in itertools.product(block, block):
            if not self.jacobian[i][j].is_Atom:
                self.named[i][j] = name = sp.Symbol(f"{self.entry_stem}{i + 1}{'_' * (len(self.named) > 9)}{j + 1}")
                self.let[name] = self.jacobian[i][j]
                if sign := self._sign(self.jacobian[i][j]):
                    self.entry_signs[name] = sign
        rows = matrices.submatrix(self.named, block)
        values = self._coefficients(rows)
        stem, determinant_stem = self.names.stem("a", "A", "p", "G"), self.names.stem("Delta", "H", "D")
        shown = [sp.S.One, *(sp.Symbol(f"{stem}{k}") for k in range(1, len(values)))]
        if len(block) == 2:  # a trace and a determinant need no names
            shown = values
        else:
            self.let |= dict(zip(shown[1:], values[1:]))
        if len(block) > _LARGEST_HURWITZ_BLOCK:
            return CharacteristicFactor(variables, tuple(shown), self._by_routh_table(shown))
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
            reduced = sp.S(sign == 1) if sign is not None else explicit.criteria[position].reduced if explicit else None
            relation = balanced(positive(name))
            criteria.append(
                Criterion(
                    kind,
                    k,
                    name,
                    relation if reduced is None or size(reduced) > self.longest // 2 else reduced,
                    sign is not None,
                )
            )
        return CharacteristicFactor(variables, tuple(shown), tuple(criteria))

    def _by_routh_table(self, shown: Sequence[sp.Expr]) -> tuple[Criterion, ...]:
        """Quotients of successive Hurwitz determinants, each defined if the earlier ones are positive."""
        stem = self.names.stem("r", "R", "T")
        above, row, leading = list(shown[::2]), list(shown[1::2]), [shown[1]]
        for order in range(2, len(shown)):
            values = [a - above[0] * b / row[0] for a, b in itertools.zip_longest(above[1:], row[1:], fillvalue=0)]
            names = [v if v.is_Symbol else sp.Symbol(f"{stem}{order}_{k + 1}") for k, v in enumerate(values)]
            self.let |= {name: value for name, value in zip(names, values) if name != value}
            above, row = row, names
            leading.append(row[0])
        return tuple(Criterion("routh", k + 1, name, positive(name)) for k, name in enumerate(leading))

    def _coefficients(self, rows: Sequence[Sequence[sp.Expr]]) -> list[sp.Expr]:
        """Sums of signed principal minors; for a large block, Berkowitz's recurrence with each step named."""
        entries = sum(entry != 0 for row in rows for entry in row)
        if len(rows) > _LARGEST_DENSE_BLOCK and (entries > 3.5 * len(rows) or len(rows) > _LARGEST_HURWITZ_BLOCK):
            return self._by_recurrence(rows)
        ring = Ring(entry for row in rows for entry in row)
        if not all(entry.is_Symbol or entry.is_Integer for row in rows for entry in row):
            return [sp.expand(c) for c in matrices.characteristic(rows)]
        polys = matrices.characteristic([[ring.quotient(entry).numerator for entry in row] for row in rows])
        return [ring.expression(ring.one * poly) for poly in polys]

    def _by_recurrence(self, rows: Sequence[Sequence[sp.Expr]]) -> list[sp.Expr]:
        stem, counter = self.names.stem("w", "g"), itertools.count(1)

        def name(value: sp.Expr) -> sp.Expr:
            if not sp.S(value).is_Add:
                return sp.S(value)
            self.let[symbol := sp.Symbol(f"{stem}{next(counter)}")] = value
            return symbol

        return matrices.characteristic(rows, name)

    def _joined(self, factors: Sequence[CharacteristicFactor]) -> tuple[Boolean, ...]:
        conditions = [c.reduced for f in factors for c in f.criteria if c.reduced is not sp.true]
        if sp.false in conditions:
            return NEVER
        plain = [c for c in conditions if c.free_symbols.isdisjoint(self.let)]
        if not self.reduce or len(plain) < 2:
            return tuple(conditions)
        facts = self._facts_for(plain)
        kept = reduce_conditions(facts, sorted(plain, key=size)) if self.is_closed else without_implied(facts, plain)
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
        return "saddle" if right and left else "unstable" if right else "never stable"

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
            if f.variables[0] == variables[block[0]] and len(f.coefficients) == len(block) + 1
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


def _split(whole: Sequence[sp.Expr]) -> list[list[sp.Expr]]:
    """The monic irreducible factors of a monic polynomial, each as often as it divides it."""
    variable = sp.Dummy("lambda")
    polynomial = sp.Add(*(c * variable**k for k, c in enumerate(reversed(whole))))
    ring = Ring([polynomial])
    pieces = []
    for found, multiplicity in ring.factor(ring.quotient(polynomial).numerator)[1]:
        parts = coefficients(found.poly, ring.index[variable])[::-1]
        pieces += [parts] * multiplicity * (len(parts) > 1)
    if len(pieces) == 1:
        return [list(whole)]
    return [[factored(ring, Quotient.of(part, piece[0])) for part in piece] for piece in sorted(pieces, key=len)]
