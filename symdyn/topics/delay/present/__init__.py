"""Equilibria under delay for a reader, and as JSON."""

from symdyn.topics.delay.present.data import lines, to_json
from symdyn.topics.delay.present.propositions import section

__all__ = ["lines", "section", "to_json"]
