"""A recursive-descent parser for expressions and statements. No text is ever run as code.

Precedence is Python's, with `^` for `**`. Factors side by side multiply, as on paper; where readers would disagree
on the meaning (`1/2x`, `e^2x`) the text is refused.
"""

import re
from collections.abc import Callable, Container
from fractions import Fraction

from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.messages import pointing, shorten
from symdyn.model.names import FUNCTION_NAMES
from symdyn.model.nodes import (
    Binary,
    Call,
    Compare,
    Index,
    Logic,
    Name,
    Near,
    Negate,
    Node,
    Number,
    children,
    height,
    unparse,
    walk,
)
from symdyn.model.tokens import Token, tokenize
from symdyn.model.vocabulary import VOCABULARY

__all__ = [
    "Binary", "Call", "Compare", "Index", "Logic", "Name", "Near", "Negate", "Node", "Number",
    "children", "parse", "tidy", "unparse", "walk",
]  # fmt: skip

ALIASES = {"ln": "log", "abs": "Abs", "min": "Min", "max": "Max", "arctan": "atan", "arccos": "acos", "arcsin": "asin"}
ALIASES |= {name.capitalize(): name for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "tanh")}
# Functions that people write and symdyn lacks: these are never taken for a factor before a bracket.
FOREIGN_FUNCTIONS = frozenset(
    {"heav", "heaviside", "Heaviside", "sign", "sgn", "floor", "ceil", "mod", "erf", "cot", "sec", "csc", "sech"}
    | {"coth", "pow", "log2", "int", "integral", "Integral", "integrate", "piecewise", "Piecewise", "delay"}
)
_CALLED = FUNCTION_NAMES | FOREIGN_FUNCTIONS | set(ALIASES) | {n for n, w in VOCABULARY.items() if "call" in w.forms}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
RELATIONS = ("==", "!=", "<", "<=", ">", ">=")
_FACTOR_STARTS = ("name", "number", "√", *_CLOSERS)
_TERMS_IN_A_ROW = 100
_NAME_BEFORE_FACTOR = re.compile(r"\b(\w++)\}?\s*+(?=[\w.(\[{])")


def parse(text: str, known: Container[str] = (), *, formulas: Container[str] = (), left_powers: bool = False) -> Node:
    """The tree of an expression or statement.

    `known` holds names that are sure to stand for values, so that `r(1 - x)` is a product and not a call.
    Those in `formulas` might be meant as functions, so `f(1 - x)` stays a call for them.
    With `left_powers`, a^b^c is (a^b)^c, as in XPPAUT.
    """
    return Parser(text, known, formulas, left_powers).whole()


def tidy(text: str, node: Node) -> str:
    """Text that parses to `node` with no names known: the user's own if it does, and otherwise a respelling."""
    if text.isascii() and set(_NAME_BEFORE_FACTOR.findall(text)) <= FUNCTION_NAMES:
        return text
    try:
        if unparse(parse(text)) == unparse(node):
            return text
    except InputError:
        pass
    return unparse(node)


