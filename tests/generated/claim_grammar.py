"""Claims about a model. One drawn blindly is refuted at once, so those that hold almost everywhere are preferred."""

import random
from collections.abc import Sequence
from typing import Any

from .oracle.claims import MEETS_PREMISES, Claim, Outcome
from .oracle.instance import Instance

Entry = dict[str, Any]

_ORDERS = ("<", "<=", ">", ">=")
_RELATIONS = (*_ORDERS, *_ORDERS, "==", "!=")
_STABILITY = (
    "stable", "stable", "stable", "unstable", "unstable", "not stable", "not unstable", "saddle", "not saddle",
    "stable or unstable", "unstable or saddle",
)  # fmt: skip
_COUNTS = (
    "count == 0",
    "count == 1",
    "count == 2",
    "count <= 1",
    "count <= 2",
    "count >= 1",
    "count >= 2",
    "count > 5",
)
# {v} is a variable or a real symbol, {p} a parameter, and {e} an exponent.
_QUANTITIES = (
    "{v}", "{v}", "{v} - {p}", "{v}^2", "({v} - 1)^{e}", "{v}^{e}", "sqrt({v} - 1)^2", "exp(log({v} - {p}))",
    "Abs({v} - {p})", "Min({v}, {p})", "({v}^2 - 1)/({v} - 1)", "{v}/{v}", "1/({v} - {p})", "sqrt({v}^2)",
    "sqrt({p} - {v})", "({v}^2)^(1/2) - {v}", "log({v}^2) - 2*log(Abs({v}))", "{v}*({v} - 1)^2/({v} - 1)",
    "diff({v}^{e}, {v})", "diff(({v} - 1)*Abs({v} - 1), {v})", "diff(Max({v}, {p}), {v})", "diff(log({v} - 1), {v})",
)  # fmt: skip
_CANDIDATES = 5


def draw_claim(rng: random.Random, instances: Sequence[Instance]) -> tuple[Entry, Instance]:
    """A claim for all parameters, and parameters that meet its premises on them."""
    kinds = {_stability: 7, _at_equilibrium: 3, _counting: 4, _at_every_state: 2, _running: 1.5, _long_run: 1.5}
    (kind,) = rng.choices(list(kinds), list(kinds.values()))
    wanted = rng.choice((0, 0, 0.2))
    scored = []
    for _ in range(_CANDIDATES):
        anchor = rng.choice(instances)
        entry = kind(_Words(rng, anchor))
        scored.append((abs(_share_of_failures(entry, instances) - wanted), entry, anchor))
        if scored[-1][0] < 0.1:
            break
    return min(scored, key=lambda candidate: candidate[0])[1:]


def _share_of_failures(entry: Entry, instances: Sequence[Instance]) -> float:
    claim = Claim(instances[0].system, entry)
    outcomes = [outcome for instance in instances for outcome, _ in claim.outcomes(instance)]
    met = sum(outcome in MEETS_PREMISES or outcome is Outcome.OPEN for outcome in outcomes)
    return outcomes.count(Outcome.FAILS) / met if met else 0.6


class _Words:
    def __init__(self, rng: random.Random, anchor: Instance) -> None:
        self.rng, self.anchor, self.system = rng, anchor, anchor.system

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def variable(self) -> str:
        return self.rng.choice(self.system.variables)

    def level(self) -> str:
        return self.rng.choice(("1", "1", "2", "1/2", *self.system.parameters, *self.system.parameters))

    def kind_of_equilibrium(self) -> list[str] | str:
        if self.chance(0.15):
            return "any"
        if self.anchor.equilibria() and self.chance(0.85):
            return sorted(self.system.support(self.rng.choice(self.anchor.equilibria()).point))
        return [x for x in self.system.variables if self.chance(0.7)]

    def on_parameters(self) -> list[str]:
        """Premises that hold at the anchor."""
        values = self.anchor.parameters
        if self.chance(0.12):
            return [f"{p} == {value}" for p, value in values.items()]
        premises = []
        for p in self.rng.sample(list(values), min(len(values), self.rng.choice((0, 0, 1, 1, 2)))):
            others = [(q, value) for q, value in values.items() if q != p]
            other, value = self.rng.choice([("1", 1), (str(values[p]), values[p]), *others])
            if values[p] == value:
                premises.append(f"{p} {self.rng.choice(('==', '==', '==', '<=', '>='))} {other}")
            else:
                premises.append(f"{p} {'<' if values[p] < value else '>'} {other}")
        return premises

    def on_coordinate(self) -> str:
        return f"{self.variable()} {self.rng.choice(_RELATIONS)} {self.level()}"

    def relation(self, name: str) -> str:
        exponent = "n" if "n" in self.system.parameters else self.rng.choice(("3", "(1/2)", self.level()))
        forms = [form for form in _QUANTITIES if name in self.system.variables or "diff" not in form]
        quantity = self.rng.choice(forms).format(v=name, p=self.level(), e=f"({exponent})")
        return f"{quantity} {self.rng.choice(_RELATIONS)} {self.rng.choice(('0', '0', '0', self.level(), name))}"

    def joined(self, statement: str) -> str:
        form = self.rng.choices(("{0}", "not ({0})", "{0} or {1}", "not ({0} and {1})"), (8, 1, 2, 1))[0]
        return form.format(statement, self.on_coordinate())

    def of_jacobian(self) -> str:
        i, j = (self.rng.randint(1, len(self.system.variables)) for _ in range(2))
        value = self.rng.choice(("0", "0", "0", "-1", f"-{self.level()}"))
        relation = self.rng.choice(_RELATIONS)
        forms = (f"J[{i}, {j}] {relation} {value}", f"charpoly[{i}] {relation} 0", f"eigenvalue({value})")
        return self.rng.choices(forms, (3, 2, 1))[0]


