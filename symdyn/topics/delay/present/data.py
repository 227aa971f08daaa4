"""Equilibria under delay: the closed forms, and the numbers at given values."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import sympy as sp

from symdyn.algebra.expressions import symbols_in
from symdyn.algebra.text import to_text
from symdyn.cli.output import abridged, labelled, listed
from symdyn.dynamics.conditions import NEVER
from symdyn.dynamics.faces import describe_support
from symdyn.dynamics.spectrum import listed_eigenvalues
from symdyn.topics.delay.derive.results import Conditions, DelayAnalysis, DelayedEquilibrium, DelayFactor
from symdyn.topics.local.present.data import named_texts, texts

if TYPE_CHECKING:
    from symdyn.topics.delay.evaluate import DelayCheck, DelaySweep

_WIDTH = 13
_MOST_SHOWN = 8
_MOVES = (
    "the coefficients change with the delay, so the critical delay solves an equation, "
    'and "without delay" keeps the coefficients of the delay that is set'
)


def to_json(result: DelayAnalysis) -> dict[str, Any]:
    equilibria = [
        {
            "support": texts(e.support),
            "let": named_texts({**e.equilibrium.let, **e.let}),
            "variables": texts(e.within or result.model.variables),
            "matrices": [[texts(row) for row in rows] for rows in e.matrices],
            "factors": [_factor_json(factor, result) for factor in e.factors],
            "stable_at_any_delay": None if e.any_delay is None else texts(e.any_delay),
            "unstable_at_any_delay": e.unstable,
            "moves": e.moves,
        }
        for e in result.equilibria
    ]
    symbols = {"root": result.root.name, "frequency": result.frequency.name}
    return {"delay": {"lags": texts(result.lags), **symbols, "equilibria": equilibria, "gaps": result.gaps}}


def _factor_json(factor: DelayFactor, result: DelayAnalysis) -> dict[str, Any]:
    found = factor.crossings
    return {
        "characteristic": to_text(result.characteristic(factor)),
        "multiplicity": factor.multiplicity,
        "terms": [{"lag": to_text(lag), "coefficients": texts(own)} for lag, own in factor.function.terms.items()],
        "frequency_polynomial": texts(factor.frequency_polynomial) or None,
        "crossings": found
        and {
            "none": texts(found.none),
            "one": texts(found.one),
            "several": None if found.several is None else texts(found.several),
            **{key: to_text(getattr(found, key)) for key in ("cosine", "sine", "first")},
            **{
                key: None if (value := getattr(found, key)) is None else to_text(value)
                for key in ("frequency", "critical")
            },
            "bound": found.bound and {"needs": to_text(found.bound.needs), "lag": to_text(found.bound.longest)},
        },
    }


def lines(result: DelayAnalysis) -> Iterator[str]:
    for equilibrium in result.equilibria:
        head = f"\nUnder delay, at {describe_support(equilibrium.support)}"
        if equilibrium.within:
            head += ", within the assumed equations"
        if equilibrium.unstable or not equilibrium.delayed_factors:
            yield f"{head}: {'unstable at every delay' if equilibrium.unstable else 'as without delay'}"
        else:
            yield head
            if equilibrium.moves:
                yield labelled("note", _MOVES, width=_WIDTH)
            yield from _equilibrium_lines(equilibrium, result)
    yield from listed("Gap:", result.gaps, 0)


def _equilibrium_lines(equilibrium: DelayedEquilibrium, result: DelayAnalysis) -> Iterator[str]:
    shown = [row for factor in equilibrium.delayed_factors for row in _factor_rows(factor, result)]
    if equilibrium.any_delay not in (None, NEVER):
        shown.append(
            ("any delay", "stable{}" if not equilibrium.any_delay else "stable if {}", equilibrium.any_delay or ())
        )
    for label, template, parts in shown:
        yield labelled(label, template.replace("{}", abridged(_joined(parts, result))), width=_WIDTH)
    let = {**equilibrium.equilibrium.let, **equilibrium.let}
    needed = symbols_in(*(part for _, _, parts in shown for part in parts))
    for name, value in reversed(let.items()):
        needed |= symbols_in(value) if name in needed else set()
    own = (f"{name} = {abridged(to_text(value))}" for name, value in equilibrium.let.items() if name in needed)
    yield from (labelled("" if k else "where", text, width=_WIDTH) for k, text in enumerate(own))


def _joined(parts: Conditions, result: DelayAnalysis) -> str:
    """Conditions with `and`; a sum by its exponentials, and then by descending powers of lambda or omega."""
    if len(parts) != 1 or not parts[0].is_Add:
        return " and ".join(f"({to_text(p)})" if isinstance(p, sp.Or) and parts[1:] else to_text(p) for p in parts)

    def place(term: sp.Expr) -> tuple[int, int]:
        turns = [part.args[0].as_coeff_Mul()[0] for part in term.atoms(sp.exp) if part.has(result.root)]
        powers = term.as_powers_dict()
        return abs(sum(turns)), -powers.get(result.root, 0) - powers.get(result.frequency, 0)

    return " + ".join(map(to_text, sorted(parts[0].args, key=place))).replace("+ -", "- ")


def _factor_rows(factor: DelayFactor, result: DelayAnalysis) -> Iterator[tuple[str, str, Conditions]]:
    omega, found = result.frequency, factor.crossings
    yield (
        "factor",
        "{} = 0" + f", {factor.multiplicity} times" * (factor.multiplicity > 1),
        (result.characteristic(factor),),
    )
    if factor.frequency_polynomial:
        terms = (c * omega ** (2 * k) for k, c in enumerate(reversed(factor.frequency_polynomial)))
        yield "frequencies", "{} = 0", (sp.Add(*terms),)
    if found is None:
        return
    for label, conditions in (("no crossing", found.none), ("one", found.one), ("two", found.several)):
        if conditions not in (None, NEVER):
            yield label, "if {}" if conditions else "always{}", conditions or ()
    if found.none:
        lag = "the lag" if factor.function.lags[0].is_number else to_text(factor.function.lags[0])
        yield "phase", "cos = {}", (found.cosine,)
        yield "", "sin = {}", (found.sine,)
        if found.critical is not None:
            yield "critical", lag + " = {}, with one frequency, if it is stable without delay", (found.critical,)
        if found.bound:
            yield "guaranteed", "if stable without delay, it stays so while " + lag + " < {}", (found.bound.longest,)
            yield from [("", "provided that {}", (found.bound.needs,))] * (found.bound.needs is not sp.true)


def check_json(delay: "DelayCheck") -> dict[str, Any]:
    return _sweep_json(delay) | {
        "roots": [[root.real, root.imag] for root in delay.roots],
        "confirmed": delay.confirmed,
        "others": [_sweep_json(other) for other in delay.others],
    }


def _sweep_json(sweep: "DelaySweep") -> dict[str, Any]:
    hopf = sweep.hopf
    return {
        "parameter": sweep.parameter.name,
        "critical": sweep.critical,
        "crossings": [vars(crossing) for crossing in sweep.crossings],
        "stable_intervals": [list(interval) for interval in sweep.stable_intervals],
        "certified": sweep.certified,
        "followed": list(sweep.followed),
        "hopf": hopf
        and {
            "criticality": hopf.criticality,
            "lyapunov": hopf.lyapunov,
            "c1": [hopf.c1.real, hopf.c1.imag],
            "speed": [hopf.speed.real, hopf.speed.imag],
            "mu2": hopf.mu2,
            "beta2": hopf.beta2,
            "T2": hopf.t2,
        },
    }


def check_lines(delay: "DelayCheck") -> Iterator[str]:
    if delay.roots and any(sweep.value for sweep in (delay, *delay.others)):
        doubt = "" if delay.confirmed else " (in floating point, which does not confirm the verdict)"
        yield labelled("roots", listed_eigenvalues(delay.roots, 6) + doubt, width=_WIDTH)
    for sweep in (delay, *delay.others):
        yield from (labelled(label, text, width=_WIDTH) for label, text in _sweep_lines(sweep))


def _sweep_lines(sweep: "DelaySweep") -> Iterator[tuple[str, str]]:
    name = sweep.parameter.name
    ranges = [f"({low:.8g}, {'inf' if high is None else f'{high:.8g}'})" for low, high in sweep.stable_intervals]
    more = f" and {len(ranges) - _MOST_SHOWN} more" * (len(ranges) > _MOST_SHOWN)
    where = f"{name} in {', '.join(ranges[:_MOST_SHOWN])}{more}" if ranges else f"no {name}"
    yield "stable for", f"every {name}" if sweep.stable_intervals == ((0, None),) else where
    for k, crossing in enumerate(sweep.crossings[:_MOST_SHOWN]):
        again = f" + {crossing.period:.8g} j" if crossing.period else ""
        way = {1: "to the right", -1: "to the left", 0: "and back"}[crossing.direction]
        way += f", {crossing.multiplicity} pairs" * (crossing.multiplicity > 1)
        yield "" if k else "crossings", f"±{crossing.frequency:.8g}i at {name} = {crossing.delay:.8g}{again}, {way}"
    if hopf := sweep.hopf:
        numbers = f"c1(0) = {hopf.c1:.5g}, mu2 = {hopf.mu2:.5g}, beta2 = {hopf.beta2:.5g}, T2 = {hopf.t2:.5g}"
        yield "Hopf", f"{hopf.criticality} at {name} = {sweep.critical:.8g}: {numbers.replace('j', 'i')}"
    if not sweep.certified:
        low, high = sweep.followed
        reach = f"from {low:.8g} " + ("on" if high is None else f"to {high:.8g}")
        yield "followed", f"without proof that the lists are complete, for {name} {reach}"
