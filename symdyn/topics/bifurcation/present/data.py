"""Bifurcations in closed form."""

from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from typing import Any

import sympy as sp

from symdyn.algebra.text import to_text
from symdyn.cli.output import abridged, labelled, listed
from symdyn.dynamics.faces import describe_support
from symdyn.topics.bifurcation.derive.results import Bifurcations, Critical, Hopf, ZeroEigenvalue
from symdyn.topics.local.present.data import definitions, texts

_TITLES = {"saddle_node": "Saddle-node", "transcritical": "Transcritical", "pitchfork": "Pitchfork", "hopf": "Hopf"}
_POINTS = {"cusp": "cusp", "bogdanov_takens": "double 0", "bautin": "Bautin"}


def to_json(result: Bifurcations) -> dict[str, Any]:
    keys = ("zero_eigenvalue", "hopf", "no_zero", "no_hopf", "gaps", "within")
    return {"bifurcations": {key: _plain(getattr(result, key)) for key in keys}}


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return _plain(vars(value))
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return to_text(value) if isinstance(value, sp.Basic) else value


def lines(result: Bifurcations) -> Iterator[str]:
    yield "Bifurcations without delay" if result.model.delays else "Bifurcations"
    if result.within:
        yield from listed("within", texts(result.within.equations))
        yield labelled("vectors", f"are in {describe_support(result.within.variables)}, the variables that remain")
    for found in result.every:
        yield f"\n{_TITLES[found.type]} in {found.parameter} at {describe_support(found.support)}"
        yield from _set_lines(found)
        yield from _hopf_lines(found) if isinstance(found, Hopf) else _zero_lines(found)
        for place in found.codimension_two:
            relations = [*_equal(place.values), *(f"{abridged(text)} = 0" for text in texts(place.equations))]
            yield labelled(_POINTS[place.type], ", ".join(relations))
        yield from definitions(found.let)
        yield from listed(
            "unsolved", [f"{', '.join(texts(found.unsolved))}, from their linear systems"] * bool(found.unsolved)
        )
    for kind, places in (("zero eigenvalue", result.no_zero), ("Hopf bifurcation", result.no_hopf)):
        yield from [f"\nNo {kind} at {', '.join(_described(result, places))}."] * bool(places)
    yield from listed("Gap:", result.gaps, 0)


def _described(result: Bifurcations, places: tuple[int, ...]) -> Iterator[str]:
    for support in dict.fromkeys(result.supports[k] for k in places):
        every = [k for k, other in enumerate(result.supports) if other == support]
        own = [str(every.index(k) + 1) for k in places if k in every]
        yield describe_support(support) + f" (formula {', '.join(own)})" * (len(own) < len(every))


def _equal(values: Mapping[sp.Symbol, sp.Expr]) -> list[str]:
    return [f"{symbol} = {abridged(to_text(value))}" for symbol, value in values.items()]


def _set_lines(found: Critical) -> Iterator[str]:
    yield labelled("when", abridged(to_text(found.critical)))
    yield from listed("with", [*_equal(found.values), *(f"{text} = 0" for text in texts(found.equations))])
    words = ["no other eigenvalue has the real part 0"] * found.assumes_hyperbolic
    words += ["the pair crosses with non-zero speed"] * (isinstance(found, Hopf) and found.transversality is None)
    yield from listed("provided", [*map(abridged, texts(found.conditions)), *words])


def _zero_lines(found: ZeroEigenvalue) -> Iterator[str]:
    vectors = {"v": found.v, "w": found.w, "u": found.u, "h": found.h}
    yield labelled("vectors", ", ".join(f"{k} = ({', '.join(texts(v))})" for k, v in vectors.items() if v and any(v)))
    for label in ("unfolding", "transversality", "quadratic", "cubic"):
        if (quantity := getattr(found, label)) is not None and (quantity != 0 or label == "transversality"):
            yield labelled(label.replace("transversality", "crossing"), abridged(to_text(quantity)))
    if found.meets != found.support:
        yield labelled("meets", describe_support(found.meets))
    if found.forward is not None:
        words = {
            "saddle_node": [f"two equilibria {side} the critical {found.parameter}" for side in ("above", "below")],
            "transcritical": ["forward", "backward"],
            "pitchfork": ["supercritical", "subcritical"],
        }
        yield labelled("direction", _either(found.forward, *words[found.type]))


def _hopf_lines(found: Hopf) -> Iterator[str]:
    yield labelled("frequency", abridged(to_text(found.frequency)))
    if found.transversality is not None:
        yield labelled("crossing", f"to the right where this is negative: {abridged(to_text(found.transversality))}")
    if found.lyapunov is not None:
        yield labelled("Lyapunov", abridged(to_text(found.lyapunov)))
        if found.lyapunov != 0:
            yield labelled("direction", _either(found.supercritical, "supercritical", "subcritical"))


def _either(condition: sp.Basic, then: str, otherwise: str) -> str:
    if condition in (sp.true, sp.false):
        return then if condition is sp.true else otherwise
    return f"{then} if {abridged(to_text(condition))}; {otherwise} if the reverse"
