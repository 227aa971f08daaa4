"""What one figure is about, and the phrases that captions share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symdyn.document.blocks import Code, Math, Text
from symdyn.document.figures.canvas import typeset
from symdyn.document.typesetter import Typesetter
from symdyn.model.model import Model, Scenario
from symdyn.model.requests import FigureRequest
from symdyn.topics.local.derive.analysis import LocalAnalysis
from symdyn.topics.local.evaluate.atlas import Atlas, Group


class NothingToDraw(Exception):
    """The figure cannot be made for this model at these values; the message says why."""


@dataclass(frozen=True)
class Subject:
    local: LocalAnalysis
    typesetter: Typesetter
    scenario: Scenario
    request: FigureRequest

    @property
    def model(self) -> Model:
        return self.local.model

    def label(self, symbol: sp.Expr) -> str:
        return typeset(self.typesetter.math(symbol))

    def name(self, group: Group) -> Math:
        return self.typesetter.name(group.closed_form or group.support)

    def atlas(self) -> Atlas:
        atlas = Atlas(self.local, self.scenario.values, self.request.vary)
        if not atlas.groups:
            raise NothingToDraw("there is no isolated equilibrium in this range")
        return atlas

    def caveats(self, atlas: Atlas) -> Text:
        """What a picture made from the atlas may leave out."""
        text: Text = ()
        if numerical := list(map(self.typesetter.name, atlas.without_formulas)):
            template = " For {} no closed form serves here, so Newton's method is used, which can miss an equilibrium."
            text += self.typesetter.prose(
                template, self.typesetter.series(numerical) if len(numerical) <= 5 else "some supports"
            )
        if atlas.has_continuum:
            text += (" A continuum of equilibria is not shown.",)
        return text

    def delays(self, atlas: Atlas) -> Text:
        """The words ", at the delay tau = 2", for the lags that are not varied."""
        values = {lag: atlas.system.fixed(lag) for lag in self.typesetter.kind.lags}
        fixed = [
            self.typesetter.number(v) if lag.is_number else self.equals(lag, v)
            for lag, v in values.items()
            if v.is_number
        ]
        noun = "delay" if len(fixed) == 1 else "delays"
        return self.typesetter.prose(", at the {} {}", noun, self.typesetter.series(fixed)) if fixed else ()

    def equals(self, symbol: sp.Expr, value: Any, digits: int = 4) -> Math:
        sign = r"\approx" if isinstance(value, float) or not value.is_Rational else "="
        return Math(f"{self.typesetter.tex(symbol)} {sign} {self.typesetter.number(value, digits).latex}")

    def point(self, values: Iterable[Any]) -> Math:
        return Math("(" + r",\ ".join(self.typesetter.number(value, 4).latex for value in values) + ")")

    def setting(self) -> Text:
        """The words " in scenario base", with any values changed from it; empty if there is nothing to say."""
        varied = {parameter for parameter, _, _ in self.request.vary}
        named = self.model.scenarios.get(self.scenario.name)
        values = {p: v for p, v in self.scenario.values.items() if p not in varied}
        changed = [self.equals(p, v) for p, v in values.items() if named is None or named.values.get(p) != v]
        where: Text = (" in scenario ", Code(named.name)) if named else ()
        return (*where, " with ", *self.typesetter.series(changed)) if changed else where
