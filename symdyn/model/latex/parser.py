"""From a structured formula to a syntax tree. Where two readers could disagree, the formula is refused."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.latex.pieces import Piece, Pieces, environment, text_at, written
from symdyn.model.latex.structure import CLOSERS, OPENERS, RELATIONS, TEXT, bracket_end, level_change, split_at
from symdyn.model.latex.symbols import Symbol, bracketed_symbol, is_digit, is_letter, symbol_at, whole_symbol
from symdyn.model.names import FUNCTION_NAMES
from symdyn.model.nodes import Binary, Call, Compare, Name, Negate, Node, Number, height, walk
from symdyn.model.syntax import ALIASES, FOREIGN_FUNCTIONS

_FUNCTIONS = {name: name for name in FUNCTION_NAMES if name.islower()} | {
    word: name for word, name in ALIASES.items() if word.islower()
}
_COMPARISONS = {"=": "==", "<": "<", ">": ">", "\\le": "<=", "\\ge": ">=", "\\ne": "!="}
_PRODUCT_SIGNS = ("\\cdot", "*")
_FUNCTION_LETTERS = frozenset({"f", "g", "h", "F", "G", "H", "phi", "varphi", "psi", "Phi", "Psi", "Theta"})
_DERIVATIVE = "a derivative cannot stand on a right-hand side: put its formula there"
_FAMILY = "sums and families over an index are not read: write out each term and each equation"
_ADVICE = {
    "\\int": "an integral cannot be used: distributed delays are not supported",
    "\\partial": "partial derivatives are not supported",
    "\\nabla": "partial differential equations are not supported",
    "\\pm": "this stands for two formulas: write each by itself",
    "\\vec": "vectors are not read: write an equation for each component",
    ",": "a comma cannot stand here: write a decimal with a point, and each formula by itself",
    "_": "this subscript is not a part of a name: write out each name, as in x_1",
}
_ADVICE |= dict.fromkeys(("\\dot", "\\ddot", "\\dv", "'"), _DERIVATIVE)
_ADVICE |= dict.fromkeys(("\\sum", "\\prod", "\\dots", "\\cdots", "\\ldots"), _FAMILY)


@dataclass
class Meanings:
    """What is known of the names before a formula is read; reading it fills in `symbols` and `places`.

    `values` are sure to be numbers, `functions` are defined, and `is_applied` tells whether a symbol is anywhere
    written as a function.
    """

    variables: set[str] = field(default_factory=set)
    values: set[str] = field(default_factory=set)
    functions: set[str] = field(default_factory=set)
    time: str = "t"
    is_applied: Callable[[Symbol], bool] = lambda _: False
    symbols: dict[str, Symbol] = field(default_factory=dict)
    places: dict[str, Piece] = field(default_factory=dict)

    def is_name(self, name: str) -> bool:
        return name in self.variables or name in self.values

    def met(self, symbol: Symbol, place: Piece) -> str:
        self.symbols.setdefault(symbol.name, symbol)
        self.places.setdefault(symbol.name, place)
        return symbol.name


def expression(pieces: Pieces, meanings: Meanings, near: Piece) -> Node:
    """The tree of a formula with no relation in it. `near` is blamed if the formula is empty."""
    node = _Parser(pieces, meanings, near, 0).whole()
    if height(node) > limits.TREE_HEIGHT:
        raise near.fault(f"the formula is more than {limits.TREE_HEIGHT} operations deep")
    return node


def formula(pieces: Pieces, meanings: Meanings, near: Piece) -> Node:
    """The tree of an expression, or of a chain of relations."""
    sides = split_at(pieces, *_COMPARISONS)
    operands = tuple(expression(side, meanings, near) for side in sides)
    signs = tuple(_COMPARISONS[piece.text] for piece in pieces if piece.text in _COMPARISONS)
    return Compare(signs, operands) if signs else operands[0]


def number(text: str) -> Number:
    return Number(Fraction(text), text)


class _Parser:
    def __init__(self, pieces: Pieces, meanings: Meanings, near: Piece, depth: int) -> None:
        self.pieces, self.meanings, self.near, self.depth = pieces, meanings, near, depth
        self.index, self.in_arguments = 0, False

    @property
    def next(self) -> str:
        return text_at(self.pieces, self.index)

    @property
    def here(self) -> Piece:
        return self.pieces[min(self.index, len(self.pieces) - 1)] if self.pieces else self.near

    def take(self) -> Piece:
        self.index += 1
        return self.pieces[self.index - 1]

    def part(self, pieces: Pieces, near: Piece) -> Node:
        if self.depth > limits.NESTING:
            raise near.fault(f"brackets may be nested at most {limits.NESTING} deep")
        inner = _Parser(pieces, self.meanings, near, self.depth + 1)
        inner.in_arguments = self.in_arguments
        return inner.whole()

    def whole(self) -> Node:
        node = self.term()
        while self.next in ("+", "-"):
            node = Binary(self.take().text, node, self.term())
        if self.next:
            raise self.unexpected()
        return node

    def unexpected(self) -> InputError:
        text = self.next
        if not text:
            return self.here.fault("the formula ends too soon: a number, a name or a bracket must follow")
        if text in CLOSERS:
            return self.here.fault(f"this {text} closes no bracket: remove it, or add its partner")
        if text_at(self.pieces, self.index + 1) == "_" and whole_symbol([self.here]):
            return self.pieces[self.index + 1].fault(_ADVICE["_"])
        if environment(self.here):
            return self.here.fault("a matrix or a formula by cases cannot stand here: write one formula")
        if text in _ADVICE:
            return self.here.fault(_ADVICE[text])
        if text[1:].isalpha() and text not in RELATIONS and not self.here.args:
            return self.here.fault(f"{text} is not known here: define it with \\newcommand, or write it out")
        return self.here.fault(
            f"'{written([self.here])[:30]}' cannot stand here: expected a number, a name or a bracket"
        )

    def term(self) -> Node:
        is_negative = self.next in ("+", "-") and self.take().text == "-"
        node, is_divided = self.factor(), False
        if is_negative:
            node = Negate(node)
        while self.next and self.next not in ("+", "-", *CLOSERS):
            if self.next in (*_PRODUCT_SIGNS, "/"):
                is_divided = self.take().text == "/"
                node = Binary("/" if is_divided else "*", node, self.factor())
                continue
            start, follows_digit = self.here, is_digit(self.pieces[self.index - 1].text)
            factor = self.factor()
            if is_divided:
                raise start.fault("it is unclear what is divided by: write \\frac{...}{...}, or add brackets")
            is_numeric = not any(isinstance(part, Name) for part in walk(factor))
            if is_digit(start.text) or (start.text == "\\frac" and follows_digit and is_numeric):
                raise start.fault("an operator is missing before this number: write \\cdot, or a script in braces")
            node = Binary("*", node, factor)
        return node

    def factor(self) -> Node:
        node = self.atom()
        if self.next == "^":
            script = self.take()
            node = Binary("^", node, self.part(script.args[0], script))
        return node

    def atom(self) -> Node:
        piece = self.here
        if is_digit(self.next) or (self.next == "." and is_digit(text_at(self.pieces, self.index + 1))):
            return self.numeral()
        if self.next == "\\frac":
            self.take()
            return Binary("/", self.part(piece.args[0], piece), self.part(piece.args[1], piece))
        if self.next == "\\sqrt":
            radicand, *degree = (self.part(argument, piece) for argument in self.take().args)
            return Binary("^", radicand, Binary("/", number("1"), degree[0])) if degree else Call("sqrt", (radicand,))
        if self.next == "|":
            return self.absolute()
        if self.next in OPENERS:
            return self.bracket()
        return self.function() or self.named()

    def numeral(self) -> Number:
        start = self.index
        while is_digit(self.next) or (self.next == "." and is_digit(text_at(self.pieces, self.index + 1))):
            self.take()
        text = written(self.pieces[start : self.index])
        if text.count(".") > 1 or len(text) > limits.DIGITS:
            raise self.pieces[start].fault("this is not a number: write one such as 0.25")
        if re.match(r"[eE][-+]?\d", written(self.pieces[self.index : self.index + 3])):
            raise self.here.fault("this may be a name or a power of ten: write \\times 10^{...} for the power")
        return number(text)

    def absolute(self) -> Node:
        bar = self.take()
        ends = [index for index in range(self.index, len(self.pieces)) if self.pieces[index].text == "|"]
        if not ends:
            raise bar.fault("this | is never closed: write \\lvert and \\rvert")
        inside, self.index = self.pieces[self.index : ends[0]], ends[0] + 1
        return Call("Abs", (self.part(inside, bar),))

    def enclosed(self) -> Pieces:
        """What the next bracket holds, which is not yet taken."""
        end = bracket_end(self.pieces, self.index)
        if end is None:
            raise self.here.fault(f"this {self.next} is never closed: add {OPENERS[self.next]}")
        if self.pieces[end].text != OPENERS[self.next]:
            raise self.pieces[end].fault(f"expected {OPENERS[self.next]} to close {self.next}")
        return self.pieces[self.index + 1 : end]

    def arguments(self) -> tuple[Node, ...]:
        opener, inside = self.here, self.enclosed()
        self.index += len(inside) + 2
        return tuple(self.part(argument, opener) for argument in split_at(inside, ","))

    def bracket(self) -> Node:
        opener, inside = self.here, self.enclosed()
        concentration = bracketed_symbol(self.pieces[self.index : self.index + len(inside) + 2])
        self.index += len(inside) + 2
        if concentration and any(self.meanings.symbols[x].latex[0] == "[" for x in self.bracketable()):
            return self.applied(concentration, opener)
        node = self.part(inside, opener)
        return Call("Abs", (node,)) if opener.text == "\\lvert" else node

    def bracketable(self) -> set[str]:
        return self.meanings.variables & self.meanings.symbols.keys()

    def function_word(self) -> tuple[str, int]:
        """The function that comes next, with or without its backslash, and how many pieces spell it."""
        piece = self.here
        if self.next in ("\\mathrm", "\\operatorname", TEXT):
            return _FUNCTIONS.get(written(piece.args[0]), ""), 1
        if self.next.startswith("\\"):
            return _FUNCTIONS.get(self.next[1:], ""), 1
        word = re.match(r"([a-z]{2,6})(?:[(\[]|\\\{)", written(self.pieces[self.index : self.index + 7]))
        return (_FUNCTIONS.get(word[1], ""), len(word[1])) if word else ("", 0)

    def function(self) -> Node | None:
        start, (name, length) = self.here, self.function_word()
        if not name:
            return None
        self.index += length
        if name == "log" and self.next == "_" and written(self.here.args[0]) == "10":
            name = "log10"
            self.take()
        power = self.take() if self.next == "^" else None
        if power and not written(power.args[0]).isdigit():
            raise power.fault("this may be a power or an inverse: write \\arctan, or the power after the bracket")
        if self.next in OPENERS and self.next != "\\lvert":
            node = Call(name, self.arguments())
        else:
            is_simple = not self.function_word()[0]
            node = Call(name, (self.factor(),)) if is_simple else Call(name, ())
            if not is_simple or (self.next not in ("", "+", "-") and not self.function_word()[0]):
                raise start.fault("it is unclear where the argument ends: put it in brackets")
        return Binary("^", node, self.part(power.args[0], power)) if power else node

    def named(self) -> Node:
        start = self.here
        found = symbol_at(self.pieces, self.index, self.meanings.is_name)
        if found is None:
            raise self.unexpected()
        symbol, power = found.symbol, found.power
        self.refuse_words(symbol)
        self.index = found.end
        if power is not None and symbol.name == "e":
            exponent = self.part(power, start)
            if start.text != "e" or not isinstance(exponent, Number):
                if start.text == "e":
                    self.meanings.places.setdefault("exp", start)
                return Call("exp", (exponent,))
        if power is None:
            return self.applied(symbol, start)
        if re.fullmatch("[A-Za-z]{2,}", written(power)):
            raise start.fault("this superscript may be a label or a power: write ^{\\mathrm{...}} for a label")
        return Binary("^", self.applied(symbol, start), self.part(power, start))

    def refuse_words(self, symbol: Symbol) -> None:
        start = self.here
        if self.meanings.is_name(symbol.name) or symbol.name in self.meanings.functions:
            return
        is_word = start.text in (TEXT, "\\operatorname") and len(symbol.stem) > 2 and symbol.stem.islower()
        if is_word or symbol.stem in FOREIGN_FUNCTIONS:
            raise start.fault(
                f"'{symbol.stem}' may be a remark, a unit or a function: for a name, write \\mathrm{{...}}"
            )
        if is_letter(start.text) and re.match("max|min|exp|sin|cos|log|tan|sgn", self.letters()):
            raise start.fault("these letters may be one word: write a function with its backslash, or a subscript")
        if symbol.marks.endswith("prime") and symbol.name.removesuffix("_prime") in self.meanings.variables:
            raise start.fault(_DERIVATIVE)
        after = symbol_at(self.pieces, self.index + 1)
        if start.text == "\\Delta" and after and after.symbol.name in self.meanings.variables:
            raise start.fault("this may be a Laplacian or a jump, which are not supported; for a product, write \\cdot")

    def letters(self) -> str:
        """The next three pieces, if they touch in the file."""
        run = self.pieces[self.index : self.index + 3]
        return written(run) if run[-1].at - run[0].at == 2 else ""

    def applied(self, symbol: Symbol, start: Piece) -> Node:
        """The name, with the bracket after it if that holds its arguments and is no factor."""
        meanings = self.meanings
        if symbol.name == meanings.time:
            if not self.in_arguments:
                meanings.places.setdefault("t", start)
            return Name("t")
        if symbol.name == "t":
            raise start.fault("the derivatives are not with respect to this t: use one letter for time")
        name = meanings.met(symbol, start)
        if self.next != "(" and not (self.next == "[" and name in meanings.functions):
            return Name(name)
        inside = self.enclosed()
        if name in meanings.functions or self.holds_time(inside):
            outer, self.in_arguments = self.in_arguments, True
            arguments, self.in_arguments = self.arguments(), outer
            if arguments == (Name("t"),) and name in meanings.variables:
                return Name(name)
            return Call(name, arguments)
        if self.may_be_applied(symbol, inside):
            shown = f"{symbol.latex}({written(inside)[:30]})"
            raise start.fault(f"{shown} may be a function or a product: define the function, or write \\cdot")
        return Name(name)

    def holds_time(self, inside: Pieces) -> bool:
        depth = 0
        for index, piece in enumerate(inside):
            depth += level_change(piece)
            if not depth and (found := symbol_at(inside, index)) and found.symbol.name == self.meanings.time:
                return True
        return False

    def may_be_applied(self, symbol: Symbol, inside: Pieces) -> bool:
        lone = symbol_at(inside, 0)
        is_lone = lone and lone.power is None and (lone.end == len(inside) or self.is_timed(inside, lone.end))
        if is_lone or len(split_at(inside, ",", ";")) > 1 or written(inside).isdigit():
            return symbol.name not in self.meanings.values or not is_lone
        if self.meanings.is_name(symbol.name):
            return False
        needs_bracket = len(split_at(inside, "+", "-")) > 1
        return self.meanings.is_applied(symbol) or (symbol.stem in _FUNCTION_LETTERS and not needs_bracket)

    def is_timed(self, pieces: Pieces, start: int) -> bool:
        is_last = text_at(pieces, start) == "(" and bracket_end(pieces, start) == len(pieces) - 1
        return is_last and self.holds_time(pieces[start + 1 : -1])
