"""The reproduction number for a reader, and as JSON."""

from symdyn.topics.epidemic.present.data import check_json, to_json
from symdyn.topics.epidemic.present.headlines import opening
from symdyn.topics.epidemic.present.propositions import check_details, section

__all__ = ["check_details", "check_json", "opening", "section", "to_json"]
