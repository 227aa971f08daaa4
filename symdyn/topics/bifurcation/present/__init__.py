"""Bifurcations for a reader, and as JSON."""

from symdyn.topics.bifurcation.present.data import to_json
from symdyn.topics.bifurcation.present.figures import default_figures, draw
from symdyn.topics.bifurcation.present.headlines import opening
from symdyn.topics.bifurcation.present.propositions import section

__all__ = ["default_figures", "draw", "opening", "section", "to_json"]
