"""Small models on which a global argument or a simulation is apt to mislead. The truths are model-labelled.

Each case gives its argument. OPEN marks a claim that is true but out of reach, or whose readings differ.
"""

import math

import pytest
import sympy as sp

from symdyn import Claim, Model, derive
from symdyn.algebra.expressions import positive
from symdyn.claims.engine import decide
from symdyn.document.blocks import Document
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.render import render
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour.certificates import Acyclic
from symdyn.topics.global_behaviour.checker.planar import is_acyclic
from symdyn.topics.global_behaviour.derive import analyse
from symdyn.topics.global_behaviour.flow import Flow
from symdyn.topics.global_behaviour.present.propositions import section
from symdyn.topics.local.derive.analysis import analyse_locally
from symdyn.topics.simulation.evaluate.simulate import simulate

PROVED, REFUTED, OPEN = {"proved"}, {"refuted"}, {"undecided", "supported"}
NOT_REFUTED, NOT_PROVED = PROVED | OPEN, REFUTED | OPEN
SLOW = {
    *("cycle-outside", "centre-outside", "plane-that-is-left", "plane-outside-the-domain", "cycle-across-the-axes"),
    *("cycle-across-a-cancelled-pole", "figure-of-eight", "faint-damping", "cycle-under-delay", "cycle-on-a-face"),
    *("unstable-within-a-face", "root-at-the-attractor", "repelling-root", "escape-cut-by-a-root"),
}


def case(name, allowed, equations, then, at=None, start=None, given=(), **model):
    if start is not None:
        model["scenarios"] = {"s": {"initial": dict(zip(equations, start))}}
    claim = {"then": then, "at": at, "given": given, "scenario": None if start is None else "s"}
    return pytest.param(equations, model, claim, allowed, id=name, marks=[pytest.mark.slow] if name in SLOW else [])


def rotating(rate, **others):
    """The radius r obeys r' = r*rate, in which q stands for r^2."""
    rate = rate.replace("q", "(x^2 + y^2)")
    return {"x": f"x*({rate}) - y", "y": f"y*({rate}) + x", **others}


GLOBAL, XY = "globally_stable", ["x", "y"]
# On s + i = 1, i' = i*(1 - 2*i); across that line the deviation grows at the rate 4*i - 1.
SIMPLEX = {"s": "1 - s - 2*s*i", "i": "6*s*i - 5*i + 4*i^2"}
SIS = {"S": "m*N - m*S - b*S*I + g*I", "I": "b*S*I - g*I - m*I"}
CLOSED_SIS = {"S": "I - b*S*I", "I": "b*S*I - I"}
# Rosenzweig-MacArthur past its Hopf point, with a cycle round (1, 3/2).
PREDATION = {"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 1/2)"}
BISTABLE = {"x": "x*(x - 1)*(2 - x)"}
CENTRE = {"x": "x*(1 - y)", "y": "y*(x - 1)"}
# x and z grow like t, w tends to 1/2, and y grows with w*z.
DELAYED_GAIN = {"x": "1", "z": "1", "w": "x*(1 - w) - w*z", "y": "w(t - 1)*z(t - 1) - y"}
RING = "(1 - (x - 1/2)^2 - (y - 1/2)^2)"

