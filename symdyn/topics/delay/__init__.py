"""How stability changes with a delay: critical delays, switches and Hopf points."""

from symdyn.registry import FigureKind, Topic, Word

TOPIC = Topic(
    "delay",
    option="delay",
    figures={"roots": FigureKind("figure of the rightmost root", (0, 1), rank=50)},
    words={
        "P": Word("quantity", ("index",), ("order",), needs=("delay",)),
        "Q": Word("quantity", ("index",), ("order",), needs=("delay",)),
        "critical_delay": Word("quantity", ("name",), needs=("at", "delay")),
        "crossing_frequency": Word("quantity", ("name",), needs=("at", "delay")),
    },
)