def _stability(words: _Words) -> Entry:
    given, then = words.on_parameters(), words.rng.choice(_STABILITY)
    if words.chance(0.2):
        given.append(words.on_coordinate())
    if words.system.delays == {"tau"} and words.chance(0.15):
        given.append(f"tau {words.rng.choice(_ORDERS)} critical_delay")
    if words.chance(0.15):
        given, then = [*given, then], words.on_coordinate()
    return {
        "at": words.kind_of_equilibrium(),
        "given": given,
        "then": words.joined(then) if words.chance(0.4) else then,
    }


def _at_equilibrium(words: _Words) -> Entry:
    then = words.of_jacobian() if words.chance(0.5) else words.relation(words.variable())
    return {"at": words.kind_of_equilibrium(), "given": words.on_parameters(), "then": words.joined(then)}


def _counting(words: _Words) -> Entry:
    given = words.on_parameters()
    if words.chance(0.4):
        entry = {"given": given, "then": words.rng.choice(_COUNTS)}
        return {"at": words.kind_of_equilibrium(), **entry} if words.chance(0.7) else entry
    if words.chance(0.4):
        given.append(words.on_coordinate() if words.chance(0.7) else words.rng.choice(_STABILITY))
    then = words.rng.choice(("exists", "exists", "unique", "unique", "not exists", ["unique", "stable"]))
    return {"at": words.kind_of_equilibrium(), "given": given, "then": then}


def _at_every_state(words: _Words) -> Entry:
    given = words.on_parameters()
    if words.chance(0.3):
        return {"real": ["u"], "given": given, "then": words.relation("u")}
    if words.chance(0.3):
        return {
            "let": {"q": f"sqrt({words.variable()} - {words.level()})"},
            "given": given,
            "then": words.relation("q"),
        }
    if words.chance(0.3):
        given.append(words.relation(words.variable()))
    return {"given": given, "then": words.joined(words.relation(words.variable()))}


def _running(words: _Words) -> Entry:
    x, order, given = words.variable(), words.rng.choice(_ORDERS), words.on_parameters()
    if words.chance(0.5):
        forms = (
            f"dot((now({x}) - {x})^2) <= 0",
            f"now({x}) {order} {words.level()}",
            f"dot(now({x})) {order} {words.level()}",
        )
        return {"at": words.kind_of_equilibrium(), "given": given, "then": words.rng.choice(forms)}
    quantity = words.rng.choice((x, " + ".join(words.system.variables), f"({x} - {words.level()})^2", f"Abs({x} - 1)"))
    if words.chance(0.6):
        given.append(words.on_coordinate())
    return {"given": given, "then": f"dot({quantity}) {order} {words.rng.choice(('0', '0', words.level()))}"}


def _long_run(words: _Words) -> Entry:
    x, given = words.variable(), words.on_parameters()
    if words.chance(0.4):
        return {"at": words.kind_of_equilibrium(), "given": given, "then": "globally_stable"}
    statements = [
        "persistent", "bounded", f"invariant({x} <= {words.level()})", f"invariant({x} >= {words.level()})",
        f"limsup({x}) <= {words.level()}", f"liminf({x}) > 0",
    ]  # fmt: skip
    if len(words.system.variables) > 1 and not words.system.delayed:
        statements += ["no_cycles(x, y)", "has_cycle(x, y)"]
    return {"given": given, "then": words.rng.choice(statements)}


def denial(entry: Entry) -> Entry:
    statements = [entry["then"]] if isinstance(entry["then"], str) else entry["then"]
    return {**entry, "then": f"not ({' and '.join(statements)})"}