ASSUMED = [
    case("simplex", PROVED, SIMPLEX, GLOBAL, ["s", "i"], assume=["s + i == 1"]),
    case("off-the-simplex", REFUTED, SIMPLEX, GLOBAL, ["s", "i"]),
    case("invaded-on-the-simplex", REFUTED, SIMPLEX, GLOBAL, ["s"], assume=["s + i == 1"]),
    case("simplex-of-two-sides", NOT_REFUTED, SIMPLEX, GLOBAL, ["s", "i"], assume=["s + i <= 1", "s + i >= 1"]),
    case("start-on-the-simplex", NOT_REFUTED, SIMPLEX, "converges", ["s", "i"], [0.9, 0.1], assume=["s + i == 1"]),
    case("start-off-the-simplex", OPEN, SIMPLEX, "converges", ["s", "i"], [0.9, 0.05], assume=["s + i == 1"]),
    case("extinct-below-threshold", REFUTED, SIS, "persistent", assume=["S + I == N"]),
    case("limit-below-threshold", REFUTED, SIS, "liminf(I) > 0", assume=["S + I == N"]),
    case("sink-within-a-total", REFUTED, CLOSED_SIS, "persistent", assume=["S + I == 1"]),
    case("endemic-within-a-total", PROVED, CLOSED_SIS, "persistent", given=["b > 1"], assume=["S + I == 1"]),
    case("other-attractor-assumed-away", PROVED, BISTABLE, GLOBAL, [], assume=["x <= 1/2"]),
    # No positive solution starts where y = 0, and on that axis x' = x.
    case("unbounded-within-a-face", NOT_PROVED, {"x": "x", "y": "-y"}, "bounded", assume=["y <= 0"]),
    case("invader-assumed-away", NOT_REFUTED, {"x": "-x", "y": "y"}, GLOBAL, [], assume=["y == 0"]),
    case("unstable-within-a-face", NOT_PROVED, {"x": "x^2", "y": "-y"}, GLOBAL, [], assume=["y == 0"]),
    # Every positive solution leaves the set, unbounded; none that stays in it is.
    case("growth-that-leaves", OPEN, {"x": "x"}, "bounded", assume=["x <= 1000"]),
    case("growth-that-stays", REFUTED, {"x": "x"}, "bounded", assume=["x >= 1"]),
    case("exit-that-leaves", OPEN, {"x": "1", "y": "-y"}, "invariant(x <= 1)", assume=["x + y == 2"]),
    case("exit-within-a-total", REFUTED, CLOSED_SIS, "invariant(I <= 1/2)", assume=["S + I == 1"]),
    case("no-exit-within-a-total", PROVED, CLOSED_SIS, "invariant(I <= 1/2)", given=["b < 2"], assume=["S + I == 1"]),
    # The cycle surrounds x = 1, so it does not lie in the set.
    case("cycle-outside", NOT_PROVED, PREDATION, "has_cycle(x, y)", assume=["x < 1/2"]),
    case("cycle-inside", PROVED, PREDATION, "has_cycle(x, y)", assume=["x < 5"]),
    case("centre-outside", NOT_REFUTED, CENTRE, "no_cycles(x, y)", assume=["x < 1/2"]),
]
PLANES = [
    case("clock", REFUTED, {**PREDATION, "z": "1"}, "has_cycle(x, y)"),
    case("clock-denied", PROVED, {**PREDATION, "z": "1 + x*z"}, "no_cycles(x, y)"),
    case("plane-that-is-kept", PROVED, {**PREDATION, "z": "-z"}, "has_cycle(x, y)"),
    case("plane-that-is-left", OPEN, {**PREDATION, "z": "y - z"}, "has_cycle(x, y)"),
    case("centre-in-a-plane-that-is-left", OPEN, {**CENTRE, "z": "y - z"}, "no_cycles(x, y)"),
    case("plane-outside-the-domain", NOT_PROVED, {**PREDATION, "z": "-z^2/z"}, "has_cycle(x, y)"),
]
DOMAINS = [
    # Solutions from x > 2 end there.
    case("cancelled-pole", REFUTED, {"x": "(1 - x)*(x - 2)/(x - 2)"}, GLOBAL, ["x"]),
    case("cancelled-root", NOT_PROVED, {"x": "sqrt(x - 1/2)^2 - 2*x + 1/4"}, "persistent"),
    case("escape-cut-by-a-root", NOT_REFUTED, {"x": "2*x + sqrt(1000 - x)^2"}, "bounded"),
    case("defined-on-a-face-only", NOT_PROVED, {"x": "x + sqrt(-y)", "y": "0"}, "bounded"),
    case("jump-on-a-face", NOT_PROVED, {"x": "x*(2*0^y - 1)", "y": "-y"}, "bounded"),
    # x = t^2/4 leaves the origin.
    case("several-solutions", OPEN, {"x": "sqrt(x)*(1 - x)"}, "converges", [], [0]),
    case("several-solutions-elsewhere", OPEN, {"x": "sqrt(x)*(1 - x)"}, "converges", ["x"], [0]),
    case("root-leaves-a-point", NOT_PROVED, {"x": "sqrt(x)"}, "invariant(x <= 0)"),
    case("root-reaches-zero", NOT_PROVED, {"x": "-x^a"}, "invariant(x > 0)"),
    case("no-solution-goes-on", NOT_REFUTED, {"x": "sqrt(x - 1) - 1"}, "invariant(x >= 1)"),
    # For n = 2 a start below -1 blows up.
    case("negative-base", NOT_PROVED, {"x": "-x - x^n"}, GLOBAL, [], given=["n > 1"], real=["x"]),
    case("corner-at-the-attractor", PROVED, {"x": "-x - x*Min(x, y)", "y": "-y"}, GLOBAL, []),
    case("root-at-the-attractor", NOT_REFUTED, {"x": "-x - x*sqrt(x)", "y": "sqrt(x) - y"}, GLOBAL, []),
    # The origin repels for a < 1.
    case("repelling-root", NOT_REFUTED, {"x": "x^a - x"}, "persistent", given=["a < 1"]),
    case(
        "bound-with-a-cancelled-pole",
        NOT_REFUTED,
        {"x": "x*(a - x)"},
        "limsup(x) <= 1 + (a - 2)/(a - 2)",
        given=["a <= 2"],
    ),
]
SIMULATED = [
    case("homoclinic", OPEN, {"x": "y", "y": "x - 3/2*x^2"}, "converges", [], [1, 0], real=XY),
    case("figure-of-eight", OPEN, {"x": "y", "y": "x - 2*x^3"}, "converges", [], [1, 0], real=XY),
    # The line x = 3*y is invariant, and x' = -x/100 on it; beside it x - 3*y tends quickly to 1 or -1.
    case(
        "repelling-line",
        OPEN,
        {"x": "-3*y/100 + (x - 3*y) - (x - 3*y)^3", "y": "-y/100"},
        "converges",
        [],
        [0.3, 0.1],
        real=XY,
    ),
    case("large-transient", NOT_REFUTED, {"x": "x*(y - 1)", "y": "-y/1000"}, "converges", [], [1, 2]),
    case("transient-beyond-floats", NOT_REFUTED, {"x": "x*(y - 1)", "y": "-y/10^5"}, GLOBAL, [], [1, 2]),
    case("burst-to-a-far-equilibrium", NOT_REFUTED, {"x": "x^2*(1 - x/10^60)", "y": "-y"}, "converges", ["x"], [1, 0]),
    case("ghost-of-an-equilibrium", NOT_REFUTED, {"x": "-x*((x - 1)^2 + 10^-22)"}, "converges", [], [2], real=["x"]),
    case("ghost-of-a-cycle", OPEN, rotating("-(q - 1)^2 - 10^-10"), "converges", [], [1, 0], real=XY),
    case("slow-drift", OPEN, rotating("z - 1 - q", z="-z/(1 + 10^12*z^2)"), "converges", [], [1, 0, 2], real=XY),
    case(
        "slow-invader",
        NOT_REFUTED,
        rotating("1 - 2*z - q", z="z*(1 - z)/20"),
        "converges",
        ["z"],
        [1, 0, 1e-60],
        real=XY,
    ),
    case("faint-damping", OPEN, {"x": "y", "y": "-x - y^3/10^12"}, "converges", [], [1, 0], real=XY),
    # The cycle is the unit circle.
    case("exact-amplitude", NOT_REFUTED, rotating("1 - q"), "limsup(x) == 1", real=XY, assume=["x^2 + y^2 >= 1/4"]),
    case(
        "far-attractor-denied",
        NOT_REFUTED,
        rotating("-(q/10^8 - 1)*(q/10^8 - 2)"),
        "not " + GLOBAL,
        [],
        real=XY,
    ),
    case(
        "cycle-across-a-cancelled-pole", OPEN, {**PREDATION, "y": "y*(x - 1)^2/(2*(1 + x)*(x - 1))"}, "no_cycles(x, y)"
    ),
    # The circle of radius 1 about (1/2, 1/2) crosses both axes.
    case(
        "cycle-across-the-axes",
        OPEN,
        {"x": f"(x - 1/2)*{RING} - y + 1/2", "y": f"(y - 1/2)*{RING} + x - 1/2"},
        "no_cycles(x, y)",
    ),
    case("another-sink", REFUTED, BISTABLE, "converges", [], [1.5]),
    case("another-sink-of-a-face", REFUTED, {**BISTABLE, "y": "y*(1 - y)"}, "converges", [], [1.5, 0]),
    case("another-sink-under-delay", REFUTED, {"x": "x*(x - 1)*(2 - x(t - 1/10))"}, "converges", [], [1.5]),
    case("attracting-cycle", REFUTED, PREDATION, "converges", XY, [2, 1]),
    case("cycle-under-delay", REFUTED, {"x": "x*(1 - x(t - 2))"}, "converges", ["x"], [0.5]),
    case("cycle-on-a-face", REFUTED, rotating("1 - q", z="-z"), "converges", [], [2, 0, 1], real=XY),
    case("cycle-round-a-sink", REFUTED, rotating("-(q - 1/4)*(q - 1)"), GLOBAL, [], real=XY),
    case("escape", REFUTED, {"x": "x*(x - 1)"}, "converges", [], [2]),
    case("escape-downwards", REFUTED, {"x": "1 - x^2"}, "converges", ["x"], [-2], given=["x > 0"], real=["x"]),
    case("centre", REFUTED, CENTRE, "converges", XY, [2, 1]),
]


