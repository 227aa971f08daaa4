"""The public functions. Results come back in the caller's own SymPy symbols."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast, overload

import sympy as sp

from symdyn.analysis import derivation
from symdyn.analysis import notebook_hooks as notebook
from symdyn.analysis.check import Check
from symdyn.analysis.check import check as check_values
from symdyn.analysis.stated_equilibrium import StatedEquilibrium, with_stated
from symdyn.claims.engine import verify_all
from symdyn.claims.verdict import Verdict, Verdicts
from symdyn.errors import InputError
from symdyn.model.choosing_values import defined_values
from symdyn.model.claim import Claim
from symdyn.model.coerce import Formula, Name
from symdyn.model.formats.load import load
from symdyn.model.model import Model
from symdyn.model.requests import read_range
from symdyn.model.user_symbols import in_user_symbols
from symdyn.runtime import DEFAULT_TIMEOUT
from symdyn.theorems.results import Count

if TYPE_CHECKING:
    from symdyn.topics.bifurcation.derive import Bifurcations
    from symdyn.topics.bifurcation.evaluate import Scan
    from symdyn.topics.delay.derive import DelayAnalysis
    from symdyn.topics.epidemic.derive.analysis import Epidemic
    from symdyn.topics.global_behaviour.derive import GlobalBehaviour
    from symdyn.topics.scaling.derive import Scaling
    from symdyn.topics.simulation.evaluate.simulate import Trajectory

__all__ = ["Claim", "Model", "check", "derive", "export", "load", "report", "scale", "scan", "simulate", "verify"]
Source = Model | str | os.PathLike[str]
Values = Mapping[Name, Formula] | None

notebook.install()


class Derivation:
    """A model's results in closed form. Each topic beyond the local analysis is worked out when it is first read."""

    def __init__(self, inner: derivation.Derivation) -> None:
        self._inner = inner
        self.model = inner.model

    @property
    def equilibria(self) -> tuple[StatedEquilibrium, ...]:
        """Every formula for isolated equilibria, smallest support first."""
        return tuple(with_stated(own, self._inner) for own in self._inner.equilibria)

    @property
    def families(self) -> tuple[StatedEquilibrium, ...]:
        """Curves and surfaces of equilibria."""
        return tuple(with_stated(own, self._inner) for own in self._inner.local.families)

    @property
    def counts(self) -> tuple[Count, ...]:
        """How many equilibria each support has, in the parameters, where they are roots of a polynomial."""
        return in_user_symbols(self._inner.theorems.counts, self.model)

    @property
    def jacobian(self) -> sp.ImmutableMatrix:
        """At any state, with delayed and present values merged."""
        return in_user_symbols(self._inner.jacobian, self.model)

    @property
    def bifurcations(self) -> "Bifurcations | None":
        """Zero eigenvalues, Hopf points and points of codimension two (docs/bifurcation.md)."""
        return cast("Bifurcations | None", self._topic("bifurcation"))

    @property
    def delay(self) -> "DelayAnalysis | None":
        """Characteristic equations and critical delays (docs/delay.md); None for a model without delay."""
        return cast("DelayAnalysis | None", self._topic("delay"))

    @property
    def global_behaviour(self) -> "GlobalBehaviour | None":
        """Certificates of boundedness, persistence and global stability (docs/global.md)."""
        return cast("GlobalBehaviour | None", self._topic("global_behaviour"))

    @property
    def epidemic(self) -> "Epidemic | None":
        """Conservation laws and the reproduction number (docs/epidemic.md); None if the model has neither."""
        return cast("Epidemic | None", self._topic("epidemic"))

    @property
    def R0(self) -> sp.Expr | None:
        """The basic reproduction number, if the model names its infected variables and R0 has a closed form."""
        return self.epidemic.R0 if self.epidemic else None

    @property
    def gaps(self) -> tuple[str, ...]:
        """What a budget cut short, in all that has been worked out so far."""
        return self._inner.gaps

    def equilibrium(self, *support: Name, branch: int | None = None) -> StatedEquilibrium:
        """The equilibrium at which exactly these variables are non-zero; `branch`, from 0, picks one of several."""
        return with_stated(self._inner.equilibrium(*support, branch=branch), self._inner)

    def __repr__(self) -> str:
        return f"<Derivation of {self.model.name!r}: {len(self._inner.equilibria)} formulas for equilibria>"

    def _repr_markdown_(self) -> str | None:
        return notebook.as_markdown(self._inner)

    def _topic(self, name: str) -> object:
        return in_user_symbols(self._inner.topic(name), self.model)


