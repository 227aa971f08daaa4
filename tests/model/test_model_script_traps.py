"""Lines of scripts that look like something else. Each is read as its language means it, or is refused."""

import pytest
import sympy as sp

import symdyn

x = sp.Symbol("x")


def load(tmp_path, text):
    (tmp_path / "model.txt").write_text(text)
    return symdyn.load(tmp_path / "model.txt")


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("import numpy as np\ndxdt = np.e**(-x) - x", sp.exp(-x) - x),
        ("x'[t] == E - x[t]", sp.E - x),
        ("function dx = f(t, x)\ndx = 7 - x; % a comment\nend", 7 - x),
    ],
)
def test_it_is_read_as_meant(tmp_path, text, rate):
    assert load(tmp_path, text).field == (rate,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("import math\ndxdt = 7 % 2 - x", "line 2: a script is not run"),
        ("function dx = f(t, x)\ndx = 1 - x^(2)^3;\nend", "line 2: a script is not run"),
        ("dx <- 1 - x\ndy <- x - title(y)", "title"),
        ("A <-> B; 1e-3", "<-> two"),
    ],
)
def test_it_is_refused(tmp_path, text, message):
    with pytest.raises(symdyn.InputError, match=message):
        load(tmp_path, text)
