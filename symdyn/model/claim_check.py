"""Claims are checked against their model when they are loaded, so that a slip is reported before any work is done."""

from collections.abc import Mapping
from dataclasses import replace

from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.claim import Claim, as_claim
from symdyn.model.coerce import as_list
from symdyn.model.declarations import Declarations
from symdyn.model.definitions import Scope, in_order_of_use, unknown_function
from symdyn.model.expressions import FUNCTIONS, arity_fault
from symdyn.model.latex.embedded import in_plain_text
from symdyn.model.messages import QuotedError, pointing, shorten, suggestion, unknown, within
from symdyn.model.syntax import (
    Binary,
    Call,
    Compare,
    Index,
    Logic,
    Name,
    Near,
    Negate,
    Node,
    Number,
    children,
    parse,
    tidy,
    walk,
)
from symdyn.model.vocabulary import QUANTITIES, STATEMENTS, VOCABULARY
from symdyn.registry import Word

_FORMS = {Name: "name", Call: "call", Index: "index"}
_PLACEHOLDERS = {"expression": "A", "relation": "A <= B", "variable": "x", "parameter": "p", "symbol": "x", "near": "A"}


def checked_claims(model: Declarations, claims: object) -> tuple[Claim, ...]:
    """The claims, each with an id of its own and text that parses without knowledge of the model."""
    checked: dict[str, Claim] = {}
    for number, item in enumerate(as_list(claims), 1):
        label = item.get("id") if isinstance(item, Mapping) else getattr(item, "id", "")
        with within(f"claim '{shorten(label)}'" if label else f"claim {number}"):
            claim = as_claim(item)
            if not claim.id:
                claim = replace(claim, id=f"claim-{number}")
            if claim.id in checked:
                raise InputError("two claims have this id")
            checked[claim.id] = _with_mend_checked(model, claim)
    return tuple(checked.values())


def _with_mend_checked(model: Declarations, claim: Claim) -> Claim:
    checked = _Checker(model, claim).checked()
    if claim.mend is None:
        return checked
    with within("mend"):
        mended = _Checker(model, claim.mended()).checked()
    given, then = None if claim.mend.given is None else mended.given, claim.mend.then and mended.then
    let = {name: mended.let[name] for name in claim.mend.let}
    return replace(checked, mend=replace(claim.mend, given=given, then=then, let=let))


def _usage(name: str, word: Word) -> str:
    if "index" in word.forms:
        return f"{name}[{'i, j' if len(word.arguments) == 2 else 'k'}]"
    inside = ", ".join(_PLACEHOLDERS[kind] for kind in word.arguments).replace("x, x", "x, y")
    if word.repeats:
        inside += ", ..."
    return f"{name}({inside})" if "call" in word.forms else name


