"""Expressions as straight-line programs with shared subexpressions, evaluated on intervals or with derivatives."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import sympy
from flint import arb, arb_mat

from symdyn.enclosures import intervals
from symdyn.enclosures.intervals import LINE, ONE, UNIT, ZERO, Empty, Interval, rational_ball
from symdyn.errors import SymdynError
from symdyn.runtime import meter, prices

_UNDEFINED = arb.nan()
_ZERO_TO_ONE = ZERO.union(ONE)


class UnsupportedFunction(SymdynError):
    """An expression has a part with no real interval form."""


class Operation(NamedTuple):
    """`slopes(value, *arguments)` encloses each partial derivative, or each difference quotient across a corner."""

    interval: Callable[..., Interval]
    ball: Callable[..., arb]
    slopes: Callable[..., tuple[Any, ...]]


def _ball_power(a: arb, exponent: Fraction) -> arb:
    if exponent.denominator != 1:
        if a > 0:
            return a ** rational_ball(exponent)
        return ZERO if a.is_zero() and exponent > 0 else _UNDEFINED
    if exponent > 1 and a.contains(ZERO):
        return intervals.power(intervals.enclose(a), exponent).ball()
    return a**exponent.numerator


def _ball_share(a: arb, b: arb) -> arb:
    return 1 - b / (a + b) if a > b else a / (a + b)


def _larger_slopes(a: arb, b: arb) -> tuple[arb, arb]:
    if a > b:
        return ONE, ZERO
    return (ZERO, ONE) if a < b else (_ZERO_TO_ONE, _ZERO_TO_ONE)


def _angle_slopes(value: arb, y: arb, x: arb) -> tuple[arb, arb]:
    square = x * x + y * y if x > 0 or not y.contains(ZERO) else _UNDEFINED  # the angle jumps across its cut
    return x / square, -y / square


def _ball_bernoulli(a: arb) -> arb:
    return intervals.bernoulli(intervals.enclose(a)).ball()


def _bernoulli_slopes(_: arb, a: arb) -> tuple[arb]:
    """The slope rises, and by at most 1/6 for each unit, so its values at the ends enclose it."""

    def at(z: arb) -> arb:
        near_zero, value = arb(-0.5, abs(z).upper()), _ball_bernoulli(z)
        slope = value * (1 - value) / z - value
        return slope if slope.is_finite() and slope.rad() < near_zero.rad() else near_zero

    return (at(a.lower()).union(at(a.upper())),)


OPERATIONS = {
    "add": Operation(intervals.add, operator.add, lambda v, a, b: (ONE, ONE)),
    "multiply": Operation(intervals.multiply, operator.mul, lambda v, a, b: (b, a)),
    "divide": Operation(intervals.divide, operator.truediv, lambda v, a, b: (1 / b, -v / b)),
    "solve": Operation(intervals.solve_linear, lambda a, b, _: a / b, lambda v, a, b, _: (1 / b, -v / b)),
    "share": Operation(intervals.share, _ball_share, lambda v, a, b: (b / (a + b) / (a + b), -v / (a + b))),
    "power": Operation(intervals.power, _ball_power, lambda v, a, n: (rational_ball(n) * _ball_power(a, n - 1),)),
    "exp": Operation(intervals.exp, arb.exp, lambda v, a: (v,)),
    "expm1": Operation(intervals.expm1, arb.expm1, lambda v, a: (a.exp(),)),
    "bernoulli": Operation(intervals.bernoulli, _ball_bernoulli, _bernoulli_slopes),
    "log": Operation(intervals.log, arb.log, lambda v, a: (1 / a,)),
    "tanh": Operation(intervals.tanh, arb.tanh, lambda v, a: (1 - _ball_power(v, Fraction(2)),)),
    "sin": Operation(intervals.periodic(arb.sin, UNIT), arb.sin, lambda v, a: (a.cos(),)),
    "cos": Operation(intervals.periodic(arb.cos, UNIT), arb.cos, lambda v, a: (-a.sin(),)),
    "tan": Operation(intervals.periodic(arb.tan, LINE), arb.tan, lambda v, a: (1 + v * v,)),
    "atan": Operation(intervals.atan, arb.atan, lambda v, a: (1 / (1 + a * a),)),
    "acos": Operation(intervals.acos, arb.acos, lambda v, a: (-(1 - a * a).rsqrt(),)),
    "atan2": Operation(intervals.atan2, arb.atan2, _angle_slopes),
    "Abs": Operation(intervals.absolute, abs, lambda v, a: (a.sgn(),)),
    "Min": Operation(intervals.minimum, arb.min, lambda v, a, b: _larger_slopes(b, a)),
    "Max": Operation(intervals.maximum, arb.max, lambda v, a, b: _larger_slopes(a, b)),
}


ASSERTIONS: dict[str, Callable[[Interval], bool]] = {  # whether an operand within the interval may meet each
    "zero": lambda a: a.has_zero,
    "nonnegative": lambda a: not a.high < ZERO,
}


class Step(NamedTuple):
    """An operation on earlier steps. "input", "number" and "pi" have no operands; `ASSERTIONS` bound their one."""

    name: str
    operands: tuple[int, ...] = ()
    constants: tuple[Any, ...] = ()


class Builder:
    """Writes a program whose first steps are its inputs.

    With `fills_holes`, z/(exp(z) - 1), the rate law of ion channels, is 1 at z = 0: no box around 0/0 can be decided.
    """

    def __init__(self, inputs: Sequence[sympy.Symbol], fills_holes: bool = False) -> None:
        self.fills_holes = fills_holes
        self.steps = [Step("input") for _ in inputs]
        self.places: dict[Any, int] = {symbol: place for place, symbol in enumerate(inputs)}

    def solve(self, unknown: sympy.Symbol, coefficient: sympy.Expr, right: sympy.Expr, positive: bool) -> None:
        """From here on, `unknown` is the solution of coefficient*unknown = right."""
        self.steps.append(Step("solve", (self.write(right), self.write(coefficient)), (positive,)))
        self.places[unknown] = len(self.steps) - 1

    def require_zero(self, expression: sympy.Expr) -> None:
        self.steps.append(Step("zero", (self.write(expression),)))

    def require_nonnegative(self, expression: sympy.Expr) -> None:
        self.steps.append(Step("nonnegative", (self.write(expression),)))

    def write(self, expression: sympy.Expr) -> int:
        if expression not in self.places:
            self.places[expression] = self._translate(expression)
        return self.places[expression]

    def _step(self, name: str, *operands: int, constants: tuple[Any, ...] = ()) -> int:
        step = Step(name, operands, constants)
        if step not in self.places:
            self.places[step] = len(self.steps)
            self.steps.append(step)
        return self.places[step]

    def _fold(self, name: str, places: Sequence[int]) -> int:
        return reduce(lambda a, b: self._step(name, a, b), places)

    def _translate(self, expression: sympy.Expr) -> int:
        name, arguments = type(expression).__name__, expression.args
        if expression.is_Rational:
            return self._step("number", constants=(Fraction(expression.p, expression.q),))
        if expression is sympy.pi:
            return self._step("pi")
        if expression is sympy.E:
            return self._step("exp", self.write(sympy.S.One))
        if expression.is_Add:
            return self._sum(expression)
        if expression.is_Mul or (expression.is_Pow and expression.exp.is_Rational and expression.exp < 0):
            return self._product(sympy.Mul.make_args(expression))
        if expression.is_Pow:
            base, exponent = arguments
            if exponent.is_Rational:
                return self._step("power", self.write(base), constants=(Fraction(exponent.p, exponent.q),))
            return self._step("exp", self._step("multiply", self.write(exponent), self._step("log", self.write(base))))
        if name in ("Min", "Max"):
            return self._fold(name, [self.write(argument) for argument in arguments])
        if name == "re":  # SymPy writes Abs(exp(x)) as exp(re(x))
            return self.write(arguments[0])
        if name == "cot":  # and tan(pi/2 - x) as cot(x)
            return self.write(sympy.cos(arguments[0]) / sympy.sin(arguments[0]))
        if name in OPERATIONS and expression.is_Function:
            return self._step(name, *map(self.write, arguments))
        raise UnsupportedFunction(f"{expression} has no real interval form")

    def _sum(self, expression: sympy.Expr) -> int:
        constant, terms = expression.as_coeff_add()
        for term in terms:
            weight, factor = term.as_coeff_Mul()
            if weight == -constant and isinstance(factor, sympy.exp):
                difference = self._step("multiply", self.write(weight), self._step("expm1", self.write(factor.exp)))
                return self._fold("add", [difference, *(self.write(other) for other in terms if other != term)])
        return self._fold("add", [self.write(term) for term in expression.args])

    def _product(self, factors: Sequence[sympy.Expr]) -> int:
        divisors = [f.base**-f.exp for f in factors if f.is_Pow and f.exp.is_Rational and f.exp < 0]
        above = [f for f in factors if not (f.is_Pow and f.exp.is_Rational and f.exp < 0)]
        shares, below = [], []
        for divisor in divisors:
            if self.fills_holes and (hole := _hole(above, divisor)):
                factor, scale, z = hole
                above = [*(f for f in above if f != factor), scale]
                law, order = self._step("bernoulli", self.write(z)), int(divisor.as_base_exp()[1])
                shares.append(law if order == 1 else self._step("power", law, constants=(Fraction(order),)))
                continue
            for term in divisor.args if divisor.is_Add else ():
                common = [f for f in sympy.Mul.make_args(term) if f in above and not f.is_number]
                weight = sympy.Mul(*(f for f in sympy.Mul.make_args(term) if f not in common))
                if common and weight.is_number:
                    above = [f for f in above if f not in common]
                    rest = (divisor - term) / weight
                    shares.append(self._step("share", self.write(sympy.Mul(*common)), self.write(rest)))
                    below += [self.write(weight)] if weight != 1 else []
                    break
            else:
                below.append(self.write(divisor))
        numerator = self._fold("multiply", [*map(self.write, above), *shares] or [self.write(sympy.S.One)])
        return self._fold("divide", [numerator, *below])


def _hole(factors: Sequence[sympy.Expr], divisor: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr] | None:
    """A factor, a number c and z, such that factor/divisor is c times a whole power of z/(exp(z) - 1)."""
    base, order = divisor.as_base_exp()
    constant, rest = base.as_coeff_Add()
    weight, power = rest.as_coeff_Mul()
    if weight != -constant or not isinstance(power, sympy.exp) or not order.is_Integer:
        return None
    content, primitive = power.exp.as_content_primitive()
    for factor in (f for f in factors if f.as_base_exp()[1] == order and not f.is_number):
        own_content, own = factor.as_base_exp()[0].as_content_primitive()
        for sign in (1, -1):
            if own == sign * primitive:
                return factor, (sign * own_content / (content * weight)) ** order, power.exp
    return None


class Form(NamedTuple):
    """A function on a box: its value at the centre, its gradient over the box (a row), and its range."""

    centre: arb
    gradient: arb_mat
    values: arb


@dataclass(frozen=True)
class Expansion:
    """The mean-value forms of the solved unknowns and the equations, as far as the program is smooth on the box."""

    solved: list[tuple[Form, bool]]  # with whether the unknown must be positive
    residuals: list[Form]
    smooth: bool


class Evaluator:
    """A program at the current precision, whose first inputs are free and whose others are the `known` balls."""

    def __init__(self, steps: Sequence[Step], free: int, known: Sequence[arb]) -> None:
        self.steps, self.free = steps, free
        self.fixed: dict[int, arb] = dict(enumerate(known, free))
        for place, (name, operands, constants) in enumerate(steps):
            if name in ("number", "pi"):
                self.fixed[place] = rational_ball(*constants) if constants else arb.pi()
            elif name not in ("input", "solve", *ASSERTIONS) and all(operand in self.fixed for operand in operands):
                value = OPERATIONS[name].ball(*(self.fixed[operand] for operand in operands), *constants)
                if value.is_finite():
                    self.fixed[place] = value
        self.varying = [(place, *step) for place, step in enumerate(steps) if place >= free and place not in self.fixed]
        self._balls: list[Any] = [self.fixed.get(place) for place in range(len(steps))]
        self._intervals: list[Any] = [None if ball is None else intervals.enclose(ball) for ball in self._balls]
        self._units = [arb_mat(1, free, [int(i == j) for j in range(free)]) for i in range(free)]
        self._flat = arb_mat(1, free)

    def excludes(self, box: Sequence[Interval]) -> bool:
        """Whether plain interval evaluation shows that no point of the box meets the equations and the signs."""
        meter.spend(prices.INTERVAL_STEP * len(self.varying))
        values = [*box, *self._intervals[self.free :]]
        try:
            for place, name, operands, constants in self.varying:
                if name not in ASSERTIONS:
                    values[place] = OPERATIONS[name].interval(*[values[i] for i in operands], *constants)
                elif not ASSERTIONS[name](values[operands[0]]):
                    return True
        except Empty:
            return True
        return False

    def expand(self, box: Sequence[arb]) -> Expansion:
        """Forward differentiation. Each solved unknown is narrowed by its own mean-value form before it is used."""
        meter.spend(prices.SLOPE_STEP * len(self.varying))
        fixed = self._balls[self.free :]
        ranges, centres = [*box, *fixed], [*(ball.mid() for ball in box), *fixed]
        gradients: list[Any] = [*self._units, *[None] * len(fixed)]
        offsets = arb_mat(self.free, 1, [arb(0, ball.rad()) for ball in box])
        solved: list[tuple[Form, bool]] = []
        residuals: list[Form] = []

        def form(place: int) -> Form:
            gradient = self._flat if gradients[place] is None else gradients[place]
            linear = centres[place] + (gradient * offsets)[0, 0] if self.free else centres[place]
            return Form(centres[place], gradient, ranges[place].intersection(linear))

        for place, name, operands, constants in self.varying:
            if name == "zero":
                residuals.append(form(operands[0]))
            if name in ASSERTIONS:
                continue
            _, ball, slopes = OPERATIONS[name]
            arguments = [ranges[i] for i in operands]
            ranges[place] = value = ball(*arguments, *constants)
            centres[place] = centre = ball(*[centres[i] for i in operands], *constants)
            if not (value.is_finite() and centre.is_finite()):
                return Expansion(solved, residuals, False)
            for operand, slope in zip(operands, slopes(value, *arguments, *constants)):
                if not slope.is_finite():
                    return Expansion(solved, residuals, False)
                if gradients[operand] is not None:
                    term = gradients[operand] if slope is ONE else gradients[operand] * slope
                    gradients[place] = term if gradients[place] is None else gradients[place] + term
            if name == "solve":
                solved.append((form(place), constants[0]))
                ranges[place] = solved[-1][0].values
        return Expansion(solved, residuals, True)