@pytest.mark.parametrize(("equations", "options", "claim", "allowed"), [*ASSUMED, *PLANES, *DOMAINS, *SIMULATED])
def test_verdict(equations, options, claim, allowed):
    model = Model(equations, claims=[Claim(**claim)], **options)
    verdict, _ = decide(model, model.claims[0], 60)
    assert verdict.verdict in allowed, verdict.method
    assert "ran out" not in verdict.method
    assert verdict.verdict != "refuted" or verdict.rigorous == ("simulation" not in verdict.method)


def derived(equations, **options):
    return analyse(analyse_locally(Model(equations, **options)), 30)


@pytest.mark.parametrize(
    ("equations", "options", "unbounded"),
    [
        ({"x": "x + sqrt(-y)", "y": "0"}, {}, "x"),
        ({"x": "x*(2*0^y - 1)", "y": "-y"}, {}, "x"),  # where y = 0
        ({"x": "x", "y": "-y"}, {"assume": ["y == 0"]}, "x"),
        (DELAYED_GAIN, {}, "y"),
    ],
)
def test_derive_bounds_no_unbounded_variable(equations, options, unbounded):
    assert unbounded in [x.name for x in derived(equations, **options).unbounded]


def test_derive_states_a_gap_where_a_power_may_have_a_negative_base():
    """For n = 2, solutions from below -1 are unbounded."""
    assert "negative" in derived({"x": "-x - x^n"}, real=["x"]).reason


