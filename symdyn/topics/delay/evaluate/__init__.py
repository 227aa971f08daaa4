"""Delay models at given values: stability, critical delays, and Hopf points with their direction."""

from symdyn.topics.delay.evaluate.check import Crossing, DelayCheck, DelaySweep, check_delay, delay_of, root_paths
from symdyn.topics.delay.evaluate.hopf import NormalForm
from symdyn.topics.delay.evaluate.hopf_scan import hopf_points

__all__ = ["Crossing", "DelayCheck", "DelaySweep", "NormalForm", "check_delay", "delay_of", "hopf_points", "root_paths"]
