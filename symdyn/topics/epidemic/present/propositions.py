"""The basic reproduction number, with the conservation laws before it."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symdyn.algebra.forms import is_zero
from symdyn.document.blocks import Block, Code, Math, Proposition, Ref, Section, Text, Theorem, run_together
from symdyn.document.typesetter import Formula, Typesetter
from symdyn.dynamics.conditions import written_out
from symdyn.topics.conservation.present.propositions import level_set_blocks, when
from symdyn.topics.epidemic.derive.analysis import Epidemic, Threshold
from symdyn.topics.epidemic.derive.direction import Direction
from symdyn.topics.epidemic.derive.next_generation import Cycle, NextGeneration
from symdyn.topics.epidemic.derive.restating import Restated
from symdyn.topics.epidemic.evaluate import Reproduction
from symdyn.topics.local.evaluate.checked import LocalCheck
from symdyn.topics.local.present.checks import point
from symdyn.topics.local.present.phrases import needed

NEXT_GENERATION = Theorem(
    "next-generation",
    "The threshold theorem of van den Driessche and Watmough",
    (
        "If ", Math(r"F \geq 0"), " and ", Math("V"), " is a non-singular M-matrix, then every eigenvalue of ",
        Math("F - V"), " has a negative real part if and only if the spectral radius of ", Math("F V^{-1}"),
        " is less than 1, and one is positive if and only if it exceeds 1.",
    ),
)  # fmt: skip
CENTRE_MANIFOLD = Theorem(
    "castillo-chavez-song",
    "The theorem of Castillo-Chavez and Song",
    (
        "At a disease-free equilibrium let 0 be a simple eigenvalue, with null vectors that are non-negative in the "
        "infected compartments, and let the others have negative real parts. If ", Math("b > 0"), ", a branch of "
        "endemic equilibria crosses there: stable and above the threshold if ", Math("a < 0"),
        ", unstable and below it if ", Math("a > 0"), ".",
    ),
)  # fmt: skip
_LARGEST_MATRIX = 6
_MOST_SCENARIOS = 4


def briefly(expression: sp.Expr, generation: NextGeneration, typesetter: Typesetter) -> sp.Expr:
    """With the glossary's outflow rates where they stand."""
    return typesetter.named(written_out(generation.briefly(expression), generation.let), is_kept_as_typed=True)


def shared_name(cycle: Cycle, typesetter: Typesetter) -> sp.Symbol | None:
    """The glossary's name for a reproduction number: its own, or the user's for the same formula."""
    glossary = typesetter.glossary
    if glossary is None or cycle.value is None:
        return None
    if cycle.name in glossary.definitions:
        return cycle.name
    users = (name for name in glossary.definitions if glossary.is_ratio(name))
    return next((name for name in users if is_zero(glossary.written_out(name) - cycle.value)), None)


def is_in_glossary(generation: NextGeneration, typesetter: Typesetter) -> bool:
    """Whether the equilibria are already stated in these reproduction numbers."""
    return all(shared_name(cycle, typesetter) is not None for cycle in generation.cycles)


def _value(cycle: Cycle, generation: NextGeneration, typesetter: Typesetter) -> sp.Expr:
    name = shared_name(cycle, typesetter)
    if name == cycle.name and typesetter.glossary:
        return typesetter.glossary.definitions[name].formula
    return briefly(cycle.value, generation, typesetter) if name is None else name


def _matrices(
    generation: NextGeneration, names: tuple[Math, Math], typesetter: Typesetter
) -> list[tuple[Math, sp.Basic]]:
    pairs = [
        (name, sp.ImmutableMatrix(rows).applyfunc(lambda entry: briefly(entry, generation, typesetter)))
        for name, rows in zip(names, (generation.f, generation.v))
    ]
    if len(generation.f) > _LARGEST_MATRIX:
        cells = ((name, place, e) for name, matrix in pairs for place, e in sorted(matrix.todok().items()))
        return [(Math(f"{name.latex}_{{{i + 1},{j + 1}}}"), e) for name, (i, j), e in cells]
    return [(name, matrix if matrix.rows > 1 else matrix[0]) for name, matrix in pairs]


