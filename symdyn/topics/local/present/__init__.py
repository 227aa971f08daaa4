"""Equilibria and their stability for a reader, and as JSON."""

from symdyn.topics.local.present.figures import default_figures, draw
from symdyn.topics.local.present.point_data import check_json

__all__ = ["check_json", "default_figures", "draw"]
