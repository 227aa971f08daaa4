"""Conservation laws for a reader, and as JSON."""

from symdyn.topics.conservation.present.data import check_json
from symdyn.topics.conservation.present.propositions import check_blocks

__all__ = ["check_blocks", "check_json"]
