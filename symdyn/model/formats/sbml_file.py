"""SBML core, Levels 1 to 3, as differential equations.

A kinetic law is an amount per time. A species stands for its concentration unless it has only substance units or its
compartment has no dimensions, so its rate is the sum of stoichiometry times law, over the size of its compartment.
"""

import math
from collections import Counter
from typing import Any

from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.definitions import names_in
from symdyn.model.formats.draft import Draft, safe_names
from symdyn.model.formats.rewrite import Expander, UserFunction
from symdyn.model.formats.sbml_document import open_document
from symdyn.model.formats.sbml_math import ONE, ZERO, number, product, quotient, translate
from symdyn.model.formats.switches import Switches
from symdyn.model.messages import shorten, unknown, within
from symdyn.model.model import Model
from symdyn.model.syntax import Binary, Name, Negate, Node, parse, walk
from symdyn.model.values import reachable


def read_sbml(text: str, name: str = "Model") -> Model:
    """The model in the text of an SBML file."""
    document = open_document(text)
    return _Network(document.getModel(), name).model()


def _place(element: Any) -> str:
    target = element.getVariable() if hasattr(element, "getVariable") else element.getId()
    return f"line {element.getLine()}: {element.getElementName()}" + (f" '{shorten(target)}'" if target else "")


def _references(reaction: Any) -> list[tuple[int, Any]]:
    return [(-1, r) for r in reaction.getListOfReactants()] + [(1, r) for r in reaction.getListOfProducts()]


def _local_parameters(reaction: Any) -> list[Any]:
    law = reaction.getKineticLaw()
    return list(law.getListOfLocalParameters() if law.getLevel() > 2 else law.getListOfParameters())


