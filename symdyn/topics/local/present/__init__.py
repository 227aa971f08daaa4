"""Equilibria and their stability for a reader, and as JSON."""

from symdyn.topics.local.present.figures import default_figures, draw

__all__ = ["default_figures", "draw"]
