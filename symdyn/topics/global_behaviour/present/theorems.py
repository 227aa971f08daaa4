"""The classical results on which the section on global behaviour rests."""

from symdyn.document.blocks import Math, Theorem

FLUCTUATION = Theorem(
    "fluctuation",
    "The fluctuation lemma",
    (
        "If a differentiable function ",
        Math("W(t)"),
        " has a finite upper (or lower) limit, it tends to that limit along a sequence of times at which ",
        Math(r"W' \to 0"),
        ".",
    ),
)
NAGUMO = Theorem(
    "nagumo",
    "Nagumo's theorem",
    ("No solution of a locally Lipschitz system leaves a polyhedron on whose boundary the field nowhere points out.",),
)
DULAC = Theorem(
    "dulac",
    "The Bendixson–Dulac criterion",
    (
        "A planar field ",
        Math("f"),
        " has no periodic orbit in a simply connected region where, for some smooth function ",
        Math("B"),
        ", the divergence of ",
        Math("B f"),
        " has one sign and vanishes on no open set.",
    ),
)
POINCARE_BENDIXSON = Theorem(
    "poincare-bendixson",
    "The Poincaré–Bendixson theorem",
    (
        "A compact limit set of a planar system that holds no equilibrium is a periodic orbit, and a periodic orbit "
        "encloses an equilibrium that is not a saddle.",
    ),
)
MONOTONE = Theorem(
    "monotone-plane",
    "Monotone planar systems",
    ("A planar system that is cooperative, or competitive, in a convex region has no periodic orbit there.",),
)
AVERAGE_LYAPUNOV = Theorem(
    "average-lyapunov",
    "Average Lyapunov functions (Hofbauer, Hutson)",
    (
        "Let ",
        Math(r"P \geq 0"),
        " be positive along a bounded solution. If the growth rate ",
        Math("P'/P"),
        " has a positive mean over every ergodic measure on the part of the limit set where ",
        Math("P = 0"),
        ", then ",
        Math(r"\liminf P > 0"),
        ".",
    ),
)
LASALLE = Theorem(
    "lasalle",
    "LaSalle's invariance principle",
    (
        "If ",
        Math(r"V' \leq 0"),
        " along a bounded solution, its limit set consists of whole orbits on which ",
        Math("V' = 0"),
        ".",
    ),
)
WRIGHT = Theorem(
    "wright",
    "Wright's 3/2 theorem",
    (
        "The equilibrium ",
        Math("K"),
        " of ",
        Math(r"x' = r x (1 - x(t - \tau)/K)"),
        " is stable and attracts every positive solution if ",
        Math(r"r \tau \leq 3/2"),
        ".",
    ),
)
SINGER = Theorem(
    "singer",
    "Delayed feedback with a negative Schwarzian derivative",
    (
        "If a map ",
        Math("g"),
        " of the half-line has at most one hump, a negative Schwarzian derivative and "
        "one positive fixed point, at which ",
        Math(r"\lvert g' \rvert \leq 1"),
        ", that point attracts (Singer); and it is then globally stable for ",
        Math(r"x' = d\,(g(x(t - \tau)) - x)"),
        " at every delay.",
    ),
)
LIENARD = Theorem(
    "lienard",
    "Bounded solutions of Liénard's equation",
    (
        "Every solution of ",
        Math("x'' + f(x) x' + g(x) = 0"),
        " is bounded if ",
        Math(r"F = \int f \,\mathrm{d}x"),
        " tends to infinity with the sign of ",
        Math("x"),
        ", and ",
        Math("x g(x) > 0"),
        " far out. With ",
        Math("s(x)"),
        " for ",
        Math("x"),
        " clipped to a wide interval, the large level curves of ",
        Math(r"(x' + F - s)^2/2 + \int g \,\mathrm{d}x"),
        " are not crossed outward.",
    ),
)
NO_PAST = Theorem(
    "stability-from-attraction",
    "Stability from attraction",
    (
        "An equilibrium that is not stable has another orbit that stays near it for all past time. Comparison and "
        "LaSalle's principle bind such an orbit as they bind a limit set, so an equilibrium that they show to attract "
        "is stable.",
    ),
)
