"""The immutable model: equations, domains, assumptions, scenarios and claims."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symdyn.algebra.text import to_text
from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.choosing_values import chosen_values, read_scenarios
from symdyn.model.claim import Claim
from symdyn.model.claim_check import checked_claims
from symdyn.model.coerce import (
    Formula,
    Formulas,
    Name,
    Names,
    Table,
    as_list,
    as_names,
    as_prose,
    as_table,
    as_text,
    as_texts,
    by_name,
)
from symdyn.model.declarations import Declarations
from symdyn.model.definitions import Scope, in_order_of_use, names_in
from symdyn.model.expressions import Delayed, present
from symdyn.model.frozen import FrozenMap
from symdyn.model.latex.embedded import in_plain_text
from symdyn.model.messages import QuotedError, check_keys, shorten, unknown, within
from symdyn.model.names import declared, symbol_name
from symdyn.model.notation import checked_notation
from symdyn.model.reading import Source, read_sources
from symdyn.model.requests import FigureRequest, Omission, read_figure, read_omission
from symdyn.model.scenario import Scenario
from symdyn.model.syntax import tidy

__all__ = ["FigureRequest", "Model", "Omission", "Scenario"]

KEYS = (
    "name", "source", "assume", "real", "nonnegative", "parameters", "infected",
    "equations", "let", "latex", "scenarios", "claims", "omitted", "figures",
)  # fmt: skip


class Model(Declarations):
    """A system of autonomous ordinary or delay differential equations. It cannot be changed once it is built.

    The keywords are the keys of a model file (docs/model-file.md). Symbols are known by name alone: each becomes a
    plain `sympy.Symbol`, and `user_symbols` leads back to the caller's own.

    Args:
        equations: each variable with its rate of change, as a SymPy expression or as text.
        name, source: a title and a citation.
        assume: standing relations among parameters and variables.
        real, nonnegative: names that may take either sign, and parameters that may be 0. Other parameters are
            positive, and other variables and delays non-negative.
        parameters: if given, any other name is an error.
        let, latex: named expressions, and how names are typeset.
        scenarios: named sets of values, each perhaps with `initial`, `history` and `extends`.
        claims: `Claim`s, or tables of their fields.
        infected: the infected variables, for the reproduction number.
        omitted, figures: statements of a paper that are no claims, and the figures that a report should have.

    Example:
        >>> Model({"x": "r*x*(1 - x/K)"}).parameters
        (r, K)
    """

    claims: tuple[Claim, ...]
    omitted: tuple[Omission, ...]
    figures: tuple[FigureRequest, ...]
    user_symbols: Mapping[Symbol, Expr]

    def __init__(
        self,
        equations: Mapping[Name, Formula],
        *,
        name: str = "Model",
        source: str = "",
        assume: Formulas = (),
        real: Names = (),
        nonnegative: Names = (),
        parameters: Names | None = None,
        let: Mapping[Name, Formula] | None = None,
        latex: Mapping[Name, str] | None = None,
        scenarios: Mapping[str, Scenario | Table] | None = None,
        claims: Iterable[Claim | Table] = (),
        infected: Names = (),
        omitted: Iterable[Omission | Table] = (),
        figures: Iterable[FigureRequest | Table] = (),
    ) -> None:
        assume = as_list(assume)
        for key, prose in (("name", name), ("source", source)):
            with within(key):
                self._set(**{key: as_prose(prose)})
        self._set(latex=self._read_notation(latex))
        self._read_definitions(equations, let, assume, parameters, scenarios)
        symbols = (*self.variables, *self.parameters)
        self._set(
            user_symbols=_user_symbols(symbols, [*equations, *equations.values(), *as_table(let).values(), *assume]),
            real=frozenset(_chosen("real", real, "variable or parameter", symbols)),
            nonnegative=frozenset(_chosen("nonnegative", nonnegative, "variable or parameter", symbols)),
            infected=_chosen("infected", infected, "variable", self.variables),
        )
        for symbol in sorted(self.real & self.nonnegative, key=str):
            raise InputError(f"'{symbol}' is listed in both `real` and `nonnegative`")
        self._refuse_contradicted_signs()
        self._set(scenarios=read_scenarios(self, scenarios))
        self._set(claims=checked_claims(self, claims))
        with within("omitted"):
            self._set(omitted=tuple(map(read_omission, as_list(omitted))))
        with within("figures"):
            self._set(figures=tuple(read_figure(self, figure) for figure in as_list(figures)))

    def _set(self, **attributes: object) -> None:
        self.__dict__.update(attributes)

    def _read_definitions(self, equations: Any, let: Any, assume: Any, parameters: Any, scenarios: Any) -> None:
        rates, lets = _texts("equations", "equation of", equations), _texts("let", "let", let)
        with within("assume"):
            premises = as_texts(assume)
        with within("parameters"):
            listed = None if parameters is None else as_names(parameters)
        _check_declarations(rates, lets, listed or ())
        valued = _valued_names(scenarios)
        known = {*rates, *lets, *(listed or ()), *valued}

        def plain(place: str, text: str) -> str:
            with within(place):
                return in_plain_text(text, known, list(rates), self.latex)

        rates = {x: plain(f"equation of {x}", text) for x, text in rates.items()}
        lets = {key: plain(f"let {key}", text) for key, text in lets.items()}
        premises = tuple(plain("assume", text) for text in premises)
        sources = [Source(f"equation of {x}", text) for x, text in rates.items()]
        sources += [Source(f"let {key}", text) for key, text in lets.items()]
        sources += [Source("assume", text) for text in premises]
        nodes = read_sources(sources, rates, lets, listed, valued)
        used = (name for node in nodes for name in names_in(node) if name not in rates and name not in lets)
        names = tuple(dict.fromkeys(used)) if listed is None else listed
        if len(names) > limits.PARAMETERS:
            raise InputError(f"a model may have at most {limits.PARAMETERS} parameters, not {len(names)}")

        scope = Scope(rates, names)
        let_nodes = dict(zip(lets, nodes[len(rates) :]))
        for key in in_order_of_use(let_nodes):
            with within(f"let {key}"):
                scope.define(key, let_nodes[key], lets[key])
        scope.lags.clear()  # a `let` makes a parameter a delay only if an equation uses it
        built = {}
        own_guards: dict[str, list[Boolean]] = {x: [] for x in rates}
        for (x, text), node in zip(rates.items(), nodes):
            with within(f"equation of {x}"):
                built[Symbol(x)] = scope.expression(node, text, own_guards[x])
        guards = [guard for own in own_guards.values() for guard in own]
        premise_nodes = nodes[len(rates) + len(lets) :]
        with within("assume"):
            relations = tuple(scope.relation(node, text, guards) for node, text in zip(premise_nodes, premises))
        lags = [term.args[1] for rate in built.values() for term in sorted(rate.atoms(Delayed), key=str)]
        self._set(
            variables=tuple(built),
            parameters=tuple(map(Symbol, names)),
            equations=FrozenMap(built),
            field=tuple(map(present, built.values())),
            delays=tuple(dict.fromkeys(lags)),
            _typed_lags=(*lags, *scope.lags),
            defined_where=tuple(dict.fromkeys(guards)),
            rate_defined_where=tuple(tuple(dict.fromkeys(own)) for own in own_guards.values()),
            let_defined_where=FrozenMap({Symbol(key): scope.domains[key] for key in lets}),
            typed=FrozenMap(zip(built, map(tidy, rates.values(), nodes))),
            let=FrozenMap({Symbol(key): scope.values[key] for key in lets}),
            let_text=FrozenMap({key: tidy(text, let_nodes[key]) for key, text in lets.items()}),
            assume=relations,
            assume_text=tuple(map(tidy, premises, premise_nodes)),
            _parameters_listed=listed is not None,
        )

    def _refuse_contradicted_signs(self) -> None:
        """`a < 0` for a positive parameter would make every claim vacuous."""
        for relation in (part for premise in self.assume for part in sympy.And.make_args(premise)):
            if relation.is_Relational and all(side.is_Atom for side in relation.args):
                for symbol in relation.free_symbols - self.real:
                    sign = {"positive" if self.domain(symbol).rel_op == ">" else "nonnegative": True}
                    if relation.xreplace({symbol: sympy.Dummy(**sign)}) is sympy.false:
                        raise InputError(
                            f"assume: {to_text(relation)} contradicts {to_text(self.domain(symbol))}, "
                            f'which holds unless the model has real = ["{symbol}"]'
                        )

    def _read_notation(self, latex: object) -> Mapping[str, str]:
        # Names of claims and of derived quantities may be given too, so an unused entry is no error.
        entries = {}
        with within("latex"):
            for name, entry in by_name(latex).items():
                with within(name):
                    entries[name] = checked_notation(entry)
        return FrozenMap(entries)

    def values(
        self, scenario: str | None = None, overrides: Mapping[Name, Formula] | None = None, free: Names = ()
    ) -> Scenario:
        """The values of a scenario (by default the first) after `overrides`, without the parameters in `free`.

        They are checked to be complete and within the assumptions. An override of a variable sets its initial value.
        """
        return chosen_values(self, scenario, overrides, _chosen("free", free, "parameter", self.parameters))

    def replace(self, **changes: object) -> "Model":
        """A model like this one, with some arguments of the constructor changed."""
        check_keys(changes, KEYS)
        copy = Model.__new__(Model)
        if set(changes) == {"claims"}:
            copy._set(**{**self.__dict__, "claims": checked_claims(self, changes["claims"])})
            return copy
        arguments = self._arguments()
        if not self.__dict__["_parameters_listed"] and changes.keys() & {"equations", "let", "assume"}:
            arguments["parameters"] = None
        arguments.update(changes)
        copy = Model(**arguments)
        kept = {s: own for s, own in self.user_symbols.items() if s in copy.user_symbols and own != s}
        listed = (
            self.__dict__["_parameters_listed"] if "parameters" not in changes else changes["parameters"] is not None
        )
        copy._set(user_symbols=FrozenMap({**copy.user_symbols, **kept}), _parameters_listed=listed)
        if not changes.keys() & {"equations", "let", "parameters", "real", "nonnegative"}:
            copy._set(inferred=self.inferred)
        return copy

    def _arguments(self) -> dict[str, Any]:
        texts = {"equations": self.typed, "let": self.let_text, "assume": self.assume_text}
        return {key: getattr(self, key) for key in KEYS} | texts

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Model cannot be changed; use model.replace({name}=...)")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Model cannot be changed")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and (
            self is other or (self.variables == other.variables and self._arguments() == other._arguments())
        )

    def __hash__(self) -> int:
        return hash((self.name, self.variables, self.field))

    def __repr__(self) -> str:
        rates = ", ".join(f"{x.name!r}: {text!r}" for x, text in self.typed.items())
        return f"Model({{{rates}}}, name={self.name!r})"


def _texts(key: str, label: str, table: object) -> dict[str, str]:
    with within(key):
        named = by_name(table)
    texts = {}
    for name, value in named.items():
        with within(f"{label} {name}"):
            texts[name] = as_text(value)
    return texts


def _check_declarations(rates: Mapping[str, str], lets: Mapping[str, str], listed: Iterable[str]) -> None:
    if not rates:
        raise InputError("the model has no equations")
    if len(rates) > limits.VARIABLES:
        raise InputError(f"a model may have at most {limits.VARIABLES} variables, not {len(rates)}")
    if len(lets) > limits.DEFINITIONS:
        raise InputError(f"a model may have at most {limits.DEFINITIONS} `let` names, not {len(lets)}")
    for name in lets:
        if name in rates:
            raise QuotedError(f"'{name}' is both a variable and a `let`", lets[name])
    for name in listed:
        if name in rates or name in lets:
            raise InputError(
                f"'{name}' is listed in `parameters`, but is {'a variable' if name in rates else 'a `let`'}"
            )


def _valued_names(scenarios: object) -> set[str]:
    """The names that some scenario gives a value."""
    names: set[str] = set()
    with within("scenarios"):
        for label, table in as_table(scenarios).items():
            with within(shorten(label)):
                if isinstance(table, Scenario):
                    names.update(map(declared, table.values))
                elif isinstance(table, Mapping):
                    names.update(map(declared, table))
    return names - {"extends", "initial"}


def _chosen(key: str, names: object, kind: str, options: tuple[Symbol, ...]) -> tuple[Symbol, ...]:
    with within(key):
        chosen = tuple(map(Symbol, as_names(names)))
        for symbol in chosen:
            if symbol not in options:
                raise unknown(kind, symbol, options)
    return chosen


def _symbols_in(items: Iterable[object]) -> Iterator[Any]:
    for parts in (sympy.preorder_traversal(item) for item in items if isinstance(item, sympy.Basic)):
        for part in parts:
            if isinstance(part, sympy.Indexed):
                parts.skip()
            is_present_value = isinstance(part, AppliedUndef) and [str(a) for a in part.args] == ["t"]
            if is_present_value or (isinstance(part, Symbol | sympy.Indexed) and part.name != "t"):
                yield part


def _user_symbols(symbols: Iterable[Symbol], items: Iterable[object]) -> Mapping[Symbol, Any]:
    found: dict[Symbol, Any] = {}
    for own in _symbols_in(items):
        first = found.setdefault(Symbol(symbol_name(own)), own)
        if first.name != own.name or (first != own and isinstance(first, sympy.Dummy)):
            raise InputError(f"the symbols {first} and {own} would both be called {symbol_name(own)}; rename one")
    return FrozenMap({symbol: found.get(symbol, symbol) for symbol in symbols})
