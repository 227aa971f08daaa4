"""Nondimensionalisation: finding the scaling with the fewest parameters, and checking any change of variables."""

from symdyn.topics.scaling.derive.checking import ScalingCheck, check_scaling
from symdyn.topics.scaling.derive.smallest import Scaling, scale

__all__ = ["Scaling", "ScalingCheck", "check_scaling", "scale"]
