"""A claim as a sentence, typeset from its syntax trees."""

from collections.abc import Mapping, Sequence

import sympy as sp

from symdyn.document.blocks import Block, Code, Paragraph, Ref, Text
from symdyn.document.layout import width
from symdyn.document.typed import lets_used
from symdyn.document.typesetter import Part, Typesetter
from symdyn.model import syntax
from symdyn.model.claim import Claim
from symdyn.model.syntax import Call, Logic, Name, Near, Node

_SHORT = 60  # characters; a shorter definition is repeated, not referred to
# In each wording, @ is the equilibrium and the slots take the statement's arguments.
_BARE = {
    "exists": "@ exists",
    "unique": "@ exists and is unique",
    "stable": "@ is locally asymptotically stable",
    "unstable": "@ is unstable",
    "saddle": "@ is a saddle",
    "supercritical": "the Hopf bifurcation at @ is supercritical",
    "subcritical": "the Hopf bifurcation at @ is subcritical",
    "globally_stable": "@ is globally asymptotically stable",
    "converges": "the solution from the initial state tends to @",
    "bounded": "every non-negative solution is bounded",
    "persistent": "the system is persistent",
}
_CALLED = {
    "eigenvalue": "{} is an eigenvalue of $J$",
    "transcritical": "a transcritical bifurcation in {} occurs at @",
    "saddle_node": "a saddle-node bifurcation in {} occurs at @",
    "pitchfork": "a pitchfork bifurcation in {} occurs at @",
    "hopf": "a Hopf bifurcation in {} occurs at @",
    "globally_stable": "@ is stable and attracts every positive solution that starts where {}",
    "invariant": "no non-negative solution leaves the set where {}",
    "no_cycles": "there is no periodic orbit in the positive quadrant of {}",
    "has_cycle": "there is a periodic orbit in the positive quadrant of {}",
}


def claim_typesetter(claim: Claim, typesetter: Typesetter) -> Typesetter:
    """The notation of one claim: its own names, and starred variables if it speaks of an equilibrium."""
    scope = (typesetter if claim.at is None else typesetter.starred).scoped()
    for name in (*claim.symbols, *claim.real, *definitions(claim, typesetter)):
        scope.notation.plain(name)
    return scope


def definitions(claim: Claim, typesetter: Typesetter) -> Mapping[str, str]:
    """The named expressions that a claim uses, beyond those of the model's equations."""
    lets = {**typesetter.model.let_text, **claim.let}
    texts = [*claim.given, *claim.then]
    return {name: lets[name] for name in lets_used(texts, lets) if name in claim.let or name not in typesetter.lets}


def subject(claim: Claim, typesetter: Typesetter) -> Part:
    return "the equilibrium" if claim.at in (None, "any") else typesetter.name(claim.at)


def in_words(source: str | Node, claim: Claim, typesetter: Typesetter) -> Text:
    """One statement of a claim, as running text."""
    node = syntax.parse(source) if isinstance(source, str) else source
    if not _is_worded(node):
        return (typesetter.typed(node, inline=True),)
    if isinstance(node, Logic):
        parts = [in_words(operand, claim, typesetter) for operand in node.operands]
        return (
            typesetter.prose("it is false that {}", *parts) if node.op == "not" else typesetter.series(parts, node.op)
        )
    assert isinstance(node, Name | Call)
    wording = _wording(node)
    arguments = _arguments(node, typesetter) if isinstance(node, Call) else ()
    if isinstance(node, Call) and isinstance(node.args[0], Near):
        wording = "$J$ has an eigenvalue with {}"
    slots = sorted(
        (wording.find(mark), part)
        for mark, part in (("@", subject(claim, typesetter)), ("{}", arguments))
        if mark in wording
    )
    return typesetter.prose(wording.replace("@", "{}"), *(part for _, part in slots))


def _arguments(node: Call, typesetter: Typesetter) -> Text:
    plain = typesetter.scoped()
    plain.notation.star = typesetter.notation.star and node.name == "eigenvalue"  # a set is one of states
    typeset = [plain.typed(argument, inline=True) for argument in node.args]
    if isinstance(node.args[0], Near):
        return typesetter.series(
            typesetter.formula(rf"\mathrm{{{part}}}\,\lambda {{}}", m, plain=part + " lambda {}")
            for part, m in zip(("Re", "Im"), typeset)
        )
    if node.name == "eigenvalue" and len(typeset) == 2:
        return (typesetter.formula(r"{} + ({})\,i", *typeset, plain="{} + ({})*i"),)
    return typesetter.series(typeset)


def _is_worded(node: Node) -> bool:
    return any(map(_is_worded, node.operands)) if isinstance(node, Logic) else bool(_wording(node))


def _wording(node: Node) -> str:
    if isinstance(node, Name):
        return _BARE.get(node.name, "")
    return _CALLED.get(node.name, "") if isinstance(node, Call) else ""


def _conclusions(texts: Sequence[str], claim: Claim, typesetter: Typesetter) -> list[Text]:
    """Worded statements, with "exists" left to "unique" and a list of eigenvalues said once."""
    nodes = [node for node in map(syntax.parse, texts) if node != Name("exists") or "unique" not in texts]
    values = [n for n in nodes if isinstance(n, Call) and n.name == "eigenvalue" and not isinstance(n.args[0], Near)]
    if len(values) < 2:
        return [in_words(node, claim, typesetter) for node in nodes]
    listed = typesetter.prose(
        "{} are eigenvalues of $J$", typesetter.series(_arguments(node, typesetter) for node in values)
    )
    return [*(in_words(node, claim, typesetter) for node in nodes if node not in values), listed]