def derive(model: Source, *, parameter: Name | None = None, timeout: float = DEFAULT_TIMEOUT) -> Derivation:
    """Closed forms, with every parameter symbolic. Bifurcations are solved for `parameter`, if one is given.

    Args:
        model: a `Model`, a path or a built-in name.
        parameter: the parameter in which critical values are stated.
        timeout: the allowance for each face and each topic, in nominal seconds.

    Returns:
        The equilibria with their conditions. The other topics are worked out when they are first read.

    Example:
        >>> derive(Model({"x": "r*x*(1 - x/K)"})).equilibrium("x").point
        {x: K}
    """
    return Derivation(derivation.Derivation(_model(model), _seconds(timeout), parameter))


def check(
    model: Source, scenario: str | None = None, values: Values = None, *, timeout: float = DEFAULT_TIMEOUT
) -> Check:
    """Every equilibrium at a scenario's values (by default the first's), as changed by `values`.

    Args:
        model: a `Model`, a path or a built-in name.
        scenario, values: a scenario of the model (by default its first), and changes to its values.
        timeout: the allowance for each face, in nominal seconds.

    Returns:
        The equilibria with their eigenvalues and stability. The list is complete if there are no `gaps`.

    Example:
        >>> [e.stability for e in check(Model({"x": "x*(K - x)"}), values={"K": 2}).equilibria]
        ['unstable', 'stable']
    """
    model = _model(model)
    return in_user_symbols(check_values(model, defined_values(model, scenario, values), _seconds(timeout)), model)


def scan(
    model: Source,
    parameter: Name,
    low: Formula,
    high: Formula,
    scenario: str | None = None,
    values: Values = None,
    *,
    timeout: float = DEFAULT_TIMEOUT,
) -> "Scan":
    """Every bifurcation of equilibria while `parameter` runs from `low` to `high`.

    Args:
        model: a `Model`, a path or a built-in name.
        parameter, low, high: what varies, and its range.
        scenario, values: a scenario of the model (by default its first), and changes to its values.
        timeout: the allowance for each face, in nominal seconds.

    Returns:
        The `bifurcations` in the order of the parameter, and any `gaps`.

    Example:
        >>> [(b.type, b.value) for b in scan(Model({"x": "x*(2 - x) - h"}), "h", 0.5, 3).bifurcations]
        [('saddle_node', 1.0)]
    """
    from symdyn.topics.bifurcation.evaluate import scan as scan_range

    model = _model(model)
    symbol, first, last = read_range(model, f"{model.symbol(parameter)}={low}:{high}")
    chosen = defined_values(model, scenario, values, [symbol])
    return in_user_symbols(scan_range(model, chosen, symbol, first, last, _seconds(timeout)), model)


def simulate(
    model: Source,
    scenario: str | None = None,
    values: Values = None,
    *,
    until: float | None = None,
    samples: int = 2001,
    tolerance: float = 1e-8,
) -> "Trajectory":
    """The solution from the scenario's initial state. In `values`, a variable's entry is its starting value.

    Args:
        model: a `Model`, a path or a built-in name.
        scenario, values: a scenario of the model (by default its first), and changes to its values.
        until: the last time; by default it is chosen from the solution.
        samples, tolerance: how many times are reported, and the relative error of a step.

    Returns:
        The `times` and `states`, with the `outcome` of the run.

    Example:
        >>> run = simulate(Model({"x": "-x"}), values={"x": 1}, until=1)
        >>> round(float(run["x"][-1]), 4)
        0.3679
    """
    from symdyn.topics.simulation.evaluate.simulate import simulate as integrate

    model = _model(model)
    return integrate(model, defined_values(model, scenario, values), until, tolerance=tolerance, samples=samples)


