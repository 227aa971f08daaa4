"""Syntax trees as maths: what the user wrote, in the user's order, with nothing cancelled."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from symdyn.document.names import exact_text, name_latex, printed_latex
from symdyn.document.notation import RELATIONS, Notation, bracket, call, juxtapose, raised
from symdyn.model import syntax
from symdyn.model.syntax import Binary, Call, Compare, Index, Logic, Name, Near, Negate, Node, Number

_QUANTITIES = {"critical_delay": r"\tau_{\mathrm{crit}}", "crossing_frequency": r"\omega_{\mathrm{crit}}", "pi": r"\pi"}
_QUANTITIES |= {"R0": r"\mathcal{R}_{0}", "count": r"\mathrm{count}"}
_CALLED = {"sensitivity": r"\Upsilon"}
_INDEXED = {"charpoly": r"\chi", "hurwitz": r"\Delta"}


def typed_latex(source: str | Node, notation: Notation) -> str:
    """LaTeX for an expression or a relation of the model and claim languages."""
    node = syntax.parse(source) if isinstance(source, str) else source
    return _Printer(notation)(node)


def lets_used(texts: Iterable[str], lets: Mapping[str, str]) -> list[str]:
    """The names in `lets` that `texts` use, directly or through one another, in order of appearance."""
    used: list[str] = []
    pending = list(texts)
    for text in pending:
        for node in syntax.walk(syntax.parse(text)):
            if isinstance(node, Name) and node.name in lets and node.name not in used:
                used.append(node.name)
                pending.append(lets[node.name])
    return used


def _is_sum(node: Node) -> bool:
    return isinstance(node, Negate | Compare | Logic | Near) or (isinstance(node, Binary) and node.op in "+-")


def _factors(node: Node) -> list[Node]:
    """The factors of a product as it was written, from left to right."""
    factors = []
    while isinstance(node, Binary) and node.op == "*":
        factors.append(node.right)
        node = node.left
    return [node, *reversed(factors)]


class _Printer:
    def __init__(self, notation: Notation) -> None:
        self.notation = notation

    def __call__(self, node: Node) -> str:
        match node:
            case Number():
                return printed_latex(node.text)
            case Name():
                own = node.name in self.notation.names or node.name not in _QUANTITIES
                return self.notation.name(node.name) if own else _QUANTITIES[node.name]
            case Negate():
                return "-" + self._operand(node.operand)
            case Binary(op="+" | "-"):
                return self._sum(node)
            case Binary(op="*"):
                return self._product(node)
            case Binary(op="/"):
                return self._fraction(node)
            case Binary():
                return self._power(node)
            case Compare():
                steps = (f" {RELATIONS[op]} {self(operand)}" for op, operand in zip(node.ops, node.operands[1:]))
                return self(node.operands[0]) + "".join(steps)
            case Near():
                subject = "" if node.subject is None else self(node.subject) + " "
                return subject + r"\approx " + printed_latex(node.text.lstrip("~ ") or exact_text(node.value))
            case Logic():
                parts = [bracket(self(part)) if isinstance(part, Logic) else self(part) for part in node.operands]
                return (
                    r"\text{not}\ " + bracket(parts[0]) if node.op == "not" else rf"\ \text{{{node.op}}}\ ".join(parts)
                )
            case Index():
                places = [self(argument) for argument in node.args]
                separator = "," if any(len(place) > 1 for place in places) else ""
                stem = _INDEXED.get(node.name) or name_latex(node.name)
                return f"{stem}_{{{separator.join(places)}}}"
        assert isinstance(node, Call)
        return self._call(node)

    def _operand(self, node: Node) -> str:
        body = self(node)
        return bracket(body) if _is_sum(node) or body.startswith("-") else body

    def _sum(self, node: Node) -> str:
        terms = []
        while isinstance(node, Binary) and node.op in "+-":
            terms.append(f" {node.op} {self._operand(node.right)}")
            node = node.left
        return self(node) + "".join(reversed(terms))

    def _product(self, node: Binary) -> str:
        first, *rest = _factors(node)
        is_quotient = isinstance(first, Binary) and first.op == "/"
        lead = self(first) if is_quotient or isinstance(first, Negate) else self._operand(first)
        divides = is_quotient and r"\frac" not in lead
        return juxtapose([bracket(lead) if divides else lead, *map(self._operand, rest)])

    def _fraction(self, node: Binary) -> str:
        first = _factors(node.left)[0]
        if isinstance(first, Negate):  # -a*b/c has its sign before the bar
            numerator = first.operand
            for factor in _factors(node.left)[1:]:
                numerator = Binary("*", numerator, factor)
            return "-" + self._operand(Binary("/", numerator, node.right))
        if self.notation.slash:
            above, below = self._operand(node.left), self(node.right)
            if "/" not in above + below and r"\frac" not in above + below:
                compound = _is_sum(node.right) or len(_factors(node.right)) > 1
                return f"{above}/{bracket(below) if compound else below}"
        inner = _Printer(self.notation.variant(slash=True))
        return rf"\frac{{{inner(node.left)}}}{{{inner(node.right)}}}"

    def _power(self, node: Binary) -> str:
        base, exponent = self(node.left), _Printer(self.notation.variant(slash=True))(node.right)
        if isinstance(node.left, Name | Index) or (isinstance(node.left, Call) and node.left.name == "now"):
            return raised(base, exponent)
        delayed = isinstance(node.left, Call) and node.left.name in self.notation.variables
        closed = delayed or (isinstance(node.left, Number) and "^" not in base)
        return f"{base if closed else bracket(base)}^{{{exponent}}}"

    def _call(self, node: Call) -> str:
        if node.name == "now":
            return _Printer(self.notation.variant(star=False))(node.args[0])
        if node.name == "exp":
            return call("exp", [_Printer(self.notation.variant(slash=True))(node.args[0])])
        if node.name in ("dot", "diff"):
            return self._derivative(node)
        arguments = [self(argument) for argument in node.args]
        if node.name in self.notation.variables:
            return self.notation.plain(node.name) + bracket(", ".join(arguments))
        if node.name in ("limsup", "liminf"):
            return rf"\{node.name}_{{t \to \infty}} {self._operand(node.args[0])}"
        return (
            _CALLED[node.name] + bracket(", ".join(arguments)) if node.name in _CALLED else call(node.name, arguments)
        )

    def _derivative(self, node: Call) -> str:
        subject = node.args[0]
        if node.name == "dot":
            if not isinstance(subject, Name):
                return r"\frac{d}{dt}" + bracket(self(subject))
            stem, mark, index = self.notation.plain(subject.name).partition("_")
            simple = re.fullmatch(r"\\?[A-Za-z]+", stem)
            return rf"\dot{{{stem}}}{mark}{index}" if simple else rf"\frac{{d{stem}{mark}{index}}}{{dt}}"
        by = [node.args[1]]
        while isinstance(subject, Call) and subject.name == "diff":
            by.append(subject.args[1])
            subject = subject.args[0]
        names = Counter(map(_Printer(self.notation.variant(star=False)), reversed(by)))
        below = r"\,".join(r"\partial " + (raised(name, str(k)) if k > 1 else name) for name, k in names.items())
        above = r"\partial" + (f"^{{{len(by)}}}" if len(by) > 1 else "")
        if isinstance(subject, Name) or self(subject).startswith(r"\dot") and isinstance(subject, Call):
            return rf"\frac{{{above} {self(subject)}}}{{{below}}}"
        return rf"\frac{{{above}}}{{{below}}}{bracket(self(subject))}"