def _picks(claim: Claim) -> bool:
    """Whether the premises pick one among the equilibria at fixed values, so that they are no condition."""
    return bool(claim.given and claim.scenario and claim.at is not None and not claim.free)


def _setting(claim: Claim, typesetter: Typesetter) -> list[Text]:
    parts = []
    if claim.scenario:
        free = typesetter.prose(" and any {}", typesetter.series(map(sp.Symbol, claim.free))) if claim.free else ()
        parts.append(typesetter.prose("with the values {}{}", Code(claim.scenario), free))
    for names, word in ((claim.symbols, "positive"), (claim.real, "real")):
        if names:
            parts.append(typesetter.prose("for all {} {}", word, typesetter.series(map(sp.Symbol, names))))
    if _picks(claim):
        return parts
    if claim.at == "any":
        parts.append(("at some equilibrium" if claim.scenario and not claim.free else "at every equilibrium",))
    elif claim.at is not None and not any("@" in _wording(syntax.parse(text)) for text in claim.then):
        parts.append(typesetter.prose("at {}", typesetter.name(claim.at)))
    return parts


class _Sentence:
    """One sentence, as running text that displays may interrupt."""

    def __init__(self, typesetter: Typesetter) -> None:
        self.typesetter = typesetter
        self.blocks: list[Block] = []
        self.text: Text = ()

    def add(self, *parts: Part) -> None:
        self.text += self.typesetter.prose("{}", parts)

    def formulas(self, sources: Sequence[tuple[str | None, str]], end: str) -> None:
        """Relations, or definitions of names: in the line if they are short and flat, and otherwise displayed."""
        typesetter = self.typesetter
        inline = [typesetter.typed(f"{name} == {text}" if name else text, inline=True) for name, text in sources]
        widths = [width(math.latex) for math in inline]
        if (
            max(widths) < 0.55 * typesetter.line
            and sum(widths) < 1.3 * typesetter.line
            and not any(r"\frac" in m.latex for m in inline)
        ):
            self.add(typesetter.series(inline), end + " ")
            return
        self.flush()
        items = [
            (sp.Symbol(name), typesetter.typed(text)) if name else typesetter.typed(text) for name, text in sources
        ]
        self.blocks.append(typesetter.display(*items, end=end))

    def flush(self) -> None:
        if self.text:
            first = self.text[0]
            if isinstance(first, str) and not self.blocks:
                first = first[0].upper() + first[1:]
            self.blocks.append(Paragraph((first, *self.text[1:])))
        self.text = ()


class Glossary:
    """The long definitions that earlier claims have shown, so that a later one can refer to them."""

    def __init__(self) -> None:
        self._shown: dict[tuple[tuple[str, str], ...], str] = {}

    def split(
        self, claim: Claim, typesetter: Typesetter, label: str
    ) -> tuple[list[tuple[str, str]], dict[str, list[str]]]:
        """The definitions to show under `label`, and the names that are defined elsewhere, by label."""
        lets = definitions(claim, typesetter)
        # A name means the same as before only if everything that it rests on does.
        keys = {name: tuple((used, lets[used]) for used in lets_used([name], lets)) for name in lets}
        seen = {
            name: self._shown[key]
            for name, key in keys.items()
            if key in self._shown and (self._shown[key] == label or sum(len(text) for _, text in key) > _SHORT)
        }
        texts = [*claim.given, *claim.then]
        used = lets_used(texts, {name: "0" if name in seen else text for name, text in lets.items()})
        elsewhere: dict[str, list[str]] = {}
        for name in used:
            if name not in seen:
                self._shown[keys[name]] = label
            elif seen[name] != label:
                elsewhere.setdefault(seen[name], []).append(name)
        return [(name, lets[name]) for name in used if name not in seen], elsewhere


def statement(claim: Claim, typesetter: Typesetter, glossary: Glossary, label: str) -> tuple[Block, ...]:
    """`claim` as one sentence, with the definitions of its names."""
    sentence = _Sentence(typesetter)
    for part in _setting(claim, typesetter):
        sentence.add(part, ", ")
    if claim.given:
        sentence.add(
            ("at an equilibrium " if claim.at == "any" else ("at an ", subject(claim, typesetter), " "), "with ")
            if _picks(claim)
            else "if "
        )
        sentence.formulas([(None, text) for text in claim.given], ",")
        sentence.add("" if _picks(claim) else "then ")
    lets, elsewhere = glossary.split(claim, typesetter, label)
    end = "," if lets or elsewhere else "."
    relations = [text for text in claim.then if not _is_worded(syntax.parse(text))]
    worded = _conclusions([text for text in claim.then if text not in relations], claim, typesetter)
    if worded:
        sentence.add(typesetter.series(worded), ", and " if relations else end + " ")
    if relations:
        sentence.formulas([(None, text) for text in relations], end)
    if elsewhere:
        places = (
            typesetter.prose("{} as in {}", typesetter.series(map(sp.Symbol, names)), Ref(other))
            for other, names in elsewhere.items()
        )
        sentence.add("with ", typesetter.series(places, last=""), ", and " if lets else ".")
    if lets:
        sentence.add("" if elsewhere else "where ")
        sentence.formulas(lets, ".")
    sentence.flush()
    return tuple(sentence.blocks)
