"""What `verify` answers."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, SupportsIndex, overload

from symdyn.claims.finding import Fault
from symdyn.model.claim import Claim
from symdyn.model.model import Model

Outcome = Literal["proved", "refuted", "vacuous", "supported", "undecided"]


@dataclass(frozen=True)
class Reading:
    """A premise as it was written, and as it reads in numbers at a witness, such as "0.7 < 0.8"."""

    text: str
    numbers: str


@dataclass(frozen=True)
class Witness:
    """Values at which every premise holds and the statement `broken` fails, for the stated `reason`.

    values: text by name; exact, but for an algebraic number with no short form, which has 20 digits.
    arguments: the command and options that show it again, to follow `symdyn`; the model goes after the first.
    checked_by: how the statement was judged there.
    """

    values: Mapping[str, str]
    premises: tuple[Reading, ...]
    broken: str
    reason: str
    arguments: tuple[str, ...] = ()
    checked_by: str = field(default="", repr=False)

    def command(self, model: str) -> str:
        """A shell command that reproduces it, for the model of this name or path."""
        return shlex.join(["symdyn", self.arguments[0], model, *self.arguments[1:]])


@dataclass(frozen=True)
class Correction:
    """What holds instead. `claim` is the corrected claim, which has been proved.

    changes: the premises, statements and names in which it differs, where `text` does not give them.
    """

    text: str
    claim: Claim
    changes: str = ""

    def __str__(self) -> str:
        return f"{self.text} Proved with: {self.changes}" if self.changes else self.text


@dataclass(frozen=True)
class Verdict:
    """The `verdict` on a claim, and the `method` that it rests on; for `undecided`, why.

    fault: of a refuted claim: "rounding slip", "wrong number", "wrong formula", "condition not met" or "false theorem".
    remarks: of a proved one: whether its premises are also necessary, and any that is redundant.
        Of any: what the budget cut short.
    rests_on_floats: of a refuted one: whether its witness was checked by simulation or in floats.
    """

    claim: Claim
    verdict: Outcome
    method: str
    witness: Witness | None = None
    correction: Correction | None = None
    fault: Fault | None = None
    remarks: tuple[str, ...] = ()
    model: Model | None = field(default=None, repr=False, compare=False)
    rests_on_floats: bool = field(default=False, repr=False)

    @property
    def id(self) -> str:
        return self.claim.id

    @property
    def rigorous(self) -> bool:
        """False if the verdict rests on simulation or sampling, as `supported` always does, or if there is none."""
        return self.verdict in ("proved", "refuted", "vacuous") and not self.rests_on_floats


class Verdicts(tuple[Verdict, ...]):
    """Verdicts in the order of their claims; a claim's id is an index too."""

    @overload
    def __getitem__(self, key: SupportsIndex | str) -> Verdict: ...

    @overload
    def __getitem__(self, key: slice) -> tuple[Verdict, ...]: ...

    def __getitem__(self, key: SupportsIndex | str | slice) -> Verdict | tuple[Verdict, ...]:
        return {verdict.id: verdict for verdict in self}[key] if isinstance(key, str) else super().__getitem__(key)
