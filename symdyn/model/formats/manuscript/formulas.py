"""The formulas that a manuscript states about its system: how their names are looked up, and when they are in doubt."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import sympy

from symdyn.errors import InputError
from symdyn.model.claim import Claim
from symdyn.model.definitions import Scope, in_order_of_use, names_in
from symdyn.model.formats.manuscript.clauses import Clause
from symdyn.model.formats.manuscript.definitions import Definition, Definitions
from symdyn.model.formats.manuscript.prose import Maths, Sentence
from symdyn.model.formats.manuscript.setting import Setting, clauses_in
from symdyn.model.formats.manuscript.systems import names_among
from symdyn.model.latex.pieces import Piece, Pieces, written
from symdyn.model.latex.symbols import Symbol
from symdyn.model.model import Model
from symdyn.model.nodes import Call, Name, Node, mapped, unparse, walk
from symdyn.model.requests import Omission
from symdyn.model.syntax import parse

_SPECIAL_CASE = (
    r"absence of (?!(the )?(disease|infect|pred|prey))|without|special case|neglect|approximat|limiting|reduced"
    r"|bifurcat|critical value|'s model|their model|they (f[io]u?nd|obtain|show|deriv)"
)
_RESCALING = r"rescal|\bscal(e|ed|ing)\b|normali[sz]|dimensionless|non-?dimensional|change of variables"
_DIGITS = 40


class NotChecked(Exception):
    """A formula cannot be made a claim without guessing. The message completes "Not checked, since ..."."""


@dataclass
class Findings:
    """`readings` show each formula that became a claim. `lets` and `latex` are added to the model's."""

    claims: list[Claim] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)
    omitted: list[Omission] = field(default_factory=list)
    lets: dict[str, str] = field(default_factory=dict)
    latex: dict[str, str] = field(default_factory=dict)

    def add(self, label: str, start: Piece, reading: str, **fields: object) -> None:
        taken = {claim.id for claim in self.claims}
        name = next(n for n in (label, *(f"{label}-{k}" for k in range(2, len(taken) + 3))) if n not in taken)
        self.claims.append(Claim(id=name, source=start.place, note=f"Read as {reading}.", **fields))  # type: ignore[arg-type]
        self.readings.append(f"{name} ({start.place}) is read as {reading}.")

    def leave_out(self, label: str, start: Piece, reason: Exception) -> None:
        cause = re.sub(r"^line \d+[^:]*: ", "", str(reason).partition("\n")[0])
        cause = f"it cannot be read ({cause})" if isinstance(reason, InputError) else cause
        self.omitted.append(Omission(f"{label} ({start.place})", f"Not checked, since {cause}."))


@dataclass
class Resolved:
    """Trees in the model's names and those of `lets`. With a `doubt`, they are a claim only if they hold as read."""

    lets: dict[str, Node] = field(default_factory=dict)
    doubt: str = ""

    def texts(self) -> dict[str, str]:
        return {name: unparse(tree) for name, tree in self.lets.items()}

    def described(self, names: Iterable[str]) -> str:
        shown = [f"{name} = {unparse(self.lets[name])}" for name in names]
        return f", where {', '.join(shown)}" if shown else ""


