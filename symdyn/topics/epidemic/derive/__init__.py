"""Conservation laws, and the basic reproduction number."""

from symdyn.topics.epidemic.derive.analysis import analyse

__all__ = ["analyse"]
