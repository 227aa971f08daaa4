"""Which function draws each kind of figure, and which figures a model gets if it asks for none."""

from dataclasses import replace

from symdyn.analysis.figures import ranges
from symdyn.document.blocks import Text
from symdyn.document.figures.canvas import Drawing
from symdyn.document.typesetter import Context
from symdyn.dynamics.delay.field import delayed_field
from symdyn.errors import InputError
from symdyn.model.expressions import Delayed
from symdyn.model.model import Model, Scenario
from symdyn.model.requests import FIGURE_KINDS, FigureRequest
from symdyn.topics.bifurcation.present import diagram_figure as diagram
from symdyn.topics.delay.present import roots_figure as roots
from symdyn.topics.local.evaluate.atlas import LARGE
from symdyn.topics.local.present import map_figure as regions
from symdyn.topics.local.present.figure_subject import NothingToDraw, Subject
from symdyn.topics.simulation.present import phase_figure as phase

NO_CHANGE = "too few parameters change which equilibria are stable near these values, so a range must be given"
MOST_SCENARIOS = 6
_DRAWERS = {
    "series": phase.draw_series,
    "phase": phase.draw_phase,
    "solution": phase.draw_solution,
    "bifurcation": diagram.draw_diagram,
    "map": regions.draw_map,
    "roots": roots.draw_roots,
}


def draw(subject: Subject) -> Drawing:
    kind = subject.request.kind
    remark: Text = ()
    if kind == "roots" and not subject.request.vary:
        if not subject.model.delays:
            raise NothingToDraw("the model has no delay, so a parameter must be given to vary")
        subject, remark = _with_a_named_delay(subject)
        subject = replace(subject, request=replace(subject.request, vary=(ranges.delay_range(subject),)))
    given = subject.request.vary
    if missing := max(0, FIGURE_KINDS.get(kind, (0, 0))[0] - len(given)):
        found = ranges.telling_ranges(subject)
        if kind == "map" and subject.model.delays and not delayed_field(subject.model).implied:
            found.insert(0, ranges.delay_range(subject))
        taken = [parameter for parameter, _, _ in given]
        found = [item for k, item in enumerate(found) if item[0] not in (*taken, *(p for p, _, _ in found[:k]))]
        if len(found) < missing:
            raise NothingToDraw(NO_CHANGE)
        subject = replace(subject, request=replace(subject.request, vary=(*given, *found[:missing])))
    drawing = _DRAWERS[kind](subject)
    return replace(drawing, caption=drawing.caption + remark)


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
        latex={s.name: subject.context.tex(s) for s in (*model.variables, *model.parameters) if s.name in model.latex},
        scenarios={named.name: {**named.values, delay: own.values[delay]}} if named else {},
    )
    context = Context(model, subject.context.equilibria)
    remark = context.prose(" Here {} stands for the lag {}.", delay, lag)
    return Subject(replace(subject.local, model=model), context, own, subject.request), remark


def values_for(model: Model, request: FigureRequest, overrides: dict[str, str] | None = None) -> Scenario:
    """The scenario's values. It need not give one for a varied parameter."""
    try:
        return model.values(request.scenario, overrides or {})
    except InputError:
        return model.values(request.scenario, overrides or {}, [parameter for parameter, _, _ in request.vary])


def complete_scenarios(model: Model) -> list[str | None]:
    names: list[str | None] = [
        name for name, own in model.scenarios.items() if set(model.parameters) <= set(own.values)
    ]
    return names or [None] * (not model.parameters)


def default_requests(model: Model) -> tuple[FigureRequest, ...]:
    """A solution for each scenario; and for the first, a diagram, a map and, under delay, the rightmost root."""
    names = complete_scenarios(model)
    others = ["bifurcation", "map"][: min(len(model.parameters), 1 if len(model.variables) >= LARGE else 2)] + [
        "roots"
    ] * bool(model.delays)
    return (
        *(FigureRequest("solution", name) for name in names[:MOST_SCENARIOS]),
        *(FigureRequest(kind, name) for name in names[:1] for kind in others),
    )
