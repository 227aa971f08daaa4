"""Each step of a global certificate as a passage of a proof."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy as sp

from symdyn.algebra.expressions import substitute, zero
from symdyn.document.blocks import Block, Math, Paragraph, Ref, Text, Theorem, run_together
from symdyn.document.typesetter import Typesetter
from symdyn.model.expressions import Delayed
from symdyn.topics.global_behaviour import certificates as steps
from symdyn.topics.global_behaviour.checker.comparison import rate_of, total
from symdyn.topics.global_behaviour.checker.lasalle import value_of
from symdyn.topics.global_behaviour.checker.planar import divergence
from symdyn.topics.global_behaviour.checker.recurrence import invasion_rate
from symdyn.topics.global_behaviour.derive.cycles import centre_of
from symdyn.topics.global_behaviour.derive.lyapunov import primitive
from symdyn.topics.global_behaviour.derive.terms import tidy
from symdyn.topics.global_behaviour.flow import UPPER, Flow, State, star
from symdyn.topics.global_behaviour.present import theorems as classical
from symdyn.topics.global_behaviour.proving import cancelled, follows


def _average(step: steps.Invasion) -> sp.Expr:
    """The average Lyapunov function."""
    return (sp.Mul if step.is_product else sp.Add)(*step.group)


class Prover:
    """Writes the steps of one proposition. `gone` has the values that earlier steps have given variables.

    `multipliers` are the Dulac functions that have propositions of their own, with their labels.
    `told` are the steps that earlier proofs have written out, with their labels.
    """

    def __init__(
        self, typesetter: Typesetter, flow: Flow, multipliers: Mapping[sp.Expr, str], told: Mapping[object, str]
    ) -> None:
        self.typesetter, self.flow, self.multipliers, self.told = typesetter.scoped(), flow, multipliers, told
        self._cited: list[Theorem] = []
        self.gone: dict[sp.Symbol, sp.Expr] = {}
        names = self.typesetter.notation.names
        for x in typesetter.model.variables:
            plain = self.typesetter.tex(x)
            names[star(x).name] = typesetter.starred.tex(x)
            names[centre_of(x).name], names[f"least({x.name})"] = rf"\overline{{{plain}}}", rf"\underline{{{plain}}}"
        lagged = ((x, lag) for x in flow.rates for lag in flow.lags)
        self._pasts = {flow.shifted(x, lag): Delayed(x, lag) for x, lag in lagged}

    def shown(self, part: Any) -> Any:
        if isinstance(part, tuple):
            return tuple(map(self.shown, part))
        return part.xreplace(self._pasts) if isinstance(part, sp.Basic | sp.MatrixBase) and self._pasts else part

    def say(self, template: str, *parts: Any) -> Paragraph:
        return self.typesetter.paragraph(template, *map(self.shown, parts))

    def prose(self, template: str, *parts: Any) -> Text:
        return self.typesetter.prose(template, *map(self.shown, parts))

    def settle(self, values: State) -> None:
        """Note what these variables are on the limit set."""
        self.gone = {**{x: substitute(value, values) for x, value in self.gone.items()}, **values}

    def cite(self, theorem: Theorem) -> Text:
        """Its mark, the first time in this proof."""
        if theorem in self._cited:
            return ()
        self._cited.append(theorem)
        return (theorem,)

    def display(self, *items: Any, where: Iterable[tuple[Any, Any]] = (), **options: Any) -> Block:
        return self.typesetter.display(*map(self.shown, items), where=list(map(self.shown, where)), **options)

    def tex(self, expression: Any) -> str:
        return self.typesetter.tex(self.shown(expression))

    def grouped(self, function: sp.Expr) -> str:
        return self.tex(function) if function.is_Symbol else rf"\left({self.tex(function)}\right)"

    def primed(self, function: sp.Expr) -> str:
        return f"{{{self.grouped(function)}}}'"

    def limit(self, function: sp.Expr, side: int, bound: sp.Expr) -> Math:
        if bound == 0 and side == UPPER and function not in self.flow.real:
            return Math(rf"{self.tex(function)} \to 0", ("limsup(", self.shown(function), ") <= 0"))
        word, order, sign = ("limsup", r"\leq", "<=") if side == UPPER else ("liminf", r"\geq", ">=")
        form = (f"{word}(", self.shown(function), f") {sign} ", self.shown(bound))
        return Math(rf"\{word} {self.grouped(function)} {order} {self.tex(bound)}", form)

    def blocks(self, certificate: Iterable[object], *opening: Block) -> tuple[Block, ...]:
        """Sentences that follow one another are run together into paragraphs."""
        written = list(opening)
        for (is_fed, label), group in itertools.groupby(certificate, self._kind):
            run = list[Any](group)
            if label:
                kept = self.typesetter.series(self._kept(_average(step)) for step in run)
                written.append(self.say("As in the proof of {}, {}.", Ref(label), kept))
            else:
                written += self._supplies(run) if is_fed else itertools.chain(*map(self.write, run))
        return tuple(run_together(written))

    def _kind(self, step: object) -> tuple[bool, str | None]:
        return isinstance(step, steps.Supply), self.told.get(step) if isinstance(step, steps.Invasion) else None

    @functools.singledispatchmethod
    def write(self, step: object) -> Iterable[Block]:
        return ()

    @write.register
    def _(self, step: steps.Invariance) -> Iterable[Block]:
        region = self.typesetter.series(step.relations)
        yield self.say(
            "The flow nowhere points out of the set {}, so solutions stay in it{}.", region, classical.NAGUMO
        )

    @write.register
    def _(self, step: steps.Survival) -> Iterable[Block]:
        x = step.variable
        rate = Math(rf"{self.primed(x)}/{self.tex(x)} \geq {self.typesetter.math(self.shown(step.rate)).latex}")
        yield self.say("Since {}, which is bounded, {} does not reach 0 in finite time.", rate, x)

    @write.register
    def _(self, step: steps.Floor) -> Iterable[Block]:
        x = step.variable
        rate = Math(rf"{self.primed(x)} \geq {self.tex(step.inflow - step.loss * x)}")
        yield self.say("Since {}, after any first instant {} stays above some {}.", rate, x, step.level > 0)

    @write.register
    def _(self, step: steps.Threshold) -> Iterable[Block]:
        x = step.variable
        size = x**2 if x in self.flow.real else x
        beyond = sp.Gt(size, step.level, evaluate=False)
        where = self.prose(" wherever {}", beyond) if step.level != 0 else ()
        bounded = ", a bounded quantity" if self.flow.state_in(step.level) else ""
        falls = Math(rf"{self.primed(size)} \leq 0")
        yield self.say("We have {}{}{}, so {} is bounded.", falls, where, bounded, x)

    @write.register
    def _(self, step: steps.Overshoot) -> Iterable[Block]:
        x, earlier = step.variable, Delayed(step.variable, step.lag)
        yield self.say(
            "{} grows at a rate of at most {}, and falls while {}. So each of its maxima comes at most {} after a time "
            "at which {}, and {}.",
            x,
            step.growth,
            sp.Gt(earlier, step.level, evaluate=False),
            step.lag,
            sp.Le(x, step.level, evaluate=False),
            self.limit(x, UPPER, step.level * sp.exp(step.growth * step.lag)),
        )

    @write.register
    def _(self, step: steps.Dissipation) -> Iterable[Block]:
        function = self.typesetter.fresh("W", "U", "Z")
        decay = step.decay if step.decay.is_Atom else self.typesetter.fresh("mu", "nu", "psi", "theta")
        short = {step.decay: decay}
        left = self.primed(function)
        if decay != 0:
            left += f" + {'' if decay == 1 else self.tex(decay)} {self.tex(function)}"
        dropped = [part for part, cap in step.caps if cap == 0 and len(self.flow.state_in(part)) > 1]
        kept = sp.Add(*(tidy(part.xreplace(short)) for part, _ in step.caps if part not in dropped))
        cap = sp.Add(*(cap.xreplace(short) for _, cap in step.caps))
        yield self.say("Let")
        named = [(decay, step.decay)] if decay != step.decay else []
        yield self.display((function, total(step.summands)), *named)
        yield self.say("Dropping negative terms," if dropped else "Then")
        middle = r"\leq" if dropped else "="
        capped = rf" \leq {self.tex(cap)}" if kept != cap else ""
        yield self.display(Math(f"{left} {middle} {self.tex(kept)}{capped}"))
        if step.bound is None:
            yield self.say("The right side is bounded above, and so {} is bounded.", function)
        else:
            yield self.say(
                "So {} is bounded, and {}.", function, self.limit(function, UPPER, step.bound.xreplace(short))
            )

    @write.register
    def _(self, step: steps.Limit) -> Iterable[Block]:
        function, is_upper = step.function, step.side == UPPER
        exact = step.estimate is None and step.comparison is None
        rate = next(e for e in (step.estimate, step.comparison, rate_of(self.flow, step)) if e is not None)
        left = self.primed(function) + (f"/{self.tex(function)}" if step.relative else "")
        left = left if step.scale == 1 else self.grouped(step.scale) + left
        order = r"\leq" if is_upper else r"\geq"
        if exact:
            order = "="
        stated = Math(f"{left} {order} {self.tex(self.flow.put(rate, self.gone))}")
        lead = "We have" if step.estimate is None and self.flow.state_in(rate) <= {function} else "In the limit"
        lead = "Then" if self.gone and lead == "In the limit" else lead
        ending = self.limit(function, step.side, step.bound), self.cite(classical.FLUCTUATION)
        if self.typesetter.fits(stated, 0.45):
            yield self.say("{} {}, so {}{}.", lead, stated, *ending)
        else:
            yield self.say(lead)
            yield self.display(stated)
            yield self.say("So {}{}.", *ending)
        if step.bound == 0 and is_upper and function in self.flow.signed:
            self.settle({function: sp.S.Zero})

    def _supplies(self, run: list[Any]) -> Iterator[Block]:
        names = [step.variable for step in run]
        yield self.say(
            "If {} were 0 at a point of the limit set, it would be 0 all along the orbit "
            "that leads there, and so would "
            "whatever feeds it, which is impossible. So {}.",
            self.typesetter.series(names, "or"),
            self.typesetter.series(map(self._kept, names)),
        )

    def _kept(self, function: sp.Expr) -> Math:
        return Math(rf"\liminf {self.grouped(function)} > 0")

    @write.register
    def _(self, step: steps.Invasion) -> Iterable[Block]:
        function, rate = _average(step), invasion_rate(self.flow, step)
        if mark := self.cite(classical.AVERAGE_LYAPUNOV):
            yield self.say(
                "To keep the limit set off a face, it suffices that a growth rate be positive on all that is recurrent "
                "there{}. Where some variable is monotone, nothing is recurrent.",
                mark,
            )
        yield from self.planes(step.planes)
        face, kept = sp.Eq(function, 0, evaluate=False), self._kept(function)
        lively = [(support, growth) for support, growth in step.faces if growth != "transient"]
        if not lively:
            yield self.say("On {} nothing is recurrent, so {}.", face, kept)
        elif rate is None:
            yield self.say(
                "On {}, the linearised equations of {} have a positive eigenvalue {}, so {}.",
                *(face, self.typesetter.series(step.group)),
                *(self.typesetter.series(self._place(*own) for own in lively), kept),
            )
        else:
            values = self.typesetter.series(self._growth(rate, *own) for own in lively)
            name = Math(f"{self.primed(function)}/{self.grouped(function)}")
            yield self.say("On {}, {} equals {}, which is positive; so {}.", face, name, values, kept)

    def _place(self, support: steps.Support, growth: str) -> Text:
        if not support:
            return ("there",) if any(self.gone.values()) else ("at the origin",)
        if growth == "everywhere":
            verb = "are" if support[1:] else "is"
            return self.prose("where only {} {} present", self.typesetter.series(support), verb)
        place = "at"
        if growth == "means":
            place = "with the mean that it has at"
        return self.prose("{} each equilibrium of {} alone", place, self.typesetter.series(support))

    def _growth(self, rate: sp.Expr, support: steps.Support, growth: str) -> Text:
        zeros = {x: sp.S.Zero for x in self.flow.signed if x not in support}
        own = self.flow.put(self.flow.put(rate, self.gone), zeros)
        return self.prose("{} {}", own, self._place(support, growth))

    def planes(self, planes: steps.Planes) -> Iterator[Block]:
        for support, reason in planes:
            zeros = {x: sp.S.Zero for x in self.flow.signed if x not in support and x not in reason.pair}
            plane = self.typesetter.series(reason.pair)
            if reason.reason == "dulac" and (label := self.multipliers.get(reason.multiplier)):
                yield self.say("The multiplier of {} leaves no cycle in the plane of {}.", Ref(label), plane)
            elif reason.reason == "index":
                yield self.say(
                    "The plane of {} has no cycle, for want of an equilibrium that one could enclose.", plane
                )
            else:
                yield self.say("There is no cycle in the plane of {}.", plane)
                rates = {x: self.flow.put(self.flow.rates[x], zeros) for x in reason.pair}
                yield from self.acyclic(reason, rates, True)

    def acyclic(self, step: steps.Acyclic, rates: State, brief: bool = False) -> Iterator[Block]:
        if step.reason == "index":
            yield self.say("It has no equilibrium that a cycle could enclose{}.", classical.POINCARE_BENDIXSON)
            return
        if step.reason == "monotone":
            yield self.say("The two variables act on one another with the same sign{}.", classical.MONOTONE)
            return
        name, multiplier, where = self.typesetter.fresh("B", "D", "H"), step.multiplier, []
        for power in (p for p in sp.Mul.make_args(multiplier) if p.is_Pow and not p.exp.is_Number):
            exponent = self.typesetter.fresh("k", "q", "j")
            where.append((exponent, tidy(power.exp + 1)))
            multiplier = multiplier / power * sp.Pow(power.base, exponent - 1, evaluate=False)
        if step.multiplier.has(*step.centre):
            yield self.say("A cycle would enclose an equilibrium {}.", sp.Tuple(*step.centre))
        spread = divergence(rates, step.multiplier)
        value = cancelled(spread) if step.share == 0 else sp.Add(step.share, cancelled(spread - step.share))
        if brief and len(self.flow.state_in(*rates.values()) - set(rates)):
            yield self.say(
                "Dulac's criterion{} applies with {}.", classical.DULAC, sp.Eq(name, multiplier, evaluate=False)
            )
            return
        yield self.say("With $f$ the field in that plane,")
        scaled = Math(rf"\mathrm{{div}}({self.tex(name)} f)/{self.tex(name)}")
        yield self.display((name, multiplier), (scaled, value), where=where)
        yield self.say("This has one sign there, and Dulac's criterion{} applies.", classical.DULAC)

    @write.register
    def _(self, step: steps.Settling) -> Iterable[Block]:
        yield from self.planes(step.planes)
        reason: Text = ("As the limiting equations are scalar,",)
        if step.planes:
            reason = self.prose("By the Poincaré–Bendixson theorem{}", self.cite(classical.POINCARE_BENDIXSON))
        ending = "Only this one is left, and as a sink it is the whole limit set."
        if step.only_sinks:
            ending = "Each that is left is a sink, and as their open basins cover a connected set there is just one."
        yield self.say("{} the limit set holds an equilibrium. {}", reason, ending)

    @write.register
    def _(self, step: steps.Feedback) -> Iterable[Block]:
        if step.theorem == "wright":
            yield self.say("The equation has Wright's form, and the condition is his{}.", classical.WRIGHT)
        else:
            yield self.say(
                "The birth rate, as a function of the delayed value, has one hump and a negative "
                "Schwarzian derivative, "
                "and the condition says that its slope at the equilibrium is at most the death rate in size{}.",
                classical.SINGER,
            )

    @write.register
    def _(self, step: steps.Lyapunov) -> Iterable[Block]:
        point, name = dict(step.point), self.typesetter.fresh("V", "L", "U")
        yield self.say("Let")
        named = {x: star(x) if x in self.flow.signed and not value.is_Atom else value for x, value in point.items()}
        short = {x - point[x]: x - named[x] for x in point if named[x] != point[x]}
        yield self.display(Math(f"{self.tex(name)} = {' + '.join(self._pieces(step, point, named))}"))
        yield self.say("On the limit set," if step.eventual else "By the equilibrium equations,")
        terms, where, remarks = [], list[tuple[Any, Any]](), []
        entropy = self.tex(self.typesetter.fresh("g", "h", "chi"))
        for part in step.parts:
            if not (isinstance(part, steps.Form) or part.strict) and follows(self.flow.facts, zero(part.coefficient)):
                continue
            if isinstance(part, steps.Form):
                vector, matrix = self.typesetter.fresh("u", "v", "w"), self.typesetter.fresh("Q", "M", "G")
                terms.append(rf"{self.tex(vector)}^{{\top}} {self.tex(matrix)} {self.tex(vector)}")
                where += [
                    (vector, sp.ImmutableMatrix(part.deviations).xreplace(short)),
                    (matrix, sp.ImmutableMatrix(part.matrix)),
                ]
                remarks.append(self.prose("the leading minors of {} are positive", matrix))
            elif isinstance(part, steps.Entropy):
                factor = self.grouped(part.coefficient) if part.coefficient.is_Add else self.tex(part.coefficient)
                terms.append(rf"{factor}\, {entropy}\left({self.tex(part.ratio)}\right)")
            else:
                factor = self.grouped(part.coefficient) if part.coefficient.is_Add else self.tex(part.coefficient)
                front = "" if part.coefficient == 1 else rf"{factor}\, "
                own = part.factor.xreplace(short)
                terms.append(front + (self.grouped(own) if own.is_Add and front else self.tex(own)))
        if any(isinstance(part, steps.Entropy) for part in step.parts):
            remarks.append((Math(rf"{entropy}(s) = s - 1 - \ln s"), " is positive except at 1"))
        if not all(isinstance(part, steps.Form) for part in step.parts):
            remarks.append(("no term is negative",))
        yield self.display(Math(f"-{self.primed(name)} = {' + '.join(terms)}"), where=where)
        yield self.say(
            "Here {}. Along a whole orbit, {} forces {}{}, and LaSalle's principle{} applies.",
            self.typesetter.series(remarks),
            Math(f"{self.primed(name)} = 0"),
            "in turn " if step.order[1:] else "",
            self._at_rest(step.order, named),
            self.cite(classical.LASALLE),
        )
        self.gone |= {x: point[x] for x in step.order if x in point}

    def _at_rest(self, arguments: Iterable[sp.Expr], point: State) -> Text:
        return self.typesetter.series(sp.Eq(a, substitute(a, point), evaluate=False) for a in arguments)

    def _pieces(self, step: steps.Lyapunov, point: State, named: State) -> Iterator[str]:
        dummy = self.typesetter.fresh("s", "xi", "omega")
        for piece in step.pieces:
            centre = substitute(piece.argument, named)
            if (closed := primitive(piece, substitute(piece.argument, point), centre)) is not None:
                yield self.tex(closed)
            else:
                slope = self.tex(cancelled(substitute(piece.slope, {steps.ARGUMENT: dummy})))
                ends = f"_{{{self.tex(centre)}}}^{{{self.tex(piece.argument)}}}"
                yield rf"\int{ends} {slope} \,\mathrm{{d}}{self.tex(dummy)}"
        for part, lag in step.memory:
            yield rf"\int_{{t - {self.grouped(lag)}}}^{{t}} {self.tex(value_of(part))} \,\mathrm{{d}}t"