def _supposing(generation: NextGeneration, typesetter: Typesetter) -> Text:
    needs = (*generation.state.exists, *generation.provisos)
    supposed = typesetter.prose("Suppose that {}. ", typesetter.series(needs)) if needs else ()
    if not generation.special or not generation.laws:
        return supposed
    totals = typesetter.series(typesetter.equals(law.total, law.expression) for law in generation.laws)
    return supposed + typesetter.prose("Then every solution conserves {}. ", totals)


def _number_statement(generation: NextGeneration, key: str, typesetter: Typesetter) -> list[Block]:
    state, cycles, name = generation.state, generation.cycles, generation.name
    values = tuple(briefly(value, generation, typesetter) for value in state.point.values())
    named = typesetter.equals(typesetter.name(state), values)
    solving = typesetter.series(sp.Eq(equation, 0, evaluate=False) for equation in state.equations)
    place = typesetter.prose("{}, where {},", named, solving) if solving else (named,)
    shown: list[Formula] = []
    if len(cycles) > 1:
        shown.append((name, sp.Max(*(c.name for c in cycles), evaluate=False)))
    shown += [(c.name, _value(c, generation, typesetter)) for c in cycles if c.value is not None]
    shown += [(typesetter.polynomial(c.polynomial, c.name), 0) for c in cycles if c.value is None]
    opening = "{}At the disease-free state {} the basic reproduction number is{}"
    ending = ""
    if any(cycle.value is None for cycle in cycles):
        ending = " the largest root of" if len(cycles) == 1 else " given by the largest roots in"
    blocks: list[Block] = [
        typesetter.paragraph(opening, _supposing(generation, typesetter), place, ending),
        typesetter.display(*shown, label=f"eq:r0{key}"),
    ]
    below, above = sp.Lt(name, 1, evaluate=False), sp.Gt(name, 1, evaluate=False)
    if state.stable is None or sp.false in state.stable:
        template = "{} small infection introduced there grows if {}, and at first dies away if {}."
        return [*blocks, typesetter.paragraph(template, typesetter.kind.in_scope("a"), above, below)]
    scope = typesetter.kind.in_scope("this")
    conditions = typesetter.series([below, *state.stable])
    within = " within its level set" if generation.laws else ""
    template = "{} state is linearly stable{} if and only if {}, and it is unstable if {}."
    return [*blocks, typesetter.paragraph(template, scope, within, conditions, above)]


def _number(generation: NextGeneration, result: Epidemic, key: str, typesetter: Typesetter) -> Proposition:
    infected, state = result.model.infected, generation.state
    taken = set(typesetter.notation.names.values())
    f, v, k = (Math(rf"\mathbf{{{letter}}}" if letter in taken else letter) for letter in "FVK")
    new, transitions = (
        [
            (
                Math(rf"\mathcal{{{letter}}}_{{{typesetter.notation.plain(x.name)}}}", (words, x)),
                briefly(rate, generation, typesetter),
            )
            for x, rate in zip(infected, own)
            if rate != 0
        ]
        for letter, words, own in (
            ("F", "new infections into ", generation.new_infections),
            ("V", "transitions out of ", generation.transitions),
        )
    )
    rates = typesetter.display(*new, *transitions, is_key=True)
    product = Math(f"{f.latex} {v.latex}^{{-1}}")
    proof: list[Block] = [
        typesetter.paragraph(
            r"Write each infected rate as $\mathcal{F} - \mathcal{V}$, new infections less transitions. "
            "The non-zero ones are"
        ),
        rates,
        typesetter.paragraph(
            "Their derivatives by {} at {} {}",
            typesetter.series(infected),
            typesetter.name(state),
            "are" if len(infected) <= _LARGEST_MATRIX else "have the non-zero entries",
        ),
        typesetter.display(*_matrices(generation, (f, v), typesetter), is_key=True),
    ]
    hypotheses = (
        "Here {} is non-negative, and {} has no positive entry off its diagonal and positive principal minors. "
    )
    checked = typesetter.prose(hypotheses, f, v) if len(infected) > 1 else ()
    if len(generation.enter) == 1:
        text = "{}The only non-zero eigenvalue of {} is {}." if len(infected) > 1 else "{}Then {} is {}."
        proof.append(typesetter.paragraph(text, checked, product, Ref(f"eq:r0{key}")))
    else:
        part = typesetter.prose(
            ", on the compartments {} that new infections enter,", typesetter.series(generation.enter)
        )
        matrix = sp.ImmutableMatrix(generation.matrix).applyfunc(lambda entry: briefly(entry, generation, typesetter))
        proof += [
            typesetter.paragraph(
                "{}The matrix {}{} is", checked, product, part if generation.enter != infected else ()
            ),
            typesetter.display((k, matrix), end=",", is_key=True),
            typesetter.paragraph("and its spectral radius is {}.", Ref(f"eq:r0{key}")),
        ]
    difference = Math(f"{f.latex} - {v.latex}")
    closing = typesetter.prose("The infected compartments have the linearisation {}{}.", difference, NEXT_GENERATION)
    if state.stable is not None and sp.false not in state.stable and len(infected) < len(state.point):
        within = ", within the level set," if generation.laws else ""
        proviso = " under the other conditions stated" if state.stable else ""
        template = (
            " The remaining eigenvalues{} are those of the system without infection, and have negative real parts{}."
        )
        closing += typesetter.prose(template, within, proviso)
    proof.append(typesetter.paragraph("{}", closing))
    statement = tuple(_number_statement(generation, key, typesetter))
    return Proposition(f"prop:r0{key}", ("Threshold",), statement, tuple(run_together(proof)))


