"""The basic reproduction number, with the conservation laws before it, as JSON."""

from typing import Any

from symdyn.algebra.text import to_text
from symdyn.topics.conservation.present.data import conservation_json, law_json
from symdyn.topics.epidemic.derive.analysis import Epidemic, Threshold
from symdyn.topics.epidemic.derive.direction import Direction
from symdyn.topics.epidemic.evaluate import Reproduction
from symdyn.topics.local.evaluate.checked import LocalCheck
from symdyn.topics.local.present.data import named_texts, texts


def to_json(result: Epidemic) -> dict[str, Any]:
    return {
        "epidemic": {
            "conservation": result.conservation and conservation_json(result.conservation),
            "R0": None if result.R0 is None else to_text(result.R0),
            "provisos": texts(result.provisos),
            "thresholds": [_threshold(threshold) for threshold in result.thresholds],
            "gaps": result.gaps,
        }
    }


def _threshold(threshold: Threshold) -> dict[str, Any]:
    generation, state = threshold.generation, threshold.generation.state
    return {
        "disease_free": {
            "point": named_texts(state.point),
            "equations": texts(state.equations),
            "exists": texts(state.exists),
            "stable_without_infection": None if state.stable is None else texts(state.stable),
        },
        "new_infections": texts(generation.new_infections),
        "transitions": texts(generation.transitions),
        "F": [texts(row) for row in generation.f],
        "V": [texts(row) for row in generation.v],
        "K": {"compartments": texts(generation.enter), "matrix": [texts(row) for row in generation.matrix]},
        "provisos": texts(generation.provisos),
        "laws": [law_json(law) for law in generation.laws],
        "R0": None if generation.value is None else to_text(generation.value),
        "numbers": [
            {
                "name": cycle.name.name,
                "value": None if cycle.value is None else to_text(cycle.value),
                "polynomial": texts(cycle.polynomial),
                "sensitivity": named_texts(threshold.indices.get(cycle.name, {})),
            }
            for cycle in generation.cycles
        ],
        "endemic": [
            {
                "point": named_texts(found.point),
                "equations": texts(found.equilibrium.equations),
                "let": named_texts(found.equilibrium.let),
                "exists": texts(found.exists),
                "signs": [texts(pair) for pair in found.signs],
                "stable": None if found.stable is None else texts(found.stable),
            }
            for found in threshold.endemic
        ],
        "bifurcations": [_direction(found) for found in threshold.directions],
        "scenarios": {
            at.scenario: {"R0": at.value, "applies": at.applies, "sensitivity": dict(at.indices)}
            for at in threshold.scenarios
        },
    }


def _direction(found: Direction) -> dict[str, Any]:
    formulas = {"critical": found.critical, "a": found.a, "b": found.b, "backward": found.backward}
    return {
        "number": found.number.name,
        "parameter": found.parameter.name,
        "kind": found.kind,
        **{key: to_text(value) for key, value in formulas.items()},
        "provisos": texts(found.provisos),
        "let": named_texts(found.let),
        "w": named_texts(found.right),
        "v": named_texts(found.left),
    }


def check_json(check: LocalCheck) -> dict[str, Any]:
    if not (result := check.added(Reproduction)):
        return {}
    numbers = [
        {"R0": found.value, "disease_free": dict(found.point), "provisos": texts(found.provisos)}
        for found in result.numbers
    ]
    return {"reproduction": {"R0": result.R0, "numbers": numbers, "gaps": result.gaps}}
