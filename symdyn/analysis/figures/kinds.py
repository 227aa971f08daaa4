"""Which topic draws each kind of figure, and which figures a model gets if it asks for none."""

from dataclasses import replace

from symdyn import registry
from symdyn.document.figures.canvas import Drawing
from symdyn.errors import InputError
from symdyn.model.model import Model, Scenario
from symdyn.model.requests import FigureRequest
from symdyn.topics.local.present.figure_ranges import telling_ranges
from symdyn.topics.local.present.figure_subject import NothingToDraw, Subject

NO_CHANGE = "too few parameters change which equilibria are stable near these values, so a range must be given"
MOST_SCENARIOS = 6


def draw(subject: Subject) -> Drawing:
    kind = subject.request.kind
    topic = next(topic for topic in registry.topics().values() if kind in topic.figures)
    missing = topic.figures[kind].varies[0] - len(subject.request.vary)
    if missing > 0:
        subject = _with_more_ranges(subject, missing)
    return topic.part("present").draw(subject)


def _with_more_ranges(subject: Subject, missing: int) -> Subject:
    """The ranges that some topic prefers come first, and then those that change which equilibria are stable."""
    given = subject.request.vary
    found = [own for prefer in registry.offered("present", "preferred_ranges") for own in prefer(subject)]
    found += telling_ranges(subject)
    taken = [parameter for parameter, _, _ in given]
    found = [item for k, item in enumerate(found) if item[0] not in (*taken, *(p for p, _, _ in found[:k]))]
    if len(found) < missing:
        raise NothingToDraw(NO_CHANGE)
    return replace(subject, request=replace(subject.request, vary=(*given, *found[:missing])))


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
    if not names and not model.parameters:
        return [None]
    return names


def default_requests(model: Model) -> tuple[FigureRequest, ...]:
    """Those that the topics name: for each scenario if nothing is varied, and otherwise for the first."""
    scenarios = complete_scenarios(model)
    named = [name for defaults in registry.offered("present", "default_figures") for name in defaults(model)]
    requests = []
    for name, kind in registry.figure_kinds().items():
        if name in named:
            count = 1 if kind.varies[1] else MOST_SCENARIOS
            requests += [FigureRequest(name, scenario) for scenario in scenarios[:count]]
    return tuple(requests)
