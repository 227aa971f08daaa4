"""Equilibria under delay for a reader, and as JSON."""

from symdyn.topics.delay.present.data import lines, to_json
from symdyn.topics.delay.present.figures import default_figures, draw, preferred_ranges
from symdyn.topics.delay.present.propositions import section

__all__ = ["default_figures", "draw", "lines", "preferred_ranges", "section", "to_json"]
