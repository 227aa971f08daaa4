"""The characteristic equation of each equilibrium under delay, and what follows from it in closed form."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import (
    all_of,
    conjuncts,
    is_rational_function,
    negative,
    nodes,
    nonnegative,
    positive,
    rewrite,
    size,
    substitute,
    symbols_in,
)
from symdyn.algebra.forms import balanced, coefficients_in, shortest
from symdyn.algebra.ring import TooLarge
from symdyn.dynamics.conditions import NEVER, READABLE, Names, follows, reduce_conditions
from symdyn.dynamics.delay import quasipolynomials as quasi
from symdyn.dynamics.delay.field import delayed_field, within
from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.dynamics.faces import Face, Rows, System, describe_support
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.function_facts import cancel_inverses
from symdyn.runtime import meter
from symdyn.topics.delay.derive import criteria
from symdyn.topics.delay.derive.entries import parts_on
from symdyn.topics.delay.derive.results import Conditions, Crossings, DelayAnalysis, DelayedEquilibrium, DelayFactor
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis

_SHORT = 7  # symbols in a coefficient that needs no name
_LARGEST_BLOCK = 6
_MOST_EQUILIBRIA = 40


def analyse(local: LocalAnalysis, timeout: float, parameter: sp.Symbol | None = None) -> DelayAnalysis | None:
    model = local.model
    if not model.delays:
        return None
    system, names = System(model), Names(model)
    root, frequency = sp.Symbol(names.stem("lambda", "s", "Lambda")), sp.Symbol(names.stem("omega", "w", "nu"))
    found, gaps = [], []
    chosen = [e for e in local.equilibria if e.stable is not None and not e.location.special]
    if len(chosen) > _MOST_EQUILIBRIA:
        chosen = chosen[:_MOST_EQUILIBRIA]
        gaps.append(f"only {_MOST_EQUILIBRIA} equilibria are analysed under delay")
    for equilibrium in chosen:
        equation = _CharacteristicEquation(system.face(equilibrium.support), equilibrium, frequency, root)
        missing = f"at {describe_support(equilibrium.support)}: no characteristic equation is written out"
        try:
            boxed = meter.attempt(lambda own=equation: [own.result()], max(timeout / len(chosen), timeout / 8))  # type: ignore[misc]
        except TooLarge:
            boxed = [None]
        if boxed is None:
            gaps.append(f"{missing}, as the time ran out")
        elif boxed[0] is None:
            gaps.append(missing)
        else:
            found.append(boxed[0])
    return DelayAnalysis(model, (sp.S.Zero, *model.delays), root, frequency, tuple(found), tuple(gaps))


class _CharacteristicEquation:
    """That of one equilibrium as it is worked out, with the names that it gives to long quantities."""

    def __init__(self, face: Face, equilibrium: Equilibrium, frequency: sp.Symbol, root: sp.Symbol) -> None:
        self.face, self.equilibrium, self.frequency = face, equilibrium, frequency
        self.model, self.location = face.system.model, equilibrium.location
        self.names = Names(self.model, [*equilibrium.let, frequency, root])
        self.facts = Facts(self.location.known)
        self.let: dict[sp.Symbol, sp.Expr] = {}

    def result(self) -> DelayedEquilibrium | None:
        system, plain = self.face.system, within(self.face, parts_on(self.face))
        if plain is None or any(is_undefined(entry) for rows in plain for row in rows for entry in row):
            return None
        blocks = sorted(quasi.blocks(plain), key=len)
        if len(blocks[-1]) > _LARGEST_BLOCK:
            return None
        written = tuple(tuple(tuple(map(self._shorter, row)) for row in rows) for rows in plain)
        parts = self._with_named_entries(written, blocks)
        factors = tuple(factor for block in blocks for factor in self._factors(parts, block))
        corners = [c for c in self.face.differentiable if not self.facts.implies(c)]
        unstable = not corners and not system.not_kept and any(map(self._is_unstable, factors))
        stated = symbols_in(*self.face.equations, *(entry for rows in plain for row in rows for entry in row))
        moves = not stated.isdisjoint(set(delayed_field(self.model).delays))
        any_delay = NEVER if unstable else self._any_delay(factors, parts, blocks)
        if any_delay not in (None, NEVER):
            any_delay = tuple(dict.fromkeys([*any_delay, *self.equilibrium.stability.differentiable]))
        free = self.face.free_variables if system.kept else ()
        return DelayedEquilibrium(self.equilibrium, parts, factors, any_delay, unstable, moves, self.let, free)

    def _shorter(self, value: sp.Expr) -> sp.Expr:
        """In the parameters alone, if the equilibrium has a closed form that makes it no longer."""
        if value.is_Number or self.location.form not in ("rational", "closed") or size(value) > 2 * READABLE:
            return value
        closed = self.location.expanded(substitute(value, self.location.point))
        closed = shortest(cancel_inverses(closed)) if size(closed) <= 3 * READABLE else closed
        return closed if size(closed) <= size(value) + 2 else value

    def _named(self, name: str, value: sp.Expr, longest: int = _SHORT) -> sp.Expr:
        if size(value) <= longest:
            return value
        self.let[sp.Symbol(name)] = value
        return sp.Symbol(name)

    def _written(self, value: sp.Basic) -> sp.Basic:
        for name, meaning in reversed(self.let.items()):
            value = substitute(value, {name: meaning}) if name in symbols_in(value) else value
        return value

    def _with_named_entries(self, parts: tuple[Rows, ...], blocks: Sequence[Sequence[int]]) -> tuple[Rows, ...]:
        """The entries of a delayed block get names, unless it is small and they are short."""
        named = [[list(row) for row in rows] for rows in parts]
        stems = [
            self.names.stem(*letters) for letters in ("Auab", "Bvbc", "Cwcg", *["DGHM"] * len(parts))[: len(parts)]
        ]
        comma = "_" if len(parts[0]) > 9 else ""
        for block in blocks:
            places = [(k, i, j) for k in range(len(parts)) for i in block for j in block if parts[k][i][j] != 0]
            total = sum(size(parts[k][i][j]) for k, i, j in places)
            if len(block) > 1 and any(k for k, _, _ in places) and total > READABLE // (len(block) - 1):
                for k, i, j in places:
                    named[k][i][j] = self._named(f"{stems[k]}{i + 1}{comma}{j + 1}", parts[k][i][j], 2)
        return tuple(tuple(map(tuple, rows)) for rows in named)

    def _factors(self, parts: tuple[Rows, ...], block: Sequence[int]) -> Iterable[DelayFactor]:
        variables = tuple(self.face.free_variables[i] for i in block)
        whole = quasi.characteristic((sp.S.Zero, *self.model.delays), parts, block)
        if not whole.lags:
            yield DelayFactor(variables, whole)
            return
        whole = whole.mapped(lambda c: sp.S.Zero if quasi.cancelled(self._written(c)) == 0 else c)
        split = (
            quasi.factors(whole.mapped(self._written)) if size(sp.Tuple(*self.let.values())) < 1.5 * READABLE else []
        )
        for own, count in split if split and split[0][0].degree < whole.degree else [(whole, 1)]:
            own = own.mapped(lambda c: self._shorter(shortest(c)))
            yield self._examined(DelayFactor(variables, self._with_named_coefficients(own), count))

    def _with_named_coefficients(self, own: Quasi) -> Quasi:
        if not own.lags or all(size(c) <= 5 - own.degree for column in own.terms.values() for c in column):
            return own
        wishes = ["Ppg", "Qqh", "RrUV", *["STWZ"] * len(own.terms)]
        terms = {}
        for letters, (lag, column) in zip(wishes, own.terms.items()):
            stem = self.names.stem(*letters)
            terms[lag] = tuple(self._named(f"{stem}{k}", c, 1) for k, c in enumerate(column))
        return Quasi(terms)

    def _examined(self, factor: DelayFactor) -> DelayFactor:
        own, square = factor.function, sp.Dummy("u")
        equation = (
            quasi.frequency_equation(own, square)
            if own.lags and (len(own.lags) == 1 or own.degree * len(own.lags) <= 4)
            else None
        )
        if equation is None:
            return factor
        plain = quasi.frequency_polynomial(own) if len(own.lags) == 1 else coefficients_in(equation, square)[::-1]
        stem = self.names.stem("F", "f", "H")
        polynomial = tuple(self._named(f"{stem}{k}", c, 1 if own.degree > 1 else READABLE) for k, c in enumerate(plain))
        crossings = self._crossings(own, polynomial) if len(own.lags) == 1 else None
        return replace(factor, frequency_polynomial=polynomial, crossings=crossings)

    def _crossings(self, own: Quasi, polynomial: Sequence[sp.Expr]) -> Crossings:
        omega, (*middle, last) = self.frequency, polynomial[1:]
        across, up, modulus = quasi.phase(own, omega)
        cosine, sine = shortest(across / modulus), shortest(up / modulus)
        none = criteria.has_no_positive_root(polynomial)
        none = self._reduced([all_of(map(nonnegative, polynomial[1:])) if none is None else none])
        one = self._reduced([negative(last), *map(nonnegative, middle if own.degree > 2 else ())])
        several = frequency = None
        if own.degree == 1:
            frequency = sp.sqrt(-last)
            frequency = rewrite(frequency, self._without_modulus)
        elif own.degree == 2:
            several = self._reduced([positive(last), negative(middle[0]), positive(middle[0] ** 2 - 4 * last)])
            frequency = sp.sqrt((sp.sqrt(middle[0] ** 2 - 4 * last) - middle[0]) / 2, evaluate=False)
        first = (sp.pi - sp.atan2(shortest(up), shortest(-across), evaluate=False)) / omega
        # A pair that leaves a stable equation of degree 1 has a positive sine; otherwise that must be shown.
        is_upper = own.degree == 1 or (own.degree == 2 and self._has_positive_sine(own, up))
        critical = sp.acos(cosine) / omega if is_upper else first
        critical = substitute(critical, {omega: frequency}) if own.degree == 1 else critical
        if none == ():
            one, several = NEVER, several and NEVER
        if one == NEVER or (
            own.degree == 1 and self._follows(sp.false, negative(last), positive(own.without_delay[1]))
        ):
            critical = None
        return Crossings(
            none, one, several, cosine, sine, first, frequency, critical, self._bound(own) if none else None
        )

    def _has_positive_sine(self, own: Quasi, sine: sp.Expr) -> bool:
        """From stability without delay, and the evident signs of the coefficients."""
        every = (c for column in own.terms.values() for c in column if not c.is_Number)
        signs = [positive(sign * c) for c in every if (sign := self.facts.sign(self._written(c), Effort.GLANCE))]
        given = [positive(self.frequency), matrices.is_stable(own.without_delay), *signs]
        return bool(Facts(given).implies(positive(sine)))

    def _bound(self, own: Quasi) -> criteria.DelayBound | None:
        plain = criteria.delay_bound(own)
        if plain is None:
            return None
        tidy = functools.partial(rewrite, rule=self._without_modulus)
        top = (
            self._named(self.names.stem(f"{self.frequency}_max", "W"), tidy(plain.frequency))
            if plain.quadratic
            else None
        )
        bound, stem = criteria.delay_bound(own, top) or plain, self.names.stem("L", "h", "K")
        terms = [
            self._named(f"{stem}{k}", tidy(v), 9)
            for k, v in enumerate((bound.quadratic, bound.linear, bound.margin), 1)
        ]
        return criteria.DelayBound(top or plain.frequency, terms[0], terms[1], terms[2], tidy(bound.needs))

    def _without_modulus(self, node: sp.Basic) -> sp.Basic:
        inner = node.args[0] if isinstance(node, sp.Abs) else None
        if node.is_Pow and node.exp == sp.S.Half and node.base.is_Pow and node.base.exp == 2:
            inner = node.base.base
        if inner is None:
            return node
        sign = self.facts.sign(value, Effort.GLANCE) if size(value := self._written(inner)) <= READABLE else None
        return sp.Abs(inner) if sign is None else sign * inner

    def _follows(self, goal: Boolean, *given: Boolean) -> bool:
        goal, *given = map(self._written, (goal, *given))  # type: ignore[assignment]
        return size(all_of([goal, *given])) <= READABLE and bool(self.facts.also(*given).implies(goal))

    def _reduced(self, conditions: Sequence[Boolean]) -> Conditions:
        """Written out and without what existence decides, where that is short; otherwise in names."""
        kept = []
        for condition in conjuncts(all_of(conditions)):
            written = self._written(condition)
            if size(written) > READABLE or self._is_costly(written):
                kept.append(condition)
                continue
            found = reduce_conditions(self.facts, [written])
            is_short = sum(map(size, found)) <= READABLE // 2 and all(isinstance(r, sp.Rel) for r in found)
            kept += found if is_short or found == NEVER else [condition]
        return NEVER if sp.false in kept else tuple(dict.fromkeys(map(balanced, kept)))

    def _is_costly(self, condition: Boolean) -> bool:
        """Without a closed form, long conditions and those with functions seldom get shorter, and take long to try."""
        sides = [side for node in nodes(condition) if isinstance(node, sp.Rel) for side in node.args]
        is_implicit = not all(is_rational_function(side, self.face.support) for side in sides)
        return is_implicit or (self.location.form == "polynomial" and size(condition) > READABLE // 3)

    def _is_unstable(self, factor: DelayFactor) -> bool:
        own = factor.function
        if own.degree > 3 or self.equilibrium.stability.nature in ("stable", "conditional"):
            return False
        goal = self._written(negative(own.without_delay[-1]) if own.lags else matrices.is_unstable(own.present)[0])
        return size(goal) <= 3 * READABLE and follows(self.facts, goal)

    def _any_delay(
        self, factors: Sequence[DelayFactor], parts: tuple[Rows, ...], blocks: Sequence[Sequence[int]]
    ) -> Conditions | None:
        without_delay = self.equilibrium.stable or ()
        if without_delay == NEVER:
            return NEVER
        if all(factor.crossings or not factor.function.lags for factor in factors):
            found = [*without_delay, *(c for factor in factors if factor.crossings for c in factor.crossings.none)]
            if size(all_of(found)) <= READABLE and not symbols_in(*found) & {*self.let, *self.equilibrium.let}:
                return reduce_conditions(self.facts, found)
            return NEVER if sp.false in found else tuple(dict.fromkeys(found))
        if len(blocks[-1]) > 3:
            return None
        dominant = (criteria.comparison_conditions([matrices.submatrix(rows, b) for rows in parts]) for b in blocks)
        found = [rewrite(condition, self._without_modulus) for condition in dominant]
        reduced = self._reduced(found)
        return None if reduced == NEVER else reduced
