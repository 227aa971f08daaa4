"""The bifurcations that `scan` lists, against the oracle, `check` and `verify`."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .checks import check, compare_criticality, has_root, picking
from .oracle.arithmetic import CAREFUL, ONE, Undefined, Unsure, lookup
from .oracle.equilibria import are_close
from .oracle.instance import Equilibrium, Instance, describe
from .oracle.linear import NoDerivative
from .oracle.syntax import words
from .oracle.system import System
from .product import Run
from .trial import Trial
from .verdicts import only, verify

Listed = Mapping[str, Any]
_LOW, _HIGH = Fraction(3, 10), Fraction(17, 5)
_CORNERS = {"Abs", "Min", "Max", "sqrt", "atan2"}  # scan does not search at these
_BISECTIONS = 10


@dataclass(frozen=True)
class _Path:
    """One parameter runs from `_LOW` to `_HIGH`. `system` is held at a total that the model conserves."""

    system: System
    base: Instance
    name: str

    def at(self, value: Fraction) -> Instance:
        return Instance(self.system, {**self.base.parameters, self.name: value})


def against_oracle(trial: Trial) -> None:
    path = _eventful_path(trial)
    if path is None:
        return
    run = trial.run(trial.at(path.base), "scan", "--vary", f"{path.name}={_LOW}:{_HIGH}")
    if not run.answer:
        return
    for listed in run.answer["bifurcations"]:
        with trial.unless_unsure():
            _is_critical(trial, path, listed, run)
    if not run.answer["gaps"] and not words(*trial.system.rates.values()) & _CORNERS:
        for found in path.at(_LOW).equilibria():
            with trial.unless_unsure():
                _misses_no_change(trial, path, found, run)
        with trial.unless_unsure():
            _misses_no_fold(trial, path, run)
    rational = [listed for listed in run.answer["bifurcations"] if _number(listed["value"]).denominator <= 1000]
    if rational and path.system is trial.system:
        _against_others(trial, path, trial.rng.choice(rational), run)


def _eventful_path(trial: Trial) -> _Path | None:
    """One whose ends differ in their equilibria, if the first few paths hold one."""
    system = trial.system
    pairs = [
        (instance, name)
        for instance, name in itertools.product(trial.instances, system.parameters)
        if all(system.admits({**instance.parameters, name: end}) for end in (_LOW, _HIGH))
    ]
    path = None
    for instance, name in trial.rng.sample(pairs, min(len(pairs), 4)):
        path = _Path(_within_total(trial, instance), instance, name)
        first, last = ([found.surely_is("stable") for found in path.at(end).equilibria()] for end in (_LOW, _HIGH))
        if first != last and any(first + last):
            break
    return path


def _within_total(trial: Trial, instance: Instance) -> System:
    """The system, held at the initial state's total if it conserves the sum of its variables."""
    system = trial.system
    if system.constraints or len(system.variables) == 1:
        return system
    states = (state for other in trial.instances for state in other.states)
    try:
        if any(CAREFUL.inner(system.field(lookup(state)), itertools.repeat(ONE)) for state in states):
            return system
    except Unsure:
        return system
    total = f"{' + '.join(system.variables)} == {sum(instance.states[0][x] for x in system.variables)}"
    return System({**trial.document, "assume": [*trial.document.get("assume", ()), total]})


def _number(value: float) -> Fraction:
    simple = Fraction(value).limit_denominator(1000)
    return simple if abs(simple - value) < 1e-12 else Fraction(value)


def _is_critical(trial: Trial, path: _Path, listed: Listed, run: Run) -> None:
    """The point is at rest, and has the characteristic root that its type calls for."""
    system = trial.system
    point = {**path.base.parameters, path.name: _number(listed["value"])}
    point |= {x: _number(value) for x, value in listed["point"].items()}
    found = Equilibrium(system, point)
    try:
        is_at_rest = max(abs(rate) for rate in system.field(lookup(point))) < 1e-7
    except Undefined:
        is_at_rest = False
    agrees = is_at_rest and has_root(found, 1j * listed.get("frequency", 0))
    if agrees and not system.constraints:  # a float need not meet an equation exactly
        agrees = system.is_allowed(point)
    trial.compare("scan: listed point", agrees, f"there is no such bifurcation as {listed}", run)
    if agrees and listed["type"] == "hopf":
        compare_criticality(trial, found, listed["frequency"], listed.get("criticality"), run)


