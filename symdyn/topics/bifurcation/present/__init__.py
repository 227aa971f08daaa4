"""Bifurcations for a reader, and as JSON."""

from symdyn.topics.bifurcation.present.data import lines, to_json
from symdyn.topics.bifurcation.present.propositions import section

__all__ = ["lines", "section", "to_json"]
