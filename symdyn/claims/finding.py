"""What the examination of one statement can give: its truth at a point, a guess at a repair, or a refusal."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

Fault = Literal["rounding slip", "wrong number", "wrong formula", "condition not met", "false theorem"]


class Unsupported(Exception):
    """The claim is well formed, but cannot be examined; the message says why, and the verdict is `undecided`."""


@dataclass(frozen=True)
class Finding:
    """The truth of a statement at one point; None if it is not known.

    reason: a sentence without a full stop, with the numbers that show it.
    method: how it was found, in a few words.
    rigorous: False if it rests on simulation or floats. Such a finding never proves a claim.
    values: further parts of a witness, as text, such as a solution's start {"x(0)": "1/2"}.
    reading: of a relation, the same with a number for each side.
    is_undefined: whether the statement certainly has no meaning there, so that the point lies outside the claim.
    """

    truth: bool | None
    reason: str = ""
    method: str = "exact evaluation"
    rigorous: bool = True
    values: Mapping[str, str] = field(default_factory=dict)
    reading: str = ""
    is_undefined: bool = False


UNDEFINED = Finding(None, "it is undefined there", is_undefined=True)


@dataclass(frozen=True)
class Repair:
    """A guess at the right claim, shown only once proved: `then` replaces the broken statement; `given` is added.

    `let` defines new names that they use.
    """

    kind: Fault
    text: str
    then: str | None = None
    given: tuple[str, ...] = ()
    let: Mapping[str, str] = field(default_factory=dict)


def all_hold(truths: Iterable[bool | None]) -> bool | None:
    """`and`, where None is a truth that is not known."""
    found = set(truths)
    if False in found:
        return False
    return None if None in found else True


def any_holds(truths: Iterable[bool | None]) -> bool | None:
    """`or`, where None is a truth that is not known."""
    found = set(truths)
    if True in found:
        return True
    return None if None in found else False
