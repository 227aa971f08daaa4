"""A `.tex` file as a model, with the claims that its formulas make."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from symdyn.errors import InputError
from symdyn.model.definitions import names_in
from symdyn.model.formats.draft import Draft
from symdyn.model.formats.manuscript.claims import with_claims
from symdyn.model.formats.manuscript.definitions import Definitions, are_alike, formulas_among
from symdyn.model.formats.manuscript.doubts import refuse_doubtful_names, refuse_strays
from symdyn.model.formats.manuscript.macros import expanded
from symdyn.model.formats.manuscript.prose import read_prose
from symdyn.model.formats.manuscript.ranges import read_ranges
from symdyn.model.formats.manuscript.setting import Setting
from symdyn.model.formats.manuscript.systems import Equation, chosen_system, find_systems
from symdyn.model.formats.manuscript.values import Given, chosen_values, given_values
from symdyn.model.formats.renaming import PI, PI_NOTE
from symdyn.model.formats.rewrite import Expander, UserFunction
from symdyn.model.messages import some, within
from symdyn.model.model import Model
from symdyn.model.nodes import Binary, Call, Name, Node, children, mapped, renamed, walk
from symdyn.model.notation import checked_notation
from symdyn.model.values import reachable


def read_manuscript(text: str, name: str = "Model", folder: Path | None = None, label: str | None = None) -> Model:
    """The system of this `label`, or the first. `\\input` reads only from inside `folder`."""
    draft = Draft(name)
    manuscript = read_prose(expanded(text, folder, draft.notes))
    draft.name = manuscript.title or name
    systems = find_systems(manuscript)
    system = chosen_system(systems, label, manuscript)
    others = [other for other in systems if other is not system]
    choice = f"--equation LABEL chooses another: {some(others)}."
    if others:
        draft.notes.append(f"The model is the system on {system.place}. {choice}")
    try:
        setting = Setting(manuscript, systems, system)
        definitions = _read_system(setting, draft)
        model = draft.model()
    except InputError as error:
        if not others:
            raise
        raise InputError(f"{error}\nThis is the system on {system.place}. {choice}") from None
    return with_claims(model, setting, definitions)


def _read_system(setting: Setting, draft: Draft) -> Definitions:
    refuse_strays(setting)
    meanings, definitions = setting.meanings, Definitions(setting, draft.notes)
    given = given_values(setting)
    meanings.values |= {own.name for own in given if not names_in(own.formula)} - meanings.functions
    for equation in setting.system.equations:
        name, start = equation.variable.name, equation.clause.pieces[0]
        if name in draft.rates:
            raise start.fault(f"{equation.variable.latex} has two equations here: put each system in its own display")
        draft.rates[name], draft.places[name] = _rate(setting, equation), start.place
    _read_definitions(definitions, draft)
    if "e" not in (*meanings.values, *meanings.variables, *draft.lets):
        _read_e(draft)
    trees = [*draft.rates.values(), *draft.lets.values()]
    parameters = [name for name in reachable(trees, lambda _: None) if name not in (*draft.rates, *draft.lets)]
    refuse_doubtful_names(setting, trees, parameters)
    definitions.refuse_patterns(parameters)
    _refuse_time(setting, trees)
    if PI["pi"] in parameters and not _read_pi(setting, draft, trees):
        parameters.remove(PI["pi"])
    _read_values(given, draft, parameters)
    read_ranges(setting, draft, [*draft.rates, *parameters])
    _read_notation(setting, draft, [*draft.rates, *parameters, *draft.lets])
    return definitions


def _rate(setting: Setting, equation: Equation) -> Node:
    clause = equation.clause
    sign = clause.pieces[len(clause.sides[0])]
    rate, *others = formulas_among(setting, clause.equated[1:], sign)
    if not all(are_alike(rate, other) for other in others):
        raise sign.fault("the sides of this equation differ: if it is two equations, part them with \\\\")
    return Binary("/", rate, setting.read(equation.factor, clause.pieces[0])) if equation.factor else rate


def _read_definitions(definitions: Definitions, draft: Draft) -> None:
    functions: dict[str, UserFunction] = {}
    seen = set(draft.rates)
    pending: list[tuple[Node, Collection[str]]] = [(rate, ()) for rate in draft.rates.values()]
    for tree, arguments in pending:
        for name in reachable([tree], lambda _: None):
            if name in seen or name in arguments:
                continue
            seen.add(name)
            if found := definitions.of(name):
                definition, body = found
                pending.append((body, definition.arguments))
                draft.places[name] = definition.start.place
                if definition.arguments:
                    functions[name] = UserFunction(definition.arguments, body)
                else:
                    draft.lets[name] = body

    def written_out(node: Node) -> Node:
        """`N(t)` is N; and so is `f` alone f(x, y), if it is defined on the variables themselves."""
        if isinstance(node, Call) and node.name in draft.lets and node.args == (Name("t"),):
            return Name(node.name)
        if isinstance(node, Name) and node.name in functions and set(functions[node.name].arguments) <= {*draft.rates}:
            return Call(node.name, tuple(map(Name, functions[node.name].arguments)))
        return mapped(node, written_out)

    expander = Expander({n: replace(f, body=written_out(f.body)) for n, f in functions.items()}, ())
    for table in (draft.rates, draft.lets):
        for name, tree in table.items():
            with within(draft.places[name]):
                table[name] = expander.expand(written_out(tree))


def _refuse_time(setting: Setting, trees: list[Node]) -> None:
    def is_timed(node: Node) -> bool:
        is_delayed = isinstance(node, Call) and node.name in setting.meanings.symbols
        return not is_delayed and (node == Name("t") or any(map(is_timed, children(node))))

    if any(map(is_timed, trees)):
        raise setting.meanings.places.get("t", setting.system.displays[0].start).fault(
            "time may appear only in x(t) and in a delayed value such as x(t - \\tau): the model must be autonomous"
        )


def _read_e(draft: Draft) -> None:
    """An e that is only ever raised to powers, as in `e^2`, is Euler's number."""

    def respelt(node: Node) -> Node:
        if isinstance(node, Binary) and node.op == "^" and node.left == Name("e"):
            return Call("exp", (respelt(node.right),))
        return mapped(node, respelt)

    if not any("e" in names_in(respelt(tree)) for tree in (*draft.rates.values(), *draft.lets.values())):
        for table in (draft.rates, draft.lets):
            table.update({name: respelt(tree) for name, tree in table.items()})


