"""The notations of scripts and of reactions, in .txt files."""

import pytest
import sympy as sp

import symdyn
from symdyn.errors import InputError
from symdyn.model.formats.notations import read_any_text

SI = {"S": "a - b*S*I", "I": "b*S*I - exp(-a)*I"}
SCRIPTS = {
    "R": "dS <- a - b * S * I\ndI<-b * S * I -\n  exp(-a) * I\na <- 2; b <- 0.5",
    "deSolve": """library(deSolve)
sir <- function(t, state, parms) {
  with(as.list(c(state, parms)), {
    dS <- a - b * S * I  # births
    dI <- b * S * I - exp(-a) * I
    return(list(c(dS, dI)))
  })
}
parms <- c(a = 2,
           b = 0.5)
out <- ode(y = state, times = times, func = sir, parms = parms)
""",
    "SciPy": """import numpy as np
def f(y, t, a, b):
    S, I = y
    dSdt = a - b * S * I
    dIdt = b * S * I - np.exp(-a) * I
    return [dSdt, dIdt]
a, b = 2, 0.5
t = np.linspace(0, 10, 100)
""",
    "MATLAB": """function dydt = f(t, y)
a = 2; b = 0.5; % rates
S = y(1); I = y(2);
dydt = zeros(2, 1);
dydt(1) = a - b.*S.*I;
dydt(2) = b*y(1)*y(2) ...
    - exp(-a)*I;
end
""",
    "Mathematica": "(* SI *)\nsol = NDSolve[{S'[t] == a - b S[t] I[t],\n I'[t] == b S[t] I[t] - Exp[-a] I[t]}, {S, I}, "
    "{t, 0, 9}];\npars = {a -> 2, b -> 0.5}",
    "reactions": "-> S; a\nJ1: S + I -> 2 I; b\nI -> ; exp(-a)*I\na = 2; b = 0.5",
}


@pytest.mark.parametrize("text", SCRIPTS.values(), ids=SCRIPTS)
def test_each_notation_gives_the_same_model(text):
    model = read_any_text(text, "m")
    assert model.equations == symdyn.Model(SI).equations
    assert model.values().values == {sp.Symbol("a"): 2, sp.Symbol("b"): sp.Rational(1, 2)}


def test_a_delay_and_a_history_in_mathematica():
    model = read_any_text(r"{x'[t] == -\[Alpha] x[t - 1], x[t /; t <= 0] == 3}", "m")
    assert model.equations == symdyn.Model({"x": "-alpha*x(t - 1)"}).equations
    assert model.scenarios["base"].initial == {sp.Symbol("x"): 3}


def test_mass_action_in_both_directions_and_a_species_held_fixed():
    model = read_any_text("$X + 2 A <-> B; kf, kr\nB -> ; v\nv = k*B/(1 + B)", "m")
    expected = symdyn.Model({"A": "-2*kf*X*A^2 + 2*kr*B", "B": "kf*X*A^2 - kr*B - k*B/(1 + B)"})
    assert model.equations == expected.equations


def test_a_rate_that_no_formula_uses_is_still_an_equation():
    assert list(map(str, read_any_text("dI <- -g*I\ndR <- g*I\ndelta <- 2", "m").variables)) == ["I", "R"]


def test_plain_text_keeps_its_meaning():
    model = read_any_text("x' = dx - a*x\ndx = 2\na<-1", "m")
    assert (list(map(str, model.parameters)), model.assume_text) == (["dx", "a"], ("a < -1",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dS <- -b*S\nif (t > 1) b <- 0", "line 2: a script is not run"),
        ("dS <- -b*S\nb <- 1\nb <- 2", "line 3: 'b' is already given"),
        ("dS <- -b*S\ndN <- dS", "line 1: dS may be a rate or a quantity"),
        ("dS <- system('ls')*S", "line 1"),
        ("def f(y, t):\n    return [-y[0], y[0]]", "line 2: give each rate its own name"),
        ("A -> B", "line 1: write one reaction a line, and its rate"),
        ("A -> B; k\nB -> ; B*t", "line 2: time may appear only"),
        ("A <-> B; k", "line 1: give -> one rate, and <-> two"),
        ("A -> B; 2*k", "line 1: this may be a rate or a rate constant"),
        ("x'[t] == If[t > 1, 1, 0]", "line 1: If is not read"),
        ("time,x\n0,1\n1,2\n2,3\n", "looks like a table of data"),
        ('{"cells": []}', "looks like a Jupyter notebook"),
        ("function f!(du, u, p, t)\n du[1] = -u[1]\nend", "looks like Julia"),
        ("Dear colleague,\nthe model follows tomorrow.", "looks like prose"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read_any_text(text, "m")
