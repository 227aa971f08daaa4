"""XPPAUT's formulas that hold a switch. There a comparison binds as tightly as ^, & as *, and | as +."""

from collections.abc import Callable, Collection

from symdyn.model.nodes import Binary, Compare, Logic, Negate, Node, Switch, SwitchKind
from symdyn.model.syntax import RELATIONS, Parser

SWITCHES: dict[str, SwitchKind] = {"if": "if", "heav": "step", "sign": "sign", "flr": "floor", "ceil": "ceiling"}


class SwitchParser(Parser):
    """`known` holds the file's own names, which hide the switches."""

    def logic(self, op: str = "or") -> Node:
        return self.chain(("+", "-", "or"), lambda: self.chain(("*", "/", "and"), self.signed))

    def power(self) -> Node:
        return self.chain(("^", *RELATIONS), self.atom)

    def chain(self, ops: Collection[str], operand: Callable[[], Node]) -> Node:
        node = operand()
        while self.next.kind in ops:
            op, right = self.take().kind, operand()
            if op in RELATIONS:
                node = Compare((op,), (node, right))
            elif op in ("and", "or"):
                node = Logic(op, (node, right))
            else:
                node = Binary(op, node, right)
        return node

    def atom(self) -> Node:
        word = self.next.text
        if word == "-":
            self.take()
            return Negate(self.nested(self.atom))
        if word == "not":
            return Logic("not", (self.after("not"),))
        if word not in SWITCHES or word in self.known:
            return super().atom()
        words = ("if", "then", "else") if word == "if" else (word,)
        return Switch(SWITCHES[word], tuple(map(self.after, words)), f"`{word}`")

    def after(self, word: str) -> Node:
        """The formula in `word(...)`."""
        if self.next.text != word or self.tokens[self.index + 1].kind != "(":
            raise self.error(f"expected {word}(...)")
        self.take()
        return super().atom()
