"""The closed forms of `derive`, evaluated at parameter values and held against the oracle and against `check`."""

import contextlib
import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from .checks import check
from .oracle.arithmetic import CAREFUL, Undefined, Unsure, lookup
from .oracle.equilibria import are_close
from .oracle.instance import Equilibrium, Instance, describe
from .oracle.linear import NoDerivative
from .oracle.syntax import names, written_out
from .oracle.system import Values
from .product import Run
from .trial import Trial

Formula = Mapping[str, Any]


def against_oracle(trial: Trial) -> None:
    run = trial.run(trial.document, "derive", "--topic", "delay" if trial.system.delayed else "local")
    if not run.answer:
        return
    as_stated = _as_stated(run)
    for instance in trial.instances:
        for own in (run, as_stated):
            for formula in own.answer["equilibria"]:
                with trial.unless_unsure():
                    _invents_nothing(trial, instance, formula, own)
            for found in instance.equilibria():
                with trial.unless_unsure():
                    _describes(trial, found, own)
        for table in run.answer.get("counts", ()):
            with trial.unless_unsure():
                _counts(trial, instance, table, run)
    with trial.unless_unsure():
        _against_check(trial, trial.rng.choice(trial.instances), run)


def _as_stated(run: Run) -> Run:
    """The same run, with the forms that are printed for a reader in place of those for programs."""
    stated = {key: [entry | entry.get("stated", {}) for entry in run.answer[key]] for key in ("equilibria", "families")}
    return dataclasses.replace(run, answer={**run.answer, **stated, "delay": None})


def _counts(trial: Trial, instance: Instance, table: Formula, run: Run) -> None:
    said = [0]
    for case in table["cases"]:
        with contextlib.suppress(Undefined):
            if _all_hold(case["conditions"], table, instance.parameters):
                said = case["count"]
                break
    found = len(instance.equilibria(table["support"]))
    agrees = found in said if instance.is_complete(table["support"]) else found <= max(said)
    complaint = f"at {describe(instance.parameters)}, {table['support']} has {found} equilibria, and not {said}"
    trial.compare("derive: count", agrees, complaint, run)


def _all_hold(texts: Sequence[str], formula: Formula, point: Values) -> bool:
    """As a reader takes them: one that is false settles it, whatever is undefined in the others."""
    is_undefined = False
    for text in texts:
        try:
            if not CAREFUL.holds(written_out(text, formula["let"]), lookup(point)):
                return False
        except Undefined:
            is_undefined = True
    if is_undefined:
        raise Undefined
    return True


def _closed_form(instance: Instance, formula: Formula) -> Values | None:
    """The point, if it is in parameters alone and is said to exist at these."""
    chain = {x: text for x, text in formula["point"].items() if text != x}
    if formula["equations"] or len(chain) < len(formula["point"]):
        return None
    trees = {x: written_out(text, formula["let"] | chain) for x, text in chain.items()}
    if names(*trees.values()) & set(trees):
        return None
    try:
        point = {**instance.parameters, **{x: CAREFUL.value(t, lookup(instance.parameters)) for x, t in trees.items()}}
        return point if _all_hold(formula["exists"], formula, point) else None
    except Undefined:
        return None


def _invents_nothing(trial: Trial, instance: Instance, formula: Formula, run: Run) -> None:
    if point := _closed_form(instance, formula):
        is_true = trial.system.is_equilibrium(point) and trial.system.support(point) == set(formula["support"])
        complaint = (
            f"{describe(point)} meets {formula['exists']}, but is no equilibrium with support {formula['support']}"
        )
        trial.compare("derive: formula", is_true, complaint, run)


def _gives(formula: Formula, found: Equilibrium) -> bool:
    if set(formula["support"]) != found.system.support(found.point):
        return False
    equations = [f"{x} == {text}" for x, text in formula["point"].items()]
    equations += [f"{text} == 0" for text in formula["equations"]]
    try:
        return _all_hold([*equations, *formula["exists"]], formula, found.point)
    except Undefined:
        return False


def _describes(trial: Trial, found: Equilibrium, run: Run) -> None:
    answer, where = run.answer, describe(found.point)
    formulas = [formula for formula in answer["equilibria"] if _gives(formula, found)]
    if not formulas and (answer["gaps"] or _is_exceptional(found, answer["exceptional"])):
        return
    is_given = bool(formulas) or any(_gives(family, found) for family in answer["families"])
    trial.compare("derive: nothing missed", is_given, f"no formula gives {where}", run)
    for formula in formulas:
        if formula["stable"] is not None:
            _stability(trial, found, formula, run)
    delays = [
        e
        for e in (answer.get("delay") or {}).get("equilibria", ())
        if set(e["support"]) == found.system.support(found.point)
    ]
    if len(delays) == 1 and formulas and sum(f["support"] == formulas[0]["support"] for f in answer["equilibria"]) == 1:
        _at_any_delay(trial, found, {**delays[0], "let": {**formulas[0]["let"], **delays[0]["let"]}}, run)


def _is_exceptional(found: Equilibrium, exceptional: Sequence[Formula]) -> bool:
    for case in exceptional:
        try:
            is_met = _all_hold([f"{text} == 0" for text in case["equations"]], {"let": {}}, found.point)
        except Undefined:
            is_met = True
        if is_met and set(case["support"]) == found.system.support(found.point):
            return True
    return False


def _stability(trial: Trial, found: Equilibrium, formula: Formula, run: Run) -> None:
    """`stable` is without delay. Where the coefficients hold the delay, that has one meaning only if it is 0."""
    system = trial.system
    if "tau" in system.in_coefficients and found.point["tau"] != 0:
        return
    try:
        said = _all_hold(formula["stable"], formula, found.point)
    except Undefined:
        said = None
    try:
        truth = found.spectrum_without_delay.says("stable")
    except NoDerivative:
        if any(system.lag(delayed, found.point) for delayed in system.delayed):
            raise Unsure from None  # without delay, the kink may be gone
        truth = None
    # Conditions that fail promise nothing, so they may also fail where there is no derivative.
    agrees = bool(said) == bool(truth)
    if truth and not said and run.answer["gaps"]:
        raise Unsure  # a stated gap excuses what is left out, though never what is asserted
    complaint = f"{formula['stable']} is {said} at {describe(found.point)}, where stable is {truth}"
    trial.compare("derive: stable", agrees, complaint, run)


def _at_any_delay(trial: Trial, found: Equilibrium, entry: Formula, run: Run) -> None:
    try:
        conditions = entry["stable_at_any_delay"]
        is_stable = conditions is not None and _all_hold(conditions, entry, found.point)
    except Undefined:
        return
    for word, is_said in (("stable", is_stable), ("unstable", entry["unstable_at_any_delay"])):
        if is_said:
            try:
                agrees = found.spectrum.says(word)
            except NoDerivative:
                agrees = False
            trial.compare("derive: at any delay", agrees, f"{describe(found.point)} is not {word}", run)


def _against_check(trial: Trial, instance: Instance, derived: Run) -> None:
    points = [point for formula in derived.answer["equilibria"] if (point := _closed_form(instance, formula))]
    if not points:
        return
    checked = check(trial, instance)
    if not checked.answer or not checked.answer["complete"] or checked.answer["families"]:
        raise Unsure
    for point in points:
        is_listed = any(are_close(trial.system, point, listed["point"]) for listed in checked.answer["equilibria"])
        trial.compare("derive and check", is_listed, f"check does not list {describe(point)}", derived, checked)
