"""Equilibria under delay for a reader, and as JSON."""

from symdyn.topics.delay.present.checks import check_blocks, check_details
from symdyn.topics.delay.present.data import equilibrium_json, to_json
from symdyn.topics.delay.present.figures import default_figures, draw, preferred_ranges
from symdyn.topics.delay.present.propositions import section

__all__ = [
    "default_figures",
    "draw",
    "check_blocks",
    "check_details",
    "equilibrium_json",
    "preferred_ranges",
    "section",
    "to_json",
]
