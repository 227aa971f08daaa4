"""Characteristic functions of linear delay equations: sums of polynomials in lambda times exp(-lambda*lag)."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import size
from symdyn.algebra.forms import factored, is_zero
from symdyn.algebra.ring import Quotient, Ring, TooLarge, coefficients, resultant
from symdyn.dynamics.faces import Rows

_LARGEST_FACTORED = 4000  # in written symbols


@dataclass(frozen=True)
class Quasi:
    """`terms[lag][k]` multiplies lambda**(degree - k)*exp(-lambda*lag). The term of lag 0 is monic, and leads."""

    terms: Mapping[sp.Expr, tuple[sp.Expr, ...]]

    @property
    def present(self) -> tuple[sp.Expr, ...]:
        return self.terms[sp.S.Zero]

    @property
    def degree(self) -> int:
        return len(self.present) - 1

    @property
    def lags(self) -> tuple[sp.Expr, ...]:
        return tuple(lag for lag in self.terms if lag != 0)

    @property
    def without_delay(self) -> list[sp.Expr]:
        return [sp.Add(*column) for column in zip(*self.terms.values())]

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> "Quasi":
        """With `change` applied to each coefficient; a lag whose coefficients all become 0 is dropped."""
        terms = {lag: tuple(sp.S(change(c)) for c in own) for lag, own in self.terms.items()}
        return Quasi({lag: own for lag, own in terms.items() if any(c != 0 for c in own)})

    def relagged(self, change: Callable[[sp.Expr], sp.Expr]) -> "Quasi":
        """With `change` applied to each lag; terms that come to share one are added."""
        terms: dict[sp.Expr, tuple[sp.Expr, ...]] = {}
        for lag, own in self.terms.items():
            earlier = terms.get(new := change(lag), [0] * len(own))
            terms[new] = tuple(a + b for a, b in zip(earlier, own))
        return Quasi(terms)

    def at_origin(self, order: int) -> sp.Expr:
        """The Taylor coefficient of lambda**order at 0."""
        return sp.Add(
            *(
                own[-1 - k] * (-lag) ** (order - k) / sp.factorial(order - k)
                for lag, own in self.terms.items()
                for k in range(min(order, self.degree) + 1)
            )
        )


class _Lagged:
    """A sum of coefficients times exp(-lambda*lag), by lag."""

    def __init__(self, terms: Mapping[sp.Expr, sp.Expr]) -> None:
        self.terms = {lag: value for lag, value in terms.items() if value != 0}

    @staticmethod
    def of(value: "_Lagged | int") -> "_Lagged":
        return value if isinstance(value, _Lagged) else _Lagged({sp.S.Zero: sp.S(value)})

    def __add__(self, other: "_Lagged | int") -> "_Lagged":
        theirs = _Lagged.of(other).terms
        return _Lagged({lag: self.terms.get(lag, 0) + theirs.get(lag, 0) for lag in {**self.terms, **theirs}})

    def __mul__(self, other: "_Lagged | int") -> "_Lagged":
        parts = (_Lagged({a + b: u * v for b, v in _Lagged.of(other).terms.items()}) for a, u in self.terms.items())
        return sum(parts, _Lagged({}))

    def __neg__(self) -> "_Lagged":
        return self * -1

    def __sub__(self, other: "_Lagged | int") -> "_Lagged":
        return self + -other

    def __rsub__(self, other: int) -> "_Lagged":
        return -self + other

    __radd__, __rmul__ = __add__, __mul__


def blocks(parts: Sequence[Rows]) -> list[tuple[int, ...]]:
    """The diagonal blocks of a triangular form that all the matrices share."""
    span = range(len(parts[0]))
    return matrices.blocks([[int(any(rows[i][j] != 0 for rows in parts)) for j in span] for i in span])


def characteristic(lags: Sequence[sp.Expr], parts: Sequence[Rows], block: Sequence[int] | None = None) -> Quasi:
    """det(lambda*I - sum of parts[k]*exp(-lambda*lags[k])) on one block, or on the whole, unexpanded."""
    span = range(len(parts[0])) if block is None else block
    rows = [[sum(_Lagged({lag: part[i][j]}) for lag, part in zip(lags, parts)) for j in span] for i in span]
    found = [_Lagged.of(value).terms for value in matrices.characteristic(rows)]
    every = dict.fromkeys(lag for terms in found for lag in terms)
    return Quasi({lag: tuple(terms.get(lag, sp.S.Zero) for terms in found) for lag in every})


def cancelled(coefficient: sp.Expr) -> sp.Expr:
    """0 if the coefficient vanishes identically, and otherwise as it is."""
    try:
        return sp.S.Zero if coefficient.is_Add and is_zero(coefficient) else coefficient
    except (TooLarge, ZeroDivisionError):
        return coefficient


def unit_of(multiples: Sequence[sp.Rational]) -> sp.Rational:
    """The largest number of which all are whole multiples."""
    return functools.reduce(sp.gcd, multiples, sp.S.Zero)


def factors(quasi: Quasi) -> list[tuple[Quasi, int]]:
    """Its factors as a polynomial in lambda and the exponentials, with their multiplicities."""
    entries = [c for own in quasi.terms.values() for c in own]
    shares = [dict(lag.as_coefficients_dict()) if lag != 0 else {} for lag in quasi.terms]
    if quasi.degree < 2 or sum(map(size, entries)) > _LARGEST_FACTORED or any(map(is_undefined, entries)):
        return [(quasi, 1)]
    if any(share < 0 for own in shares for share in own.values()):
        return [(quasi, 1)]
    units = {base: unit_of([own.get(base, sp.S.Zero) for own in shares]) for own in shares for base in own}
    if any(share > 24 * units[base] for own in shares for base, share in own.items()):
        return [(quasi, 1)]
    root, powers = sp.Dummy("lambda"), {base: sp.Dummy(f"z{k}") for k, base in enumerate(units)}
    whole = sp.Add(
        *(
            sp.Mul(c, root**k, *(powers[base] ** (share / units[base]) for base, share in own.items()))
            for own, column in zip(shares, quasi.terms.values())
            for k, c in enumerate(reversed(column))
        )
    )
    try:
        ring = Ring([whole])
        every = ring.factor(ring.quotient(whole).numerator)[1]
    except (TooLarge, ZeroDivisionError):
        return [(quasi, 1)]
    found = [(factor.poly, count) for factor, count in every if ring.index[root] in factor.degrees]
    if len(found) == 1 and found[0][1] == 1:
        return [(quasi, 1)]

    def monic(poly: object) -> Quasi:
        *_, leading = columns = coefficients(poly, ring.index[root])
        terms: dict[sp.Expr, list[sp.Expr]] = {sp.S.Zero: [sp.S.Zero] * len(columns)}
        for k, column in enumerate(reversed(columns)):
            parts = [(sp.S.Zero, column)]
            for base in (base for base in units if powers[base] in ring.index):
                parts = [
                    (lag + power * units[base] * base, inner)
                    for lag, part in parts
                    for power, inner in enumerate(coefficients(part, ring.index[powers[base]]))
                ]
            for lag, part in (pair for pair in parts if not pair[1].is_zero()):
                terms.setdefault(lag, [sp.S.Zero] * len(columns))[k] = factored(ring, Quotient.of(part, leading))
        return Quasi({lag: tuple(own) for lag, own in terms.items()})

    return [(monic(poly), count) for poly, count in found]


def on_axis(own: Sequence[sp.Expr], frequency: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The real and imaginary parts of a polynomial, given from its leading coefficient down, at i*frequency."""
    terms = [(-1) ** (k // 2) * c * frequency**k for k, c in enumerate(reversed(own))]
    return sp.Add(*terms[::2]), sp.Add(*terms[1::2])


def squared_modulus(own: Sequence[sp.Expr]) -> list[sp.Expr]:
    """|p(i*omega)|**2 as a polynomial in omega**2; both are given from the leading coefficient down."""
    last = len(own) - 1
    return [
        own[k] ** 2 + sp.Add(*(sp.Mul(2 * (-1) ** j, own[k - j], own[k + j]) for j in range(1, min(k, last - k) + 1)))
        for k in range(last + 1)
    ]


def frequency_polynomial(quasi: Quasi) -> list[sp.Expr]:
    """For P + Q*exp(-lambda*lag): |P|**2 - |Q|**2 at i*omega, monic in omega**2, from the leading coefficient down."""
    (lag,) = quasi.lags
    return [a - b for a, b in zip(squared_modulus(quasi.present), squared_modulus(quasi.terms[lag]))]


def phase(quasi: Quasi, frequency: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """At a root i*frequency of P + Q*exp(-lambda*lag): the cosine and sine of the phase, times |Q|**2; and that."""
    (lag,) = quasi.lags
    (a, b), (c, d) = on_axis(quasi.present, frequency), on_axis(quasi.terms[lag], frequency)
    return -(a * c + b * d), b * c - a * d, c**2 + d**2


def frequency_equation(quasi: Quasi, square: sp.Symbol) -> sp.Expr | None:
    """What omega**2 satisfies at a root i*omega, if the lags are multiples of one, up to four times it.

    With several it is the resultant in z = exp(-lambda*lag) of D(lambda, z) and D(-lambda, 1/z), whose roots need not
    all be crossings.
    """
    if len(quasi.lags) == 1:
        return sp.Add(*(c * square**k for k, c in enumerate(reversed(frequency_polynomial(quasi)))))
    ratios = [lag / quasi.lags[0] for lag in quasi.terms]
    if not all(ratio.is_Rational for ratio in ratios) or (top := max(ratios) / unit_of(ratios)) > 4:
        return None
    root, turn = sp.Dummy("lambda"), sp.Dummy("z")
    terms = [(ratio / unit_of(ratios), own) for ratio, own in zip(ratios, quasi.terms.values())]
    ahead = sp.Add(*(c * root**k * turn**m for m, own in terms for k, c in enumerate(reversed(own))))
    mirror = sp.Add(*(c * (-root) ** k * turn ** (top - m) for m, own in terms for k, c in enumerate(reversed(own))))
    try:
        ring = Ring([ahead, mirror, square])
        if turn not in ring.index or len(left := ring.quotient(ahead).numerator) > 60:
            return None
        even = coefficients(resultant(left, ring.quotient(mirror).numerator, ring.index[turn]), ring.index[root])[::2]
        total = sum((c * (-ring.gens[ring.index[square]]) ** k for k, c in enumerate(even)), 0 * ring.one)
        return None if total.is_zero() else factored(ring, Quotient.of(total, even[-1] * (-1) ** (len(even) - 1)))
    except TooLarge:
        return None