class _Checker:
    def __init__(self, model: Declarations, claim: Claim) -> None:
        self.model, self.claim = model, claim
        self.variables = [variable.name for variable in model.variables]
        self.parameters = [parameter.name for parameter in model.parameters]
        self.in_model = {*self.variables, *self.parameters, *model.let_text}
        self.names = {*self.in_model, *claim.let, *claim.symbols, *claim.real}
        self.text = ""
        self.sizes: dict[str, int] = {}

    def checked(self) -> Claim:
        claim = self.claim
        self.check_fields()
        changes: dict[str, object] = {"let": self.lets()}
        for key in ("given", "then"):
            with within(key):
                changes[key] = tuple(self.read(text, statement=True) for text in getattr(claim, key))
        for key in ("lyapunov", "dulac"):
            with within(key):
                changes[key] = None if getattr(claim, key) is None else self.read(getattr(claim, key), statement=False)
        return replace(claim, **changes)  # type: ignore[arg-type]

    def check_fields(self) -> None:
        claim = self.claim
        for name in claim.at if isinstance(claim.at, tuple) else ():
            if name not in self.variables:
                with within("at"):
                    raise unknown("variable", name, self.variables)
        if claim.scenario is not None and claim.scenario not in self.model.scenarios:
            raise unknown("scenario", claim.scenario, self.model.scenarios)
        for name in claim.free:
            if name not in self.parameters:
                with within("free"):
                    raise unknown("parameter", name, self.parameters)
        for name in (*claim.symbols, *claim.real):
            if name in self.in_model or name in claim.let:
                raise QuotedError(f"'{name}' already has a meaning; `symbols` and `real` are for new names")
        for name in claim.let:
            if name in self.variables:
                raise QuotedError(f"let: '{name}' is a variable of the model; choose another name")

    def lets(self) -> dict[str, str]:
        nodes, texts = {}, dict(self.claim.let)
        for name, text in texts.items():
            with within(f"let {name}"):
                nodes[name] = parse(self.plain(text), self.names)
        levels: dict[str, int] = {}
        for name in in_order_of_use(nodes):
            with within(f"let {name}"):
                texts[name] = self.read(texts[name], statement=False)
                used = [part.name if isinstance(part, Name) else "" for part in walk(nodes[name])]
                self.sizes[name] = sum(self.sizes.get(part, 1) for part in used)
                levels[name] = 1 + max(levels.get(part, 0) for part in used)
                if self.sizes[name] > limits.EXPANDED_NODES or levels[name] > limits.NESTING:
                    raise InputError("with its names written out it is too large, or nested too deep")
        return texts

    def plain(self, text: str) -> str:
        return in_plain_text(text, self.names, self.variables, self.model.latex, self.claim.at is not None)

    def read(self, text: str, statement: bool) -> str:
        self.text = text = self.plain(text)
        node = parse(text, self.names)
        if statement:
            self.statement(node)
        else:
            self.value(node)
        return tidy(text, node)

    def error(self, message: str, node: Node) -> InputError:
        return pointing(message, self.text, node.position)

    def statement(self, node: Node, words: bool = True) -> None:
        if isinstance(node, Logic):
            for operand in node.operands:
                self.statement(operand, words)
        elif isinstance(node, Compare | Near):
            if not children(node):
                raise self.error("a quantity is missing before the '~'", node)
            for operand in children(node):
                self.value(operand)
        elif not words or not isinstance(node, Name | Call):
            other = ", or a statement such as stable" if words else ""
            raise self.error(f"expected a relation, such as A < B{other}", node)
        elif node.name in STATEMENTS and not (isinstance(node, Name) and node.name in self.names):
            self.word(node)
        elif node.name in self.names or node.name in QUANTITIES or node.name in FUNCTIONS:
            raise self.error(f"'{node.name}' is a quantity, not a statement: compare it with something", node)
        else:
            advice = suggestion(node.name, STATEMENTS) or f" The statements are {', '.join(sorted(STATEMENTS))}."
            raise self.error(f"unknown statement '{node.name}'.{advice}", node)

    def value(self, root: Node) -> None:
        pending = [root]
        while pending:
            node = pending.pop()
            if isinstance(node, Compare | Near | Logic):
                raise self.error("this is a statement, where a number is needed", node)
            if isinstance(node, Call) and node.name in FUNCTIONS:
                if fault := arity_fault(node):
                    raise self.error(fault, node)
            elif isinstance(node, Name | Call | Index):
                self.named_value(node)
                continue
            elif isinstance(node, Binary) and node.op == "^":
                self.exponent(node)
            pending.extend(reversed(children(node)))

    def exponent(self, power: Binary) -> None:
        """Try a constant exponent now, so that one past the limits is refused at once."""
        constant = [all(isinstance(part, Number | Binary | Negate) for part in walk(side)) for side in children(power)]
        if constant[1]:
            base = power.left if constant[0] else Name("(...)")
            Scope((), ("(...)",)).expression(Binary("^", base, power.right), self.text)

    def named_value(self, node: Name | Call | Index) -> None:
        name = node.name
        if isinstance(node, Name) and (name in self.names or name == "pi"):
            return
        if isinstance(node, Call) and name in self.variables and len(node.args) == 1:
            used = {part.name for part in walk(node.args[0]) if isinstance(part, Name)}
            if "t" in used and used <= self.names | {"t", "pi"}:
                return
        if name in STATEMENTS:
            raise self.error(f"'{name}' is a statement, where a number is needed", node)
        if name in QUANTITIES and (name not in self.names or _FORMS[type(node)] in VOCABULARY[name].forms):
            self.word(node)
        elif isinstance(node, Call):
            if near := suggestion(name, QUANTITIES) if len(name) > 2 and name not in self.names else "":
                raise self.error(f"unknown function '{name}'.{near}", node)
            raise unknown_function(node, self.text, name in self.names)
        elif isinstance(node, Index):
            indexed = [key for key, word in VOCABULARY.items() if "index" in word.forms]
            raise self.error(f"'{name}' takes no index; those that do are {', '.join(indexed)}", node)
        else:
            advice = suggestion(name, sorted(self.names | QUANTITIES))
            advice = advice or " Define it in the claim's `let`, or list it in `symbols`."
            raise self.error(f"unknown name '{name}'.{advice}", node)

    def word(self, node: Name | Call | Index) -> None:
        word, arguments = VOCABULARY[node.name], children(node)
        kinds = word.arguments
        if word.repeats:
            kinds += kinds[-1:] * (len(arguments) - len(kinds))
        counted = isinstance(node, Name) or len(kinds) - word.optional <= len(arguments) <= len(kinds)
        if _FORMS[type(node)] not in word.forms or not counted:
            raise self.error(f"'{node.name}' is written {_usage(node.name, word)}", node)
        lacking = {
            "at": self.claim.at is None and 'speaks of an equilibrium: add `at`, as in at = ["x", "y"]',
            "scenario": self.claim.scenario is None and "needs a `scenario`",
            "delay": not self.model.delays and "needs a model with a delay",
            "infected": not self.model.infected and "needs `infected = [...]` in the model, or a `let` of that name",
        }
        for need in word.needs:
            if lacking[need]:
                raise self.error(f"'{node.name}' {lacking[need]}", node)
        for kind, argument in zip(kinds, arguments):
            self.argument(kind, argument)
        if kinds == ("variable", "variable") and arguments[0] == arguments[1]:
            raise self.error(f"'{node.name}' needs two different variables", node)

    def argument(self, kind: str, node: Node) -> None:
        if kind == "relation":
            self.statement(node, words=False)
        elif kind in ("row", "order"):
            least, most = int(kind == "row"), len(self.variables)
            if not (isinstance(node, Number) and node.value.denominator == 1 and least <= node.value <= most):
                raise self.error(f"the index must be a whole number from {least} to {most}", node)
        elif kind in ("variable", "parameter", "symbol"):
            own = [*self.claim.symbols, *self.claim.real]
            options = {"variable": self.variables, "parameter": self.parameters}.get(kind)
            options = [*self.variables, *self.parameters, *own] if options is None else options
            if kind == "symbol" and isinstance(node, Call) and node.name in ("now", *self.variables):
                self.named_value(node)
            elif isinstance(node, Name) and node.name in self.claim.let:
                raise self.error(f"'{node.name}' is defined in the claim's `let`, so it cannot be varied", node)
            elif not (isinstance(node, Name) and node.name in options):
                wanted = "variable or parameter" if kind == "symbol" else kind
                advice = suggestion(node.name, options) if isinstance(node, Name) else ""
                raise self.error(f"expected a {wanted} of the model.{advice}", node)
        elif not (kind == "near" and isinstance(node, Near) and node.subject is None):
            self.value(node)
