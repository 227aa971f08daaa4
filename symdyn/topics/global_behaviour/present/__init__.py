"""Global behaviour for a reader, and as JSON."""

from symdyn.topics.global_behaviour.present.data import to_json
from symdyn.topics.global_behaviour.present.propositions import section

__all__ = ["section", "to_json"]
