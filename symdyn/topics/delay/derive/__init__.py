"""Equilibria under delay, in closed form."""

from symdyn.topics.delay.derive.analysis import analyse
from symdyn.topics.delay.derive.results import DelayAnalysis

__all__ = ["DelayAnalysis", "analyse"]