def test_derive_gives_no_limit_to_a_solution_that_turns_negative():
    """x tends to -1, and then y' tends to 1."""
    assert derived({"x": "-1 - x", "y": "1 - y - x*y"}).limits == ()


def test_derive_gives_a_cycle_only_where_the_model_has_it():
    enriched = {**PREDATION, "x": PREDATION["x"].replace("/4", "/K")}
    assert derived(enriched).cycles
    assert not derived(enriched, assume=["x < 1/2"]).cycles
    assert not derived({**enriched, "z": "y - z"}).cycles


def test_derive_names_a_cancelled_pole_and_no_attractor_beyond_it():
    result = derived({"x": "(1 - x)*(x - 2)/(x - 2)"})
    assert [list(pole.example.values()) for pole in result.poles] == [[2]]
    assert not result.stability


def test_the_report_says_where_solutions_start():
    result = derived(SIS, assume=["S + I == N"])
    assert "solutions that start with" in render(Document("t", "", (section(result, Typesetter(result.model)),)), "md")


def test_size_alone_is_no_blow_up():
    """log x = 2000*(1 - exp(-t/1000)) - t is greatest at t = 1000*log(2), where it is 1000*(1 - log(2))."""
    model = Model({"x": "x*(y - 1)", "y": "-y/1000"}, scenarios={"s": {"initial": {"x": 1, "y": 2}}})
    run = simulate(model, model.values(), 2000)
    assert run.outcome == "finished"
    assert math.log(run["x"].max()) == pytest.approx(1000 * (1 - math.log(2)), rel=1e-5)


