"""Dimensionless forms of a model."""

from symdyn.registry import Topic

TOPIC = Topic("scaling")
