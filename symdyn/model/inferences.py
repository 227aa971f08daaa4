"""What a reader decided where the file did not say."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from symdyn.model.frozen import FrozenMap


@dataclass(frozen=True)
class Inferences:
    """`notes` and `signs` are whole sentences; `signs` is None for a format in which signs are declared.

    `aliases` are names of the file that a command or a claim may use for the model's own.
    `held_starts` lead from a variable to the parameter that stands for its starting value.
    `formulas` say how each formula of a manuscript was read, or why it is not checked.
    """

    notes: tuple[str, ...] = ()
    signs: tuple[str, ...] | None = None
    aliases: Mapping[str, str] = field(default_factory=FrozenMap)
    held_starts: Mapping[str, str] = field(default_factory=FrozenMap)
    formulas: tuple[str, ...] = ()
