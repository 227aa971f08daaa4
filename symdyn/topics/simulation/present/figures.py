"""Solutions, as the registry asks for them. Matplotlib is imported only when a figure is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from symdyn.document.figures.canvas import Drawing
    from symdyn.model.model import Model
    from symdyn.topics.local.present.figure_subject import Subject


def draw(subject: Subject) -> Drawing:
    from symdyn.topics.simulation.present.phase_figure import draw_phase, draw_series, draw_solution

    return {"series": draw_series, "phase": draw_phase, "solution": draw_solution}[subject.request.kind](subject)


def default_figures(model: Model) -> list[str]:
    return ["solution"]
