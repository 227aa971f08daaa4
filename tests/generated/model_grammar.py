"""Small models, as the documents of model files, drawn from a grammar that is rich in what is easily misread."""

import random
from typing import Any

from .oracle.system import System

Document = dict[str, Any]

# In a term, {u} is an argument, {x} the equation's own variable, {y} another, and {p} and {q} their pasts.
_TERMS = {
    "smooth": ("{u}", "{u}^2", "{u}^3", "{x}*{y}", "{x}/(1 + {y})", "1/(1 + {u}^2)", "exp(-{u})", "tanh({u})"),
    "exponents": ("{u}^n", "{u}^n", "{u}^(n - 1)", "1/(1 + {u}^n)", "{u}^n/(1 + {u}^n)", "{x}^n*{y}^m", "{x}*{u}^n"),
    "kinks": (
        "Abs({u})", "{u}*Abs({u})", "{x}*Abs({u})", "Max({u}, 0)", "Max({u}, 0)^2", "Min({u}, 1)", "Min({x}, {y})",
        "Max({x}, w)", "sqrt({u}^2)", "Abs({u})^(3/2)", "atan2({u}, -1)",
    ),
    "roots": (
        "sqrt({u})", "sqrt({u})^2", "{u}^(3/2)", "{u}^(1/3)", "sqrt({x}*{y})", "{u}*sqrt({u})", "exp(log({u}))",
        "log({u})", "{x}*log({x})", "sqrt({x})*sqrt({y})",
    ),
    "poles": (
        "1/{u}", "{x}/{u}", "{u}^2/{u}", "({x}^2 - 1)/({x} - 1)", "{x}*{y}/({x} + {y})", "{x}*{u}/{u}",
        "{x}/(a - 1)", "1/(1/{u})", "({x}^2 - w^2)/({x} - w)",
    ),
    "delays": (
        "{p}", "{p}", "tau*({x} - {p})/4", "tau*({x} - {p})/4", "exp(-tau)*{p}", "{p}/(1 + tau)", "tau*{p}",
        "{p}/{x}", "{p}/(1 + {p}^2)", "({x} - {p})^2", "{x}*{p}", "Abs({x} - {p})", "({p} + (tau - 1)*{x}^3)",
        "({x} - {p})/tau", "{q}", "{x}*{q}", "({p} - {q})",
    ),
}  # fmt: skip
_ARGUMENTS = ("{x}", "{x}", "{y}", "{y}", "({x} - w)", "({x} - 1)", "(1 - {x})", "({x} - {y})")
_DELAYED_ARGUMENTS = ("{p}", "({p} - 1)", "{q}")
_LAGS = (*["t - tau"] * 8, "t - 1", "t - 2*tau", "t - tau + 1")
# {T} is a term with its sign and coefficient. Most shapes put an equilibrium where a term can be irregular.
_SHAPES = (
    "-{x} {T}", "-d*{x} {T}", "a - {x} {T}", "1 - {x} {T}", "w - {x} {T}", "-a {T}", "0 {T}",
    "{x}*(a - {x} {T})", "{x}*(1 - {x}) {T}", "{x}*(1 {T})",
)  # fmt: skip
_PLAIN_RATES = (
    "{y} - {x}", "{y} - d*{x}", "{x}*({y} - d)", "{x}*(1 - {x} - b*{y})", "a - {x}*{y}", "-{x}", "1 - {y}",
    "{x}*(1 - {x})*(a - {x})", "{x}*(a - {x})", "a - {x}^2", "{x}*({x} - a)",
)  # fmt: skip
_FEEDBACKS = ("-{y}", "-a*{y}", "-{x} - 2*{y}", "-{x} + tau*({x} - {y})/2", "-tau*{y}", "-2*tanh({y})")
_HIGHER_TERMS = ("{x}^2", "{x}^3", "{x}^3", "{x}*{y}", "{y}^2", "{y}^3", "{x}^2*{y}", "{x}*Abs({x})", "{x}^2/(1 + {x})")
_BOUNDS = ("{x} <= 1", "{x} <= 1", "{x} < 2", "{x} <= w", "{x} >= 1/2", "{x} + {y} <= 2")
_INFECTIONS = (
    "b*{x}*{y}",
    "b*{x}*{y}",
    "b*{x}*{y}^2",
    "b*{x}*{y}/({x} + {y})",
    "b*{x}*{y}^n",
    "b*{y}*Min({x}, 1/2)",
    "b*{x}",
)
# Of the infective {v}. Those that grow faster than their tangent at 0 bring endemic states below the threshold.
_FORCES = ("{v}", "{v}", "{v}/(1 + {v})", "{v}*(1 + 4*{v})", "{v}^2", "{v}/(x + y)")
_BIRTHS = ("{v}/(1 + {v})", "{v}/(1 + {v}^n)", "{v}*(2 - {v})", "{v}*(1 + 4*{v})/(1 + {v}^2)", "{v}^2/(1 + {v}^2)")
_SPRINGS = (
    "x",
    "x^3",
    "x + b*x^3",
    "x^3 - b*x",
    "x + x^2",
    "tanh(x)",
    "x/(1 + x^2)^2",
    "x*Abs(x)",
    "x*(x - 1)^2",
    "-x",
)
_DAMPINGS = (
    "d*y", "(d - 1)*y", "y^3", "y*Abs(y)", "y^2", "d*(x^2 - 1)*y", "(1 - x^2)*y", "(x^3 + d)*y", "(y^2 - d)*y", "0",
    "x^2*y", "Max(y - 1, 0)^2", "y*(x - 1)/(x - 1)",
)  # fmt: skip
_SUPPLIES = ("a - x", "x*(a - x)", "x*(a - x)/(1 + y)", "x*(x - 1)*(a - x)", "a*x")
_RESPONSES = ("x", "x/(1 + x)", "x^2/(1 + x^2)", "x/(1 + x^2)", "(1 - exp(-x))", "sqrt(x)", "x*y", "x/(1 + y)")


