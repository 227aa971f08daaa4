"""A model at given values: its equilibria with their stability, and the numbers that each other topic adds."""

from dataclasses import dataclass, replace

from symdyn import registry
from symdyn.model.model import Model, Scenario
from symdyn.runtime import DEFAULT_TIMEOUT, meter
from symdyn.topics.conservation.evaluate import ReducedCheck
from symdyn.topics.epidemic.evaluate import Reproduction
from symdyn.topics.local.derive.analysis import LocalAnalysis
from symdyn.topics.local.evaluate.check import check_locally
from symdyn.topics.local.evaluate.checked import CheckedEquilibrium, CheckedFamily, LocalCheck

__all__ = ["Check", "CheckedEquilibrium", "CheckedFamily", "check"]


@dataclass(frozen=True)
class Check(LocalCheck):
    """Every equilibrium at given values. With no `gaps`, it is proved that the lists are complete."""

    @property
    def conserved(self) -> ReducedCheck | None:
        """With conservation laws, the equilibria in the initial state's level set."""
        return self.added(ReducedCheck)

    @property
    def reproduction(self) -> Reproduction | None:
        """R0, if the model names its infected variables."""
        return self.added(Reproduction)


def check(
    model: Model, scenario: Scenario, timeout: float = DEFAULT_TIMEOUT, local: LocalAnalysis | None = None
) -> Check:
    """Each face and each topic has `timeout` seconds. The closed forms are derived, unless `local` has them."""
    found, watch = Check(**vars(check_locally(model, scenario, timeout, local))), meter.Watch()
    additions = [add(model, scenario, timeout) for add in registry.offered("evaluate", "add_to_check")]
    gaps = [*found.gaps, *(gap for addition in additions for gap in addition.gaps), *watch.gaps]
    results = tuple(addition.result for addition in additions if addition.result is not None)
    return replace(found, gaps=tuple(dict.fromkeys(gaps)), additions=results)
