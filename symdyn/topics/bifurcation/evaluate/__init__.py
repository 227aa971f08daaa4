"""Every bifurcation of equilibria while one parameter runs through a range."""

from symdyn.topics.bifurcation.evaluate.results import Bifurcation, Degeneracy, Scan
from symdyn.topics.bifurcation.evaluate.sweep import scan

__all__ = ["Bifurcation", "Degeneracy", "Scan", "scan"]