class Parser:
    def __init__(self, text: str, known: Container[str], formulas: Container[str], left_powers: bool) -> None:
        if len(text) > limits.EXPRESSION_CHARACTERS:
            raise InputError(f"an expression may have at most {limits.EXPRESSION_CHARACTERS:,} characters")
        self.text, self.known, self.formulas, self.left_powers = text, known, formulas, left_powers
        self.tokens = tokenize(text, known)
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def error(self, message: str, token: Token | None = None) -> InputError:
        return pointing(message, self.text, (token or self.next).start)

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise self.error(f"brackets, signs and powers may be nested at most {limits.NESTING} deep")
        node = rule()
        self.depth -= 1
        return node

    def whole(self) -> Node:
        if self.next.kind == "end":
            raise self.error("the expression is empty")
        node = self.logic()
        if self.next.kind in _CLOSERS.values():
            raise self.error(f"this '{self.next.text}' closes no bracket")
        if self.next.kind != "end":
            raise self.unexpected()
        if len(self.text) > limits.TREE_HEIGHT and height(node) > limits.TREE_HEIGHT:
            raise pointing(f"the expression is more than {limits.TREE_HEIGHT} operations deep", self.text, 0)
        return node

    def unexpected(self) -> InputError:
        before, after = self.tokens[self.index - 1], self.tokens[min(self.index + 1, len(self.tokens) - 1)]
        if self.next.kind == "," and before.kind == after.kind == "number":
            joined = f", or {before.text}{after.text} if it marks thousands" if len(after.text) == 3 else ""
            return self.error(f"unexpected comma: write {before.text}.{after.text} for a decimal{joined}")
        return self.error(f"unexpected '{shorten(self.next.text)}'")

    def logic(self, op: str = "or") -> Node:
        start, operands = self.next.start, []
        while True:
            operands.append(self.logic("and") if op == "or" else self.relation())
            if self.next.kind != op:
                return operands[0] if len(operands) == 1 else Logic(op, tuple(operands), position=start)
            self.take()

    def relation(self) -> Node:
        start = self.next.start
        if self.next.kind == "not":
            self.take()
            return Logic("not", (self.nested(self.relation),), position=start)
        if self.next.kind == "~":
            return self.near(None)
        operands, ops = [self.sum()], []
        if self.next.kind == "~":
            return self.near(operands[0])
        while self.next.kind in RELATIONS:
            ops.append(self.take().kind)
            operands.append(self.sum())
        return Compare(tuple(ops), tuple(operands), position=start) if ops else operands[0]

    def near(self, subject: Node | None) -> Near:
        tilde = self.take()
        sign = self.take().kind if self.next.kind in ("+", "-") else ""
        if self.next.kind != "number" or self.tokens[self.index + 1].kind in ("+", "-", "*", "/", "^", "name"):
            raise self.error("'~' must be followed by one printed number, such as 43.6 or 2.1e-10")
        number = self.number()
        mantissa, _, exponent = number.text.lower().partition("e")
        unit = Fraction(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
        value = -number.value if sign == "-" else number.value
        return Near(subject, value, max(unit, abs(value) / 10**5), sign + number.text, position=tilde.start)

    def sum(self) -> Node:
        # A very long sum is cut into runs, to keep the tree shallow enough for recursive readers.
        runs, length = [self.product()], 1
        while self.next.kind in ("+", "-"):
            sign, term = self.take(), self.product()
            if length % _TERMS_IN_A_ROW:
                runs[-1] = Binary(sign.kind, runs[-1], term, position=sign.start)
            else:
                runs.append(term if sign.kind == "+" else Negate(term, position=sign.start))
            length += 1
        node = runs[0]
        for run in runs[1:]:
            node = Binary("+", node, run, position=run.position)
        return node

    def product(self) -> Node:
        node, divisor = self.signed(), None
        while True:
            token = self.next
            if token.kind in ("*", "/"):
                self.take()
                right = self.signed()
                node, divisor = Binary(token.kind, node, right, position=token.start), None
                divisor = right if token.kind == "/" else None
            elif token.kind in _FACTOR_STARTS:
                node = Binary("*", node, self.adjacent(divisor), position=token.start)
            else:
                return node

    def adjacent(self, divisor: Node | None) -> Node:
        """A factor that follows another with no sign between them."""
        token = self.next
        if token.kind == "number":  # (x + 1)2 is as likely a power that lost its height in copying
            raise self.error("an operator is missing before this number, such as * or ^")
        factor = self.power()
        if divisor is not None:
            under, beside = shorten(unparse(divisor, 7), 30), shorten(unparse(factor, 7), 30)
            raise self.error(f"it is unclear what is divided by: write /({under}*{beside}) or /{under}*{beside}", token)
        return factor

    def signed(self) -> Node:
        if self.next.kind not in ("+", "-"):
            return self.power()
        sign = self.take()
        operand = self.nested(self.signed)
        return operand if sign.kind == "+" else Negate(operand, position=sign.start)

    def power(self) -> Node:
        base = self.atom()
        while self.left_powers and self.next.kind == "^" and self.tokens[self.index + 1].kind not in ("+", "-"):
            caret = self.take()
            base = Binary("^", base, self.atom(), position=caret.start)
        if self.next.kind != "^":
            return base
        caret, first = self.take(), self.next
        exponent = self.nested(self.signed)
        open_ended = first.kind not in _CLOSERS and self.next.kind in _FACTOR_STARTS
        if open_ended and (base == Name("e") or isinstance(base, Number) or isinstance(exponent, Negate)):
            touching = self.next.start == self.tokens[self.index - 1].end
            if touching or base == Name("e"):
                raise self.error("it is unclear where the exponent ends: put it in brackets, or write * here")
        return Binary("^", base, exponent, position=caret.start)

    def atom(self) -> Node:
        token = self.next
        if token.kind == "number":
            return self.number()
        if token.kind == "name":
            return self.named()
        if token.kind == "√":
            self.take()
            bracketed, operand = self.next.kind in _CLOSERS, self.nested(self.atom)
            if not bracketed and self.next.kind in _FACTOR_STARTS:
                raise self.error("it is unclear where the root ends: write sqrt(...)", token)
            return Call("sqrt", (operand,), position=token.start)
        if token.kind in _CLOSERS:
            self.take()
            node = self.nested(self.logic)
            self.close(token)
            return node
        if token.kind == "end":
            raise self.error("the expression ends too soon: a number, a name or a bracket must follow")
        raise self.error(f"expected a number, a name or a bracket, not '{token.text}'")

    def close(self, opener: Token) -> None:
        if self.next.kind == "end":
            raise self.error(f"this '{opener.text}' is never closed", opener)
        if self.next.kind != _CLOSERS[opener.kind]:
            if self.next.kind in _CLOSERS.values():
                raise self.error(f"expected '{_CLOSERS[opener.kind]}' to close '{opener.text}'")
            raise self.unexpected()
        self.take()

    def number(self) -> Number:
        token = self.take()
        mantissa, _, exponent = token.text.lower().partition("e")
        if len(token.text) > limits.DIGITS or len(mantissa) + abs(int(exponent or 0)) > limits.DIGITS:
            raise self.error(f"a number may have at most {limits.DIGITS} digits when written out", token)
        return Number(Fraction(token.text), token.text, position=token.start)

    def named(self) -> Node:
        token = self.take()
        name = token.text
        is_function = name in _CALLED and name not in self.known
        if self.next.kind in _CLOSERS:
            inside = self.bracketed()
            if self.next.kind == "[" and not is_function and self.is_index(name, inside):
                return Index(name, self.arguments(), position=token.start)
            if is_function or self.is_call(token, inside):
                return Call(ALIASES.get(name, name) if is_function else name, self.arguments(), position=token.start)
        elif name in FUNCTION_NAMES or (is_function and name in ALIASES and self.next.kind in _FACTOR_STARTS):
            raise self.error(f"{name} is a function: put its argument in brackets, as in {name}(x)", token)
        return Name(name, position=token.start)

    def bracketed(self) -> list[Token]:
        """The tokens directly inside the bracket that comes next, without those in deeper brackets."""
        inside, depth = [], 0
        for index in range(self.index, len(self.tokens)):
            token = self.tokens[index]
            if token.kind in _CLOSERS:
                depth += 1
            elif token.kind in _CLOSERS.values():
                depth -= 1
            if depth == 0 or depth > limits.NESTING:
                break
            if depth == 1 and index > self.index:
                inside.append(token)
        return inside

    def is_index(self, name: str, inside: list[Token]) -> bool:
        if name in VOCABULARY and "index" in VOCABULARY[name].forms and name not in self.known:
            return True
        return all(token.kind in ("number", ",") for token in inside) or len(inside) == 1

    def is_call(self, name: Token, inside: list[Token]) -> bool:
        """Whether a name before a bracket is applied to it, and not multiplied by it."""
        if any(token.text in ("t", ",") for token in inside):
            return True
        if self.next.kind != "(":
            return False
        kinds = [token.kind for token in inside]
        if kinds in ([], ["name"], ["number"]):
            return True
        is_value = name.text == "pi" or (name.text in self.known and name.text not in self.formulas)
        return self.next.start == name.end and (not is_value or kinds in (["-", "name"], ["-", "number"]))

    def arguments(self) -> tuple[Node, ...]:
        opener = self.take()
        found = [] if self.next.kind == _CLOSERS[opener.kind] else [self.nested(self.logic)]
        while self.next.kind == ",":
            self.take()
            found.append(self.nested(self.logic))
        self.close(opener)
        return tuple(found)
