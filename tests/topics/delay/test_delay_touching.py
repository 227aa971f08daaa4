import math

import pytest

import symdyn


def test_roots_that_only_touch_the_axis_are_crossings_and_cut_the_stable_intervals():
    """lambda^2 + lambda*(1 + exp(-lambda*tau))/2 + 1 vanishes at lambda = i when tau is an odd multiple of pi."""
    model = symdyn.Model({"x": "y", "y": "-x - y/2 - y(t - tau)/2"}, real=["x", "y"])
    delay = symdyn.check(model, values={"tau": 1}).equilibria[0].delay
    assert (delay.critical, delay.crossings[0].direction) == (pytest.approx(math.pi), 0)
    assert [end for interval in delay.stable_intervals[:2] for end in interval] == pytest.approx(
        [0, math.pi, math.pi, 3 * math.pi]
    )
