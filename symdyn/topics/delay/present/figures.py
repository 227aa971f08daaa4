"""The rightmost root, as the registry asks for it. Matplotlib is imported only when a figure is drawn."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from symdyn.dynamics.delay.field import delayed_field

if TYPE_CHECKING:
    from symdyn.document.figures.canvas import Drawing
    from symdyn.model.model import Model
    from symdyn.topics.local.evaluate.atlas import Range
    from symdyn.topics.local.present.figure_subject import Subject


def draw(subject: Subject) -> Drawing:
    from symdyn.topics.delay.present.figure_ranges import along_the_delay
    from symdyn.topics.delay.present.roots_figure import draw_roots

    if subject.request.vary:
        return draw_roots(subject)
    subject, remark = along_the_delay(subject)
    drawing = draw_roots(subject)
    return replace(drawing, caption=drawing.caption + remark)


def default_figures(model: Model) -> list[str]:
    return ["roots"] if model.delays else []


def preferred_ranges(subject: Subject) -> list[Range]:
    """A stability map has the delay as its first axis, if the delay is a parameter."""
    from symdyn.topics.delay.present.figure_ranges import delay_range

    if subject.request.kind == "map" and subject.model.delays and not delayed_field(subject.model).implied:
        return [delay_range(subject)]
    return []