@overload
def verify(model: Source, claims: Claim, *, timeout: float = ...) -> Verdict: ...
@overload
def verify(model: Source, claims: Iterable[Claim] | None = None, *, timeout: float = ...) -> Verdicts: ...
def verify(
    model: Source, claims: Claim | Iterable[Claim] | None = None, *, timeout: float = DEFAULT_TIMEOUT
) -> Verdict | Verdicts:
    """The verdict on one claim, or the verdicts on several; by default on the model's own.

    Args:
        model: a `Model`, a path or a built-in name.
        claims: one `Claim`, or several.
        timeout: the allowance for each claim, in nominal seconds.

    Returns:
        A `Verdict` for one claim. For several, a tuple that a claim's id indexes too.

    Example:
        >>> verify(Model({"x": "x*(a - x)"}), Claim(at="x", then="stable")).verdict
        'proved'
    """
    model = _model(model)
    if claims is not None:
        model = model.replace(claims=[claims] if isinstance(claims, Claim) else list(claims))
    verdicts = verify_all(model, model.claims, _seconds(timeout))
    return verdicts[0] if isinstance(claims, Claim) else verdicts


def scale(model: Source) -> "Scaling":
    """The model in dimensionless form, with the fewest parameters (docs/scaling.md).

    Args:
        model: a `Model`, a path or a built-in name.

    Returns:
        The scaled `model`, and the `substitutions` that lead to it.

    Example:
        >>> scale(Model({"x": "r*x*(1 - x/K)"})).model.parameters
        ()
    """
    from symdyn.topics.scaling.derive import scale as nondimensionalise

    return nondimensionalise(_model(model))


def report(
    model: Source,
    folder: str | os.PathLike[str],
    formats: Sequence[str] | str = ("md", "tex", "html"),
    *,
    templates: str | os.PathLike[str] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> list[Path]:
    """Write `folder/report.<format>` with its figures.

    Args:
        model: a `Model`, a path or a built-in name.
        folder, formats: where to write, and which of "md", "tex", "html" and "pdf".
        templates: a folder of templates that replace the built-in ones of the same names.
        timeout: the allowance for each face, topic, claim and figure, in nominal seconds.

    Returns:
        The paths of the reports.

    Example:
        >>> [path.name for path in report(Model({"x": "a - x"}), "out", "md")]
        ['report.md']
    """
    from symdyn.analysis.report_files import write_report

    chosen = re.findall(r"\w+", formats) if isinstance(formats, str) else formats
    name = "" if isinstance(model, Model) else os.fspath(model)
    own = Path(templates) if templates else None
    return write_report(_model(model), Path(folder), chosen, name=name, timeout=_seconds(timeout), templates=own)


def export(
    model: Source,
    folder: str | os.PathLike[str],
    *,
    templates: str | os.PathLike[str] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> list[Path]:
    """Write LaTeX fragments and the NumPy module of the conditions.

    Args:
        model: a `Model`, a path or a built-in name.
        folder: where to write.
        templates: a folder of templates that replace the built-in ones of the same names.
        timeout: the allowance for each face and each topic, in nominal seconds.

    Returns:
        The paths of the files.

    Example:
        >>> "all.tex" in [path.name for path in export(Model({"x": "a - x"}), "out")]
        True
    """
    from symdyn.analysis.report_files import write_fragments

    own = Path(templates) if templates else None
    return write_fragments(_model(model), Path(folder), timeout=_seconds(timeout), templates=own)


def _model(source: Source) -> Model:
    if not isinstance(source, Model | str | os.PathLike):
        raise InputError(f"expected a Model, a path or a built-in name, not a {type(source).__name__}")
    return source if isinstance(source, Model) else load(source)


def _seconds(timeout: float) -> float:
    if not isinstance(timeout, int | float) or not timeout > 0:
        raise InputError(f"the timeout must be a positive number of seconds, not {timeout!r}")
    return timeout