def _endemic(found: Restated, generation: NextGeneration, key: str, typesetter: Typesetter) -> Proposition:
    equilibrium, at = found.equilibrium, typesetter.at(found.equilibrium)
    support = [x for x, value in found.point.items() if value != 0]
    name, let = at.name(support), equilibrium.let
    title, label = at.prose("{} and the threshold", name), f"prop:endemic-{at.key(support)}{key}"
    if is_in_glossary(generation, at) and equilibrium in at.equilibria:
        sources = (Ref(f"prop:{topic}-{at.key(equilibrium)}") for topic in ("existence", "stability"))
        pointer = at.paragraph("The endemic equilibrium {} is the subject of {}.", name, at.series(sources))
        return Proposition(label, title, (pointer,), is_pointer=True)
    lead = at.prose("{}The endemic equilibrium {} exists", _supposing(generation, at), name)
    blocks: list[Block] = when(lead, found.exists, let, at) if found.exists else [at.paragraph("{} always.", lead)]
    if found.signs:
        pairs = at.series(at.prose("{} if and only if {}", *pair) for pair in found.signs)
        blocks = [at.paragraph("{}In the polynomial for {}, {}.", _supposing(generation, at), name, pairs)]
    elif found.has_short_point:
        formulas = [(x, briefly(found.point[x], generation, at)) for x in support]
        blocks += [at.paragraph("Its coordinates are"), at.display(*formulas, where=needed(let, found.point.values()))]
    scope = at.kind.scope
    if found.stable == ():
        blocks.append(at.paragraph("It is linearly stable{} whenever it exists.", scope))
    elif found.stable and found.stable != equilibrium.stable:
        blocks += when(at.prose("It is linearly stable{}", scope), found.stable, let, at)
    proof = at.paragraph(
        "Put {} into the formulas for {}. Cleared of factors of known sign, the conditions become those stated.",
        Ref(f"eq:r0{key}"),
        name,
    )
    return Proposition(label, title, tuple(run_together(blocks)), (proof,))


def hypotheses_of(found: Direction, generation: NextGeneration) -> list[sp.Basic]:
    others = [sp.Lt(c.name, 1, evaluate=False) for c in generation.cycles if c.name != found.number]
    return [*generation.state.exists, *generation.provisos, *(generation.state.stable or ()), *others, *found.provisos]


