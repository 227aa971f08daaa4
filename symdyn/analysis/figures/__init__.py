"""The figures of a report. Matplotlib is imported only when one is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from symdyn import registry
from symdyn.document.blocks import Block, Code, Emphasis, Figure, Section, Text, slug
from symdyn.document.typesetter import Typesetter
from symdyn.errors import InputError
from symdyn.model.model import Scenario
from symdyn.model.requests import FigureRequest
from symdyn.runtime import DEFAULT_TIMEOUT, workers
from symdyn.topics.local.derive.analysis import LocalAnalysis


@dataclass(frozen=True)
class Picture:
    """A finished figure: its bytes by format, and its width as a share of the line."""

    files: Mapping[str, bytes]
    caption: Text
    width: float


def picture(
    local: LocalAnalysis, typesetter: Typesetter, scenario: Scenario, request: FigureRequest, formats: Sequence[str]
) -> Picture | str:
    """One figure, or the reason why there is none. Parameters that `request` should vary but does not are chosen."""
    from symdyn.analysis.figures import kinds
    from symdyn.document.figures import canvas
    from symdyn.topics.local.present import figure_subject as subject

    try:
        with canvas.house_style():
            drawing = kinds.draw(subject.Subject(local, typesetter, scenario, request))
            files = canvas.saved(drawing.canvas, formats)
    except subject.NothingToDraw as reason:
        return str(reason)
    return Picture(files, drawing.caption, round(drawing.canvas.get_figwidth() / canvas.LINE, 2))


def section(
    local: LocalAnalysis,
    typesetter: Typesetter,
    timeout: float = DEFAULT_TIMEOUT,
    pictures: Sequence[str] = ("pdf", "svg"),
) -> Section:
    """The figures that the model asks for, or else the defaults. Each has `timeout` seconds, or leaves a stated gap."""
    from symdyn.analysis.figures import kinds

    model = local.model
    requests = tuple(dict.fromkeys(model.figures)) or kinds.default_requests(model)

    def make(request: FigureRequest) -> Picture | str:
        try:
            return picture(local, typesetter, kinds.values_for(model, request), request, pictures)
        except InputError as error:
            return str(error)

    blocks: list[Block] = []
    labels: list[str] = []
    for request, result in zip(requests, workers.parallel_map(make, requests[::-1], timeout)[::-1]):
        name = request.scenario or next(iter(model.scenarios), "")
        if isinstance(result, Picture):
            words = (request.kind, name, *(p.name for p, _, _ in request.vary), *(x.name for x in request.variables))
            labels.append("fig:" + slug("-".join(filter(None, words))))
            repeats = [_as_file(label) for label in labels].count(_as_file(labels[-1]))
            label = f"{labels[-1]}--{repeats}" if repeats > 1 else labels[-1]
            blocks.append(Figure(label, result.caption, result.files.__getitem__, result.width))
        elif model.figures or not isinstance(result, str) or result != kinds.NO_CHANGE:
            where = (" for scenario ", Code(name)) if name else ()
            reason = result if isinstance(result, str) else result.reason
            noun = registry.figure_kinds()[request.kind].noun
            gap = ("{} the {}{} is not drawn: {}.", Emphasis("Gap:"), noun, where, reason.rstrip("."))
            blocks.append(typesetter.paragraph(*gap))
    if not model.figures and (others := kinds.complete_scenarios(model)[kinds.MOST_SCENARIOS :]):
        advice = "Solutions are drawn for the first {} scenarios; {} draws those of the other {}."
        blocks.append(typesetter.paragraph(advice, kinds.MOST_SCENARIOS, Code("symdyn plot"), len(others)))
    return Section("sec:figures", ("Figures",), tuple(blocks))


def _as_file(label: str) -> str:
    """Labels that would share a file, on a disk that ignores case."""
    return label.lower().replace(".", "-")
