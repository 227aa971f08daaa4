"""SymPy expressions as a person writes them: positive terms first, parameters before variables."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from symdyn.document.names import literal_latex, name_latex, number_latex

RELATIONS = {"==": "=", "!=": r"\neq", "<": "<", "<=": r"\leq", ">": ">", ">=": r"\geq"}
_OPERATORS = {"acos": r"\arccos", "asin": r"\arcsin", "atan": r"\arctan", "log": r"\ln", "Min": r"\min", "Max": r"\max"}
_OPERATORS |= {name: "\\" + name for name in ("exp", "sin", "cos", "tan", "tanh", "sinh", "cosh", "cot", "arg")}
_OPERATORS |= {"log10": r"\log_{10}", "re": r"\mathrm{Re}", "im": r"\mathrm{Im}", "sign": r"\mathrm{sgn}"}
_CONSTANTS = {sp.pi: r"\pi", sp.E: r"\mathrm{e}", sp.I: r"\mathrm{i}", sp.oo: r"\infty", -sp.oo: r"-\infty"}
_CONSTANTS |= {sp.true: r"\text{true}", sp.false: r"\text{false}"}
_CONSTANTS |= {sp.nan: r"\text{undefined}", sp.zoo: r"\text{undefined}"}


def bracket(latex: str) -> str:
    """`latex` in parentheses of its height."""
    if r"\frac" in latex or r"\sqrt" in latex or r"\left" in latex:
        return rf"\left({latex}\right)"
    return rf"\bigl({latex}\bigr)" if "(" in latex else f"({latex})"


def juxtapose(factors: Sequence[str]) -> str:
    """A product: a dot before a numeral, and a thin space beside a name of several letters."""
    product = factors[0]
    for before, factor in zip(factors, factors[1:]):
        if factor[0].isdigit() or (before[-1].isdigit() and re.match(r"\\frac\{\d+\}\{\d+\}", factor)):
            product += r" \cdot "
        else:
            product += r"\," if before.startswith(r"\mathrm") or factor.startswith(r"\mathrm") else " "
        product += factor
    return product


def raised(name: str, exponent: str) -> str:
    """A power of a typeset name, which may have a superscript already."""
    if name.endswith(r"^{\ast}") and name.count("^") == 1 and exponent.isdigit():
        return f"{name[:-1]} {exponent}}}"
    return f"({name})^{{{exponent}}}" if "^" in name or "'" in name else f"{name}^{{{exponent}}}"


def call(name: str, arguments: Sequence[str]) -> str:
    """A function applied to typeset arguments."""
    inside = ", ".join(arguments)
    if name == "sqrt":
        return rf"\sqrt{{{inside}}}"
    if name == "Abs":
        return rf"\lvert {inside} \rvert"
    if name == "exp" and len(inside) < 40 and r"\frac" not in inside:
        return rf"\mathrm{{e}}^{{{inside}}}"
    return (_OPERATORS.get(name) or literal_latex(name)) + bracket(inside)


def is_negative(term: sp.Expr) -> bool:
    """Whether a term is written with a minus sign."""
    return bool(term.as_coeff_Mul()[0].is_negative)


class Notation:
    """The typeset names of one model, and a printer that uses them.

    `oriented` holds sums, such as 1 - p, that are always written this way round when they are a factor.
    """

    def __init__(
        self,
        variables: Sequence[sp.Symbol] = (),
        names: Iterable[str] = (),
        latex: Mapping[str, str] | None = None,
        oriented: Iterable[sp.Expr] = (),
    ) -> None:
        self.variables = {variable.name: place for place, variable in enumerate(variables)}
        self.preferred = {name: _as_unit(typeset) for name, typeset in (latex or {}).items()}
        self.oriented: dict[sp.Expr, sp.Expr] = {}
        self.orient(oriented)
        self.star = False
        self.slash = False
        self.names: dict[str, str] = {}
        for name in (*self.variables, *names):
            clashes = name not in self.preferred and name_latex(name) in self.names.values()
            self.names[name] = literal_latex(name) if clashes and name not in self.names else self.plain(name)

    def variant(self, *, star: bool | None = None, slash: bool | None = None) -> Notation:
        """The same names, with variables starred, or with simple fractions written a/b as in running text."""
        other = copy.copy(self)
        other.star = self.star if star is None else star
        other.slash = self.slash if slash is None else slash
        return other

    def orient(self, sums: Iterable[sp.Expr]) -> None:
        """From now on write these sums this way round, unless their way is already settled."""
        self.oriented = self.oriented.copy()
        for total in sums:
            key = _expanded(total)
            if total.is_Add and key not in self.oriented and -key not in self.oriented:
                self.oriented[key] = total

    def plain(self, name: str) -> str:
        """A name, never starred. No two names of a model look alike."""
        if name not in self.names:
            usual = self.preferred.get(name) or name_latex(name)
            stem, mark, index = name_latex(name).partition("_")
            choices = (usual, *(rf"\{accent}{{{stem}}}{mark}{index}" for accent in ("tilde", "hat", "bar")))
            self.names[name] = next((c for c in choices if c not in self.names.values()), literal_latex(name))
        return self.names[name]

    def name(self, name: str) -> str:
        typeset = self.plain(name)
        if not (self.star and name in self.variables):
            return typeset
        return rf"({typeset})^{{\ast}}" if "^" in typeset or "'" in typeset else rf"{typeset}^{{\ast}}"

    def __call__(self, expr: Any) -> str:
        """LaTeX for an expression, a relation, a Boolean combination, a tuple or a matrix, on one line."""
        if isinstance(expr, float | complex):
            return number_latex(expr)
        if isinstance(expr, int):
            return str(expr)
        if isinstance(expr, tuple | list | sp.Tuple):
            return bracket(r",\ ".join(map(self, expr)))
        if isinstance(expr, sp.MatrixBase):
            return self._matrix(expr)
        if expr.is_Symbol:
            return self.name(expr.name)
        if expr in _CONSTANTS:
            return _CONSTANTS[expr]
        if expr.is_Float:
            return number_latex(float(expr))
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Rational or expr.is_Mul or expr.is_Pow:
            negative, body = self._term(expr)
            return "-" + body if negative else body
        if expr.is_Relational:
            return self._relation(expr)
        if isinstance(expr, sp.And | sp.Or):
            parts = [bracket(self(arg)) if isinstance(arg, sp.And | sp.Or) else self(arg) for arg in expr.args]
            return (r"\ \text{and}\ " if isinstance(expr, sp.And) else r"\ \text{or}\ ").join(parts)
        if isinstance(expr, sp.Not):
            return r"\text{not}\ " + bracket(self(expr.args[0]))
        return self._function(expr)

    def polynomial(self, coefficients: Sequence[sp.Expr], variable: sp.Symbol) -> str:
        """A polynomial by descending powers, from its coefficients with the leading one first."""
        terms = []
        for degree, coefficient in zip(range(len(coefficients) - 1, -1, -1), (sp.S.One * c for c in coefficients)):
            if coefficient == 0:
                continue
            if degree == 0:
                terms += self._terms(coefficient)
                continue
            negative, body = self._term(coefficient)
            body = bracket(body) if "/" in body or (coefficient.is_Add and not negative) else body
            power = self(variable**degree)
            terms.append((negative, power if body == "1" else juxtapose([body, power])))
        return _signed(terms) if terms else "0"

    def _function(self, expr: sp.Expr) -> str:
        name = type(expr).__name__
        if name == "Delayed":
            return self.plain(expr.args[0].name) + bracket(_signed([(False, "t"), *self._terms(-expr.args[1])]))
        if isinstance(expr, sp.CRootOf):
            polynomial = self.polynomial(expr.poly.all_coeffs(), sp.Symbol("s"))
            return rf"\mathrm{{root}}_{{{expr.index + 1}}}{bracket(polynomial)}"
        if isinstance(expr, sp.Piecewise):
            rows = (
                f"{self(value)} & " + (r"\text{otherwise}" if test == sp.true else rf"\text{{if}}\ {self(test)}")
                for value, test in expr.args
            )
            return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
        if isinstance(expr, sp.core.function.AppliedUndef):
            return self.plain(name) + bracket(", ".join(map(self, expr.args)))
        return call(name, list(map(self.variant(slash=True) if name == "exp" else self, expr.args)))

    def _matrix(self, matrix: sp.MatrixBase) -> str:
        rows = [" & ".join(map(self, row)) for row in matrix.tolist()]
        gaps = [r" \\[2.6ex] " if r"\frac" in row else r" \\[0.4ex] " for row in rows[:-1]]
        body = "".join(row + gap for row, gap in zip(rows, [*gaps, ""])).replace(r"\frac", r"\dfrac")
        if matrix.cols > 10:  # the most that pmatrix takes
            return rf"\left(\begin{{array}}{{{'c' * matrix.cols}}} {body} \end{{array}}\right)"
        return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"

    def _sum(self, expr: sp.Expr) -> str:
        return _signed(self._terms(expr))

    def _terms(self, expr: sp.Expr) -> list[tuple[bool, str]]:
        terms = sorted(sp.Add.make_args(expr), key=self._term_order)
        printed = [self._term(term, None) for term in terms]
        return sorted(printed, key=lambda term: term[0])

    def _term_order(self, term: sp.Expr) -> tuple[Any, ...]:
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(term) if not factor.is_Number]
        compound = sum(not base.is_Symbol for base, _ in powers)
        degree = sum(int(k) for base, k in powers if base.is_Symbol and base.name in self.variables and k.is_Integer)
        return (
            compound,
            degree,
            sorted((self._factor_order(base), -int(k) if k.is_Integer else 0) for base, k in powers),
        )

    def _factor_order(self, base: sp.Expr) -> tuple[int, int, str]:
        if base.is_Symbol:
            if base.name in self.variables:
                return 2, self.variables[base.name], ""
            return 1, 0, re.sub(r"\d+", lambda digits: digits[0].zfill(4), base.name.lower()) + " " + base.name
        if base.is_number:
            return 0, 0, ""
        if (
            base.is_Add
            and _expanded(base) in self.oriented
            and not any(symbol.name in self.variables for symbol in base.free_symbols)
        ):
            return 1, 1, ""
        if type(base).__name__ == "Delayed":
            return 3, self.variables.get(base.args[0].name, 0), ""
        return (4 if base.is_Add else 5), len(base.args), ""

    def _term(self, term: sp.Expr, wanted: bool | None = False) -> tuple[bool, str]:
        """Whether a product is written with a minus sign, and the rest of it.

        A difference among its factors is turned round if that gives the `wanted` answer.
        """
        coefficient, rest = term.as_coeff_Mul()
        if rest.is_Add and coefficient == 1 and not all(map(is_negative, rest.args)):
            return False, self._sum(rest)
        negative = bool(coefficient.is_negative)
        merged: dict[sp.Expr, sp.Expr] = {}
        for factor in sp.Mul.make_args(rest) if rest != 1 else ():
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            if base.is_Add and exponent.is_Integer:
                base, turned = self._upright(base)
                negative ^= turned and bool(exponent % 2)
            merged[base] = merged.get(base, 0) + exponent
        powers = [(base, exponent) for base, exponent in merged.items() if exponent != 0]
        powers.sort(key=lambda p: (not p[1].is_Integer and not p[0].is_Symbol, self._factor_order(p[0])))
        for place, (base, exponent) in enumerate(powers):
            free = wanted not in (None, negative) and base.is_Add and exponent == 1
            if free and _expanded(base) not in self.oriented and any(map(is_negative, base.args)):
                powers[place], negative = (-base, exponent), not negative
        return negative, self._quotient(abs(coefficient), powers, negative or wanted is not False or coefficient != 1)

    def _upright(self, total: sp.Expr) -> tuple[sp.Expr, bool]:
        """A sum as it is written when it is a factor, and whether that is its negative."""
        expanded = _expanded(total)
        for key, turned in ((expanded, False), (-expanded, True)):
            if key in self.oriented:
                return self.oriented[key], turned
        return (-total, True) if all(map(is_negative, total.args)) else (total, False)

    def _relation(self, relation: sp.Rel) -> str:
        """A relation that compares a sum with 0 gets positive terms on each side."""
        if relation.lhs == 0:
            relation = relation.reversed
        left, sign = relation.lhs, relation.rel_op
        if relation.rhs != 0:
            return f"{self(left)} {RELATIONS[sign]} {self(relation.rhs)}"
        terms = self._terms(left)
        if len(terms) > 1 and len({negative for negative, _ in terms}) == 1:
            other = not terms[0][0]
            longest = max(left.args, key=lambda term: (self._term(term, other)[0] == other, sp.count_ops(term)))
            if self._term(longest, other)[0] == other:
                terms = [*self._terms(left - longest), self._term(longest, other)]
        gains, losses = (" + ".join(body for minus, body in terms if minus == side) or "0" for side in (False, True))
        if gains.isdigit() and not losses.isdigit():
            gains, losses, sign = losses, gains, sign.translate(str.maketrans("<>", "><"))
        return f"{gains} {RELATIONS[sign]} {losses}"

    def _quotient(self, coefficient: sp.Expr, powers: list[tuple[sp.Expr, sp.Expr]], signed: bool) -> str:
        above = [(base, k) for base, k in powers if not is_negative(k)]
        below = [(base, -k) for base, k in powers if is_negative(k)]
        top, bottom = (str(coefficient.p), str(coefficient.q)) if coefficient.is_Rational else (self(coefficient), "1")
        if not below and bottom == "1":
            return self._product(top, above, alone=not signed)
        if self.slash:
            numerator, denominator = self._product(top, above, False), self._product(bottom, below, False)
            if "/" not in numerator + denominator and r"\frac" not in numerator + denominator:
                return numerator + "/" + (bracket(denominator) if len(below) + (bottom != "1") > 1 else denominator)
        inner = self.variant(slash=True)
        return rf"\frac{{{inner._product(top, above, True)}}}{{{inner._product(bottom, below, True)}}}"

    def _product(self, numeral: str, powers: list[tuple[sp.Expr, sp.Expr]], alone: bool) -> str:
        if alone and numeral == "1" and len(powers) == 1 and powers[0][1] == 1:
            return self(powers[0][0])
        factors = [self._power(base, exponent) for base, exponent in powers]
        return juxtapose(factors if numeral == "1" and factors else [numeral, *factors])

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        body = self(base)
        if exponent == sp.S.Half:
            return rf"\sqrt{{{body}}}"
        if exponent == 1:
            return bracket(body) if base.is_Add or base.is_Mul or body.startswith("-") else body
        power = self.variant(slash=True)(exponent)
        if base.is_Symbol:
            return raised(body, power)
        closed = (base.is_Integer and base >= 0) or base == sp.pi or isinstance(base, sp.Abs)
        return f"{body if closed or type(base).__name__ == 'Delayed' else bracket(body)}^{{{power}}}"


@lru_cache(maxsize=4096)
def _expanded(total: sp.Expr) -> sp.Expr:
    """A short sum multiplied out, so that it is known in any grouping; a long one as it is."""
    return sp.expand(total) if len(total.args) < 6 and sp.count_ops(total) < 12 else total


def _signed(terms: Sequence[tuple[bool, str]]) -> str:
    first = ("-" if terms[0][0] else "") + terms[0][1]
    return first + "".join(f" {'-' if negative else '+'} {body}" for negative, body in terms[1:])


def _as_unit(latex: str) -> str:
    """A user's notation for a name, in parentheses if it would read as a sum or a quotient."""
    latex = latex.strip().replace("^*", r"^{\ast}").replace("^{*}", r"^{\ast}")
    latex = re.sub(r"_([A-Za-z0-9])", r"_{\1}", latex)
    outside = re.sub(r"[_^].", "", re.sub(r"\{[^{}]*\}|\([^()]*\)", "{", latex))
    return f"({latex})" if re.search(r"[-+/]", outside) else latex