def _direction(found: Direction, generation: NextGeneration, key: str, typesetter: Typesetter) -> Proposition:
    typesetter = typesetter.scoped()
    a, b, w, v = (
        typesetter.fresh(letter, latex=rf"\mathsf{{{letter}}}" if letter in typesetter.notation.names else None)
        for letter in "abwv"
    )
    for name, (letter, x) in found.names.items():
        vector = typesetter.tex(w if letter == "w" else v)
        typesetter.notation.names[name.name] = f"{vector}_{{{typesetter.notation.plain(x.name)}}}"
    value = typesetter.named(found.critical, in_ratios=False)
    one, critical = typesetter.equals(found.number, 1), typesetter.equals(found.parameter, value)
    where_critical = typesetter.prose(", where {},", critical) if typesetter.fits(value, 0.8) else ()
    needs = hypotheses_of(found, generation)
    lead = typesetter.prose("Suppose that {}. ", typesetter.series(needs)) if needs else ()
    lead += typesetter.prose("The bifurcation in {} at {}{} is", found.parameter, one, where_critical)
    below = typesetter.prose("unstable endemic equilibria exist for {} just below 1", found.number)
    where = [(name, briefly(value, generation, typesetter)) for name, value in needed(found.let, [found.backward])]
    statement: list[Block]
    if found.kind == "conditional":
        statement = [
            typesetter.paragraph("{} backward, so that {}, if at the threshold", lead, below),
            typesetter.display(typesetter.named(found.backward), where=where, label=f"eq:backward-{found.number}{key}"),
            typesetter.paragraph("It is forward if the opposite strict inequality holds."),
        ]
    else:
        outcomes = {
            "forward": typesetter.prose("forward: a stable endemic equilibrium appears as {} passes 1.", found.number),
            "backward": typesetter.prose("backward: {}.", below),
            "degenerate": ("degenerate: the terms of second order do not decide its direction.",),
        }
        statement = [typesetter.paragraph("{} {}", lead, outcomes[found.kind])]
    statement += [typesetter.paragraph("{}", remark) for remark in typesetter.kind.scope_remarks("Stability is meant")]
    right = [(Math(f"{typesetter.tex(w)}_{{{typesetter.notation.plain(x.name)}}}"), e) for x, e in found.right.items()]
    left = [(Math(f"{typesetter.tex(v)}_{{{typesetter.notation.plain(x.name)}}}"), e) for x, e in found.left.items()]
    tv, tw, tp = typesetter.tex(v), typesetter.tex(w), typesetter.tex(found.parameter)
    sums = (
        rf"{typesetter.tex(a)} = \sum {tv}_{{k}} {tw}_{{i}} {tw}_{{j}} \, \partial_{{i}} \partial_{{j}} f_{{k}}",
        rf"{typesetter.tex(b)} = \sum {tv}_{{k}} {tw}_{{i}} \, \partial J_{{ki}} / \partial {tp}",
    )
    signs = {"forward": "{} is negative", "backward": "{} is positive", "degenerate": "{} is 0"}
    sign = signs.get(found.kind, "{} is positive exactly under the condition stated")
    vectors = typesetter.display(*((name, briefly(e, generation, typesetter)) for name, e in (*right, *left) if e != 0))
    # It defines the entries that a and b name, which the terminal must know when it prints those alone.
    defining = tuple((name, " = ", briefly(entry, generation, typesetter)) for name, entry in found.let.items())
    proof = (
        typesetter.paragraph(
            "At {} the Jacobian has a simple eigenvalue 0. The non-zero entries of its right and left null vectors are",
            critical if typesetter.fits(critical, 0.6) else one,
        ),
        replace(vectors, definitions=defining),
        typesetter.paragraph("With $f$ the right-hand side, the sums {} are", typesetter.series(map(Math, sums))),
        typesetter.display(
            (a, briefly(found.a, generation, typesetter)), (b, briefly(found.b, generation, typesetter)), is_key=True
        ),
        typesetter.paragraph("At the threshold {} is positive, and " + sign + "{}.", b, a, CENTRE_MANIFOLD),
    )
    title = typesetter.prose("Direction at {}", one)
    return Proposition(f"prop:direction-{found.number}{key}", title, tuple(run_together(statement)), proof)


