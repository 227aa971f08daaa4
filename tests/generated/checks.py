"""What `check` lists, against the oracle, against `verify`, and against the same model in disguise."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .documents import NEW_NAMES, disguised
from .oracle import hopf, linear
from .oracle.arithmetic import ZERO, Unsure
from .oracle.equilibria import are_close, settle
from .oracle.instance import Equilibrium, Instance, describe
from .oracle.linear import NoDerivative
from .oracle.system import Values
from .product import Run
from .trial import Trial
from .verdicts import only, verify

Listed = Mapping[str, Any]
_DECIDED = ("stable", "unstable", "nonhyperbolic")


def check(trial: Trial, instance: Instance) -> Run:
    """Run `check`, and hold its answer against the oracle."""
    run = trial.run(trial.at(instance), "check")
    if not run.answer:
        return run
    system = trial.system
    for listed in run.answer["equilibria"]:
        with trial.unless_unsure():
            point = exactly(instance, listed["point"])
            is_true = system.is_equilibrium(point)
            trial.compare(
                "check: listed point", is_true, f"{listed['point']} is no equilibrium in the state space", run
            )
            if is_true:
                _stability(trial, Equilibrium(system, point), listed, run)
    if run.answer["complete"]:
        curves = [set(family["support"]) for family in run.answer["families"]]
        for found in instance.equilibria():
            if not any(system.support(found.point) <= support for support in curves):
                is_listed = any(are_close(system, found.point, listed["point"]) for listed in run.answer["equilibria"])
                trial.compare("check: complete list", is_listed, f"{describe(found.point)} is missing", run)
        for support in curves:
            if instance.is_complete(support):
                trial.compare("check: complete list", False, f"there is no continuum in {sorted(support)}", run)
    return run


def exactly(instance: Instance, point: Mapping[str, float]) -> Values:
    coordinates = {x: float(value) or ZERO for x, value in point.items()}
    return settle(instance.system, {**instance.parameters, **coordinates})


def _stability(trial: Trial, found: Equilibrium, listed: Listed, run: Run) -> None:
    word, where = listed["stability"], listed["point"]
    if word not in _DECIDED:
        return
    try:
        trial.compare("check: stability", found.spectrum.says(word), f"{where} is not {word}", run)
    except NoDerivative:
        trial.compare("check: stability", False, f"{where} is called {word}, but has no derivative", run)
        return
    given = np.poly([complex(*pair) for pair in listed["eigenvalues"]]).real
    true = np.array(linear.characteristic_polynomial(found.jacobian), dtype=float)
    agrees = given.shape == true.shape and np.allclose(given, true, atol=1e-8 * np.abs(true).max())
    trial.compare("check: eigenvalues", agrees, f"at {where} they are {np.roots(true)}", run)
    if "tau" in trial.system.delays and (listed.get("delay") or {}).get("parameter") == "tau":
        _delays(trial, found, listed["delay"], run)


def _delays(trial: Trial, found: Equilibrium, delay: Listed, run: Run) -> None:
    """Only where the equilibrium stays put as the delay changes."""
    system = trial.system

    def at_delay(value: float) -> Equilibrium:
        point = {**found.point, "tau": Fraction(value)}
        if not (system.admits(point) and system.is_equilibrium(point)):
            raise Unsure
        return Equilibrium(system, point)

    low, high = (delay.get("followed") or (0, None))[:2]
    for value in (0.37, 1.21, 3.1, 7.3, 15.7):
        if low < value < (high or np.inf):
            with trial.unless_unsure():
                is_listed = any(start < value < (end or np.inf) for start, end in delay["stable_intervals"])
                complaint = (
                    f"at {describe(found.point)}, the intervals {delay['stable_intervals']} are wrong at {value}"
                )
                trial.compare("check: stable delays", _is_stable(at_delay(value)) == is_listed, complaint, run)
    for crossing in delay["crossings"][:2]:
        with trial.unless_unsure():
            is_root = has_root(at_delay(crossing["delay"]), 1j * crossing["frequency"])
            trial.compare("check: crossing", is_root, f"at {describe(found.point)}, {crossing} is no root", run)
    if delay.get("hopf"):
        frequency = min(delay["crossings"], key=lambda crossing: abs(crossing["delay"] - delay["critical"]))[
            "frequency"
        ]
        compare_criticality(trial, at_delay(delay["critical"]), frequency, delay["hopf"]["criticality"], run)


def compare_criticality(trial: Trial, found: Equilibrium, frequency: float, said: str | None, run: Run) -> None:
    if said in ("subcritical", "supercritical", "degenerate"):
        truth = hopf.criticality(found, frequency)
        trial.compare(
            "criticality", said == truth, f"the Hopf point {describe(found.point)} is {truth}, not {said}", run
        )


def _is_stable(found: Equilibrium) -> bool:
    try:
        return found.spectrum.says("stable")
    except NoDerivative:
        raise Unsure from None


def has_root(found: Equilibrium, root: complex) -> bool:
    """To the accuracy of a float."""
    try:
        here, near = np.abs(linear.characteristic(found.matrices, np.array([root, root + 0.1])))
    except NoDerivative:
        return False
    return here <= 1e-4 * near


def against_verify(trial: Trial) -> None:
    instance = _with_most_equilibria(trial)
    checked = check(trial, instance)
    claims = list(_claims_from(trial, checked.answer)) if checked.answer else []
    if claims:
        run, verdicts = verify(trial, trial.at(instance, [trial.rng.choice(claims)]))
        for name, verdict in verdicts.items():
            complaint = f"what check says is {verdict['verdict']} ({verdict['method']})"
            trial.compare("check and verify", verdict["verdict"] == "proved", complaint, checked, only(run, name))


def _claims_from(trial: Trial, answer: Listed) -> Iterator[dict]:
    common = {"id": "from-check", "scenario": "s"}
    if answer["complete"] and not answer["families"]:
        yield {**common, "then": f"count == {len(answer['equilibria'])}"}
    for listed in answer["equilibria"]:
        if listed["stability"] in _DECIDED:
            then = listed["stability"].replace("nonhyperbolic", "not (stable or unstable)")
            yield {**common, **picking(listed["point"]), "then": then}


def picking(point: Mapping[str, float]) -> dict:
    """The keys of a claim that single out this equilibrium."""
    support = [x for x, value in point.items() if value]
    return {"at": support, "given": [f"{x} ~ {point[x]:.6e}" for x in support]}


def against_disguise(trial: Trial) -> None:
    unit = trial.rng.choice((1, 2, 3))
    run = check(trial, _with_most_equilibria(trial))
    if not (run.answer and run.answer["complete"]):
        return
    other = trial.run(disguised(run.document, unit), "check")
    if not (other.answer and other.answer["complete"]):
        return
    variables = trial.system.variables
    first = _table(run.answer, variables, 1)
    second = _table(other.answer, [NEW_NAMES[x] for x in variables], unit)
    agrees = len(first) == len(second) and all(
        np.allclose(a, b) and (word == other_word or not {word, other_word} <= set(_DECIDED))
        for (a, word), (b, other_word) in zip(first, second)
    )
    trial.compare("check in disguise", agrees, f"{first} becomes {second}", run, other)


def _table(answer: Listed, variables: Sequence[str], unit: int) -> list[tuple[list[float], str]]:
    return sorted(([round(unit * e["point"][x], 9) for x in variables], e["stability"]) for e in answer["equilibria"])


def _with_most_equilibria(trial: Trial) -> Instance:
    return max(trial.rng.choices(trial.instances, k=2), key=lambda instance: len(instance.equilibria()))
