"""What is derived about equilibria under delay. Every formula may use the names of its equilibrium's `let`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.dynamics.faces import Rows, Support
from symdyn.errors import InputError
from symdyn.model.model import Model
from symdyn.topics.delay.derive.criteria import DelayBound
from symdyn.topics.local.derive.analysis import Equilibrium

Conditions = tuple[Boolean, ...]


@dataclass(frozen=True)
class Crossings:
    """The roots i*omega of P + Q*exp(-lambda*lag). Conditions all hold, given existence; `NEVER` if they cannot.

    none: that there is no crossing frequency; necessary too up to degree 3. one, several: enough for that many.
    cosine, sine: of omega*lag at a root. first: the least such lag; the others follow at steps of 2*pi/omega.
    frequency: the only one where `one` holds, and the larger of two; None above degree 2.
    critical: the lag at which stability is lost, where `one` holds and it is stable without delay (None if never).
    """

    none: Conditions
    one: Conditions
    several: Conditions | None
    cosine: sp.Expr
    sine: sp.Expr
    first: sp.Expr
    frequency: sp.Expr | None
    critical: sp.Expr | None
    bound: DelayBound | None


@dataclass(frozen=True)
class DelayFactor:
    """A factor of the characteristic function, from the block of these variables.

    frequency_polynomial: in omega**2, from its leading 1 down; it vanishes at every root i*omega. It is empty for a
    factor with no lag or with independent lags. `crossings` is for a factor with one lag.
    """

    variables: Support
    function: Quasi
    multiplicity: int = 1
    frequency_polynomial: tuple[sp.Expr, ...] = ()
    crossings: Crossings | None = None


@dataclass(frozen=True)
class DelayedEquilibrium:
    """`matrices` multiply the state at each of the analysis' `lags`.

    within: their variables, if assumed equations that the flow keeps determine the others; otherwise empty.
    any_delay: enough for stability whatever the lags, given existence; None if no such conditions were found.
    unstable: it is unstable at every delay, wherever it exists. moves: it or its matrices change with a delay.
    """

    equilibrium: Equilibrium
    matrices: tuple[Rows, ...]
    factors: tuple[DelayFactor, ...]
    any_delay: Conditions | None
    unstable: bool
    moves: bool
    let: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    within: Support = ()

    @property
    def support(self) -> Support:
        return self.equilibrium.support

    @property
    def delayed_factors(self) -> tuple[DelayFactor, ...]:
        return tuple(factor for factor in self.factors if factor.function.lags)


@dataclass(frozen=True)
class DelayAnalysis:
    """`lags` begin with 0. `root` and `frequency` are the symbols of lambda and omega in the formulas."""

    model: Model
    lags: tuple[sp.Expr, ...]
    root: sp.Symbol
    frequency: sp.Symbol
    equilibria: tuple[DelayedEquilibrium, ...]
    gaps: tuple[str, ...] = ()

    def equilibrium(self, *support: sp.Symbol | str, branch: int = 0) -> DelayedEquilibrium:
        """The one at which exactly these variables are non-zero; `branch`, from 0, picks one of several."""
        found = [e for e in self.equilibria if set(e.support) == {self.model.symbol(name) for name in support}]
        if not 0 <= branch < len(found):
            raise InputError(f"{len(found)} equilibria with that support were analysed under delay")
        return found[branch]

    def characteristic(self, factor: DelayFactor) -> sp.Expr:
        """The factor as an expression in `root`."""
        return sp.Add(
            *(
                sp.Add(*(c * self.root**k for k, c in enumerate(reversed(column)))) * sp.exp(-self.root * lag)
                for lag, column in factor.function.terms.items()
            )
        )
