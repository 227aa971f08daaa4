"""Solutions from an initial state, and what they suggest of the long run."""

from symdyn.registry import FigureKind, Topic

TOPIC = Topic(
    "simulation",
    figures={
        "solution": FigureKind("time series and phase portrait", rank=0, is_offered=False),
        "series": FigureKind("time series", rank=10),
        "phase": FigureKind("phase portrait", rank=20),
    },
)
