"""A manuscript's formula for the basic reproduction number, and the infected variables that it speaks of."""

import re
from collections.abc import Collection
from graphlib import CycleError, TopologicalSorter

import sympy
from sympy import Symbol

from symdyn.errors import InputError
from symdyn.model.definitions import names_in
from symdyn.model.formats.manuscript.definitions import Definition
from symdyn.model.formats.manuscript.equilibria import Equilibria
from symdyn.model.formats.manuscript.formulas import Formulas, NotChecked, Resolved, is_negligible
from symdyn.model.formats.manuscript.systems import names_among
from symdyn.model.nodes import Node, unparse

_BASIC = re.compile(r"R(cal|frak|bb)?_[0o]")
_OTHER = re.compile(r"R(cal|frak|bb)?_(c|v|e|eff|C|V|T|q)")
_EPIDEMIC = r"reproducti|(disease|infection).free|infect|epidemi"


def check_reproduction_numbers(formulas: Formulas, equilibria: Equilibria) -> tuple[Symbol, ...]:
    """Returns the infected variables, if the manuscript has such a number and the equations show which they are."""
    names = [name for name in formulas.definitions.stated if _BASIC.fullmatch(name) and name not in formulas.parameters]
    stated = [d for name in names for d in formulas.definitions.stated[name]]
    stated = [d for d in stated if not d.arguments and any(map(names_among, d.sides))]
    if not stated or not formulas.setting.manuscript.says(_EPIDEMIC):
        return ()
    infected, seen = _infected(formulas, equilibria), {}
    for definition in stated:
        found = Resolved()
        try:
            formulas.require_own(definition.maths)
            tree = _read(formulas, definition, found)
            if unparse(tree) not in seen:
                seen[unparse(tree)] = definition, found
                if len(seen) > 1:
                    raise NotChecked("an earlier formula gives R0, so this one may be meant for another case")
                if any(own.is_wrong and own.maths.sentence.says("free") for own in equilibria.stated):
                    raise NotChecked("the disease-free state that it rests on is no equilibrium as it is read")
                _state(formulas, definition, tree, found, infected)
        except (NotChecked, InputError) as reason:
            formulas.findings.leave_out("R0", definition.start, reason)
    if len(seen) == 1:
        ((text, (definition, found)),) = seen.items()
        if not found.lets and definition.symbol.name not in formulas.model.let_text:
            formulas.findings.lets[definition.symbol.name] = text
            formulas.findings.latex[definition.symbol.name] = definition.symbol.latex
    return infected


def _read(formulas: Formulas, definition: Definition, found: Resolved) -> Node:
    sides = [side for side in definition.sides if names_among(side)]
    tree = formulas.resolve(sides[-1], definition.maths, found)
    if formulas.value(tree, found.lets).free_symbols & set(formulas.model.variables):
        raise NotChecked("it is not given by the parameters alone")
    return tree


def _state(
    formulas: Formulas, definition: Definition, tree: Node, found: Resolved, infected: Collection[Symbol]
) -> None:
    if not infected:
        raise NotChecked("the equations do not show which variables are infected")
    doubt = found.doubt or formulas.special_case(definition.maths, [tree], found)
    if doubt := doubt or _doubt(formulas, tree, found, infected):
        raise NotChecked(doubt)
    text, where = unparse(tree), found.described(found.lets)
    value = formulas.value(tree, found.lets)
    has_root = any(not power.exp.is_Integer for power in value.atoms(sympy.Pow))
    if _has_one_split(formulas, infected) and not has_root:
        formulas.findings.add("R0", definition.start, f"R0 = {text}{where}", let=found.texts(), then=f"R0 == {text}")
        return
    formulas.findings.add(
        "R0",
        definition.start,
        f"R0 = {text}{where}; as new infections can be counted in several ways, only its threshold 1 is checked",
        let=found.texts() | {"stated": text},
        given="stated > 0",
        then="(R0 < 1 and stated < 1) or (R0 >= 1 and stated >= 1)",
    )


def _doubt(formulas: Formulas, tree: Node, found: Resolved, infected: Collection[Symbol]) -> str:
    model = formulas.model
    if model.delays:
        return "the model has a delay"
    if any(_OTHER.fullmatch(name) for name in formulas.definitions.stated):
        return "the manuscript has other reproduction numbers too, so this one may leave out a control"
    healthy = [x for x in model.variables if x not in infected]
    rates = sympy.Matrix([_without(rate, infected) for x, rate in zip(model.variables, model.field) if x in healthy])
    if not healthy or is_negligible(rates.jacobian(healthy).applyfunc(formulas.tried).det()):
        return "the disease-free state depends on the size of the population"
    used = {name for own in (tree, *found.lets.values()) for name in names_in(own)}
    for total in model.parameters:
        if total.name[0] == "N" and total.name not in used and total not in rates.free_symbols:
            return f"{total} is a parameter here, and may stand for the disease-free population in it"
    return ""


def _without(rate: sympy.Expr, absent: Collection[Symbol]) -> sympy.Expr:
    return rate.xreplace(dict.fromkeys(absent, sympy.S.Zero))


def _infected(formulas: Formulas, equilibria: Equilibria) -> tuple[Symbol, ...]:
    """The one smallest set of variables that stay 0 once all of them are, among those that may be infected."""
    model = formulas.model
    rates = dict(zip(model.variables, model.field))

    def closed(candidates: Collection[Symbol]) -> list[Symbol]:
        kept = list(candidates)
        while leaving := [x for x in kept if not is_negligible(formulas.tried(_without(rates[x], kept)))]:
            kept = [x for x in kept if x not in leaving]
        return kept

    present = {
        x for own in equilibria.stated if own.point and own.maths.sentence.says("free") for x in own.support or ()
    }
    is_given = present and len(present) < len(model.variables)
    candidates = [x for x in model.variables if (x.name not in present if is_given else x.name[0] not in "Ss")]
    smallest = closed(candidates)
    for variable in candidates:
        smallest = closed([x for x in smallest if x != variable]) or smallest
    is_alone = not any(closed([x for x in candidates if x != variable]) for variable in smallest)
    return tuple(smallest) if is_alone else ()


def _has_one_split(formulas: Formulas, infected: Collection[Symbol]) -> bool:
    """Whether infection enters one variable by contact, and from there only moves on, with none produced."""
    model = formulas.model
    healthy = set(model.variables) - set(infected)
    terms = {x: sympy.Add.make_args(sympy.expand_mul(rate)) for x, rate in zip(model.variables, model.field)}
    entered = [x for x in infected if any(term.free_symbols & healthy for term in terms[x])]
    if len(entered) != 1:
        return False
    flows = {x: sympy.Add(*(term for term in terms[x] if not term.free_symbols & healthy)) for x in infected}
    own = [term for x in infected for term in sympy.Add.make_args(flows[x]) if x in term.free_symbols]
    if not all(term.could_extract_minus_sign() for term in own):
        return False
    try:
        TopologicalSorter({x: flows[x].free_symbols & set(infected) - {x} for x in infected}).prepare()
    except CycleError:
        return False
    net = sympy.expand(sympy.Add(*flows.values()))
    return all(term.could_extract_minus_sign() for term in sympy.Add.make_args(net))
