"""Bounds, cycles, persistence and global stability. Searches find certificates, and `checker` alone judges them."""

from symdyn.registry import Topic, Word

TOPIC = Topic(
    "global_behaviour",
    option="global",
    words={
        "globally_stable": Word("statement", ("name", "call"), ("relation",), needs=("at",), repeats=True),
        "converges": Word("statement", ("name",), needs=("at", "scenario")),
        "bounded": Word("statement", ("name",)),
        "invariant": Word("statement", ("call",), ("relation",), repeats=True),
        "persistent": Word("statement", ("name",)),
        "no_cycles": Word("statement", ("call",), ("variable", "variable")),
        "has_cycle": Word("statement", ("call",), ("variable", "variable")),
        "limsup": Word("quantity", ("call",), ("expression",)),
        "liminf": Word("quantity", ("call",), ("expression",)),
    },
)
