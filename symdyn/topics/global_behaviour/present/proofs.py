"""Each step of a global certificate as a passage of a proof."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy as sp

from symdyn.algebra.expressions import substitute, zero
from symdyn.document.blocks import Block, Items, Math, Paragraph, Ref, Text, run_together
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


class Prover:
    """Writes the steps of one proposition. `gone` are the variables that earlier steps have sent to 0.

    `multipliers` are the Dulac functions that have propositions of their own, with their labels.
    """

    def __init__(self, typesetter: Typesetter, flow: Flow, multipliers: Mapping[sp.Expr, str]) -> None:
        self.typesetter, self.flow, self.multipliers = typesetter.scoped(), flow, multipliers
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
        runs = itertools.groupby(certificate, lambda step: isinstance(step, steps.Supply))
        passages = (self._supplies(list(run)) if fed else itertools.chain(*map(self.write, run)) for fed, run in runs)
        return tuple(run_together([*opening, *itertools.chain.from_iterable(passages)]))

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
        if self.typesetter.fits(stated, 0.45):
            yield self.say("{} {}.", lead, stated)
        else:
            yield self.say(lead)
            yield self.display(stated)
        beyond = (sp.Gt if is_upper else sp.Lt)(function, step.bound, evaluate=False)
        yield self.say(
            "This is {} for {}, so {}{}.",
            "negative" if is_upper else "positive",
            beyond,
            self.limit(function, step.side, step.bound),
            classical.FLUCTUATION,
        )
        if step.bound == 0 and is_upper and function in self.flow.signed:
            self.gone[function] = sp.S.Zero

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
        function = (sp.Mul if step.is_product else sp.Add)(*step.group)
        rate = invasion_rate(self.flow, step)
        yield self.say("Consider the part of the limit set where {}.", sp.Eq(function, 0, evaluate=False))
        idle = [self._face(support) for support, growth in step.faces if growth == "transient"]
        if idle:
            yield self.say(
                "Nothing recurs {}, since some variable moves one way there.", self.typesetter.series(idle, "or")
            )
        lively = [self._growth(step, rate, *face) for face in step.faces if face[1] != "transient"]
        yield from [Items(tuple(lively))] if len(lively) > 1 else map(Paragraph, lively)
        yield from self.planes(step.planes)
        yield self.say("So {}{}.", self._kept(function), classical.AVERAGE_LYAPUNOV)

    def _face(self, support: steps.Support) -> Text:
        if not support:
            return ("at the origin",)
        return self.prose("where only {} {} present", self.typesetter.series(support), "are" if support[1:] else "is")

    def _growth(self, step: steps.Invasion, rate: sp.Expr | None, support: steps.Support, growth: str) -> Text:
        first, *place = self._face(support)
        opening = (str(first).capitalize(), *place)
        if rate is None:
            return self.prose(
                "{}, only equilibria recur, and at each the linearised equations of {} have a positive eigenvalue.",
                opening,
                self.typesetter.series(step.group),
            )
        own = self.flow.put(rate, {x: sp.S.Zero for x in self.flow.signed if x not in support})
        ending = {
            "everywhere": "is positive",
            "means": "is affine, so its mean is its value at an equilibrium, which is positive",
            "equilibria": "is positive at each equilibrium, and nothing else recurs",
        }
        return self.prose("{}, the growth rate {} {}.", opening, own, ending[growth])

    def planes(self, planes: steps.Planes) -> Iterator[Block]:
        for support, reason in planes:
            zeros = {x: sp.S.Zero for x in self.flow.signed if x not in support and x not in reason.pair}
            plane = self.typesetter.series(reason.pair)
            if reason.reason == "dulac" and (label := self.multipliers.get(reason.multiplier)):
                yield self.say(
                    "The multiplier of {} shows that there is no cycle in the plane of {}.", Ref(label), plane
                )
                continue
            yield self.say("There is no cycle in the plane of {}.", plane)
            yield from self.acyclic(reason, {x: self.flow.put(self.flow.rates[x], zeros) for x in reason.pair}, True)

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
        reason = self.prose("By the Poincaré–Bendixson theorem{}", classical.POINCARE_BENDIXSON)
        yield self.say(
            "{} the limit set holds an equilibrium. The only one that is left is this one, and its Jacobian meets the "
            "Routh–Hurwitz conditions, so it is the whole limit set.",
            reason if step.planes else "As the limiting equations are scalar,",
        )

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
        yield self.display(Math(f"{self.tex(name)} = {' + '.join(self._pieces(step, point))}"))
        lead = "On the limit set" if step.eventual else "With the equilibrium equations"
        yield self.say(
            "It is non-negative, and vanishes only where {}. {},",
            self._at_rest([p.argument for p in step.pieces], point),
            lead,
        )
        terms, where, remarks = [], list[tuple[Any, Any]](), []
        entropy = self.tex(self.typesetter.fresh("g", "h", "chi"))
        for part in step.parts:
            if not (isinstance(part, steps.Form) or part.strict) and follows(self.flow.facts, zero(part.coefficient)):
                continue
            if isinstance(part, steps.Form):
                vector, matrix = self.typesetter.fresh("u", "v", "w"), self.typesetter.fresh("Q", "M", "G")
                terms.append(rf"{self.tex(vector)}^{{\top}} {self.tex(matrix)} {self.tex(vector)}")
                where += [(vector, sp.ImmutableMatrix(part.deviations)), (matrix, sp.ImmutableMatrix(part.matrix))]
                remarks.append(self.prose("the leading minors of {} are positive", matrix))
            elif isinstance(part, steps.Entropy):
                factor = self.grouped(part.coefficient) if part.coefficient.is_Add else self.tex(part.coefficient)
                terms.append(rf"{factor}\, {entropy}\left({self.tex(part.ratio)}\right)")
            else:
                factor = self.grouped(part.coefficient) if part.coefficient.is_Add else self.tex(part.coefficient)
                front = "" if part.coefficient == 1 else rf"{factor}\, "
                terms.append(front + self.tex(part.factor))
        if any(isinstance(part, steps.Entropy) for part in step.parts):
            remarks.append((Math(rf"{entropy}(s) = s - 1 - \ln s"), " is positive except at 1"))
        if not all(isinstance(part, steps.Form) for part in step.parts):
            remarks.append(("no coefficient is negative",))
        yield self.display(Math(f"-{self.primed(name)} = {' + '.join(terms)}"), where=where)
        yield self.say("Here {}, so {}.", self.typesetter.series(remarks), Math(rf"{self.primed(name)} \leq 0"))
        yield self.say(
            "Along an orbit on which {} each term vanishes, and whatever is constant has a rate of 0; in turn, {}. "
            "By LaSalle's principle{} this holds on the limit set.",
            Math(f"{self.primed(name)} = 0"),
            self._at_rest(step.order, point),
            classical.LASALLE,
        )
        self.gone |= {x: point[x] for x in step.order if x in point}

    def _at_rest(self, arguments: Iterable[sp.Expr], point: State) -> Text:
        return self.typesetter.series(sp.Eq(a, substitute(a, point), evaluate=False) for a in arguments)

    def _pieces(self, step: steps.Lyapunov, point: State) -> Iterator[str]:
        dummy = self.typesetter.fresh("s", "xi", "omega")
        for piece in step.pieces:
            centre = substitute(piece.argument, point)
            if (closed := primitive(piece, centre)) is not None:
                yield self.tex(closed)
            else:
                slope = self.tex(cancelled(substitute(piece.slope, {steps.ARGUMENT: dummy})))
                ends = f"_{{{self.tex(centre)}}}^{{{self.tex(piece.argument)}}}"
                yield rf"\int{ends} {slope} \,\mathrm{{d}}{self.tex(dummy)}"
        for part, lag in step.memory:
            yield rf"\int_{{t - {self.grouped(lag)}}}^{{t}} {self.tex(value_of(part))} \,\mathrm{{d}}t"
