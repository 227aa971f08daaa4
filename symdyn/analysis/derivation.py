"""Everything that is derived in closed form for a model, topic by topic."""

from collections.abc import Callable, Iterable

import sympy as sp

from symdyn import registry
from symdyn.dynamics.faces import describe_support
from symdyn.errors import InputError
from symdyn.model.model import Model
from symdyn.runtime import DEFAULT_TIMEOUT, meter, workers
from symdyn.theorems.results import Theorems
from symdyn.theorems.stating import conclude
from symdyn.topics.epidemic.derive.analysis import Epidemic
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis, analyse_locally

TOPICS = tuple(registry.derived_topics())
_PATIENCE = 4


class Derivation:
    """The local analysis, and the other topics as they are asked for. `timeout` bounds each face and each topic.

    A report is written once and read often, so a `patient` derivation gives the topics several times as long.
    """

    def __init__(
        self, model: Model, timeout: float = DEFAULT_TIMEOUT, parameter: object = None, *, patient: bool = False
    ) -> None:
        self._parameter = None if parameter is None else _parameter(model, parameter)
        self.model, self._timeout = model, timeout * (_PATIENCE if patient else 1)
        self.local: LocalAnalysis = analyse_locally(model, timeout)
        self._results: dict[str, object] = {}
        self._theorems: Theorems | None = None
        self._machine_gaps: tuple[str, ...] = ()

    @property
    def equilibria(self) -> tuple[Equilibrium, ...]:
        return self.local.equilibria

    @property
    def jacobian(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(self.local.jacobian)

    @property
    def theorems(self) -> Theorems:
        """The equilibria as a paper would state them, in one set of names, and how many there are."""
        if self._theorems is None:
            epidemic = self.topic("epidemic") if self.model.infected else None
            watch = meter.Watch()
            self._theorems = conclude(self.local, epidemic if isinstance(epidemic, Epidemic) else None, self._timeout)
            self._machine_gaps += watch.gaps
        return self._theorems

    @property
    def gaps(self) -> tuple[str, ...]:
        """What a budget cut short, in the local analysis and in the topics worked out so far."""
        unfinished = ((name, r) for name, r in self._results.items() if isinstance(r, workers.Unfinished))
        topics = (f"{name.replace('_', ' ')}: {result.reason}" for name, result in unfinished)
        of_theorems = self._theorems.gaps if self._theorems else ()
        return tuple(dict.fromkeys([*self.local.gaps, *topics, *of_theorems, *self._machine_gaps]))

    def equilibrium(self, *support: sp.Symbol | str, branch: int | None = None) -> Equilibrium:
        """The equilibrium at which exactly these variables are non-zero; `branch`, from 0, picks one of several."""
        wanted = {self.model.symbol(name) for name in support}
        every = (*self.local.equilibria, *self.local.families)
        found = sorted((e for e in every if set(e.support) == wanted), key=lambda e: e.location.special)
        if not found:
            known = ", ".join(dict.fromkeys(describe_support(e.support) for e in every)) or "none"
            raise InputError(f"no equilibrium has that support; the supports are: {known}")
        is_ambiguous = branch is None and sum(not e.location.special for e in found) > 1
        if is_ambiguous or not 0 <= (branch or 0) < len(found):
            raise InputError(f"{len(found)} formulas have that support: pass branch=0 to {len(found) - 1}")
        return found[branch or 0]

    def topic(self, name: str) -> object:
        """The result of one of `TOPICS`; None if it does not apply, or ran out of time, as `gaps` then says."""
        self.work_out([name])
        return None if isinstance(self._results[name], workers.Unfinished) else self._results[name]

    def work_out(self, names: Iterable[str] = TOPICS, on_done: Callable[[str], None] = lambda _: None) -> None:
        """Compute these topics side by side, each at most once."""
        waiting = [name for name in names if name not in self._results]
        modules = {name: registry.topics()[name].part("derive") for name in waiting}
        watch = meter.Watch()
        results = workers.parallel_map(
            lambda name: modules[name].analyse(self.local, self._timeout, self._parameter),
            waiting,
            1.2 * self._timeout,  # a topic that keeps to its budget has time to return what it has
            nested=True,
            on_done=on_done,
        )
        self._results |= dict(zip(waiting, results))
        self._machine_gaps += watch.gaps


def _parameter(model: Model, name: object) -> sp.Symbol:
    if (symbol := model.symbol(name)) not in model.parameters:
        raise InputError(f"'{symbol}' is not a parameter")
    return symbol
