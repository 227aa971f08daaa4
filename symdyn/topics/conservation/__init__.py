"""Linear conservation laws, and the smaller model on each invariant set."""

from symdyn.registry import Topic

TOPIC = Topic("conservation")
