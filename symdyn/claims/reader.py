"""From a claim's syntax to SymPy, with a record of where each expression, as it was typed, is defined."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import along
from symdyn.algebra.domains import differentiability, hidden_derivatives
from symdyn.algebra.expressions import any_of, nodes, rewrite, symbols_in, zero
from symdyn.claims import words
from symdyn.claims.free_symbols import FreeSymbols
from symdyn.claims.quantities import Quantities
from symdyn.dynamics.faces import Face, System
from symdyn.enclosures.points import Point
from symdyn.model.claim import Claim
from symdyn.model.expressions import Delayed, to_sympy
from symdyn.model.syntax import Call, Compare, Index, Logic, Name, Near, Node, parse, walk
from symdyn.model.vocabulary import VOCABULARY

_TIME = Name("t")


def parts(texts: Iterable[str]) -> list[Node]:
    """The statements, with each that is joined by `and` taken apart."""

    def conjuncts(node: Node) -> list[Node]:
        if isinstance(node, Logic) and node.op == "and":
            return [part for operand in node.operands for part in conjuncts(operand)]
        return [node]

    return [part for text in texts for part in conjuncts(parse(text))]


class Reader:
    """`word_value` gives the value of a quantity of the claim language.

    typed: the guards of all that has been read.
    hidden_derivatives: where a quantity may be defined, though its formula is not.
    is_linearised: whether the claim speaks of the linearisation, even at points where the field may have none.
    delayed_coordinates: the names of delayed values at an equilibrium, which differ only to a derivative.
    """

    def __init__(
        self,
        claim: Claim,
        system: System,
        face: Face | None,
        quantities: Quantities,
        free: FreeSymbols,
        word_value: Callable[[Name | Call | Index], sp.Expr],
    ) -> None:
        self._claim, self._system, self._model, self._face = claim, system, system.model, face
        self._quantities, self._free, self._word_value = quantities, free, word_value
        self.typed: list[Boolean] = []
        self.hidden_derivatives: list[Boolean] = []
        self.is_linearised = False
        self.delayed_coordinates: set[sp.Symbol] = set()
        self._guards: list[Boolean] = []
        self._lets: dict[str, tuple[sp.Expr, list[Boolean]]] = {}

    def words_in(self, node: Node) -> list[str]:
        """The words of the claim language in a node, and in the claim's names that it uses."""
        found = []
        for part in walk(node):
            if isinstance(part, Name) and part.name in self._claim.let:
                found += self.words_in(parse(self._claim.let[part.name]))
            elif isinstance(part, Name | Call | Index) and self._is_word(part):
                found.append(part.name)
        return found

    def is_relation(self, node: Node) -> bool:
        """Whether it is made of ordinary relations alone."""
        if isinstance(node, Logic):
            return all(map(self.is_relation, node.operands))
        return isinstance(node, Compare | Near) and words.RELATIONS.keys().isdisjoint(self.words_in(node))

    def is_plain(self, node: Node) -> bool:
        """Whether it is made of relations that use no word of the claim language."""
        return self.is_relation(node) and not self.words_in(node)

    def expression(self, node: Node | str) -> Any:
        """The value of a node, or its formula if it is a relation."""
        start = len(self._guards)
        value = to_sympy(parse(node) if isinstance(node, str) else node, self._resolve, self._guards)
        self.typed += [guard for guard in self._guards[start:] if guard not in self.typed]
        return value

    @contextmanager
    def collecting_guards(self) -> Iterator[list[Boolean]]:
        """Yields a list that receives the relations under which whatever is read meanwhile is defined."""
        outer, self._guards = self._guards, []
        try:
            yield self._guards
        finally:
            self._guards = outer

    def require(self, guards: Iterable[Boolean]) -> None:
        """Note that what is being read is defined only where these hold."""
        self._guards += guards

    def differentiated(self, value: sp.Expr, direction: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """A quantity's rate of change, with guards for where it has none."""
        model = self._model
        self.require(differentiability([value], direction))
        ranges = (*map(model.domain, model.variables), *model.assume, *self._free.ranges.values())
        bounds = (node for node in nodes(*ranges) if isinstance(node, sp.GreaterThan | sp.LessThan | sp.Eq))
        moving = symbols_in(*map(self._quantities.written_out, direction))
        edge = any_of(zero(bound.lhs - bound.rhs) for bound in bounds if not symbols_in(bound).isdisjoint(moving))
        doubts = hidden_derivatives(value, direction, edge)
        self.hidden_derivatives += [doubt for doubt in doubts if doubt not in self.hidden_derivatives]
        return along(value, direction)

    def may_hide_derivative(self, point: Point) -> bool:
        doubts = map(self._quantities.settled, self.hidden_derivatives)
        return any(not symbols_in(doubt) <= point.symbols or point.holds(doubt) is not False for doubt in doubts)

    def _is_word(self, node: Name | Call | Index) -> bool:
        return node.name in VOCABULARY and not self._is_own(node) and not self._is_delayed(node)

    def _is_own(self, node: Node) -> bool:
        own = (*self._model.variables, *self._model.parameters, *self._model.let, *self._free.own)
        return isinstance(node, Name) and sp.Symbol(node.name) in own

    def _is_delayed(self, node: Node) -> bool:
        is_of_variable = isinstance(node, Call) and sp.Symbol(node.name) in self._model.variables
        return is_of_variable and _TIME in walk(node)

    def _resolve(self, node: Name | Call | Index) -> sp.Expr:
        if isinstance(node, Name) and node.name in self._claim.let:
            return self._let(node.name)
        symbol = sp.Symbol(node.name)
        if self._is_own(node):
            self.require(map(self.without_delayed, self._model.let_defined_where.get(symbol, ())))
            return self.without_delayed(self._model.let.get(symbol, symbol))
        if isinstance(node, Call) and self._is_delayed(node):
            time = sp.Symbol(_TIME.name)
            lag = time - to_sympy(node.args[0], lambda part: time if part == _TIME else self._resolve(part))
            return self.without_delayed(Delayed(symbol, lag))
        return self._word_value(node)

    def _let(self, name: str) -> sp.Expr:
        if name not in self._lets:
            with self.collecting_guards() as guards:
                self._lets[name] = to_sympy(parse(self._claim.let[name]), self._resolve, guards), guards
        value, guards = self._lets[name]
        self.require(guards)
        return value

    def without_delayed(self, expression: sp.Basic) -> sp.Basic:
        """With a symbol for each delayed value."""
        if not self._face:
            return self._free.with_past_as_symbols(expression)
        return rewrite(expression, lambda node: self._at_rest(node) if isinstance(node, Delayed) else node)

    def _at_rest(self, delayed: Delayed) -> sp.Symbol:
        variable, lag = delayed.args
        if self._system.fixed(lag) == 0:
            return variable
        name = self._quantities.name(f"{delayed} at rest", variable)
        self.delayed_coordinates.add(name)
        return name
