"""Solutions for a reader, and as JSON."""

from symdyn.topics.simulation.present.figures import default_figures, draw

__all__ = ["default_figures", "draw"]
