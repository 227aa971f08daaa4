"""Conservation laws and the basic reproduction number."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import sympy as sp

from symdyn.algebra.expressions import symbols_in
from symdyn.algebra.text import to_text
from symdyn.cli.output import abridged, labelled, listed, table
from symdyn.dynamics.faces import Rows, describe_support
from symdyn.topics.conservation.derive.laws import Law
from symdyn.topics.conservation.derive.level_sets import Conservation, Lifted
from symdyn.topics.epidemic.derive.analysis import Epidemic, Threshold
from symdyn.topics.epidemic.derive.direction import Direction
from symdyn.topics.epidemic.derive.next_generation import Cycle, NextGeneration
from symdyn.topics.epidemic.derive.restating import Restated
from symdyn.topics.local.present.data import definitions, named_texts, texts
from symdyn.topics.local.present.point_data import coordinates, detail_lines, equilibrium_json

if TYPE_CHECKING:
    from symdyn.topics.conservation.evaluate import ReducedCheck
    from symdyn.topics.epidemic.evaluate import Reproduction


_LONGEST_INDEX = 70  # characters
_MOST_SCENARIOS = 6


def to_json(result: Epidemic) -> dict[str, Any]:
    return {
        "epidemic": {
            "conservation": result.conservation and _conservation(result.conservation),
            "R0": None if result.R0 is None else to_text(result.R0),
            "provisos": texts(result.provisos),
            "thresholds": [_threshold(threshold) for threshold in result.thresholds],
            "gaps": result.gaps,
        }
    }


def _conservation(result: Conservation) -> dict[str, Any]:
    reduction = result.reduction
    return {
        "laws": [_law(law) for law in reduction.laws],
        "eliminated": named_texts(reduction.eliminated),
        "equations": named_texts(reduction.model.equations) if reduction.model else {},
        "equilibria": [_lifted(found) for found in result.equilibria],
        "complete": bool(result.local and not result.local.gaps and not result.local.exceptional),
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
        "laws": [_law(law) for law in generation.laws],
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


def lines(result: Epidemic) -> Iterator[str]:
    parts = [list(_conservation_lines(result.conservation))] if result.conservation else []
    parts += [list(_threshold_lines(threshold, result)) for threshold in result.thresholds]
    parts += [list(listed("Gap:", result.gaps, 0))] * bool(result.gaps)
    for position, part in enumerate(parts):
        yield from [*[""] * bool(position), *part]


def _conservation_lines(result: Conservation) -> Iterator[str]:
    reduction = result.reduction
    yield "Conservation laws"
    yield from listed("conserved", (f"{law.total} = {_sum(law)}" for law in reduction.laws))
    if result.local is None:
        return
    yield from listed("eliminate", _assignments(reduction.eliminated))
    yield from listed("reduced", (f"{x}' = {abridged(to_text(f))}" for x, f in result.local.model.equations.items()))
    for found in result.equilibria:
        kind = "Equilibrium" if found.is_isolated else "Non-isolated equilibria"
        yield f"\n{kind} within a level set{', for special parameters' * found.equilibrium.location.special}"
        yield from _lifted_lines(found)
    yield from ["\nSpecial parameters may give further equilibria."] * bool(result.local.exceptional)
    yield from listed("Gap:", result.local.gaps, 0)


def _matrix(label: str, rows: Rows) -> Iterator[str]:
    cells = [[abridged(to_text(entry)) for entry in row] for row in rows]
    aligned = [f"[{line.rstrip().ljust(len(line))}]" for line in table(cells)]
    if max(map(len, aligned)) <= 100:
        return (f"  {'' if k else label:<11}{line}" for k, line in enumerate(aligned))
    entries = ((i, j, cell) for i, row in enumerate(cells, 1) for j, cell in enumerate(row, 1) if cell != "0")
    return listed(label, (f"[{i}, {j}] = {cell}" for i, j, cell in entries))


def _number(cycle: Cycle, generation: NextGeneration) -> str:
    if cycle.value is not None:
        return f"{cycle.name} = {abridged(to_text(generation.briefly(cycle.value)))}"
    return f"{cycle.name} is the largest root of {abridged(to_text(cycle.polynomial_at(cycle.name)))} = 0"


def _threshold_lines(threshold: Threshold, result: Epidemic) -> Iterator[str]:
    generation, state = threshold.generation, threshold.generation.state
    name, cycles = generation.name, generation.cycles
    yield f"Basic reproduction number, with {describe_support(result.model.infected)} infected"
    yield from listed(
        "at",
        _assignments({x: state.point[x] for x in state.support if state.point[x] != x or x in state.free})
        or ["the origin"],
    )
    yield from listed("solves", (f"{abridged(to_text(equation))} = 0" for equation in state.equations))
    yield from listed("provided", map(abridged, texts((*state.exists, *generation.provisos))))
    if generation.special:
        yield from listed("conserved", (f"{law.total} = {_sum(law)}" for law in generation.laws))
    rates = zip(result.model.infected, generation.new_infections)
    yield from listed("new", (f"into {x}: {abridged(to_text(rate))}" for x, rate in rates if rate != 0))
    yield from _matrix("F", generation.f)
    yield from _matrix("V", generation.v)
    if len(generation.enter) > 1:
        yield from _matrix("K", tuple(tuple(map(generation.briefly, row)) for row in generation.matrix))
    largest = [f"{name} = Max({', '.join(cycle.name.name for cycle in cycles)})"] * (len(cycles) > 1)
    yield from listed("number", [*largest, *(_number(cycle, generation) for cycle in cycles)])
    yield from definitions(generation.let)
    scope = " (without delay)" if result.model.delays else ""
    if state.stable is None or sp.false in state.stable:
        yield labelled("invasion", f"a small infection grows if {name} > 1, and dies out at first if {name} < 1{scope}")
    else:
        conditions = " and ".join([f"{name} < 1", *map(abridged, texts(state.stable))])
        within = "within a level set, " if generation.laws else ""
        yield labelled("stable", f"{within}exactly when {conditions}{scope}")
    for found in threshold.endemic:
        yield from _restated_lines(found, generation.briefly)
    for direction in threshold.directions:
        yield from _direction_lines(direction, generation)
    yield from _sensitivity_lines(threshold)


def _restated_lines(found: Restated, briefly: Callable[[sp.Expr], sp.Expr]) -> Iterator[str]:
    equilibrium = found.equilibrium
    yield f"\nEndemic equilibrium on {describe_support(tuple(x for x, value in found.point.items() if value != 0))}"
    yield from listed("signs", (f"{to_text(test)} exactly when {to_text(same)}" for test, same in found.signs))
    if equilibrium.equations:
        return
    if found.has_short_point:
        yield from listed("point", _assignments({x: briefly(value) for x, value in found.point.items() if value != 0}))
    yield from listed("exists", map(abridged, texts(found.exists) or ["always"]))
    if found.stable is not None and (found.stable != equilibrium.stable or not found.stable):
        yield from listed("stable", map(abridged, texts(found.stable) or ["whenever it exists"]))


def _direction_lines(found: Direction, generation: NextGeneration) -> Iterator[str]:
    has_others, briefly = len(generation.cycles) > 1, generation.briefly
    verdicts = {
        "forward": "forward: a < 0",
        "backward": "backward: a > 0",
        "degenerate": "not decided by a, which is 0",
        "conditional": f"backward (a > 0) exactly when {abridged(to_text(found.backward))}",
    }
    yield f"\nBifurcation at {found.number} = 1{', the other numbers being below 1' * has_others}"
    critical = to_text(found.critical)
    solved = f"= {critical}" if len(critical) <= 2 * _LONGEST_INDEX else f"such that {found.number} = 1"
    yield labelled("at", f"{found.parameter} {solved}")
    yield from listed("provided", map(abridged, texts(found.provisos)))
    yield from (labelled(key, abridged(to_text(briefly(value)))) for key, value in (("a", found.a), ("b", found.b)))
    yield labelled("direction", verdicts[found.kind])
    yield from definitions({name: briefly(value) for name, value in _needed(found.let, [found.a, found.b]).items()})


def _sensitivity_lines(threshold: Threshold) -> Iterator[str]:
    for name, indices in threshold.indices.items():
        shown = [at for at in threshold.scenarios if at.applies and at.numbers[name] == at.value][:_MOST_SCENARIOS]
        rows = [["", "index", *(at.scenario for at in shown)], [name.name, "", *(f"{at.value:.6g}" for at in shown)]]
        for p, index in indices.items():
            formula = (
                text if len(text := to_text(threshold.generation.briefly(index))) <= _LONGEST_INDEX else "(see --json)"
            )
            rows.append([p.name, formula, *(f"{at.indices[p]:+.4g}" if p in at.indices else "" for at in shown)])
        yield f"\nSensitivity of {name}: (p/{name})*d{name}/dp"
        yield from table(rows if shown else rows[2:], 2)
    outside = (at.scenario for at in threshold.scenarios if not at.applies)
    yield from (f"  The provisos fail in scenario {name}." for name in outside)


def _sum(law: Law) -> str:
    """In the order of the variables, but with a positive term first."""
    terms = sorted((to_text(w * x) for x, w in law.weights.items()), key=lambda text: text.startswith("-"))
    return " + ".join(terms).replace("+ -", "- ")


def _law(law: Law) -> dict[str, Any]:
    return {"total": law.total.name, "expression": _sum(law), "weights": named_texts(law.weights)}


def _assignments(values: Mapping[sp.Symbol, sp.Expr]) -> list[str]:
    return [f"{x.name} = {abridged(to_text(v))}" if v != x else f"{x.name} is free" for x, v in values.items()]


def _lifted(found: Lifted) -> dict[str, Any]:
    equilibrium = found.equilibrium
    stable, transverse = equilibrium.stable, equilibrium.stability.transverse
    return {
        "point": named_texts(found.point),
        "isolated": found.is_isolated,
        "free": texts(equilibrium.location.free),
        "equations": texts(equilibrium.equations),
        "let": named_texts(equilibrium.let),
        "exists": texts(equilibrium.exists),
        "stable": None if stable is None else texts(stable),
        "transverse": None if transverse is None else texts(transverse),
        "vanishing": named_texts(found.vanishing),
    }


def _lifted_lines(found: Lifted) -> Iterator[str]:
    equilibrium = found.equilibrium
    location, stability = equilibrium.location, equilibrium.stability
    shown = {x: value for x, value in found.point.items() if value != x or x in location.free}
    yield from listed("point", _assignments(shown))
    yield from listed("solves", (f"{abridged(to_text(equation))} = 0" for equation in location.equations))
    yield from listed("exists", map(abridged, texts(location.exists) or ["always"]))
    yield from listed("case", (f"{x.name} = 0 when {abridged(to_text(case))}" for x, case in found.vanishing.items()))
    conditions = stability.transverse if location.free else stability.stable
    if conditions is None:
        words = ["not decided"]
    else:
        words = ["never"] if sp.false in conditions else texts(conditions) or ["whenever it exists"]
    yield from listed("attracts" if location.free else "stable", map(abridged, words))
    used = [*shown.values(), *location.equations, *location.exists, *(conditions or ())]
    yield from definitions(_needed(equilibrium.let, used))


def _needed(let: Mapping[sp.Symbol, sp.Expr], expressions: Sequence[sp.Basic]) -> dict[sp.Symbol, sp.Expr]:
    names = symbols_in(*expressions)
    while not (further := symbols_in(*(let[name] for name in names if name in let))) <= names:
        names |= further
    return {name: value for name, value in let.items() if name in names}


def reproduction_json(result: Reproduction) -> dict[str, Any]:
    """The key `reproduction` of `symdyn check`."""
    numbers = [
        {"R0": found.value, "disease_free": dict(found.point), "provisos": texts(found.provisos)}
        for found in result.numbers
    ]
    return {"reproduction": {"R0": result.R0, "numbers": numbers, "gaps": result.gaps}}


def reproduction_lines(result: Reproduction) -> Iterator[str]:
    for found in result.numbers:
        yield f"{found.name} = {found.value:.6g} at the disease-free state {coordinates(found.point)}"
        yield from listed("provided", map(abridged, texts(found.provisos)))
    yield from (f"No R0: {gap}." for gap in result.gaps)


def reduced_json(result: ReducedCheck) -> dict[str, Any]:
    """The key `conserved` of `symdyn check`."""
    values = {total: float(value) for total, value in result.totals.items()}
    return {
        "conserved": {
            "laws": [_law(law) | {"value": values.get(law.total)} for law in result.laws],
            "equilibria": [equilibrium_json(found) for found in result.equilibria],
            "families": [_lifted(family) for family in result.families],
            "ends": [equilibrium_json(found) for found in result.ends],
            "complete": not result.gaps,
            "gaps": result.gaps,
        }
    }


def reduced_lines(result: ReducedCheck) -> Iterator[str]:
    yield "Within the invariant set of the initial state" if result.totals else "Conservation laws"
    values = {total: f" = {float(value):.10g}" for total, value in result.totals.items()}
    yield from listed("conserved", (_sum(law) + values.get(law.total, "") for law in result.laws))
    for found in result.equilibria:
        yield f"\n{coordinates(found.point)}: {found.stability} within the set"
        yield from detail_lines(found)
    for family in result.families:
        yield "\nA continuum remains"
        yield from _lifted_lines(family)
    for found in result.ends:
        yield f"\nAt its edge, {coordinates(found.point)}: {found.stability}"
        yield from detail_lines(found)
    if not result.gaps:
        yield f"\nThe set holds no {'other ' * bool(result.equilibria or result.families)}equilibrium."
    yield from listed("Gap:", result.gaps, 0)
