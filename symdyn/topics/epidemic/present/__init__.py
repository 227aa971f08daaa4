"""The reproduction number for a reader, and as JSON."""

from symdyn.topics.epidemic.present.data import lines, to_json
from symdyn.topics.epidemic.present.propositions import section

__all__ = ["lines", "section", "to_json"]