def _lists_between(low: Fraction, high: Fraction, run: Run) -> bool:
    return any(low <= entry["value"] <= high for entry in (*run.answer["bifurcations"], *run.answer["degenerate"]))


def _misses_no_change(trial: Trial, path: _Path, found: Equilibrium, run: Run) -> None:
    """Where an equilibrium that stays put loses or gains stability, bisection finds a value that must be listed."""

    def at(value: Fraction) -> Equilibrium:
        point = {**found.point, path.name: value}
        if not path.system.is_equilibrium(point):
            raise Unsure
        return Equilibrium(path.system, point)

    def is_stable(value: Fraction) -> bool:
        there = at(value)
        if not (there.surely_is("stable") or there.surely_is("unstable")):
            raise Unsure
        return there.surely_is("stable")

    low, high, first = _LOW, _HIGH, is_stable(_LOW)
    if first == is_stable(high):
        return
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_stable(middle) == first else (low, middle)
    before, after = (at(end).jacobian for end in (low, high))
    if any(abs(float(a) - float(b)) > 0.1 for rows in zip(before, after) for a, b in zip(*rows)):
        return  # the stability jumps, as at a pole
    complaint = f"{describe(found.point)} changes stability for {path.name} between {float(low)} and {float(high)}"
    trial.compare("scan: nothing missed", _lists_between(low, high, run), complaint, run)


def _misses_no_fold(trial: Trial, path: _Path, run: Run) -> None:
    """On a line, two equilibria that vanish side by side, with slopes near 0, have met in a fold."""
    if len(path.system.variables) > 1:
        return
    (x,) = path.system.variables
    low, high = _LOW, _HIGH
    before, after = path.at(low).equilibria([x]), path.at(high).equilibria([x])
    if abs(len(before) - len(after)) != 2:
        return
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        there = path.at(middle).equilibria([x])
        if len(there) == len(before):
            low, before = middle, there
        else:
            high, after = middle, there
    if abs(len(before) - len(after)) != 2:
        return
    ordered = sorted(max(before, after, key=len), key=lambda found: float(found.point[x]))
    for pair in itertools.pairwise(ordered):
        try:
            is_flat = all(abs(found.jacobian[0][0]) < 0.2 for found in pair)
        except NoDerivative:
            continue
        if is_flat and are_close(path.system, pair[0].point, pair[1].point, 0.2):
            complaint = f"two equilibria meet by {describe(pair[0].point)}"
            trial.compare("scan: nothing missed", _lists_between(low, high, run), complaint, run)


def _against_others(trial: Trial, path: _Path, listed: Listed, scanned: Run) -> None:
    """At the critical value, `check` lists the point and does not call it stable, and `verify` bears out its type."""
    critical = path.at(_number(listed["value"]))
    checked = check(trial, critical)
    if checked.answer and checked.answer["complete"] and not checked.answer["families"]:
        same = [e for e in checked.answer["equilibria"] if are_close(trial.system, e["point"], listed["point"])]
        agrees = len(same) == 1 and same[0]["stability"] != "stable"
        trial.compare("scan and check", agrees, f"check does not bear out {listed}", scanned, checked)
    claim = {"id": "from-scan", "scenario": "s", **picking(listed["point"]), "then": f"{listed['type']}({path.name})"}
    run, verdicts = verify(trial, trial.at(critical, [claim]))
    for name, verdict in verdicts.items():
        complaint = f"what scan says is {verdict['verdict']}: {verdict.get('breaks')}"
        trial.compare("scan and verify", verdict["verdict"] == "proved", complaint, scanned, only(run, name))
