"""The basic reproduction number, with the threshold that it sets."""

from symdyn.registry import Topic, Word

TOPIC = Topic(
    "epidemic",
    option="epidemic",
    words={
        "R0": Word("quantity", ("name",), needs=("infected",)),
    },
)