def _sensitivities(threshold: Threshold, key: str, typesetter: Typesetter) -> list[Block]:
    blocks: list[Block] = []
    for name, indices in threshold.indices.items():
        shown = [at for at in threshold.scenarios if at.applies and at.numbers[name] == at.value][:_MOST_SCENARIOS]
        number, label = typesetter.tex(name), f"tab:sensitivity-{name}{key}"
        definition = Math(rf"(p / {number}) \, \partial {number} / \partial p", (f"(p/{name})*diff({name}, p)",))
        formulas = {p: briefly(index, threshold.generation, typesetter) for p, index in indices.items()}
        long = {p: formula for p, formula in formulas.items() if not typesetter.fits(formula, 0.55)}
        rows = [
            (
                p,
                "see below" if p in long else formula,
                *(typesetter.number(at.indices[p], 3) if p in at.indices else "–" for at in shown),
            )
            for p, formula in formulas.items()
        ]
        if not rows:
            continue
        values = typesetter.series(
            typesetter.prose("{} in {}", typesetter.number(at.value), Code(at.scenario)) for at in shown
        )
        text = typesetter.prose("The sensitivity index to a parameter $p$ is {}.", definition)
        text += typesetter.prose(" The value of {} is {}.", name, values) if shown else ()
        header = ("Parameter", "Index", *(Code(at.scenario) for at in shown))
        caption = typesetter.prose("The sensitivity indices of {}.", name)
        blocks += [
            typesetter.paragraph("{}", text),
            typesetter.table(header, rows, "cl" + "r" * len(shown), caption, label),
        ]
        if long:
            named = (
                (Math(rf"\Upsilon_{{{typesetter.tex(p)}}}", (f"sensitivity({name}, {p})",)), formula)
                for p, formula in long.items()
            )
            blocks += [typesetter.paragraph("The longer indices are"), typesetter.display(*named, stacked=True)]
    if outside := [Code(at.scenario) for at in threshold.scenarios if not at.applies]:
        blocks.append(typesetter.paragraph("The provisos fail in scenario {}.", typesetter.series(outside)))
    return blocks


def key_of(threshold: Threshold, result: Epidemic) -> str:
    """What ends the labels of its propositions."""
    return f"-{result.thresholds.index(threshold) + 1}" if len(result.thresholds) > 1 else ""


def threshold_propositions(threshold: Threshold, result: Epidemic, typesetter: Typesetter) -> list[Block]:
    generation, key = threshold.generation, key_of(threshold, result)
    for name in (generation.name, *(cycle.name for cycle in generation.cycles)):
        typesetter.reproduction_number(name)
    blocks: list[Block] = [_number(generation, result, key, typesetter)]
    seen: set[str] = set()
    for found in threshold.endemic:
        proposition = _endemic(found, generation, key, typesetter)
        label = f"{proposition.label}-{len(seen)}" if proposition.label in seen else proposition.label
        blocks.append(replace(proposition, label=label))
        seen.add(label)
    blocks += [_direction(found, generation, key, typesetter) for found in threshold.directions]
    return blocks


def as_section(result: Epidemic, blocks: Sequence[Block], typesetter: Typesetter) -> Section:
    """The blocks, between the conservation laws and the gaps."""
    gaps = typesetter.gaps(result.gaps)
    if not result.conservation:
        return Section("sec:epidemic", ("The basic reproduction number",), (*blocks, *gaps))
    laws = level_set_blocks(result.conservation, typesetter)
    title = "Conservation laws and the basic reproduction number" if result.thresholds else "Conservation laws"
    return Section("sec:epidemic", (title,), (*laws, *blocks, *gaps))


def section(result: Epidemic, typesetter: Typesetter) -> Section:
    blocks: list[Block] = []
    for threshold in result.thresholds:
        blocks += threshold_propositions(threshold, result, typesetter)
        blocks += _sensitivities(threshold, key_of(threshold, result), typesetter)
    return as_section(result, blocks, typesetter)


def check_details(check: LocalCheck, typesetter: Typesetter) -> list[Block]:
    """R0 at the values of one check. A report has it beside the sensitivity indices."""
    if not (result := check.added(Reproduction)):
        return []
    blocks: list[Block] = []
    for found in result.numbers:
        value = typesetter.equals(found.name, typesetter.number(found.value, 4))
        provided = typesetter.prose(", provided that {}", typesetter.series(found.provisos)) if found.provisos else ()
        blocks.append(typesetter.paragraph("{} at the disease-free state {}{}.", value, point(found.point), provided))
    return blocks + [typesetter.paragraph("No {}: {}.", Math(r"\mathcal{R}_{0}", ("R0",)), gap) for gap in result.gaps]
