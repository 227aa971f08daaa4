"""Global behaviour: searches find certificates, and `checker` alone decides whether they hold."""

from symdyn.topics.global_behaviour.derive.analysis import analyse
from symdyn.topics.global_behaviour.derive.results import GlobalBehaviour

__all__ = ["GlobalBehaviour", "analyse"]