class _Network:
    """Every table is keyed by our own legal names."""

    def __init__(self, sbml: Any, name: str) -> None:
        self.sbml = sbml
        notes = [f"Read from SBML Level {sbml.getLevel()} Version {sbml.getVersion()}."]
        if sbml.getNumConstraints():
            notes.append("The file's constraints are not used.")
        self.draft = Draft(sbml.getName() or sbml.getId() or name, notes)
        self.read_names()
        self.rules = self.by_target([rule for rule in sbml.getListOfRules() if rule.isAssignment()])
        self.rate_rules = self.by_target([rule for rule in sbml.getListOfRules() if rule.isRate()])
        self.starts = self.by_target(list(sbml.getListOfInitialAssignments()))
        for both in self.rules.keys() & self.rate_rules.keys():
            raise InputError(f"{_place(self.rules[both])}: it has a rate rule as well")
        self.changes: dict[str, list[tuple[int, Any, Any]]] = {}
        for reaction in sbml.getListOfReactions():
            for sign, reference in _references(reaction):
                with within(_place(reaction)):
                    species = self.ours(reference.getSpecies(), "species")
                if not self.elements[species].getBoundaryCondition():
                    self.changes.setdefault(species, []).append((sign, reference, reaction))
        self.variables = [name for name in self.elements if self.is_variable(name)]
        if len(self.variables) > limits.VARIABLES:
            raise InputError(f"a model may have at most {limits.VARIABLES} variables, not {len(self.variables)}")
        self.functions: dict[str, UserFunction] = {}
        reactions = [self.safe[reaction.getId()] for reaction in sbml.getListOfReactions() if reaction.isSetId()]
        self.expander = Expander(self.functions, {*self.variables, *self.rules, *reactions})
        self.laws: dict[int, Node] = {}
        self.start = Switches(self.at_start, at_start=True)
        self.switches = Switches(self.constant)

    def read_names(self) -> None:
        sbml = self.sbml
        reactions = list(sbml.getListOfReactions())
        elements = [*sbml.getListOfSpecies(), *sbml.getListOfParameters(), *sbml.getListOfCompartments(), *reactions]
        elements += [reference for reaction in reactions for _, reference in _references(reaction)]
        elements = [element for element in (*elements, *sbml.getListOfFunctionDefinitions()) if element.isSetId()]
        by_id = {element.getId(): element for element in elements}
        for element in elements:
            if by_id[element.getId()] is not element:
                raise InputError(f"{_place(element)}: two things have this id")
        # A local parameter keeps its name if no other has it, and otherwise takes its reaction's as well.
        local = [(reaction, parameter) for reaction in reactions for parameter in _local_parameters(reaction)]
        uses = Counter([*by_id, *(parameter.getId() for _, parameter in local)])
        self.local_ids: dict[tuple[str, str], str] = {}
        for reaction, parameter in local:
            label = parameter.getId()
            if uses[label] > 1:
                label = f"{label}_{reaction.getId()}"
                while label in uses or label in by_id:
                    label += "_"
            by_id[label], self.local_ids[reaction.getId(), parameter.getId()] = parameter, label
        self.safe = safe_names(by_id, self.draft.notes)
        self.global_ids = {element.getId() for element in elements}
        self.elements = {self.safe[label]: element for label, element in by_id.items()}

    def ours(self, identifier: str, kind: str = "") -> str:
        if identifier not in self.global_ids or (kind and not self.is_a(self.safe[identifier], kind)):
            raise unknown(
                kind.removesuffix("Definition") or "identifier", identifier, sorted(self.global_ids - {identifier})
            )
        return self.safe[identifier]

    def is_a(self, name: str, kind: str) -> bool:
        found = self.elements[name].getElementName()
        return kind == {"specie": "species", "localParameter": "parameter"}.get(found, found)

    def by_target(self, rules: list[Any]) -> dict[str, Any]:
        table = {}
        for rule in rules:
            with within(_place(rule)):
                target = self.ours(rule.getVariable() if hasattr(rule, "getVariable") else rule.getSymbol())
                if target in table:
                    raise InputError("it has two rules")
            if rule.isSetMath():
                table[target] = rule
        return table

    def is_variable(self, name: str) -> bool:
        if name in self.changes and (
            name in self.rules or name in self.rate_rules or self.elements[name].getConstant()
        ):
            reason = "reactions change it, yet it is constant or has a rule, and it is no boundary species"
            raise InputError(f"{_place(self.elements[name])}: {reason}")
        diluted = self.is_a(name, "species") and self.container(name) in self.rate_rules and name not in self.rules
        return name in self.rate_rules or name in self.changes or diluted

    def compartment(self, species: str) -> str:
        with within(_place(self.elements[species])):
            return self.ours(self.elements[species].getCompartment(), "compartment")

    def container(self, species: str) -> str | None:
        """The compartment by whose size the species' amount is divided, if it stands for a concentration."""
        compartment = self.compartment(species)
        is_point = self.elements[compartment].getSpatialDimensionsAsDouble() == 0
        return None if is_point or self.elements[species].getHasOnlySubstanceUnits() else compartment

    def value(self, name: str) -> Node:
        """A name as it stands in formulas. A model's only compartment is left out if its size is fixed at 1."""
        if self.is_a(name, "compartment") and self.sbml.getNumCompartments() == 1:
            is_ruled = name in self.rules or name in self.rate_rules or name in self.starts
            if not is_ruled and self.stated(name) == ONE:
                return ONE
        return Name(name)

    def function(self, identifier: str) -> str:
        name = self.ours(identifier, "functionDefinition")
        if name not in self.functions:
            definition = self.elements[name]
            labels = [definition.getArgument(index).getName() for index in range(definition.getNumArguments())]
            arguments = {label: f"#{index}" for index, label in enumerate(labels)}

            def argument(label: str) -> Node:
                if label not in arguments:
                    raise unknown("argument", label, arguments)
                return Name(arguments[label])

            self.functions[name] = UserFunction(tuple(arguments.values()), ZERO)  # until it is translated
            try:
                with within(f"function '{shorten(identifier)}'"):
                    body = translate(definition.getBody(), argument, self.function)
            finally:
                del self.functions[name]
            self.functions[name] = UserFunction(tuple(arguments.values()), body)
        return name

    def formula(self, holder: Any, reaction: Any = None) -> Node:
        def name(identifier: str) -> Node:
            local = self.local_ids.get((reaction.getId(), identifier)) if reaction else None
            return Name(self.safe[local]) if local else self.value(self.ours(identifier))

        with within(_place(reaction or holder)):
            return self.expander.expand(translate(holder.getMath(), name, self.function))

    def law(self, reaction: Any) -> Node:
        key = int(reaction.this)
        if key not in self.laws:
            self.laws[key] = self.formula(reaction.getKineticLaw(), reaction)
        return self.laws[key]

    def stoichiometry(self, reference: Any) -> Node:
        name = self.safe.get(reference.getId())
        if name and (name in self.rules or name in self.rate_rules or name in self.starts):
            return Name(name)
        if reference.isSetStoichiometryMath():
            return self.formula(reference.getStoichiometryMath())
        if math.isnan(reference.getStoichiometry()):
            raise InputError(f"{_place(reference)}: the stoichiometry of '{reference.getSpecies()}' is not given")
        return quotient(number(reference.getStoichiometry()), number(reference.getDenominator()))

    def rate(self, name: str) -> Node:
        if name in self.rate_rules:
            return self.settled(self.formula(self.rate_rules[name]), self.rate_rules[name])
        species, container = self.elements[name], self.container(name)
        size = self.value(container) if container else ONE
        factor = species.getConversionFactor() or self.sbml.getConversionFactor()
        conversion = Name(self.ours(factor, "parameter")) if factor else ONE
        terms = []
        for sign, reference, reaction in self.changes.get(name, []):
            count, law = (self.settled(node, reaction) for node in (self.stoichiometry(reference), self.law(reaction)))
            terms.append((sign, product(conversion, count, quotient(law, size))))
        if container and container in self.rate_rules:  # a growing compartment dilutes what it holds
            terms.append((-1, quotient(product(Name(name), self.rate(container)), size)))
        total = terms[0][1] if terms[0][0] > 0 else _negated(terms[0][1])
        for sign, term in terms[1:]:
            total = Binary("+" if sign > 0 else "-", total, term)
        return total

    def ruled(self, name: str) -> Node | None:
        """The formula that holds for a name at all times."""
        if name in self.rules:
            return self.formula(self.rules[name])
        if self.is_a(name, "reaction"):
            return self.law(self.elements[name])
        return None

    def is_constant(self, node: Node) -> bool:
        used = reachable([node], self.ruled)
        trees = [node, *(tree for tree in used.values() if tree)]
        return not any(name in self.variables for name in used) and not any(Name("t") in walk(tree) for tree in trees)

    def definition(self, name: str) -> Node | None:
        """A rule, or an initial assignment that ties one constant to others."""
        if name in self.starts and name not in self.variables and name not in self.rules:
            node = self.formula(self.starts[name])
            return node if names_in(node) and self.is_constant(node) else None
        return self.ruled(name)

    def stated(self, name: str) -> Node | None:
        """The value that the element's own attributes give."""
        element = self.elements[name]
        with within(_place(element)):
            if self.is_a(name, "species"):
                size, is_amount = self.value(self.compartment(name)), self.container(name) is None
                if element.isSetInitialConcentration():
                    return product(number(element.getInitialConcentration()), size if is_amount else ONE)
                if element.isSetInitialAmount():
                    return quotient(number(element.getInitialAmount()), ONE if is_amount else size)
            elif self.is_a(name, "compartment"):
                return number(element.getSize()) if element.isSetSize() or element.getLevel() == 1 else None
            elif self.is_a(name, "parameter"):
                return number(element.getValue()) if element.isSetValue() else None
            elif self.is_a(name, "speciesReference") and not math.isnan(element.getStoichiometry()):
                return number(element.getStoichiometry())
        return None

    def at_start(self, name: str) -> Node | None:
        return self.formula(self.starts[name]) if name in self.starts else self.ruled(name) or self.stated(name)

    def constant(self, name: str) -> Node | None:
        """What a switch may take a name to be at all times."""
        if name in self.variables:
            return None
        if node := self.definition(name):
            return node
        value = self.start.value(Name(name))
        return None if value is None else parse(str(value))

    def settled(self, node: Node, element: Any) -> Node:
        with within(_place(element)):
            return self.switches.settled(node)

    def smooth_definition(self, name: str) -> Node | None:
        node = self.definition(name)
        return node and self.settled(node, self.rules.get(name) or self.starts.get(name) or self.elements[name])

    def refuse_ruled_containers(self, names: list[str]) -> None:
        for name in names:
            container = self.container(name) if self.is_a(name, "species") else None
            is_ruled = name in self.rules or name in self.rate_rules
            if container and container in self.rules and not is_ruled and not self.is_constant(Name(container)):
                reason = f"it holds '{name}', and a size that varies by an assignment rule is not supported"
                raise InputError(f"{_place(self.elements[container])}: {reason}")

    def model(self) -> Model:
        draft = self.draft
        draft.places = {name: f"line {element.getLine()}" for name, element in self.elements.items()}
        draft.rates = {name: self.rate(name) for name in self.variables}
        reachable(draft.rates.values(), self.smooth_definition)
        draft.assume_branches(self.switches.conditions)
        used = reachable([*draft.rates.values(), *draft.assume], self.smooth_definition)
        self.refuse_ruled_containers([*self.variables, *used])
        draft.lets = {name: node for name in self.elements if (node := used.get(name))}
        for name in self.elements:
            if name in self.variables or (name in used and name not in draft.lets):
                with within(f"the initial value of '{name}'"):
                    value = self.start.value(Name(name))
                if value is not None:
                    (draft.initial if name in self.variables else draft.values)[name] = value
            elif name in self.rules and name not in used:
                try:
                    draft.outputs[name] = self.formula(self.rules[name])
                except InputError:
                    draft.outputs[name] = Name("t")  # which the draft leaves out, with a note
        if len(draft.initial) < len(draft.rates):
            draft.real |= {name for name, value in draft.initial.items() if value < 0}
            draft.initial = {}
            draft.notes.append("The file's initial state is incomplete, and is not used.")
        return draft.model()


def _negated(node: Node) -> Node:
    """-a*b, which reads better than -(a*b)."""
    if isinstance(node, Binary) and node.op in "*/":
        return Binary(node.op, _negated(node.left), node.right)
    return Negate(node)
