"""Each bifurcation of an equilibrium without delay, as a proposition."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import sympy as sp

from symdyn.algebra.expressions import size
from symdyn.document.blocks import (
    Block,
    Emphasis,
    Math,
    Paragraph,
    Proposition,
    Section,
    Text,
    Theorem,
    background,
    run_together,
    slug,
)
from symdyn.document.typesetter import Typesetter
from symdyn.topics.bifurcation.derive.results import Bifurcations, Hopf, Within, ZeroEigenvalue
from symdyn.topics.bifurcation.present.thresholds import threshold_of
from symdyn.topics.local.present.phrases import needed, the_equilibrium

SOTOMAYOR = Theorem(
    "sotomayor",
    "Sotomayor's theorem",
    (
        "Let the Jacobian at an equilibrium have the simple eigenvalue 0, and no other on the imaginary axis. The "
        "bifurcation is a saddle-node if the unfolding and quadratic terms are not 0. If the unfolding term is 0 and "
        "two branches cross, it is transcritical if the quadratic term is not 0, and otherwise a pitchfork if the "
        "cubic term is not 0.",
    ),
)
LIU = Theorem(
    "liu",
    "Hopf's theorem, with Liu's criterion",
    (
        "If the characteristic polynomial has ",
        Math(r"a_{n}, \Delta_{1}, \dots, \Delta_{n-2} > 0"),
        " and ",
        Math(r"\Delta_{n-1} = 0"),
        ", it has a simple imaginary pair, and its other roots have negative real parts. The pair crosses the axis "
        "with non-zero speed if the derivative of ",
        Math(r"\Delta_{n-1}"),
        " along the branch of equilibria is not 0, and periodic orbits are then born.",
    ),
)
_LONGEST_DEFINITIONS = 280  # names and numbers under one display
_LARGEST_DENOMINATOR = 1000  # of an example's value that is printed exactly
KINDS = {"saddle_node": "saddle-node", "transcritical": "transcritical", "pitchfork": "pitchfork", "hopf": "Hopf"}
_POINTS = {"cusp": "A cusp", "bogdanov_takens": "A Bogdanov–Takens point", "bautin": "A Bautin point"}


class Passage:
    """The blocks of one proposition, in which each name is defined once."""

    def __init__(self, found: ZeroEigenvalue | Hopf, result: Bifurcations, typesetter: Typesetter) -> None:
        self.found, self.defined = found, set[sp.Symbol]()
        self.typesetter = typesetter.scoped().starred.beside([*found.let, *found.unsolved])
        for name in (*found.let, *found.unsolved):
            if entry := re.fullmatch(r"dJ(\d+)", name.name):
                self.typesetter.notation.names[name.name] = rf"J^{{\prime}}_{{{entry[1]}}}"
            self.typesetter.notation.plain(name.name)
        self.name = name_of(found.equilibria, found.support, result, typesetter)
        self.threshold = threshold_of(found, self.typesetter, bool(typesetter.equilibria) and not result.within)
        self.p = self.typesetter.tex(found.parameter)

    def display(self, *items: Any, **options: Any) -> Block:
        shown = [item[1] if isinstance(item, tuple) else item for item in items]
        where = [pair for pair in needed(self.found.let, shown) if pair[0] not in self.defined]
        self.defined |= dict(where).keys()
        if sum(size(value) for _, value in where) > _LONGEST_DEFINITIONS:  # the long ones go to an attached file
            options["longest"] = _LONGEST_DEFINITIONS // 10
        return self.typesetter.display(*map(self.named, items), where=map(self.named, where), **options)

    def named(self, item: Any) -> Any:
        """A ratio such as R0 may be 1 here, so it is used only in a condition that compares it with 1."""
        if isinstance(item, tuple):
            return item[0], self.named(item[1])
        if isinstance(item, sp.MatrixBase):
            return item.applyfunc(self.named)
        if isinstance(item, sp.Eq):
            return _equal(self.named(item.lhs), self.named(item.rhs))
        if isinstance(item, sp.Expr):
            return self.typesetter.named(item, in_ratios=False)
        if isinstance(item, sp.Gt | sp.Lt) and (threshold := self.typesetter.as_threshold(item)) is not None:
            return threshold
        return self.typesetter.named(item, is_kept_as_typed=True) if isinstance(item, sp.Basic) else item

    def said(self, template: str, *relations: Any) -> list[Block]:
        """A sentence that ends in the relations: within the text if they are short and need no new names."""
        relations = tuple(map(self.named, relations))
        is_new = any(name not in self.defined for name, _ in needed(self.found.let, relations))
        if not is_new and all(self.typesetter.fits(relation, 0.6 / len(relations)) for relation in relations):
            return [self.typesetter.paragraph(f"{template} {{}}.", self.typesetter.series(relations))]
        return [self.typesetter.paragraph(template), self.display(*relations)]

    def opening(self, kind: str, label: str) -> list[Block]:
        found, typesetter = self.found, self.typesetter
        lead, number = the_equilibrium(self.name, typesetter), self.threshold.number
        blocks = [
            typesetter.paragraph("{} undergoes a {} bifurcation in {} when", lead, kind, found.parameter),
            self.display(
                self.threshold.relation, label=f"eq:{label}", end="," if number is not None or found.conditions else "."
            ),
        ]
        if number is not None:
            blocks.append(typesetter.paragraph("that is, when {}{}", number, "," if found.conditions else "."))
        blocks += self.said("provided that", *found.conditions) if found.conditions else []
        words = []
        if found.assumes_hyperbolic:
            words.append("no other eigenvalue lies on the imaginary axis")
        if isinstance(found, Hopf) and found.transversality is None:
            words.append("the pair crosses it with non-zero speed")
        if words:
            blocks.append(typesetter.paragraph("It is assumed that {}.", typesetter.series(words)))
        place = [*(_equal(*pair) for pair in found.values.items()), *(_equal(e, 0) for e in found.equations)]
        return blocks + (self.said("There", *place) if place and not self.threshold.invader else [])

    def as_derived(self) -> list[Block]:
        """What the statement leaves to the proof, where it gives the threshold as a growth rate."""
        if (invader := self.threshold.invader) is None:
            return []
        template = "The growth rate of {} per capita at {} is an eigenvalue. With the coordinates put in, it is 0 when"
        lead = self.typesetter.paragraph(template, self.typesetter.variable(invader), self.name)
        return [lead, self.display(self.found.critical, *self.found.values.items(), is_key=True)]

    def example(self) -> list[Block]:
        typesetter, values = self.typesetter, self.found.example or {}
        shown = [
            typesetter.formula(r"{} \approx {}", name, typesetter.number(float(value)), plain="{} ~ {}")
            if value.is_Float or (value.is_Rational and value.q > _LARGEST_DENOMINATOR)
            else typesetter.equals(name, value)
            for name, value in values.items()
            if name in typesetter.model.parameters
        ]
        return [typesetter.paragraph("It occurs, for example, at {}.", typesetter.series(shown))] if shown else []

    def either(self, condition: Any, then: str, otherwise: str) -> list[Block]:
        if condition in (sp.true, sp.false):
            return [self.typesetter.paragraph(f"{then if condition is sp.true else otherwise}.")]
        reverse = self.typesetter.paragraph(f"{otherwise} under the reverse inequality.")
        return [*self.said(f"{then} if", condition), reverse]

    def codimension_two(self) -> list[Block]:
        blocks = []
        for place in self.found.codimension_two:
            relations = [*(_equal(*pair) for pair in place.values.items()), *(_equal(e, 0) for e in place.equations)]
            blocks += self.said(f"{_POINTS[place.type]} can occur where", *relations)
        return blocks

    def unsolved(self) -> list[Block]:
        if not self.found.unsolved:
            return []
        names = self.typesetter.series(self.found.unsolved)
        return [self.typesetter.paragraph("The components {} are those that solve their linear systems.", names)]


def _equal(left: Any, right: Any) -> Any:
    return sp.Eq(left, right, evaluate=False)


def name_of(
    places: tuple[int, ...], support: tuple[sp.Symbol, ...], result: Bifurcations, typesetter: Typesetter
) -> Math:
    is_listed = len(places) == 1 and typesetter.equilibria and not result.within
    return typesetter.name(typesetter.equilibria[places[0]] if is_listed else support)


def _zero_statement(found: ZeroEigenvalue, passage: Passage) -> list[Block]:
    typesetter, blocks = passage.typesetter, list[Block]()
    if found.meets != found.support and found.type != "saddle_node":
        blocks.append(typesetter.paragraph("It meets {}.", typesetter.name(found.meets)))
    if found.forward is not None:
        words = {
            "saddle_node": [f"The two equilibria exist {side} the critical value" for side in ("above", "below")],
            "transcritical": ["The bifurcation is forward", "It is backward"],
            "pitchfork": ["The pitchfork is supercritical", "It is subcritical"],
        }
        blocks += passage.either(found.forward, *words[found.type])
    return blocks


def _zero_proof(found: ZeroEigenvalue, passage: Passage) -> list[Block]:
    typesetter, p = passage.typesetter, passage.p
    moves, bends = any(found.u or ()), any(found.h or ())
    vectors = {"v": found.v, "w": found.w, "u": moves and found.u, "h": bends and found.h}
    crossing = rf"D\mathbf{{f}}_{{{p}}} \mathbf{{v}}"
    if moves:
        crossing = rf"({crossing} + D^{{2}}\mathbf{{f}}(\mathbf{{v}}, \mathbf{{u}}))"
    cubic = r"D^{3}\mathbf{f}(\mathbf{v}, \mathbf{v}, \mathbf{v})"
    if bends:
        cubic = rf"({cubic} + 3 D^{{2}}\mathbf{{f}}(\mathbf{{v}}, \mathbf{{h}}))"
    terms = [
        (Math(rf"\mathbf{{w}} \cdot {latex}", (f"{word} term",)), value)
        for word, latex, value in (
            ("unfolding", rf"\mathbf{{f}}_{{{p}}}", found.unfolding),
            ("crossing", crossing, found.transversality),
            ("quadratic", r"D^{2}\mathbf{f}(\mathbf{v}, \mathbf{v})", found.quadratic),
            ("cubic", cubic, found.cubic),
        )
        if value is not None
    ]
    columns = [
        (Math(rf"\mathbf{{{k}}}"), sp.ImmutableMatrix(v) if len(v) > 1 else v[0]) for k, v in vectors.items() if v
    ]
    return [
        typesetter.paragraph(
            "The block of {} in $J$ has the simple eigenvalue 0, and",
            typesetter.series(map(typesetter.variable, found.block)),
        ),
        passage.display(*columns, is_key=True),
        typesetter.paragraph("Then"),
        passage.display(*terms, stacked=True, is_key=True),
        typesetter.paragraph("Sotomayor's theorem{} applies.", SOTOMAYOR),
    ]


def _hopf_statement(found: Hopf, passage: Passage) -> list[Block]:
    blocks = passage.said("The frequency is", found.frequency)
    if found.lyapunov == 0:
        return [*blocks, passage.typesetter.paragraph("The first Lyapunov coefficient is 0.")]
    if found.lyapunov is not None:
        blocks += passage.either(found.supercritical, "The bifurcation is supercritical", "It is subcritical")
    return blocks


def _hopf_proof(found: Hopf, passage: Passage) -> list[Block]:
    typesetter, degree = passage.typesetter, len(found.block)
    variable, determinant = typesetter.fresh("lambda", "s", "Lambda", "zeta"), rf"\Delta_{{{degree - 1}}}"
    where = [pair for pair in needed(found.let, found.polynomial) if pair[0] not in passage.defined]
    passage.defined |= dict(where).keys()
    blocks: list[Block] = [
        typesetter.paragraph(
            "The block of {} in $J$ has the characteristic polynomial",
            typesetter.series(map(typesetter.variable, found.block)),
        ),
        typesetter.display(typesetter.polynomial(found.polynomial, variable), where=where),
    ]
    criterion = typesetter.prose(
        "Its Hurwitz determinant {} is 0, and it has a simple imaginary pair{}.", Math(determinant), LIU
    )
    if found.transversality is None:
        return [*blocks, Paragraph(criterion)]
    slope = Math(rf"\frac{{d{determinant}}}{{d{passage.p}}}", ("crossing term (rightward if negative)",))
    blocks += [
        typesetter.paragraph("{} Along the branch of equilibria,", criterion),
        passage.display((slope, found.transversality), is_key=True),
    ]
    if found.lyapunov is not None:
        template = "For the eigenvector whose {} component is 1, the first Lyapunov coefficient is"
        blocks += [
            typesetter.paragraph(template, typesetter.variable(found.scaled)),
            passage.display((Math(r"\ell_{1}", ("Lyapunov coefficient",)), found.lyapunov), is_key=True),
        ]
    return blocks


def proposition(passage: Passage, label: str, typesetter: Typesetter) -> Proposition:
    found, kind = passage.found, KINDS[passage.found.type]
    statement = passage.opening(kind, label)
    statement += _hopf_statement(found, passage) if isinstance(found, Hopf) else _zero_statement(found, passage)
    statement += passage.codimension_two() + passage.unsolved()
    proof = passage.as_derived()
    proof += _hopf_proof(found, passage) if isinstance(found, Hopf) else _zero_proof(found, passage)
    proof += passage.example()
    heading = typesetter.prose("{} bifurcation at {}", kind[0].upper() + kind[1:], passage.name)
    return Proposition(f"prop:{label}", heading, tuple(run_together(statement)), tuple(run_together(proof)))


def _conventions(result: Bifurcations, typesetter: Typesetter) -> Text:
    text = typesetter.prose(
        r"Write $\mathbf{f}$ for the right-hand side. At a zero eigenvalue, $\mathbf{v}$ and $\mathbf{w}$ are right "
        r"and left null vectors of $J$. If the equilibrium moves with the parameter $p$, $\mathbf{u}$ solves "
        r"$J\mathbf{u} = -\mathbf{f}_{p}$; at a pitchfork, $\mathbf{h}$ solves "
        r"$J\mathbf{h} = -D^{2}\mathbf{f}(\mathbf{v}, \mathbf{v})$. A transcritical bifurcation is {}, and a "
        "pitchfork {}, if the new branch lies on the side where the critical eigenvalue is positive. ",
        Emphasis("forward"),
        Emphasis("supercritical"),
    )
    lyapunov = typesetter.prose(
        r"At a Hopf point of frequency $\omega$, the state is displaced by $z\mathbf{q} + \bar{z}\bar{\mathbf{q}}$ "
        r"along an eigenvector $\mathbf{q}$, with $\dot{z} = i\omega z + c z |z|^{2} + \dots$; the first Lyapunov "
        r"coefficient is $\ell_{1} = \operatorname{Re}(c)/\omega$, and is negative if the bifurcation is "
        r"supercritical. A prime marks a total derivative along the branch of equilibria."
    )
    return (text if result.zero_eigenvalue else ()) + (lyapunov if result.hopf else ())


def _within(within: Within, typesetter: Typesetter) -> Paragraph:
    text = typesetter.prose(
        "All is meant within the invariant set {}. With {}, the right-hand side, $J$ and the vectors are those of {}.",
        typesetter.series(within.equations),
        typesetter.series(typesetter.equals(*pair) for pair in within.eliminated.items()),
        typesetter.series(within.variables),
    )
    return Paragraph(text, is_proviso=True)


def labelled(result: Bifurcations, typesetter: Typesetter) -> Iterator[tuple[Passage, str]]:
    seen = Counter[str]()
    for found in result.every:
        label = f"{KINDS[found.type].lower()}-{typesetter.key(found.support)}-in-{slug(found.parameter.name)}"
        seen[label] += 1
        yield Passage(found, result, typesetter), f"{label}-{seen[label]}" if seen[label] > 1 else label


def provisos(result: Bifurcations, typesetter: Typesetter) -> list[Block]:
    return [_within(result.within, typesetter)] if result.within else []


def title(typesetter: Typesetter) -> Text:
    return (f"Bifurcations{typesetter.kind.scope}",)


def section(result: Bifurcations, typesetter: Typesetter) -> Section:
    conventions = _conventions(result, typesetter)
    blocks: list[Block] = [background(Paragraph(conventions))] if conventions else []
    for kind, places in (("zero eigenvalue", result.no_zero), ("Hopf bifurcation", result.no_hopf)):
        names = typesetter.series(
            dict.fromkeys(name_of((k,), result.supports[k], result, typesetter) for k in places), "or"
        )
        if places:
            blocks.append(typesetter.paragraph("There is no {} at {}.", kind, names))
    for kind in dict.fromkeys(found.type for found in result.open):
        own = (name_of(f.equilibria, f.support, result, typesetter) for f in result.open if f.type == kind)
        template = "It is open whether a {} bifurcation occurs at {}: no values were found, and none are ruled out."
        blocks.append(typesetter.paragraph(template, KINDS[kind], typesetter.series(dict.fromkeys(own))))
    blocks = [*provisos(result, typesetter), *run_together(blocks)]
    blocks += [proposition(passage, label, typesetter) for passage, label in labelled(result, typesetter)]
    return Section("sec:bifurcations", title(typesetter), (*blocks, *typesetter.gaps(result.gaps)))
