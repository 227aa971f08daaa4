"""The bifurcations that `scan` lists, against the oracle and against `check` on either side of them."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from .checks import check, has_root
from .oracle.arithmetic import CAREFUL, Undefined, Unsure, lookup
from .oracle.equilibria import are_close
from .oracle.instance import Equilibrium, Instance, describe
from .oracle.linear import NoDerivative
from .oracle.syntax import words
from .oracle.system import System
from .product import Run
from .trial import Trial

_LOW, _HIGH = Fraction(3, 10), Fraction(17, 5)
_CORNERS = {"Abs", "Min", "Max", "sqrt", "atan2"}  # scan does not search at these


def against_oracle(trial: Trial) -> None:
    system, instance = trial.system, trial.rng.choice(trial.instances)
    open_to_vary = [
        p for p in system.parameters if all(system.admits({**instance.parameters, p: end}) for end in (_LOW, _HIGH))
    ]
    if not open_to_vary:
        return
    name = trial.rng.choice(open_to_vary)
    run = trial.run(trial.at(instance), "scan", "--vary", f"{name}={_LOW}:{_HIGH}")
    if not run.answer:
        return
    for found in run.answer["bifurcations"]:
        with trial.unless_unsure():
            _is_critical(trial, instance, name, found, run)
    if run.answer["gaps"] or words(*system.rates.values()) & _CORNERS:
        return
    for found in Instance(_within_total(trial, instance), {**instance.parameters, name: _LOW}).equilibria():
        with trial.unless_unsure():
            _misses_no_change(trial, found, name, run)
    if run.answer["bifurcations"]:
        with trial.unless_unsure():
            _against_check(trial, instance, name, run.answer["bifurcations"][0], run)


def _within_total(trial: Trial, instance: Instance) -> System:
    """The system, held at the initial state's total if it conserves the sum of its variables."""
    system = trial.system
    if system.constraints or len(system.variables) == 1:
        return system
    total = f"{' + '.join(system.variables)} == {sum(instance.states[0][x] for x in system.variables)}"
    held = System({**trial.document, "assume": [*trial.document.get("assume", ()), total]})
    try:
        return held if held.keeps_constraint and _conserves_sum(trial) else system
    except Unsure:
        return system


def _conserves_sum(trial: Trial) -> bool:
    states = (state for instance in trial.instances for state in instance.states)
    return not any(
        CAREFUL.inner(trial.system.field(lookup(s)), [Fraction(1)] * len(trial.system.variables)) for s in states
    )


def _is_critical(trial: Trial, instance: Instance, name: str, listed: Mapping[str, Any], run: Run) -> None:
    """The point is at rest, and has the characteristic root that its type calls for."""
    system = trial.system
    point = {
        **instance.parameters,
        **{key: _number(v) for key, v in {name: listed["value"], **listed["point"]}.items()},
    }
    try:
        is_at_rest = max(abs(rate) for rate in system.field(lookup(point))) < 1e-7
    except Undefined:
        is_at_rest = False
    agrees = is_at_rest and has_root(Equilibrium(system, point), 1j * listed.get("frequency", 0))
    if agrees and not system.constraints:  # a float need not meet an equation exactly
        agrees = system.is_allowed(point)
    trial.compare("scan: listed point", agrees, f"there is no such bifurcation as {listed}", run)


def _number(value: float) -> Fraction:
    simple = Fraction(value).limit_denominator(1000)
    return simple if abs(simple - value) < 1e-12 else Fraction(value)


def _misses_no_change(trial: Trial, found: Equilibrium, name: str, run: Run) -> None:
    """Where an equilibrium that stays put loses or gains stability, bisection finds a value that must be listed."""
    system = found.system

    def at(value: Fraction) -> Equilibrium:
        point = {**found.point, name: value}
        if not system.is_equilibrium(point):
            raise Unsure
        return Equilibrium(system, point)

    def is_stable(value: Fraction) -> bool:
        try:
            spectrum = at(value).spectrum
            if spectrum.says("stable") == spectrum.says("unstable"):
                raise Unsure
            return spectrum.says("stable")
        except NoDerivative:
            raise Unsure from None

    low, high, first = _LOW, _HIGH, is_stable(_LOW)
    if first == is_stable(high):
        return
    for _ in range(10):
        middle = (low + high) / 2
        low, high = (middle, high) if is_stable(middle) == first else (low, middle)
    before, after = (at(end).jacobian for end in (low, high))
    if any(abs(float(a) - float(b)) > 0.1 for rows in zip(before, after) for a, b in zip(*rows)):
        return  # the stability jumps, as at a pole
    is_listed = any(low <= entry["value"] <= high for entry in (*run.answer["bifurcations"], *run.answer["degenerate"]))
    complaint = f"{describe(found.point)} changes its stability for {name} between {float(low)} and {float(high)}"
    trial.compare("scan: nothing missed", is_listed, complaint, run)


def _against_check(trial: Trial, instance: Instance, name: str, listed: Mapping[str, Any], scanned: Run) -> None:
    """At a rational critical value, `check` lists the point, and does not call it stable."""
    value = _number(listed["value"])
    critical = Instance(trial.system, {**instance.parameters, name: value})
    if value.denominator > 1000:
        return
    checked = check(trial, critical)
    if not checked.answer or not checked.answer["complete"] or checked.answer["families"]:
        raise Unsure
    same = [found for found in checked.answer["equilibria"] if are_close(trial.system, found["point"], listed["point"])]
    agrees = len(same) == 1 and same[0]["stability"] != "stable"
    trial.compare("scan and check", agrees, f"check does not bear out {listed}", scanned, checked)