@pytest.mark.parametrize(
    ("rate", "outcome", "end"), [("x", "failed", 700), ("1 + x", "failed", 700), ("x^1.1", "blow-up", 10)]
)
def test_growth_beyond_floating_point(rate, outcome, end):
    model = Model({"x": rate}, scenarios={"s": {"initial": {"x": 1}}})
    run = simulate(model, model.values(), 10_000)
    assert run.outcome == outcome, run.message
    assert run.times[-1] == pytest.approx(end, rel=0.02)
    assert math.isfinite(run["x"].max())


def test_a_multiplier_with_a_jump_excludes_no_cycle():
    """Both angles are monotone in y where they are continuous, but the second jumps by 2*pi at y = 1."""
    x, y = sp.symbols("x y")
    flow = Flow.of(Model({"x": "0", "y": "1"}), {}, [], Effort.NORMAL)
    quadrant = (positive(x), positive(y))

    def accepts(angle):
        step = Acyclic((x, y), "dulac", sp.exp(angle))
        return is_acyclic(flow, quadrant, flow.rates, step)

    assert accepts(sp.atan2(y - 1, x + 1))
    assert not accepts(sp.atan2(y - 1, -x - 1))


@pytest.mark.parametrize(
    ("equations", "assume", "cause"),
    [
        # With n = 2 the rate is x**2*(x - 2), so solutions above 2 blow up.
        ({"x": "x*(1 - x)^n - x"}, [], "1 - x may be negative"),
        # With n = 1 and a - b = -2 the rate is x*(x - 1), so x = 1 repels.
        ({"x": "x*(1 - x)*(1 + (a - b)^n)"}, [], "a - b may be negative"),
        # Solutions leave the assumed set, and with n = 2 they then blow up.
        ({"x": "1 + (1 - x)^n"}, ["x <= 1"], "1 - x may be negative"),
        ({"x": "-x + sqrt(-1 - x)"}, [], "defined at no state"),
        ({"x": "x*(1 - x)*log(-a)/log(-a)", "y": "-y"}, [], "defined at no state"),
    ],
)
def test_no_theorem_is_derived_of_a_field_that_is_doubtful_or_undefined(equations, assume, cause):
    derived = derive(Model(equations, assume=assume))
    assert derived.global_behaviour is None
    assert any(gap.startswith("global behaviour") and cause in gap for gap in derived.gaps)


def test_a_base_that_keeps_its_sign_allows_theorems():
    logistic = Model({"x": "x*(1 - x)*(1 + (a - b)^n)"}, assume="a > b")
    assert [theorem.support for theorem in derive(logistic).global_behaviour.stability] == [logistic.variables]
