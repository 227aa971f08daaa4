"""Local bifurcations of equilibria without delay, in closed form."""

from symdyn.topics.bifurcation.derive.analysis import analyse
from symdyn.topics.bifurcation.derive.results import Bifurcations, Hopf, ZeroEigenvalue

__all__ = ["Bifurcations", "Hopf", "ZeroEigenvalue", "analyse"]
