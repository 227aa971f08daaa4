"""Bounds, cycles, persistence and global stability. Searches find certificates, and `checker` alone judges them."""

from symdyn.registry import Topic, Word

TOPIC = Topic(
    "global_behaviour",
    option="global",
    words={
        "globally_stable": Word("statement", ("name", "call"), ("relation",), needs=("at",), repeats=True),
        "converges": Word("statement", ("name",), needs=("at", "scenario")),
        "bounded": Word("statement", ("name",), subject="system"),
        "invariant": Word("statement", ("call",), ("relation",), repeats=True, subject="system"),
        "persistent": Word("statement", ("name",), subject="system"),
        "no_cycles": Word("statement", ("call",), ("variable", "variable"), subject="system"),
        "has_cycle": Word("statement", ("call",), ("variable", "variable"), subject="system"),
        "limsup": Word("quantity", ("call",), ("expression",), subject="system"),
        "liminf": Word("quantity", ("call",), ("expression",), subject="system"),
    },
)
