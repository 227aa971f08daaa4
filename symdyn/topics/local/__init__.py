"""Equilibria, their existence and their linear stability. Every other topic starts from these."""

from symdyn.registry import FigureKind, Topic, Word

TOPIC = Topic(
    "local",
    figures={"map": FigureKind("stability map", (2, 2), rank=40)},
    words={
        "exists": Word("statement", ("name",), needs=("at",), subject="number", ignores_lags=True),
        "unique": Word("statement", ("name",), needs=("at",), subject="number", ignores_lags=True),
        "count": Word("quantity", ("name",), subject="number", ignores_lags=True),
        "stable": Word("statement", ("name",), needs=("at",)),
        "unstable": Word("statement", ("name",), needs=("at",)),
        "saddle": Word("statement", ("name",), needs=("at",)),
        "eigenvalue": Word("statement", ("call",), ("near", "near"), optional=1, ignores_lags=True),
        "J": Word("quantity", ("index",), ("row", "row"), subject="equilibrium", ignores_lags=True),
        "charpoly": Word("quantity", ("index",), ("order",), subject="equilibrium", ignores_lags=True),
        "hurwitz": Word("quantity", ("index",), ("row",), subject="equilibrium", ignores_lags=True),
        "diff": Word("quantity", ("call",), ("expression", "symbol"), ignores_lags=True),
        "dot": Word("quantity", ("call",), ("expression",)),
        "now": Word("quantity", ("call",), ("variable",), needs=("at",), subject="equilibrium"),
        "sensitivity": Word("quantity", ("call",), ("expression", "parameter"), ignores_lags=True),
    },
)
