"""Local bifurcations of equilibria: in closed form, and along a range of one parameter."""

from symdyn.registry import FigureKind, Topic, Word

TOPIC = Topic(
    "bifurcation",
    option="bifurcation",
    figures={"bifurcation": FigureKind("bifurcation diagram", (1, 1), rank=30)},
    words={
        "transcritical": Word("statement", ("call",), ("parameter",), needs=("at",)),
        "saddle_node": Word("statement", ("call",), ("parameter",), needs=("at",)),
        "pitchfork": Word("statement", ("call",), ("parameter",), needs=("at",)),
        "hopf": Word("statement", ("call",), ("parameter",), needs=("at",)),
        "supercritical": Word("statement", ("name",), needs=("at",)),
        "subcritical": Word("statement", ("name",), needs=("at",)),
    },
)
