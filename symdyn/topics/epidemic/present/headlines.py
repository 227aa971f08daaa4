"""What the opening screen says of the threshold: which way its bifurcation goes, and R0 if no name has it."""

import sympy as sp

from symdyn.algebra.expressions import substitute
from symdyn.document.blocks import Block, Proposition, Text
from symdyn.document.opening import Headline, Opening, clause, elsewhere, in_a_clause
from symdyn.document.typesetter import Typesetter
from symdyn.topics.epidemic.derive.analysis import Epidemic
from symdyn.topics.epidemic.derive.direction import Direction
from symdyn.topics.epidemic.derive.next_generation import NextGeneration
from symdyn.topics.epidemic.present.propositions import (
    as_section,
    hypotheses_of,
    is_in_glossary,
    key_of,
    shared_name,
    threshold_propositions,
)

_OUTCOMES = {
    "forward": "forward: a stable endemic equilibrium appears above it",
    "backward": "backward: unstable endemic equilibria exist just below it",
    "degenerate": "degenerate",
}


def _support(generation: NextGeneration) -> tuple[sp.Symbol, ...]:
    return tuple(x for x, value in generation.state.point.items() if value != 0)


def _headline(found: Direction, generation: NextGeneration, key: str, typesetter: Typesetter) -> Headline:
    shared = {cycle.name: shared_name(cycle, typesetter) for cycle in generation.cycles}
    label, number = f"prop:direction-{found.number}{key}", shared[found.number]
    lead: Text = ("The",)
    if needs := [substitute(need, shared) for need in hypotheses_of(found, generation)]:
        lead = typesetter.prose("If {}, the", clause(needs, label, typesetter))
    text = typesetter.prose("{} bifurcation at {}{} is ", lead, typesetter.equals(number, 1), typesetter.kind.scope)
    if found.kind != "conditional":
        text += (f"{_OUTCOMES[found.kind]}.",)
    elif backward := in_a_clause([typesetter.named(found.backward)], typesetter, found.let):
        text += typesetter.prose("backward if {} there, and forward under the reverse inequality.", backward)
    else:
        text += ("forward or backward, by the sign of a longer expression", *elsewhere(label), ".")
    cycle = next(cycle for cycle in generation.cycles if cycle.name == found.number)
    return Headline(_support(generation), text, label, replaces=cycle.compartments)


def _basic_number(generation: NextGeneration, key: str, typesetter: Typesetter) -> list[Headline]:
    """Nothing, if the names have said it."""
    shared = [shared_name(cycle, typesetter) for cycle in generation.cycles]
    if shared == [generation.name]:
        return []
    value = sp.Max(*shared, evaluate=False) if len(shared) > 1 else shared[0]
    text = typesetter.prose("The basic reproduction number is {}.", typesetter.equals(generation.name, value))
    return [Headline(_support(generation), text, f"prop:r0{key}")]


def opening(result: Epidemic, typesetter: Typesetter) -> Opening:
    headlines: list[Headline] = []
    blocks: list[Block] = []
    for threshold in result.thresholds:
        generation, key = threshold.generation, key_of(threshold, result)
        if is_in_glossary(generation, typesetter) and not result.conservation:
            typesetter.reproduction_number(generation.name)
            headlines += _basic_number(generation, key, typesetter)
            headlines += [_headline(found, generation, key, typesetter) for found in threshold.directions]
        else:
            own = threshold_propositions(threshold, result, typesetter)
            blocks += [block for block in own if not (isinstance(block, Proposition) and block.is_pointer)]
    return Opening(as_section(result, blocks, typesetter), tuple(headlines))
