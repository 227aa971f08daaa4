"""A solution in a few numbers, and as JSON."""

from typing import Any

from symdyn.document.blocks import Block, Math
from symdyn.document.typesetter import Part, Typesetter, numeral
from symdyn.topics.simulation.evaluate.simulate import Trajectory

_DIGITS = 4


def to_json(run: Trajectory) -> dict[str, Any]:
    states = {x.name: run[x].tolist() for x in run.variables}
    return {"outcome": run.outcome, "message": run.message, "times": run.times.tolist(), "states": states}


def blocks(run: Trajectory, typesetter: Typesetter) -> list[Block]:
    late = run.states[len(run.times) // 2 :]
    times = [typesetter.equals(Math("t"), numeral(float(time), _DIGITS)) for time in (0, run.times[-1])]
    labels: list[Part] = [*times, "least, second half", "greatest, second half"]
    states = (run.states[0], run.states[-1], late.min(axis=0), late.max(axis=0))
    rows = [(label, *(numeral(float(value), _DIGITS) for value in state)) for label, state in zip(labels, states)]
    shown: list[Block] = [typesetter.table(("", *run.variables), rows, "l" * (len(run.variables) + 1))]
    if run.message:
        shown.append(typesetter.paragraph("{}", run.message))
    return shown
