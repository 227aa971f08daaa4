"""How stability changes with a delay: critical delays, switches and Hopf points."""

from symdyn.registry import FigureKind, Topic, Word

TOPIC = Topic(
    "delay",
    option="delay",
    figures={"roots": FigureKind("figure of the rightmost root", (0, 1), rank=50)},
    words={
        "P": Word("quantity", ("index",), ("order",), needs=("delay",), subject="equilibrium"),
        "Q": Word("quantity", ("index",), ("order",), needs=("delay",), subject="equilibrium"),
        "critical_delay": Word("quantity", ("name",), needs=("at", "delay"), subject="equilibrium"),
        "crossing_frequency": Word("quantity", ("name",), needs=("at", "delay"), subject="equilibrium"),
    },
)
