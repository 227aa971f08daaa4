"""Solutions from an initial state, and what they suggest of the long run."""

from symdyn.registry import Topic

TOPIC = Topic("simulation")