class Formulas:
    def __init__(self, model: Model, setting: Setting, definitions: Definitions) -> None:
        self.model, self.setting, self.definitions = model, setting, definitions
        self.variables = [variable.name for variable in model.variables]
        self.parameters = [parameter.name for parameter in model.parameters]
        self.findings = Findings()
        setting.meanings.values |= {*self.parameters, *model.let_text}
        # Unrelated fractions, at which no two different formulas of a paper agree.
        self.trial = {
            symbol: sympy.Rational(sympy.prime(20 + 7 * place), sympy.prime(60 + 9 * place))
            for place, symbol in enumerate((*model.variables, *model.parameters))
        }
        self.cases = self._cases()

    def label(self, symbol: Symbol) -> str:
        """A short name for a claim."""
        marks = symbol.marks.replace("sup", "").replace("star", "_star")
        style = "" if symbol.style in ("cal", "frak", "bb") else symbol.style
        return "_".join(filter(None, (symbol.stem + style, symbol.index, marks.strip("_"))))

    def require_own(self, maths: Maths) -> None:
        subject = self.setting.subjects[maths.sentence]
        if subject is None:
            raise NotChecked("it is unclear which system it belongs to")
        if subject is not self.setting.system:
            raise NotChecked(f"it follows the system on {subject.place}")
        if self.setting.order[maths.sentence] < self.setting.order[self.setting.shown[0]]:
            raise NotChecked("it stands before the model")

    def resolve(self, pieces: Pieces, maths: Maths, found: Resolved, free: Collection[str] = ()) -> Node:
        """The tree of a formula, whose other names join `found`. Those in `free` need no definition."""
        return self._closed(self.setting.read(pieces, maths.start), maths, found, free, ())

    def _closed(
        self, tree: Node, maths: Maths, found: Resolved, free: Collection[str], active: tuple[str, ...]
    ) -> Node:
        for part in walk(tree):
            if part == Name("t") or (isinstance(part, Call) and part.name in self.setting.meanings.symbols):
                raise NotChecked("it holds time, or a function of the manuscript's own")
        for name in names_in(tree):
            if name in active or len(active) > 20:
                raise NotChecked(f"{name} is given only through itself")
            if name not in (*self.variables, *self.parameters, *self.model.let_text, *free, *found.lets):
                definition = self._definition(name, maths, found)
                body = self.last_formula(definition.sides, definition.start)
                found.lets[name] = self._closed(body, definition.maths, found, free, (*active, name))
        return tree

    def last_formula(self, sides: list[list[Piece]], near: Piece) -> Node:
        """Of `a = b = c`, the result that is reached last. A number there is only its value in an example."""
        formulas = [side for side in sides if names_among(side) and not self.setting.symbol(side)]
        return self.setting.read((formulas or sides)[-1], near)

    def _definition(self, name: str, maths: Maths, found: Resolved) -> Definition:
        setting = self.setting
        stated = self.definitions.stated.get(name, ())
        stated = [d for d in stated if d.maths.sentence in setting.own and not d.arguments and not d.is_timed]
        place = setting.order[maths.sentence]
        beside = [d for d in stated if d.maths.sentence is maths.sentence]
        beside = beside or [d for d in stated if setting.order[d.maths.sentence] == place + 1]
        candidates = beside or [d for d in stated if names_among(d.sides[0])]
        if not candidates:
            raise NotChecked(f"{name} has no formula")
        if len({written(d.sides[-1]) for d in candidates}) > 1:
            raise NotChecked(f"{name} has several formulas")
        chosen = candidates[0]
        if chosen.maths.sentence.paragraph != maths.sentence.paragraph or setting.is_conditional(chosen.maths.sentence):
            found.doubt = found.doubt or f"the formula for {name} on {chosen.start.place} may be meant for another case"
        return chosen

    def _cases(self) -> list[tuple[Sentence, Clause, set[str]]]:
        """Each equation among parameters that the text states, with the parameters that its sentence fixes."""
        found: list[tuple[Sentence, Clause, set[str]]] = []
        fixed: dict[Sentence, set[str]] = {}
        for maths, clause in clauses_in(self.setting.own):
            names = names_among(clause.sides[0])
            is_threshold = re.fullmatch(r"(\\\w+\{)?R\}?_\{0\}=1", written(clause.pieces))
            if is_threshold or (clause.is_equation and names and names <= {*self.parameters}):
                fixed.setdefault(maths.sentence, set()).update(names & {*self.parameters})
                found.append((maths.sentence, clause, fixed[maths.sentence]))
        return found

    def special_case(self, maths: Maths, trees: Iterable[Node], found: Resolved) -> str:
        """Why the formula may be meant only for special values, if it may."""
        if self.definitions.passed_over:
            return f"{self.definitions.passed_over[0]} may not be constant"
        order, here = self.setting.order, maths.sentence
        paragraph = [s for s in self.setting.own if s.paragraph == here.paragraph and order[s] <= order[here]]
        if any(sentence.says(_SPECIAL_CASE) for sentence in paragraph if sentence not in self.setting.shown):
            return "it may be meant for a special case"
        since = [s for s in self.setting.own if order[self.setting.shown[-1]] < order[s] <= order[here]]
        if any(sentence.says(_RESCALING) for sentence in since):
            return "it may be meant for scaled variables"
        used = {name for tree in (*trees, *found.lets.values()) for name in names_in(tree)}
        for sentence, clause, fixed in self.cases:
            applies = order[sentence] <= order[here] if fixed else sentence is here
            is_numeric_example = len(fixed) > 1 and not self.setting.is_conditional(sentence)
            if applies and (self._relates(clause) or not fixed & used or (sentence is here and not is_numeric_example)):
                return f"it may be meant only for the values on {clause.pieces[0].place}"
        if self.parameters and not used and any("." in unparse(tree) for tree in trees):
            return "it is a numerical value"
        return ""

    def _relates(self, clause: Clause) -> bool:
        """Whether it ties parameters together, as `p + q = 1` does, and gives them no values."""
        counts = [len(names_among(side) & {*self.parameters}) for side in clause.equated]
        return max(counts) > 1 or bool(counts[-1])

    def open_total(self) -> str:
        """Why a parameter N may be a sum of variables that the manuscript defines only in words, if it may."""
        totals = [name for name in self.parameters if name[0] == "N"]
        is_said = any(sentence.says("total|population size") for sentence in self.setting.own)
        return f"{totals[0]} is a parameter here, and may be the total population in it" if totals and is_said else ""

    def value(self, tree: Node, lets: Mapping[str, Node]) -> sympy.Expr:
        scope = Scope(self.variables, self.parameters)
        scope.values |= {name.name: value for name, value in self.model.let.items()}
        for name in in_order_of_use(lets):
            scope.define(name, lets[name], unparse(lets[name]))
        return scope.expression(tree, unparse(tree))

    def tried(self, expression: sympy.Expr, point: Mapping[sympy.Symbol, sympy.Expr] | None = None) -> sympy.Expr:
        """The value at the trial parameters, and at `point` or else the trial state.

        This decides no verdict. It only tells whether a doubtful reading is the one that the author meant.
        """
        values = {symbol: value.evalf(_DIGITS) for symbol, value in self.trial.items()} | dict(point or {})
        return expression.xreplace(values).evalf(_DIGITS)

    def rate(self, variable: sympy.Symbol, names: Mapping[str, Node]) -> Node:
        """A right-hand side at rest, with `names` in place of the variables."""

        def at_rest(node: Node) -> Node:
            if isinstance(node, Name | Call) and node.name in names:
                return names[node.name]
            if isinstance(node, Name | Call) and node.name in self.model.let_text:
                return at_rest(parse(self.model.let_text[node.name]))
            return mapped(node, at_rest)

        return at_rest(parse(self.model.typed[variable]))


def is_negligible(value: sympy.Expr) -> bool:
    return bool(value.is_number and value.is_finite and abs(value) < 10 ** (15 - _DIGITS))
