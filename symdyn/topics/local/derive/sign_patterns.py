"""Signs of a matrix's entries that make it stable whatever their sizes."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import sympy as sp

from symdyn.algebra import matrices, signs
from symdyn.algebra.ring import Factor, Ring

Pattern = tuple[tuple[int, int, int], ...]  # row, column (from 0) and sign
_MOST_DOUBTFUL_ENTRIES = 7


def stable_patterns(block: Sequence[int], known: Mapping[tuple[int, int], int | None]) -> Iterator[Pattern]:
    """Signs for the doubtful entries under which every term of every Routh-Hurwitz quantity is positive.

    `known` has each entry of the block that is not identically 0, with its sign, or None if that is in doubt.
    """
    doubtful = [place for place, sign in known.items() if not sign]
    if len(doubtful) > _MOST_DOUBTFUL_ENTRIES:
        return
    symbols = {place: sp.Symbol(f"m{place[0]}_{place[1]}") for place in known}
    ring = Ring(symbols.values())
    rows = [[ring.quotient(symbols.get((i, j), sp.S.Zero)).numerator for j in block] for i in block]
    tests = [Factor(ring.one * value) for _, _, value in matrices.stability_quantities(matrices.characteristic(rows))]
    places = sorted(known, key=lambda place: ring.index[symbols[place]])
    for choice in itertools.product((-1, 1), repeat=len(doubtful)):
        chosen = dict(zip(doubtful, choice))
        masks = [signs.of_number(known[place] or chosen[place]) for place in places]
        if all(test.terms and signs.evident(test, masks) == signs.POSITIVE for test in tests):
            yield tuple((i, j, sign) for (i, j), sign in chosen.items())
