"""XPPAUT files. The readings are those of XPPAUT's manual, or where it is silent, of XPPAUT 6.11."""

import pytest
import sympy as sp

from symdyn.errors import InputError
from symdyn.model.expressions import Delayed
from symdyn.model.formats.xpp_file import read_xpp

a, b, n, x, y, tau = sp.symbols("a b n x y tau")


def test_keywords_case_functions_and_sets():
    model = read_xpp(
        "\" a note\np a=2, b=-.5 tau\nnumb n=3\nF(A,u)=a*U+G(1)\ng(u)=u*a\nX'=f(b,x)-\\\n  Q\ndy/dT=-LN(y)\nq=x*y^N\n"
        "i x=1\ny(0)=2-t\naux total=x+y\naux wave=sin(t)\nset fast {a=5,y=3,total=9}\n@ dt=.1\nd\nnot read"
    )
    big_x = sp.Symbol("X")
    assert model.equations == {big_x: b * big_x + a - big_x * y**n, y: -sp.log(y)}
    assert model.values().values == {a: 2, b: -sp.S.Half, n: 3}
    assert model.values().initial == {big_x: 1, y: 2}
    assert (model.values("fast").values[a], model.values("fast").initial[y]) == (5, 3)
    assert model.let[sp.Symbol("total")] == big_x + y
    assert "replaced by its value at t = 0" in model.source and "wave" in model.source


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("x'=a^b^x\npar a=1,b=1", (a**b) ** x),
        ("x'=-a^2\n!a=2*b\npar b=1", -4 * b**2),
        ("x'=f(delay(x,tau))\nf(u)=u/(1+u)\npar tau=1", Delayed(x, tau) / (1 + Delayed(x, tau))),
        ("x'=delay(q,1)\nq=a*delay(x,2)\na=3", a * Delayed(x, 3)),
        ("x'=s(x)\ns(t)=1-t", 1 - x),
        ("x'=or*lambda\npar or=1,lambda=2", sp.Symbol("or_") * sp.Symbol("lambda")),
        ("x'=p-d\np = 3\nd = 4", sp.Symbol("p") - sp.Symbol("d")),
    ],
)
def test_formulas(text, rate):
    assert read_xpp(text).equations == {x: rate}


def test_arrays():
    model = read_xpp("u0=a\npar a=1\nu[1..2]'=u[j-1]-[j]*u[j]\n%[1..2]\nv[j]'=u[j]\ninit v[j]=[j*2]\n%")
    u1, u2 = sp.symbols("u1 u2")
    assert model.field == (a - u1, u1 - 2 * u2, u1, u2)
    assert list(model.values().initial.values()) == [0, 0, 2, 4]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("global 1 x-1 {x=0}", "events"),
        ("wiener w", "stochastic"),
        ("markov z 2", "stochastic"),
        ("table h h.tab", "tables"),
        ("0=x-1", "algebraic"),
        ("y(t+1)=y", "difference equations"),
        ("@ meth=discrete", "difference equations"),
        ("y(t)=int{exp(-t)#x}", "distributed delays"),
        ("y'=heav(x)", "`heav` is not supported"),
        ("y'=if(x>1)then(1)else(0)", "`if` is not supported"),
        ("y'=(x>1)", "comparison"),
        ("y'=xx", "Did you mean 'x'"),
        ("y'=sin(t)", "autonomous"),
        ("par k=1/4", "plain number"),
        ("par X=1", "ignores letter case"),
        ("init z=1", "unknown variable"),
        ("#include more.ode", "#include"),
        ("u[1..100000000]'=0", "1 to 200"),
    ],
)
def test_refusals_name_the_line(line, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        read_xpp(f"x'=-x\n{line}\n")


def test_functions_that_double_at_each_level_are_refused():
    functions = "".join(f"f{i + 1}(u)=f{i}(u)+f{i}(u)\n" for i in range(40))
    with pytest.raises(InputError, match="more than 200,000 parts"):
        read_xpp(f"x'=f40(x)\nf0(u)=u\n{functions}")
