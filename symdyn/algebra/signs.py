"""Sets of possible signs, as bit masks, and what the coefficients of a polynomial say of its sign."""

from collections.abc import Sequence

from symdyn.algebra.ring import Factor, spend_on_reading
from symdyn.runtime import meter, prices

NEGATIVE, ZERO, POSITIVE = 1, 2, 4
NONPOSITIVE, NONZERO, NONNEGATIVE, ANY = 3, 5, 6, 7
OF_RELATION = {"<": NEGATIVE, "==": ZERO, ">": POSITIVE, "<=": NONPOSITIVE, "!=": NONZERO, ">=": NONNEGATIVE}
RELATION_OF = {mask: operator for operator, mask in OF_RELATION.items()}
VALUE_OF = {NEGATIVE: -1, ZERO: 0, POSITIVE: 1}


def of_number(number: int) -> int:
    if number > 0:
        return POSITIVE
    return NEGATIVE if number < 0 else ZERO


def flipped(mask: int) -> int:
    return (mask & ZERO) | (mask & NEGATIVE) << 2 | (mask & POSITIVE) >> 2


def times(left: int, right: int) -> int:
    return (right if left & POSITIVE else 0) | (flipped(right) if left & NEGATIVE else 0) | (left & ZERO)


def plus(left: int, right: int) -> int:
    both = left | right
    opposed = (left & POSITIVE and right & NEGATIVE) or (left & NEGATIVE and right & POSITIVE)
    return ANY if opposed else (both & NONZERO) | (left & right & ZERO)


def raised(mask: int, exponent: int) -> int:
    return mask if exponent % 2 else (mask & ZERO) | (POSITIVE if mask & NONZERO else 0)


def evident(factor: Factor, generators: Sequence[int]) -> int:
    """The signs that the polynomial can take, judged term by term from the signs of the generators."""
    doubtful = [index for index in factor.degrees if generators[index] != POSITIVE]
    if not doubtful:
        meter.spend(prices.READ_POLYNOMIAL + prices.READ_COEFFICIENT * factor.terms)
        numbers = factor.poly.coeffs()
        if min(numbers) > 0:
            return POSITIVE
        return NEGATIVE if max(numbers) < 0 else ANY
    spend_on_reading(factor.poly)
    total = ZERO
    for exponents, coefficient in factor.poly.terms():
        term = POSITIVE if coefficient > 0 else NEGATIVE
        for index in doubtful:
            if exponents[index]:
                term = times(term, raised(generators[index], exponents[index]))
        total = plus(total, term)
        if total == ANY:
            break
    return total