def draw_model(rng: random.Random) -> Document:
    family = rng.random()
    if family < 0.18:
        document = _compartments(rng)
    elif family < 0.3:
        document = _oscillator(rng)
    elif family > 0.94:
        document = _outbreak(rng)
    elif family > 0.91:
        document = _second_order(rng)
    elif family > 0.88:
        document = _consumers(rng)
    else:
        document = _interactions(rng, ("x", "y", "z")[: rng.choices((1, 2, 3), (10, 8, 1))[0]])
    parameters = [p for p in System(document).parameters if p not in ("tau", "N")]
    if parameters and rng.random() < 0.15:
        document.setdefault(rng.choice(("real", "nonnegative")), []).append(rng.choice(parameters))
    if parameters and rng.random() < 0.1:
        document.setdefault("assume", []).append(f"{rng.choice(parameters)} {rng.choice(('< 2', '> 1', '<= 1'))}")
    return document


def _interactions(rng: random.Random, variables: tuple[str, ...]) -> Document:
    features = rng.choices(list(_TERMS), (2, 3, 3, 3, 3, 5), k=rng.choice((1, 1, 2)))
    lag, equations, let = rng.choice(_LAGS), {}, {}
    for index, x in enumerate(variables):
        y, other_lag = variables[index - 1], rng.choice((lag, lag, "t - 1"))
        slots = {"x": x, "y": y, "p": f"{x}({lag})", "q": f"{y}({other_lag})"}
        if rng.random() < (0.6 if index else 0.08):
            equations[x] = rng.choice(_PLAIN_RATES).format(**slots)
            continue
        arguments = _ARGUMENTS + _DELAYED_ARGUMENTS if "delays" in features else _ARGUMENTS
        arguments = [text for text in arguments if len(variables) > 1 or "{y}" not in text]
        terms = []
        for feature in features[:1] if index else features:
            term = rng.choice(_TERMS[feature]).format(u=rng.choice(arguments).format(**slots), **slots)
            if not let and rng.random() < 0.1:
                let, term = {"f": term}, "f"
            terms.append(f"{rng.choice('+--')} {rng.choice(('', '', 'b*', 'b*', '2*'))}{term}")
        equations[x] = rng.choice(_SHAPES).format(T=" ".join(terms), **slots)
    document: Document = {"equations": equations, "let": let}
    if rng.random() < 0.35:
        document["real"] = [x for x in variables if rng.random() < 0.8]
    if rng.random() < 0.2:
        document["assume"] = [rng.choice(_BOUNDS).format(x=variables[0], y=variables[-1])]
    elif len(variables) == 2 and rng.random() < 0.05:
        document["assume"] = [rng.choice(("x == y", "x + y == 2"))]
    return document


