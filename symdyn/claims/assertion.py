"""What a premise and a conclusion have in common: formulas that bound its meaning, and a check at a point."""

from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.claims.finding import Finding
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Node, unparse


class Assertion:
    """One entry of `then` or `given`. Its formulas may use named quantities."""

    #: It holds wherever this does.
    sufficient: Boolean = sp.false
    #: This holds wherever it does. If it is the same object as `sufficient`, the formula is the statement's meaning.
    necessary: Boolean = sp.true
    #: The relations under which it is defined as it was typed; SymPy may have cancelled them from its formulas.
    guards: Sequence[Boolean] = ()
    #: Symbols that `check` must be given, beside those of its formulas.
    needs: Iterable[sp.Symbol] = ()

    def __init__(self, node: Node) -> None:
        self.node, self.text = node, unparse(node)

    @property
    def is_exact(self) -> bool:
        """Whether one formula is its whole meaning."""
        return self.sufficient is self.necessary

    def check(self, point: Point) -> Finding:
        """The truth at an exact point that meets the premises, by a route that shares nothing with the search."""
        raise NotImplementedError

    def variants(self, point: Point) -> Iterable[Point]:
        """Further points to try, made from one that a search found, such as the same with a critical delay."""
        return ()
