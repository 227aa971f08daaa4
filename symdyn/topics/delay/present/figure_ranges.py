"""How far a figure varies a delay, when the user does not say."""

from dataclasses import replace

from symdyn.document.blocks import Text
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.delay.field import delayed_field
from symdyn.model.expressions import Delayed
from symdyn.model.model import Model, Scenario
from symdyn.runtime import DEFAULT_TIMEOUT
from symdyn.topics.local.evaluate.atlas import Range
from symdyn.topics.local.evaluate.check import check_locally
from symdyn.topics.local.present.figure_ranges import rounded_range
from symdyn.topics.local.present.figure_subject import NothingToDraw, Subject


def along_the_delay(subject: Subject) -> tuple[Subject, Text]:
    """The subject with its first delay varied, and a remark for the caption."""
    if not subject.model.delays:
        raise NothingToDraw("the model has no delay, so a parameter must be given to vary")
    subject, remark = _with_a_named_delay(subject)
    return replace(subject, request=replace(subject.request, vary=(delay_range(subject),))), remark


def _with_a_named_delay(subject: Subject) -> tuple[Subject, Text]:
    """A lag such as the 1 of x(t - 1) becomes a parameter. No equilibrium depends on it, so the closed forms stand."""
    model, scenario, field = subject.model, subject.scenario, delayed_field(subject.model)
    if not field.implied:
        return subject, ()
    ((delay, lag),) = field.implied.items()
    lags = {Delayed(x, old): Delayed(x, new) for x in model.variables for old, new in zip(model.delays, field.lags[1:])}
    own = Scenario(scenario.name, {**scenario.values, delay: lag.xreplace(scenario.values)})
    named = model.scenarios.get(scenario.name)
    model = Model(
        {x: rate.xreplace(lags) for x, rate in model.equations.items()},
        assume=model.assume,
        real=[s.name for s in model.real],
        nonnegative=[s.name for s in model.nonnegative],
        latex={
            s.name: subject.typesetter.tex(s) for s in (*model.variables, *model.parameters) if s.name in model.latex
        },
        scenarios={named.name: {**named.values, delay: own.values[delay]}} if named else {},
    )
    typesetter = Typesetter(model, subject.typesetter.equilibria)
    remark = typesetter.prose(" Here {} stands for the lag {}.", delay, lag)
    return Subject(replace(subject.local, model=model), typesetter, own, subject.request), remark


def delay_range(subject: Subject) -> Range:
    """From 0 to well past the first few changes of stability, and past the scenario's own delay."""
    delay = delayed_field(subject.model).delays[0]
    checked = check_locally(subject.model, subject.scenario, DEFAULT_TIMEOUT, subject.local)
    sweeps = [e.delay for e in checked.equilibria if e.delay]
    switches = sorted({end for sweep in sweeps for interval in sweep.stable_intervals for end in interval if end})
    crossings = sorted(sweep.critical for sweep in sweeps if sweep.critical)
    events = switches[:7] or crossings[:1]
    reach = 0.0
    if len(switches) > 7:
        reach = (switches[6] + switches[7]) / 2
    elif events:
        reach = events[-1] * (2 if len(events) == 1 else 1.25)
    value = float(subject.scenario.values[delay])
    return (delay, *rounded_range(0.0, max(reach, (1.15 if events else 3) * value) or 10.0))
