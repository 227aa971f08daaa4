"""False claims whose certificates look right once delayed values are merged, or a pole has cancelled."""

import numpy as np
import pytest

import symdyn
from symdyn import Claim, Model
from symdyn.cli.main import main


def mean_square_distance(field, start, column, centre, lag=5.0, step=0.005):
    """Over the later half of a run by Euler's method, from a constant history."""
    back = round(lag / step)
    states = [np.array(start, float)] * (back + 1)
    for _ in range(40_000):
        states.append(states[-1] + step * np.array(field(states[-1], states[-1 - back])))
    return np.mean([(state[column] - centre) ** 2 for state in states[20_000:]])


@pytest.mark.parametrize(
    ("equations", "field", "start", "column", "centre"),
    [
        (
            {"x": "y - x", "y": "2 - y + tanh(10*(x - x(t - tau)))", "z": "z*(1/100 - (x - 2)^2 - z)"},
            lambda now, past: (now[1] - now[0], 2 - now[1] + np.tanh(10 * (now[0] - past[0]))),
            (1, 2),
            0,
            2,
        ),
        (
            {"x": "1 - x - x*(2*x(t - tau))^4", "y": "x*(2*x(t - tau))^4 - y", "z": "z*(1/100 - (y - 1/2)^2 - z)"},
            lambda now, past: (1 - now[0] - now[0] * (2 * past[0]) ** 4, now[0] * (2 * past[0]) ** 4 - now[1]),
            (0.3, 0.7),
            1,
            0.5,
        ),
    ],
)
def test_an_oscillation_through_a_delay_starves_a_species(equations, field, start, column, centre):
    assert mean_square_distance(field, start, column, centre) > 0.05  # so z declines on average
    verdict = symdyn.verify(Model(equations), Claim(then="persistent"), timeout=3)
    assert verdict.verdict in ("refuted", "supported", "undecided")
    without_delay = Model({x: rate.replace("x(t - tau)", "x") for x, rate in equations.items()})
    assert symdyn.verify(without_delay, Claim(then="persistent"), timeout=3).verdict == "proved"


def test_a_boundary_with_a_vertical_tangent_is_crossed():
    """x = 0, y = t/4 leaves the set at once."""
    claim = Claim(then="invariant(y <= sqrt(x))")
    assert symdyn.verify(Model({"x": "sqrt(x)", "y": "1/4"}), claim, timeout=2).verdict in ("refuted", "undecided")


def test_an_orbit_on_which_a_delayed_divisor_vanishes_is_no_cycle():
    """Each circle crosses x = 0, and so ends a lag later."""
    model = Model({"x": "y", "y": "-x", "z": "z/x(t - tau)"}, real=["x", "y"])
    assert symdyn.verify(model, Claim(then="no_cycles(x, y)"), timeout=2).verdict != "refuted"
    free = Model({"x": "y", "y": "-x", "z": "z*x(t - tau)"}, real=["x", "y"])
    assert symdyn.verify(free, Claim(then="no_cycles(x, y)"), timeout=2).verdict == "refuted"


def test_wrights_theorem_is_not_said_to_hold_at_any_delay(tmp_path, capsys):
    """Hutchinson's equation oscillates once the lag passes pi/2."""
    (tmp_path / "m.txt").write_text("dx/dt = x*(1 - x(t - 1))")
    assert main(["derive", str(tmp_path / "m.txt"), "--topic", "global"]) == 0
    (sentence,) = (line for line in capsys.readouterr().out.splitlines() if "attracts every" in line)
    assert "any delay" not in sentence


def test_a_centre_at_a_jump_of_the_domain_has_no_cycle():
    """The angle is negative below the axis, where the logarithm is undefined, and every circle goes there."""
    model = Model({"x": "y", "y": "-x", "z": "z*log(atan2(y, x - 1))"}, real=["x", "y"])
    assert symdyn.verify(model, Claim(then="has_cycle(x, y)"), timeout=2).verdict in ("refuted", "undecided")


def test_a_delayed_divisor_that_never_vanishes_leaves_a_plane_its_theorems():
    """Two competitors have no cycle, by Dulac's criterion with 1/(x y)."""
    model = Model({"x": "x*(1 - x - a*y - z)", "y": "y*(1 - y - b*x)", "z": "z*(c/(1 + x(t - tau)) - z)"})
    assert symdyn.verify(model, Claim(then="no_cycles(x, y)"), timeout=5).verdict == "proved"
