"""From syntax trees to SymPy, through a closed list of functions."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import beyond, domain_of
from symdyn.algebra.expressions import absolute, conjuncts, rewrite, symbols_in
from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.messages import shorten
from symdyn.model.syntax import Binary, Call, Compare, Index, Logic, Name, Near, Negate, Node, Number, unparse
from symdyn.wording import counted

TIME = sympy.Symbol("t")


class Delayed(sympy.Function):
    """`Delayed(x, lag)` is the value x(t - lag)."""

    nargs = 2

    @classmethod
    def eval(cls, variable: Expr, lag: Expr) -> Expr | None:
        return variable if lag == 0 or variable.is_number else None

    def _moment(self, printer: Any) -> str:
        lag = self.args[1]
        return f"t - ({printer._print(lag)})" if lag.is_Add else f"t - {printer._print(lag)}"

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])}({self._moment(printer)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"{printer._print(self.args[0])}\left({self._moment(printer)}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


FUNCTIONS: dict[str, Callable[..., Expr]] = {
    "exp": sympy.exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tan": sympy.tan,
    "tanh": sympy.tanh,
    "acos": sympy.acos,
    "atan": sympy.atan,
    "atan2": sympy.atan2,
    "Abs": absolute,
    "Min": sympy.Min,
    "Max": sympy.Max,
    # These are written in terms of the above, so no later stage meets them.
    "sinh": lambda x: (sympy.exp(x) - sympy.exp(-x)) / 2,
    "cosh": lambda x: (sympy.exp(x) + sympy.exp(-x)) / 2,
    "asin": lambda x: sympy.pi / 2 - sympy.acos(x),
    "log10": lambda x: sympy.log(x) / sympy.log(10),
}
# The functions that are not defined everywhere, but for sqrt and log, as `domain_of` knows them.
_PARTIAL = {"tan": sympy.tan, "acos": sympy.acos, "asin": sympy.asin, "atan2": sympy.atan2, "log10": sympy.log}
_ARITY = {"atan2": (2, 2), "log": (1, 2), "Min": (1, 50), "Max": (1, 50)}
_RELATIONS = {"==": sympy.Eq, "!=": sympy.Ne, "<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}
_LOGIC = {"and": sympy.And, "or": sympy.Or, "not": sympy.Not}
_BITS = limits.DIGITS * 10 // 3


def rational(value: Fraction) -> sympy.Rational:
    """The same number in SymPy."""
    return sympy.Rational(value.numerator, value.denominator)


def arity_fault(call: Call) -> str | None:
    """What is wrong with the number of arguments of one of FUNCTIONS, if anything."""
    least, most = _ARITY.get(call.name, (1, 1))
    if least <= len(call.args) <= most:
        return None
    wanted = f"{least} to {most} arguments" if least < most else counted(least, "argument")
    return f"{call.name} takes {wanted}, not {len(call.args)}"


def present(expression: Any) -> Any:
    """The expression or relation with every delayed value read as the present one."""
    return rewrite(expression, lambda node: node.args[0] if isinstance(node, Delayed) else node)


def to_sympy(node: Node, resolve: Callable[[Any], Any], guards: list[Boolean] | None = None) -> Any:
    """The SymPy expression or Boolean of a tree.

    `resolve` gives the value of every Name but pi, every Index, and every Call not in FUNCTIONS.
    The relations under which each part has a real value are appended to `guards`, inner ones first, before SymPy can
    cancel anything. Relations are left unevaluated.
    """
    return _Builder(resolve, [] if guards is None else guards).build(node)


class _Builder:
    def __init__(self, resolve: Callable[[Any], Any], guards: list[Boolean]) -> None:
        self.resolve, self.guards = resolve, guards

    def build(self, node: Node) -> Any:
        match node:
            case Number(value):
                return rational(value)
            case Name("pi"):
                return sympy.pi
            case Call(name) if name in FUNCTIONS:
                return self.call(node)
            case Name() | Call() | Index():
                return self.resolve(node)
            case Binary("+" | "-"):
                return self.sum(node)
            case Binary("*" | "/") | Negate():
                return self.product(node)
            case Binary("^"):
                return self.power(node)
            case Compare(ops, operands):
                sides = [self.value(operand) for operand in operands]
                return _joined(
                    node, "and", [_RELATIONS[op](a, b, evaluate=False) for op, a, b in zip(ops, sides, sides[1:])]
                )
            case Near(subject, value, tolerance) if subject is not None:
                middle, low, high = self.value(subject), rational(value - tolerance), rational(value + tolerance)
                return _joined(
                    node, "and", [sympy.Le(low, middle, evaluate=False), sympy.Le(middle, high, evaluate=False)]
                )
            case Logic(op, operands):
                return _joined(node, op, [self.truth(operand) for operand in operands])
        raise InputError(f"'{_quote(node)}' needs a quantity before the '~'")

    def value(self, node: Node) -> Expr:
        built = self.build(node)
        if isinstance(node, Compare | Near | Logic) or isinstance(built, sympy.logic.boolalg.BooleanAtom):
            raise InputError(f"'{_quote(node)}' is a statement, where a number is needed")
        return built

    def truth(self, node: Node) -> Any:
        built = self.build(node)
        if not isinstance(built, sympy.logic.boolalg.Boolean | bool):
            raise InputError(f"'{_quote(node)}' is a number, where a relation is needed")
        return built

    def sum(self, node: Node) -> Expr:
        signed = []
        while isinstance(node, Binary) and node.op in "+-":
            signed.append(node.right if node.op == "+" else Negate(node.right))
            node = node.left
        return sympy.Add(*map(self.value, [node, *reversed(signed)]))

    def product(self, node: Node) -> Expr:
        # One Mul of all the factors: taken in pairs, SymPy would multiply 2*(a + b)*c out.
        factors, pending = [], [(node, False)]
        while pending:
            part, divides = pending.pop()
            if divides:
                divisor = self.value(part)
                self.guard(sympy.Pow, divisor, sympy.S.NegativeOne)
                factors.append(sympy.Pow(divisor, -1))
            elif isinstance(part, Negate):
                factors.append(sympy.S.NegativeOne)
                pending.append((part.operand, False))
            elif isinstance(part, Binary) and part.op in "*/":
                pending += [(part.right, part.op == "/"), (part.left, False)]
            else:
                factors.append(self.value(part))
        product = sympy.Mul(*factors)
        if _bits(product) > 10 * _BITS:
            raise InputError(f"'{_quote(node)}' is too large: a number may have at most {limits.DIGITS} digits")
        return product

    def power(self, node: Binary) -> Expr:
        base, exponent = self.value(node.left), self.value(node.right)
        if base is sympy.E:
            _check_exponential(exponent, node)
        else:
            _check_power(base, exponent, node)
        self.guard(sympy.Pow, base, exponent)
        return sympy.Pow(base, exponent)

    def call(self, node: Call) -> Expr:
        if fault := arity_fault(node):
            raise InputError(fault)
        arguments = [self.value(argument) for argument in node.args]
        if node.name in ("exp", "sinh", "cosh"):
            _check_exponential(arguments[0], node)
        try:
            self.guard_call(node.name, arguments)
            return FUNCTIONS[node.name](*arguments)
        except (ValueError, TypeError):
            raise InputError(f"'{_quote(node)}' is not a real number") from None

    def guard_call(self, name: str, arguments: list[Expr]) -> None:
        if name == "sqrt":
            self.guard(sympy.Pow, arguments[0], sympy.S.Half)
        elif name == "log":
            for argument in arguments:
                self.guard(sympy.log, argument)
            for base in arguments[1:]:
                self.guard(sympy.Pow, base - 1, sympy.S.NegativeOne)
        elif name in _PARTIAL:
            self.guard(_PARTIAL[name], *arguments)

    def guard(self, function: type, *arguments: Expr) -> None:
        for condition in conjuncts(domain_of(function, *arguments)):
            self.guards.extend([condition] if symbols_in(condition) else beyond([condition], ()))


def _joined(node: Node, op: str, parts: list[Any]) -> Any:
    if op == "and" and len(parts) == 1:
        return parts[0]
    try:
        return _LOGIC[op](*parts)
    except TypeError:  # SymPy refuses to order what is undefined or not real
        raise InputError(f"'{_quote(node)}' divides by zero, or is not real") from None


def _quote(node: Node) -> str:
    return shorten(unparse(node))


def _bits(expression: Expr) -> int:
    coefficient = expression.as_coeff_Mul(rational=True)[0]
    return max(abs(coefficient.p), coefficient.q).bit_length() - 1


def _exceeds(number: Expr, bound: int) -> bool:
    size = abs(number if number.is_Rational else number.evalf(5))
    return bool(size.is_Number and size.is_finite and size > bound)


def _check_power(base: Expr, exponent: Expr, node: Node) -> None:
    """Refuse a power before SymPy tries to work it out."""
    constant = exponent if exponent.is_number else exponent.as_coeff_Add()[0]
    inner = [factor.exp for factor in sympy.Mul.make_args(base) if factor.is_Pow and factor.exp.is_Rational]
    if _exceeds(constant * max([1, *map(abs, inner)]), limits.EXPONENT):
        raise InputError(f"the exponent in '{_quote(node)}' is too large: the limit is {limits.EXPONENT}")
    if constant.is_Rational and _bits(base) * abs(constant) > _BITS:
        raise InputError(f"'{_quote(node)}' is too large: a number may have at most {limits.DIGITS} digits")
    if constant.is_Rational and constant.q > limits.ROOT_DEGREE and not _has_plain_roots(base):
        raise InputError(f"'{_quote(node)}' raises a number to a power with over 5 decimals: round the exponent")


def _has_plain_roots(base: Expr) -> bool:
    """SymPy moves repeated prime factors out of a root, which takes for ever if its degree is high."""
    coefficient = base.as_coeff_Mul(rational=True)[0]
    return _bits(base) < 20 and set(sympy.factorint(abs(coefficient.p) * coefficient.q).values()) <= {1}


def _check_exponential(argument: Expr, node: Node) -> None:
    for term in sympy.Add.make_args(argument):
        coefficient, rest = term.as_coeff_Mul()
        if isinstance(rest, sympy.log):  # SymPy turns exp(c*log(b)) into b^c
            _check_power(rest.args[0], coefficient, node)
        elif term.is_number and _exceeds(term, 100 * limits.EXPONENT):
            raise InputError(f"the exponent in '{_quote(node)}' is too large")


def _is_complex(part: Any) -> bool:
    return isinstance(part, Expr) and part.is_extended_real is False


def check_size(expression: Expr, measured: dict[Expr, tuple[int, int]]) -> None:
    """Refuse an expression whose shared parts make it huge when written out. `measured` remembers earlier calls."""

    def measure(part: Expr) -> tuple[int, int]:
        if not part.args:
            return 1, 1
        if part not in measured:
            below = [measure(argument) for argument in part.args]
            measured[part] = 1 + sum(size for size, _ in below), 1 + max(levels for _, levels in below)
            if part.is_Pow and part.exp.is_Rational and abs(part.exp) > limits.EXPONENT:
                raise InputError(f"it comes to a power above the limit of {limits.EXPONENT}")
            if any(a is sympy.I or a is sympy.zoo or a is sympy.nan or a.is_infinite for a in part.args if a.is_Atom):
                raise InputError("it divides by zero, or is not real")
            if not (part.is_Add or part.is_Mul) and all(a.is_number for a in part.args) and _is_complex(part):
                raise InputError(f"{shorten(part)} is not real")
        return measured[part]

    if expression in (sympy.I, sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise InputError("it divides by zero, or is not real")
    size, levels = measure(expression)
    if size > limits.EXPANDED_NODES:
        raise InputError(f"with its names written out it has more than {limits.EXPANDED_NODES:,} parts")
    if levels > limits.EXPANDED_HEIGHT:
        raise InputError(f"with its names written out it is nested more than {limits.EXPANDED_HEIGHT} deep")
