"""A certificate in a few words, for a verdict or a summary."""

from collections.abc import Iterable

import sympy as sp

from symdyn.algebra.expressions import size
from symdyn.algebra.text import to_text
from symdyn.topics.global_behaviour import certificates as steps
from symdyn.topics.global_behaviour.checker.comparison import total

_SHOWN = 30


def of_acyclic(step: steps.Acyclic) -> str:
    if step.reason != "dulac":
        return {"index": "no equilibrium for a cycle to enclose", "monotone": "a monotone planar system"}[step.reason]
    is_plain = size(step.multiplier) <= _SHOWN and not step.multiplier.has(*step.centre)
    return f"Dulac's criterion with B = {to_text(step.multiplier)}" if is_plain else "Dulac's criterion"


_COMPARISONS: dict[type, str] = {
    steps.Majorant: "comparison with a linear system",
    steps.Total: "a total that is constant in the limit",
    steps.Sublinear: "a cooperative and sublinear system",
    steps.Monotone: "a monotone system with one equilibrium",
    steps.Depletion: "Barbalat's lemma",
    **dict.fromkeys((steps.Damping, steps.FinalSize, steps.Ceiling, steps.Recovery), "comparison"),
}


def _of_step(step: object) -> Iterable[str]:
    if type(step) in _COMPARISONS:
        yield _COMPARISONS[type(step)]
    if isinstance(step, steps.Dissipation):
        function = total(step.summands)
        shown = f" for W = {to_text(function)}" if size(function) <= _SHOWN else ""
        yield ("W' <= 0" if step.decay == 0 else "W' + mu*W is bounded above") + shown
    elif isinstance(step, steps.Threshold | steps.Overshoot | steps.Limit | steps.Floor):
        yield "comparison"
    elif isinstance(step, steps.Oscillator):
        yield "a trapping region in Lienard's plane" if step.reason == "lienard" else "the energy of an oscillator"
    elif isinstance(step, steps.PhaseLine):
        yield "the sign of the rate on the line"
    elif isinstance(step, steps.Centre):
        yield "a first integral about a centre"
    elif isinstance(step, steps.FirstIntegral):
        yield "a first integral"
    elif isinstance(step, steps.Supply):
        yield "an inflow that cannot vanish"
    elif isinstance(step, steps.Invariance):
        yield "an invariant region"
    elif isinstance(step, steps.Invasion):
        yield "average Lyapunov functions"
    elif isinstance(step, steps.Lyapunov):
        yield f"a Lyapunov {'functional' if step.memory else 'function'} and LaSalle's principle"
    elif isinstance(step, steps.Feedback):
        yield "Wright's 3/2 theorem" if step.theorem == "wright" else "a negative Schwarzian derivative"
    elif isinstance(step, steps.Settling):
        yield "Poincare-Bendixson" if step.planes else "scalar limiting equations"
    if isinstance(step, steps.Invasion | steps.Settling):
        yield from (of_acyclic(reason) for _, reason in step.planes if reason.reason == "dulac")


def methods_of(certificate: Iterable[object]) -> list[str]:
    return list(dict.fromkeys(name for step in certificate for name in _of_step(step)))


def described(certificate: Iterable[object], *more: str) -> str:
    return "checked certificate: " + (", ".join([*methods_of(certificate), *more]) or "positivity")


def _range(x: sp.Symbol, low: sp.Expr, high: sp.Expr | None) -> str:
    if high is None:
        return f"{x} >= {low}"
    return f"{x} = 0" if high == 0 else f"{low} <= {x} <= {high}"


def describe_escape(step: steps.Escape) -> str:
    box = [_range(x, low, high) for x, low, high in step.box if low or high is not None]
    region = ", ".join([*(f"{x} >= {level}" for x, level in step.growing), *box])
    ratios = ", ".join(f"{x}/{level}" for x, level in step.growing)
    rising = str(step.growing[0][0]) if len(step.growing) == 1 else f"the least of {ratios}"
    return f"the region {region} is invariant, and there {rising} keeps increasing, so solutions are unbounded"


def describe_sector(step: steps.Sector) -> str:
    x = step.variable
    sector = f"{step.other} >= {step.slope}*{x}"
    return f"the sector {sector} is invariant, and in it {x}' <= -{step.decay}*{x}, so {x} tends to 0"
