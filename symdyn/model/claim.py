"""A claim: a statement about a model, kept as text until it is verified."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from symdyn.errors import InputError
from symdyn.model.coerce import (
    Formula,
    Formulas,
    Name,
    Names,
    Table,
    as_names,
    as_prose,
    as_table,
    as_text,
    as_texts,
    by_name,
)
from symdyn.model.frozen import FrozenMap
from symdyn.model.messages import check_keys, within


def _lets(value: object) -> Mapping[str, str]:
    return FrozenMap({name: as_text(item) for name, item in by_name(value).items()})


def _optional(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None else read(value)


def _store(target: object, **read: tuple[Callable[[Any], Any], object]) -> None:
    for key, (reader, value) in read.items():
        with within(key):
            object.__setattr__(target, key, reader(value))


@dataclass(frozen=True, init=False)
class Mend:
    """A proposed correction of a claim. `given` and `then` replace the claim's unless None; `let` is merged."""

    given: tuple[str, ...] | None
    then: tuple[str, ...] | None
    let: Mapping[str, str]
    text: str

    def __init__(
        self,
        *,
        given: Formulas | None = None,
        then: Formulas | None = None,
        let: Mapping[Name, Formula] | None = None,
        text: str = "",
    ) -> None:
        texts = _optional(as_texts)
        _store(self, given=(texts, given), then=(texts, then), let=(_lets, let), text=(as_prose, text))


def _mend(value: object) -> Mend:
    if isinstance(value, Mend):
        return value
    check_keys(as_table(value), (field.name for field in fields(Mend)))
    return Mend(**as_table(value))


def _support(value: object) -> tuple[str, ...] | str:
    return "any" if isinstance(value, str) and value == "any" else as_names(value)


@dataclass(frozen=True, init=False, repr=False)
class Claim:
    """`given` implies `then`, at the equilibria where exactly the variables `at` are non-zero.

    Names may be SymPy symbols and statements SymPy relations, one or a list; all are kept as text.

    Args:
        then, given: the statements, and the premises (docs/claims.md).
        at: the non-zero variables of the equilibria that it speaks of, or "any"; None for a claim about every state.
        id, source, note: a name, where it is printed, and free text for a report.
        scenario, free: fix the parameters at a scenario's values, but for those in `free`.
        let: names for this claim alone.
        symbols, real: further names, for all positive and for all real values.
        lyapunov, dulac: a function to be checked (docs/global.md).
        mend: a proposed correction, as a table of `given`, `then`, `let` and `text`.

    Example:
        >>> Claim(at="x", given="r > d", then="stable")
        Claim(then=('stable',), at=('x',), given=('r > d',))
    """

    then: tuple[str, ...]
    id: str
    source: str
    at: tuple[str, ...] | str | None
    given: tuple[str, ...]
    scenario: str | None
    free: tuple[str, ...]
    let: Mapping[str, str]
    symbols: tuple[str, ...]
    real: tuple[str, ...]
    lyapunov: str | None
    dulac: str | None
    note: str
    mend: Mend | None

    def __init__(
        self,
        *,
        then: Formulas,
        id: str = "",
        source: str = "",
        at: Names | None = None,
        given: Formulas = (),
        scenario: str | None = None,
        free: Names = (),
        let: Mapping[Name, Formula] | None = None,
        symbols: Names = (),
        real: Names = (),
        lyapunov: Formula | None = None,
        dulac: Formula | None = None,
        note: str = "",
        mend: Mend | Table | None = None,
    ) -> None:
        _store(
            self,
            then=(as_texts, then),
            id=(as_prose, id),
            source=(as_prose, source),
            at=(_optional(_support), at),
            given=(as_texts, given),
            scenario=(_optional(as_prose), scenario),
            free=(as_names, free),
            let=(_lets, let),
            symbols=(as_names, symbols),
            real=(as_names, real),
            lyapunov=(_optional(as_text), lyapunov),
            dulac=(_optional(as_text), dulac),
            note=(as_prose, note),
            mend=(_optional(_mend), mend),
        )
        if not self.then:
            raise InputError("then: a claim must state something")

    def mended(self) -> "Claim":
        """The claim with its proposed correction applied."""
        if self.mend is None:
            return self
        given = self.given if self.mend.given is None else self.mend.given
        return replace(
            self, given=given, then=self.mend.then or self.then, let={**self.let, **self.mend.let}, mend=None
        )

    def stated(self) -> dict[str, object]:
        """The fields that say something, by name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {key: value for key, value in values.items() if value or (key == "at" and value is not None)}

    def __repr__(self) -> str:
        return f"Claim({', '.join(f'{key}={value!r}' for key, value in self.stated().items())})"


def as_claim(value: object) -> Claim:
    """A claim, from itself or from a table of its fields."""
    if isinstance(value, Claim):
        return value
    table = as_table(value)
    check_keys(table, (field.name for field in fields(Claim)))
    if "then" not in table:
        raise InputError('the key "then" is missing: a claim must state something, as in then = "stable"')
    return Claim(**table)
