"""Each equilibrium under delay, as a proposition."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.document.blocks import (
    Block,
    Math,
    Proposition,
    Ref,
    Section,
    Text,
    Theorem,
    background,
    run_together,
)
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.conditions import NEVER
from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.topics.delay.derive.results import Crossings, DelayAnalysis, DelayedEquilibrium, DelayFactor
from symdyn.topics.local.present.phrases import needed

CONTINUITY = Theorem(
    "crossing",
    "Continuity of the characteristic roots",
    (
        "An equilibrium of a retarded equation is asymptotically stable if every characteristic root has a negative "
        "real part, and unstable if one has a positive real part. As the lags vary, the number of roots in the right "
        "half-plane changes only when a root crosses the imaginary axis.",
    ),
)
DELAY_HOPF = Theorem(
    "delay-hopf",
    "The Hopf bifurcation theorem for retarded equations",
    (
        "If a simple pair of characteristic roots ",
        Math(r"\pm i \omega"),
        " crosses the imaginary axis with non-zero speed, and no other root is a whole multiple of ",
        Math(r"i \omega"),
        ", then a branch of periodic solutions leaves the equilibrium there.",
    ),
)


def section(result: DelayAnalysis, typesetter: Typesetter) -> Section:
    blocks = list(_method(result, typesetter))
    unstable = [typesetter.name(e.equilibrium) for e in result.equilibria if e.unstable]
    plain = [typesetter.name(e.equilibrium) for e in result.equilibria if not e.unstable and not e.delayed_factors]
    if unstable:
        template = "At {}, a factor is negative at 0 or is an unstable polynomial, so {} unstable at every delay."
        blocks.append(
            typesetter.paragraph(template, typesetter.series(unstable), "each is" if unstable[1:] else "it is")
        )
    if plain:
        template = "At {} no lag enters the characteristic equation, so stability is as it is without delay."
        blocks.append(typesetter.paragraph(template, typesetter.series(plain)))
    for found in (e for e in result.equilibria if e.delayed_factors and not e.unstable):
        at = typesetter.at(found.equilibrium).beside([*found.let, result.root, result.frequency])
        blocks.append(_Passage(found, result, at).proposition())
    blocks += typesetter.gaps(result.gaps)
    return Section("sec:delay", ("Stability under delay",), tuple(blocks))


def _method(result: DelayAnalysis, typesetter: Typesetter) -> Iterator[Block]:
    """What every proposition uses, once."""
    root, omega = typesetter.tex(result.root), typesetter.tex(result.frequency)
    terms = "".join(rf" + M_{{{k}}}\,\xi({_moment(lag, typesetter)})" for k, lag in enumerate(result.lags) if k)
    turned = "".join(f" - M_{{{k}}} {_exponential(lag, result, typesetter)}" for k, lag in enumerate(result.lags) if k)
    yield background(
        typesetter.paragraph(
            "Near an equilibrium, the deviation from it obeys {}, whose characteristic function is {}. "
            "With the coefficients held fixed and the lags growing from 0, "
            "stability changes only when a root crosses the imaginary axis{}.",
            Math(rf"\dot{{\xi}} = M_{{0}}\,\xi{terms}"),
            Math(rf"\det({root} I - M_{{0}}{turned})"),
            CONTINUITY,
        )
    )
    if any(factor.crossings for e in result.equilibria if not e.unstable for factor in e.factors):
        p, q = rf"\mathcal{{P}}(i {omega})", rf"\mathcal{{Q}}(i {omega})"
        yield background(
            typesetter.paragraph(
                "A factor {} has the root {}, with {}, exactly when",
                Math(rf"\mathcal{{P}}({root}) + \mathcal{{Q}}({root})\,e^{{-{root} \vartheta}}"),
                Math(f"i {omega}"),
                Math(f"{omega} > 0"),
            )
        )
        yield background(
            typesetter.display(
                Math(rf"\mathcal{{F}}({omega}^{{2}}) = |{p}|^{{2}} - |{q}|^{{2}} = 0"),
                Math(rf"{p} + {q}\,(\cos {omega} \vartheta - i \sin {omega} \vartheta) = 0"),
                label="eq:crossing",
            )
        )
        yield background(
            typesetter.paragraph(
                "The cosine and the sine together fix one angle {} in {}, and the root is there at the lags {}, {} "
                "Differentiating the factor shows that the pair then moves to the right if {}, "
                "and to the left if {}; "
                "in either case it is simple, "
                "and periodic solutions bifurcate unless another root resonates with it{}.",
                Math(r"\varphi"),
                Math(r"[0, 2 \pi)"),
                Math(rf"\vartheta_{{j}} = (\varphi + 2 \pi j)/{omega}"),
                Math(r"j = 0, 1, \dots"),
                Math(rf"\mathcal{{F}}'({omega}^{{2}}) > 0"),
                Math(rf"\mathcal{{F}}'({omega}^{{2}}) < 0"),
                DELAY_HOPF,
            )
        )


def _grouped(lag: sp.Expr, typesetter: Typesetter) -> str:
    return f"({typesetter.math(lag).latex})" if lag.is_Add else typesetter.math(lag).latex


def _moment(lag: sp.Expr, typesetter: Typesetter) -> str:
    return f"t - {_grouped(lag, typesetter)}"


def _exponential(lag: sp.Expr, result: DelayAnalysis, typesetter: Typesetter) -> str:
    number, rest = lag.as_coeff_Mul()
    front, back = ("" if part == 1 else _grouped(part, typesetter) for part in (number, rest))
    return f"e^{{-{front} {typesetter.tex(result.root)} {back}}}"


@dataclass
class _Passage:
    """One proposition as it grows, with the names defined so far."""

    found: DelayedEquilibrium
    result: DelayAnalysis
    typesetter: Typesetter
    defined: set[sp.Symbol] = field(default_factory=set)

    def proposition(self) -> Proposition:
        typesetter, found = self.typesetter, self.found
        for name in found.let:
            typesetter.notation.plain(name.name)
        name, factors = typesetter.name(found.equilibrium), found.delayed_factors
        rest = len(factors) < len(found.factors)
        lead = (
            "At {}, the characteristic roots that depend on the delay solve"
            if rest
            else "The characteristic equation at {} is"
        )
        equations = [typesetter.equals(self._function(factor.function), 0) for factor in factors]
        coefficients = [c for factor in factors for column in factor.function.terms.values() for c in column]
        statement: list[Block] = [
            typesetter.paragraph(lead, name),
            self._display(equations, coefficients, f"eq:characteristic-{typesetter.key(found.equilibrium)}"),
        ]
        if found.within:
            statement.append(typesetter.paragraph("All is meant within the assumed equations."))
        for factor in factors:
            if factor.multiplicity > 1:
                template = "The factor {} occurs {} times."
                statement.append(typesetter.paragraph(template, self._function(factor.function), factor.multiplicity))
            statement += self._about(
                factor, typesetter.prose("For {}, a", self._function(factor.function)) if factors[1:] else ("A",)
            )
        statement += self._any_delay()
        if found.moves:
            statement.append(
                typesetter.paragraph(
                    "The coefficients change with the delay, so these results hold at each delay "
                    "with its own coefficients, which “without delay” keeps. "
                    "A crossing occurs where the lag equals one of the crossing lags {} that belong to it, "
                    "and its direction has the "
                    "further factor of the sign of the slope of {}.",
                    Math(r"\vartheta_{j}"),
                    Math(r"\vartheta - \vartheta_{j}"),
                )
            )
        title = typesetter.prose("{} under delay", name)
        return Proposition(
            f"prop:delay-{typesetter.key(found.equilibrium)}",
            title,
            tuple(run_together(statement)),
            tuple(self._proof()),
        )

    def _display(self, items: Sequence[Any], uses: Sequence[Any], label: str | None = None, end: str = ".") -> Block:
        let = {**self.found.equilibrium.let, **self.found.let}
        where = [pair for pair in needed(let, uses) if pair[0] not in self.defined]
        self.defined |= dict(where).keys()
        named = self.typesetter.named
        shown = [named(item) if isinstance(item, Boolean) else item for item in items]
        return self.typesetter.display(
            *shown, where=[(name, named(value)) for name, value in where], label=label, end=end
        )

    def _function(self, own: Quasi) -> Math:
        root = self.result.root
        present = self.typesetter.polynomial(own.present, root)
        text, form = present.latex, present.form
        for lag in own.lags:
            column = list(own.terms[lag])
            column = column[next(k for k, c in enumerate(column) if c != 0) :]
            factor = self.typesetter.polynomial(column, root).latex
            form += (" + ", sp.Add(*(c * root**k for k, c in enumerate(reversed(column)))) * sp.exp(-root * lag))
            if sum(c != 0 for c in column) > 1 or column[-1].is_Add:
                factor = rf"\left({factor}\right)"
            factor = {"1": "", "-1": "-"}.get(factor, factor + r"\,")
            text += (
                (" " if factor.startswith("-") else " + ") + factor + _exponential(lag, self.result, self.typesetter)
            )
        return Math(text, form)

    def _about(self, factor: DelayFactor, opening: Text) -> Iterator[Block]:
        typesetter, omega, crossings = self.typesetter, self.result.frequency, factor.crossings
        if not factor.frequency_polynomial:
            return
        spaced = [part for c in factor.frequency_polynomial for part in (c, sp.S.Zero)][:-1]
        equation = typesetter.equals(typesetter.polynomial(spaced, omega), 0)
        yield typesetter.paragraph("{} root {} requires", opening, typesetter.formula("i {}", omega, plain="i*{}"))
        if crossings is None or not crossings.none:
            yield self._display([equation], factor.frequency_polynomial)
            if crossings is not None:
                yield typesetter.paragraph("This has no positive root.")
            return
        angle = f"{typesetter.tex(omega)} {_grouped(factor.function.lags[0], typesetter)}"
        phase = [
            Math(
                rf"\{name} {angle} = {typesetter.tex(value)}",
                (f"{name}(", omega * factor.function.lags[0], ") = ", value),
            )
            for name, value in (("cos", crossings.cosine), ("sin", crossings.sine))
        ]
        yield self._display([equation, *phase], factor.frequency_polynomial)
        yield from self._cases(factor, crossings)

    def _cases(self, factor: DelayFactor, crossings: Crossings) -> Iterator[Block]:
        typesetter, lag, omega = self.typesetter, factor.function.lags[0], self.result.frequency
        if crossings.none != NEVER:
            yield typesetter.paragraph("There is no such root if")
            yield self._display(crossings.none, crossings.none)
        if crossings.several is not None and crossings.several != NEVER:
            yield typesetter.paragraph(
                "{} are two frequencies: roots cross to the right at the larger and to the left at the smaller, "
                "so stability can switch finitely often before it is lost for good.",
                self._there(crossings.several),
            )
        if crossings.critical is None and crossings.one != NEVER:
            yield typesetter.paragraph("{} is one frequency.", self._there(crossings.one))
        if crossings.critical is not None:
            yield typesetter.paragraph(
                "{} is one frequency, and roots cross only to the right. "
                "If the factor is stable without delay, it is then stable "
                "for {} and unstable beyond, with a Hopf bifurcation at",
                self._there(crossings.one),
                typesetter.formula("{} < {}", lag, Math(r"\vartheta_{0}")),
            )
            shown = [(omega, crossings.frequency)] if crossings.frequency is not None else []
            value = crossings.critical
            if crossings.critical == crossings.first:
                value = Math(rf"\varphi/{typesetter.tex(omega)}", (crossings.critical,))
            yield self._display([(Math(r"\vartheta_{0}"), value), *shown], [crossings.critical])
        if bound := crossings.bound:
            needs = () if bound.needs is sp.true else typesetter.prose(" and {}", bound.needs)
            yield typesetter.paragraph("In any case, if the factor is stable without delay{}, it stays so while", needs)
            relation = sp.Lt(bound.quadratic * lag**2 + bound.linear * lag, bound.margin, evaluate=False)
            yield self._display([relation], [relation])

    def _there(self, conditions: Sequence[sp.Basic]) -> Text:
        named = self.typesetter.series(map(self.typesetter.named, conditions))
        return self.typesetter.prose("If {}, there", named) if conditions else ("There",)

    def _any_delay(self) -> Iterator[Block]:
        typesetter, conditions = self.typesetter, self.found.any_delay
        name = typesetter.name(self.found.equilibrium)
        if conditions == ():
            yield typesetter.paragraph("Wherever it exists, {} is stable at every delay.", name)
        elif conditions is not None and conditions != NEVER:
            local = self.found.equilibrium.stable or ()
            also: Text = ()
            if local and set(local) < set(conditions) and self.found.equilibrium.stability.nature == "conditional":
                conditions = tuple(condition for condition in conditions if condition not in local)
                also = (" it is linearly stable without delay and",)
            yield typesetter.paragraph("Where it exists, {} is stable, whatever the lags, if{}", name, also)
            yield self._display(conditions, conditions, f"eq:any-delay-{typesetter.key(self.found.equilibrium)}")

    def _proof(self) -> Iterator[Block]:
        typesetter, found = self.typesetter, self.found
        shown = [sp.ImmutableMatrix(rows) for rows in found.matrices]
        pairs = [(Math(f"M_{{{k}}}"), matrix if matrix.rows > 1 else matrix[0]) for k, matrix in enumerate(shown)]
        if found.within:
            yield typesetter.paragraph(
                "The flow keeps the assumed equations, so the matrices act on the deviations in {} alone.",
                typesetter.series(found.within),
            )
        yield typesetter.paragraph(
            "{} linearisation has", "By the equilibrium equations, the" if found.support else "The"
        )
        yield self._display(pairs, shown)
        crossings = [factor.crossings for factor in found.delayed_factors]
        text = typesetter.prose(
            "Its determinant gives {}", Ref(f"eq:characteristic-{typesetter.key(found.equilibrium)}")
        )
        if all(crossings):
            text += typesetter.prose(
                ", and {} gives the crossings. Without a positive root of {}, no root ever reaches the axis. ",
                Ref("eq:crossing"),
                Math(r"\mathcal{F}"),
            )
        else:
            text += (". ",)
            if any(f.frequency_polynomial and not f.crossings for f in found.factors):
                text += (
                    "Eliminating the exponential between that equation and its conjugate "
                    "gives the equation for the frequency. ",
                )
            if found.any_delay not in (None, NEVER):
                text += (
                    "The conditions for every delay say that the instant decay rates, "
                    "less the moduli of all other entries, "
                    "form an M-matrix; the characteristic matrix is then regular in the closed right half-plane. ",
                )
        if any(own and own.critical is not None for own in crossings):
            text += typesetter.prose(
                "Where {} has one change of sign, it has one positive root, and increases there. ", Math(r"\mathcal{F}")
            )
        if any(own and own.bound for own in crossings):
            angle = rf"{typesetter.tex(self.result.frequency)} \vartheta"
            text += typesetter.prose(
                "For the bound, the real and imaginary parts of the crossing equation bound the frequency, "
                "and with {} and {} "
                "they exclude a crossing at any shorter lag.",
                Math(rf"|\sin {angle}| \le {angle}"),
                Math(rf"1 - \cos {angle} \le ({angle})^{{2}}/2"),
            )
        yield typesetter.paragraph("{}", text)
