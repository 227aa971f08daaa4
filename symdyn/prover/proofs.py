"""What a proof rests on, as data: the theorems that it applies and the rungs of the ladder that close them."""

import enum
from collections.abc import Iterable
from dataclasses import dataclass, replace


class Rung(enum.Enum):
    SIGNS = "signs of factors"
    ALGEBRA = "exact algebra"
    SUBSTITUTION = "substitution and signs of coefficients"
    Z3 = "z3's real arithmetic"
    SUBSTITUTION_AND_Z3 = "substitution and z3's real arithmetic"


@dataclass(frozen=True)
class Step:
    """`by` is a rung, or the name of a theorem. A qualifier says in what form the question was put."""

    by: Rung | str
    qualifiers: tuple[str, ...] = ()

    def __str__(self) -> str:
        return ", ".join([self.by.value if isinstance(self.by, Rung) else self.by, *self.qualifiers])

    def covers(self, other: "Step") -> bool:
        """Whether a reader who is told of this step need not hear of the other."""
        if other == Step(Rung.SIGNS):
            return True
        is_alike = self.by == other.by or (self.by, other.by) == (Rung.SUBSTITUTION_AND_Z3, Rung.Z3)
        return is_alike and set(other.qualifiers) <= set(self.qualifiers)


@dataclass(frozen=True)
class Proof:
    steps: tuple[Step, ...]

    @classmethod
    def by(cls, ground: Rung | str) -> "Proof":
        return cls((Step(ground),))

    @property
    def method(self) -> str:
        """The steps in words, for a reader."""
        return "; ".join(map(str, self.steps))

    @property
    def uses_z3(self) -> bool:
        return any(step.by in (Rung.Z3, Rung.SUBSTITUTION_AND_Z3) for step in self.steps)

    def under(self, theorem: str) -> "Proof":
        """The proof of a theorem's conclusion, if this one proves its hypotheses."""
        return Proof((Step(theorem), *self.steps))

    def qualified(self, qualifier: str) -> "Proof":
        *earlier, last = self.steps
        return Proof((*earlier, replace(last, qualifiers=(*last.qualifiers, qualifier))))


def combined(proofs: Iterable[Proof | None]) -> Proof:
    """One proof from those of several parts, without the steps that others cover."""
    steps = list(dict.fromkeys(step for proof in proofs if proof for step in proof.steps))
    kept = [step for step in steps if not any(other != step and other.covers(step) for other in steps)]
    return Proof(tuple(kept)) if kept else Proof.by(Rung.SIGNS)
