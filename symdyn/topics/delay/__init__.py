"""How stability changes with a delay: critical delays, switches and Hopf points."""

from symdyn.registry import Topic, Word

TOPIC = Topic(
    "delay",
    option="delay",
    words={
        "P": Word("quantity", ("index",), ("order",), needs=("delay",)),
        "Q": Word("quantity", ("index",), ("order",), needs=("delay",)),
        "critical_delay": Word("quantity", ("name",), needs=("at", "delay")),
        "crossing_frequency": Word("quantity", ("name",), needs=("at", "delay")),
    },
)