def _oscillator(rng: random.Random) -> Document:
    """A Hopf point at the origin, whose criticality the two higher terms decide."""
    is_delayed = rng.random() < 0.65
    slots = {"x": "x", "y": f"x({rng.choice(_LAGS)})" if is_delayed else "y"}
    coefficients = ("", "b*", "(tau - 1)*", "(2 - tau)*", "exp(-tau)*") if is_delayed else ("", "b*", "(a - 2)*")
    higher = " ".join(
        f"{rng.choice('+-')} {rng.choice(coefficients)}{term.format(**slots)}" for term in rng.sample(_HIGHER_TERMS, 2)
    )
    if is_delayed:
        return {"real": ["x"], "equations": {"x": f"{rng.choice(_FEEDBACKS).format(**slots)} {higher}"}}
    return {"real": ["x", "y"], "equations": {"x": f"(a - 1)*x - y {higher}", "y": rng.choice(("x", "d*x", "2*x - y"))}}


def _second_order(rng: random.Random) -> Document:
    """A force and a damping, each of which may just fail to bring solutions back."""
    acceleration = f"-({rng.choice(_SPRINGS)}) - ({rng.choice(_DAMPINGS)})"
    return {"real": ["x", "y"], "equations": {"x": rng.choice(("y", "y", "y - a*x", "y + x - x^3")), "y": acceleration}}


def _consumers(rng: random.Random) -> Document:
    """A resource and one or two consumers. Some responses allow equilibria inside though the boundary is stable."""
    response = rng.choice(_RESPONSES)
    equations = {"x": f"{rng.choice(_SUPPLIES)} - {response}*y", "y": f"y*(b*{response} - d)"}
    if rng.random() < 0.25:
        rival = rng.choice(_RESPONSES[:4])
        equations |= {"x": f"{equations['x']} - {rival}*z", "z": f"z*(2*{rival} - w)"}
    return {"equations": equations}


def _compartments(rng: random.Random) -> Document:
    """Flows round a ring. The total is conserved, or constant only at its assumed value."""
    variables = ("x", "y", "z")[: rng.choices((2, 3), (5, 1))[0]]
    total = rng.choice(("N", "1"))
    flows = [rng.choice(_INFECTIONS).format(x="x", y=rng.choices(("y", "y(t - tau)"), (6, 1))[0])]
    flows += [rng.choice(("d*{}", "d*{}", "{}", "d*{0}/(1 + {0})", "d*{}^2")).format(x) for x in variables[1:]]
    equations = {x: f"{flows[index - 1]} - {flows[index]}" for index, x in enumerate(variables)}
    turnover = rng.choice(("none", "none", "births", "frequencies"))
    if turnover == "births":
        equations = {x: f"{rate} - a*{x}" for x, rate in equations.items()}
        equations["x"] += f" + a*{total}"
    elif turnover == "frequencies":  # off the simplex, the total moves away from it
        equations = {x: f"{rate} + a*{x}*y" for x, rate in equations.items()}
        equations["y"] += f" - a*{total}*y"
    document: Document = {"equations": equations}
    if turnover != "none" or rng.random() < 0.5:
        document["assume"] = [f"{' + '.join(variables)} {rng.choices(('==', '<='), (6, 1))[0]} {total}"]
    return document


def _outbreak(rng: random.Random) -> Document:
    """Models that comparison settles by a threshold, and their neighbours in which a linear system misleads."""
    is_staged = rng.random() < 0.5
    source = "z" if is_staged else "y"
    source = rng.choice((source, source, f"{source}(t - tau)"))
    shape = rng.random()
    if shape < 0.55:
        incidence = f"b*x*{rng.choice(_FORCES).format(v=source)}"
        supply = rng.choice(("1 - x", "1 - x", "a - x + y/2", "0"))
        equations = {"x": f"{supply} - {incidence}", "y": f"{incidence} - d*y"}
    else:
        equations = {
            "x": f"b*{rng.choice(_BIRTHS).format(v=source)} - d*x",
            "y": rng.choice(("x - y", "x*(1 - y) - y")),
        }
    if is_staged:
        equations["z"] = rng.choice(("y - z", "y - a*z", "1/(1 + y) - z"))
    return {"equations": equations}
