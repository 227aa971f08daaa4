"""The stability map, as the registry asks for it. Matplotlib is imported only when a figure is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from symdyn.document.figures.canvas import Drawing
    from symdyn.model.model import Model
    from symdyn.topics.local.present.figure_subject import Subject


def draw(subject: Subject) -> Drawing:
    from symdyn.topics.local.present.map_figure import draw_map

    return draw_map(subject)


def default_figures(model: Model) -> list[str]:
    from symdyn.topics.local.evaluate.atlas import LARGE

    return ["map"] if len(model.parameters) >= 2 and len(model.variables) < LARGE else []