def _read_pi(setting: Setting, draft: Draft, trees: list[Node]) -> bool:
    """Whether `\\pi` is a parameter. Beside a trigonometric function, and with no value, it is the number."""
    called = {part.name for tree in trees for part in walk(tree) if isinstance(part, Call)}
    if PI["pi"] in setting.meanings.values or not called & {"sin", "cos", "tan", "atan", "asin", "acos"}:
        draft.aliases |= PI
        draft.notes.append(PI_NOTE)
        return True
    for table in (draft.rates, draft.lets):
        table.update({name: renamed(tree, {PI["pi"]: "pi"}) for name, tree in table.items()})
    return False


def _read_values(given: list[Given], draft: Draft, parameters: list[str]) -> None:
    draft.values = chosen_values(given, parameters, draft.notes)
    named = {name for own in given if own.name in draft.rates for name in names_in(own.formula)}
    starts = chosen_values(given, [*draft.rates, *named], [])
    if starts.keys() >= draft.rates.keys():
        draft.initial = {name: starts[name] for name in draft.rates}


def _read_notation(setting: Setting, draft: Draft, names: list[str]) -> None:
    for name in names:
        try:
            draft.latex[name] = checked_notation(setting.meanings.symbols[name].latex)
        except InputError:
            draft.notes.append(f"The symbol of {name} cannot be typeset as it is, and is replaced.")
        if (tight := name.replace("_", "")) not in (*names, "pi") and tight[-1].isdigit():
            draft.aliases[tight] = name
