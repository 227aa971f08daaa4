"""The diagram, as the registry asks for it. Matplotlib is imported only when a figure is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from symdyn.document.figures.canvas import Drawing
    from symdyn.model.model import Model
    from symdyn.topics.local.present.figure_subject import Subject


def draw(subject: Subject) -> Drawing:
    from symdyn.topics.bifurcation.present.diagram_figure import draw_diagram

    return draw_diagram(subject)


def default_figures(model: Model) -> list[str]:
    return ["bifurcation"] if model.parameters else []
