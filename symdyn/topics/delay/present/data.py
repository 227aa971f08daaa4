"""Equilibria under delay, as JSON: the closed forms, and the numbers at given values."""

from typing import Any

from symdyn.algebra.text import to_text
from symdyn.topics.delay.derive.results import DelayAnalysis, DelayFactor
from symdyn.topics.local.evaluate.checked import CheckedEquilibrium
from symdyn.topics.local.evaluate.delay_findings import AlongDelay, DelayFindings
from symdyn.topics.local.present.data import named_texts, texts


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


def equilibrium_json(found: CheckedEquilibrium) -> dict[str, Any]:
    return {"delay": _findings_json(found.delay)} if found.delay else {}


def _findings_json(delay: DelayFindings) -> dict[str, Any]:
    return _sweep_json(delay) | {
        "roots": [[root.real, root.imag] for root in delay.roots],
        "confirmed": delay.confirmed,
        "others": [_sweep_json(other) for other in delay.others],
    }


def _sweep_json(sweep: AlongDelay) -> dict[str, Any]:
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
