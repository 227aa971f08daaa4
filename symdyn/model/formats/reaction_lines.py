"""Reactions such as `J1: A + 2 B -> 3 B; k*A*B^2`, respelt as the equations of their species."""

import re
from collections import Counter
from dataclasses import dataclass

from symdyn.model.definitions import Scope, names_in
from symdyn.model.formats.text_lines import NAME
from symdyn.model.messages import pointing, some, within
from symdyn.model.names import spell
from symdyn.model.syntax import Call, Name, Number, parse, unparse, walk

_ARROW = re.compile(r"<-+>|<=+>|⇌|↔|-+>|=+>|→")
_TERM = re.compile(rf"(\d{{1,3}})? ?\*? ?(\$?)({NAME})")
_NOTHING = ("", "0", "∅", "Ø")
_FRAME = re.compile(r"model\b[^=]*|end")


@dataclass(frozen=True)
class _Reaction:
    line: int
    text: str
    used: Counter[str]
    made: Counter[str]
    rate: str


def has_reactions(text: str) -> bool:
    return bool(re.search(rf"^[^#=/%\n]*(?:{_ARROW.pattern})", text, re.MULTILINE))


def from_reactions(text: str, notes: list[str]) -> str:
    """The other lines stay where they are, and the equations follow them."""
    lines = [re.split("#|//", line)[0].strip() for line in text.split("\n")]
    fixed: set[str] = set()
    reactions = [found for n, line in enumerate(lines, 1) if _ARROW.search(line) for found in _read(n, line, fixed)]
    plain = ["" if _ARROW.search(line) or _FRAME.fullmatch(line) else line for line in lines]
    species = list(dict.fromkeys(name for own in reactions for name in (*own.used, *own.made)))
    formulas = dict(re.findall(rf"({NAME}) *:?=([^;,\n]*)", "\n".join(plain)))
    varying = set(species)
    for _ in formulas:
        varying |= {spell(name) for name, body in formulas.items() if varying & {*map(spell, re.findall(NAME, body))}}
    functions = set(re.findall(rf"({NAME})\([^()]*\) *:?=", "\n".join(plain)))
    for reaction in reactions:
        _check_rate(reaction, species, functions)
    laws = [_law(reaction, varying) for reaction in reactions]
    if by_mass_action := [own.line for own, law in zip(reactions, laws) if own.used and law != _stated(own)]:
        notes.append(f"A rate constant alone means mass action (line {some(dict.fromkeys(by_mass_action))}).")
    equations = []
    for name in (name for name in species if name not in fixed):
        changes = [(own.made[name] - own.used[name], law) for own, law in zip(reactions, laws)]
        terms = [f"{'-' if n < 0 else '+'} {_times(abs(n), law)}" for n, law in changes if n]
        if terms:
            equations.append(f"{name}' = {' '.join(terms).removeprefix('+ ')}")
    names = dict.fromkeys(name for law in laws for name in names_in(parse(law)))
    return "\n".join([*plain, *equations, f"parameters: {', '.join(names)}" if names else ""])


def _times(count: int, law: str) -> str:
    return law if count == 1 else f"{count}*{law}"


def _read(line: int, text: str, fixed: set[str]) -> list[_Reaction]:
    scheme, _, rate = re.sub(rf"^{NAME} *:", "", text).partition(";")
    arrows, sides = _ARROW.findall(scheme), _ARROW.split(scheme)
    if len(arrows) != 1 or not rate.strip(" ;") or "=" in rate or ";" in rate.strip(" ;"):
        raise pointing(f"line {line}: write one reaction a line, and its rate after a ; as in A -> B; k", text, 0)
    used, made = (_side(line, text, side.strip(), fixed) for side in sides)
    rates = re.split(r",(?![^()]*\))", rate.strip(" ;"))
    is_reversible = arrows[0][0] in "<⇌↔"
    if len(rates) == 2 and is_reversible:
        return [_Reaction(line, text, used, made, rates[0]), _Reaction(line, text, made, used, rates[1])]
    if len(rates) > 1 or (is_reversible and not re.search(r"(?<![\d.][eE])(?<!\^)-", rate)):
        raise pointing(f"line {line}: give -> one rate, and <-> two, as in A <-> B; kf, kr", text, text.index(";"))
    return [_Reaction(line, text, used, made, rates[0])]


def _side(line: int, text: str, side: str, fixed: set[str]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for term in [] if side in _NOTHING else map(str.strip, side.split("+")):
        match = _TERM.fullmatch(term)
        if not match:
            message = f"line {line}: expected a species, perhaps after a whole number, as in A + 2 B"
            raise pointing(message, text, max(text.find(term), 0))
        counts[spell(match[3])] += int(match[1] or 1)
        if match[2]:
            fixed.add(spell(match[3]))
    return counts


def _stated(reaction: _Reaction) -> str:
    with within(f"line {reaction.line}"):
        return unparse(parse(reaction.rate.strip(), {*reaction.used, *reaction.made}), 6)


def _check_rate(reaction: _Reaction, species: list[str], functions: set[str]) -> None:
    """A fault in a rate is reported here, where its line is still known."""
    stated = _stated(reaction)
    tree = parse(stated)
    if not any(isinstance(part, Call) and part.name in functions for part in walk(tree)):
        with within(f"line {reaction.line}"):
            Scope(species, [name for name in names_in(tree) if name not in species]).expression(tree, stated)


def _law(reaction: _Reaction, varying: set[str]) -> str:
    stated = _stated(reaction)
    tree = parse(stated)
    if varying & set(names_in(tree)) or not reaction.used:
        return stated
    if not isinstance(tree, Name | Number):
        message = f"line {reaction.line}: this may be a rate or a rate constant: name it, or write the species"
        raise pointing(message, reaction.text, reaction.text.index(";"))
    return "*".join([stated, *(name if n == 1 else f"{name}^{n}" for name, n in reaction.used.items())])
