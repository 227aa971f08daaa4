"""Equilibria, their existence and their linear stability. Every other topic starts from these."""

from symdyn.registry import FigureKind, Topic, Word

TOPIC = Topic(
    "local",
    figures={"map": FigureKind("stability map", (2, 2), rank=40)},
    words={
        "exists": Word("statement", ("name",), needs=("at",)),
        "unique": Word("statement", ("name",), needs=("at",)),
        "count": Word("quantity", ("name",)),
        "stable": Word("statement", ("name",), needs=("at",)),
        "unstable": Word("statement", ("name",), needs=("at",)),
        "saddle": Word("statement", ("name",), needs=("at",)),
        "eigenvalue": Word("statement", ("call",), ("near", "near"), optional=1),
        "J": Word("quantity", ("index",), ("row", "row")),
        "charpoly": Word("quantity", ("index",), ("order",)),
        "hurwitz": Word("quantity", ("index",), ("row",)),
        "diff": Word("quantity", ("call",), ("expression", "symbol")),
        "dot": Word("quantity", ("call",), ("expression",)),
        "now": Word("quantity", ("call",), ("variable",), needs=("at",)),
        "sensitivity": Word("quantity", ("call",), ("expression", "parameter")),
    },
)
