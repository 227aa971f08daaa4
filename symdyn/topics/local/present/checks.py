"""The closed forms held against eigenvalues, at each set of parameter values."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import sympy as sp

from symdyn import registry
from symdyn.document.blocks import Block, Code, Emphasis, Math, Ref, Section, Table, Text, slug
from symdyn.document.names import number_latex, number_text
from symdyn.document.typesetter import Part, Typesetter, numeral
from symdyn.model.scenario import Scenario
from symdyn.topics.local.evaluate.checked import CheckedEquilibrium, LocalCheck
from symdyn.topics.local.evaluate.comparison import Margin

_DIGITS = 4
_PLAIN_DIGITS = 8  # of a coordinate
_NONE = ("–",)
_MOST_ROWS_IN_THE_TEXT = 16  # more go to an appendix


def assignments(values: dict[sp.Symbol, sp.Expr], typesetter: Typesetter) -> Text:
    equations = (typesetter.equals(typesetter.variable(p), typesetter.number(v)) for p, v in values.items())
    return typesetter.series(equations, last="")


def values_name(scenario: Scenario) -> Code | str:
    return Code(scenario.name) if scenario.name else "given"


def with_values(scenario: Scenario) -> Code | str:
    """What follows "With" at the opening of a sentence."""
    return Code(scenario.name) if scenario.name else "these values"


def _values(scenario: Scenario, earlier: Sequence[Scenario], typesetter: Typesetter) -> Text:
    """The values in full, or by their difference from an earlier set that is much the same."""
    values = {p: scenario.values[p] for p in typesetter.model.parameters if p in scenario.values}
    changes = [({p: v for p, v in values.items() if other.values.get(p) != v}, other.name) for other in earlier]
    changed, name = min(changes, key=lambda change: len(change[0]), default=(values, ""))
    if not name or 2 * len(changed) > len(values):
        return assignments(values, typesetter)
    return typesetter.prose("as {}{}", Code(name), (", but ", *assignments(changed, typesetter)) if changed else ())


def _name(found: CheckedEquilibrium, typesetter: Typesetter) -> Math:
    return typesetter.name(found.comparison.closed_form if found.comparison else found.support)


def listed_equilibria(check: LocalCheck, typesetter: Typesetter) -> list[tuple[Text, CheckedEquilibrium]]:
    """The equilibria and a sample of each family, with their names. Those that would share a name are numbered."""
    every = [*check.equilibria, *(family.sample for family in check.families)]
    names = [_name(found, typesetter) for found in every]
    listed: list[tuple[Text, CheckedEquilibrium]] = []
    for place, (name, found) in enumerate(zip(names, every)):
        if names.count(name) > 1:
            listed.append(((name, f",\u00a0no.\u00a0{names[: place + 1].count(name)}"), found))
        else:
            listed.append(((name,), found))
    return listed


def point(state: Mapping[sp.Symbol, float], digits: int = _DIGITS) -> Math:
    """A tuple on the page. The terminal names each coordinate, as `--set` would."""
    latex = r",\ ".join(number_latex(float(value), digits) for value in state.values())
    plain = ", ".join(f"{x.name} = {number_text(float(value), _PLAIN_DIGITS)}" for x, value in state.items())
    return Math(f"({latex})", (plain,))


def roots(values: Sequence[complex], typesetter: Typesetter) -> Text:
    """Eigenvalues or characteristic roots, with each conjugate pair as one."""
    shown = []
    for value in values:
        real, imaginary = numeral(value.real, _DIGITS), numeral(value.imag, _DIGITS)
        if value.imag == 0:
            shown.append(real)
        elif value.imag > 0 and value.real:
            shown.append(typesetter.formula(r"{} \pm {}\,i", real, imaginary, plain="{} +/- {}i"))
        elif value.imag > 0:
            shown.append(typesetter.formula(r"\pm {}\,i", imaginary, plain="+/-{}i"))
    return typesetter.series(shown, last="")


def _margins(margins: Sequence[Margin], typesetter: Typesetter) -> Text:
    numbers = [margin.margin for margin in margins if not math.isnan(margin.margin)]
    signed = (typesetter.formula("+{}" if n > 0 else "{}", numeral(n, 2)) for n in numbers)
    return typesetter.series(signed, last="") or _NONE


def table(
    check: LocalCheck, typesetter: Typesetter, caption: Text, label: str | None = None, margins: bool = True
) -> Table:
    """Each equilibrium with its eigenvalues, and the margins of the closed-form conditions there."""
    rows: list[tuple[Part, ...]] = []
    for place, (name, found) in enumerate(listed_equilibria(check, typesetter)):
        origin = " (by Newton’s method)" if found.by_newton else ""
        if place >= len(check.equilibria):
            origin = " (one of a family)"
        exists, stable = (
            (found.comparison.exists, found.comparison.stable) if margins and found.comparison else ((), ())
        )
        rows.append(
            (
                name,
                (point(found.point), origin),
                roots(found.eigenvalues, typesetter) or "none: no derivative is known",
                roots(found.within or (), typesetter) or _NONE,
                Emphasis("stable", strong=True) if found.stability == "stable" else str(found.stability),
                _margins(sorted(exists, key=lambda margin: margin.margin)[:1], typesetter),
                _margins(stable, typesetter),
            )
        )
    if check.within:
        template = " Stability is within the set {}, which the flow keeps."
        caption += typesetter.prose(template, typesetter.series(check.within))
    header = ("", "Point", typesetter.prose("Eigenvalues of $J$"), "In the set", "Stability", "Exists by", "Stable by")
    kept = [k for k in range(len(header)) if k < 3 or any(row[k] != _NONE for row in rows)]
    return typesetter.table(
        [header[k] for k in kept], [[row[k] for k in kept] for row in rows], "l" * len(kept), caption, label
    )


def added_blocks(checks: Sequence[LocalCheck], typesetter: Typesetter) -> list[Block]:
    """What the other topics say of these checks."""
    return [block for add in registry.offered("present", "check_blocks") for block in add(checks, typesetter)]


def remarks(check: LocalCheck, typesetter: Typesetter) -> list[Block]:
    """What the table of one check leaves out."""
    name = with_values(check.scenario)
    blocks: list[Block] = []
    if any(found.by_newton for found in check.equilibria):
        text = (
            "With {}, the list is not proved complete: where root isolation ran out, it has what Newton’s method found."
        )
        blocks.append(typesetter.paragraph(text, name))
    for state in check.unconfirmed:
        text = "With {}, Newton’s method also ends near {}, where no equilibrium is proved."
        blocks.append(typesetter.paragraph(text, name, point(state)))
    return blocks + [typesetter.paragraph("{} with {}, {}.", Emphasis("Gap:"), name, gap) for gap in check.gaps]


def _label(check: LocalCheck) -> str:
    return f"tab:check-{slug(check.scenario.name or 'given')}"


def _tally(found: Sequence[CheckedEquilibrium], typesetter: Typesetter) -> Text:
    counts = Counter(_name(equilibrium, typesetter) for equilibrium in found)
    parts = (typesetter.prose("{} ({})", name, count) if count > 1 else name for name, count in counts.items())
    return typesetter.series(parts, last="") or ("none",)


def _overview(checks: Sequence[LocalCheck], every: Sequence[LocalCheck], typesetter: Typesetter) -> Table:
    rows = []
    for place, check in enumerate(checks):
        family, more = " and a family" if check.families else "", " or more" if check.gaps else ""
        count = typesetter.prose("{}{}", len(check.equilibria), family + more)
        stable = _tally([found for found in check.equilibria if found.stability == "stable"], typesetter)
        values = _values(check.scenario, [other.scenario for other in checks[:place]], typesetter)
        names = (values_name(other.scenario) for other in every if other.scenario.values == check.scenario.values)
        rows.append((typesetter.series(names, last=""), values, count, stable, Ref(_label(check), bare=True)))
    caption = typesetter.prose("The sets of parameter values, with the number of equilibria and the stable ones.")
    return typesetter.table(
        ("Name", "Values", "Equilibria", "Stable", "Table"), rows, "llclc", caption, "tab:scenarios"
    )


def sections(every: Sequence[LocalCheck], typesetter: Typesetter) -> tuple[Section, Section]:
    """The section, and an appendix that takes the tables of eigenvalues if they are long."""
    # Scenarios that differ only in their initial states share a table.
    checks = [c for k, c in enumerate(every) if all(c.scenario.values != other.scenario.values for other in every[:k])]
    method = typesetter.paragraph(
        "At each set of values in {}, the equilibria were found afresh by root isolation, without the formulas above, "
        "and their eigenvalues computed from {}. The closed-form conditions were then evaluated wherever "
        "they apply; none disagrees with the eigenvalues.",
        Ref("tab:scenarios"),
        Ref("eq:model"),
    )
    of_delays = " The margins are those without delay; the stability is that at the delay which is set."
    legend = typesetter.paragraph(
        "A {} is the amount by which a condition holds ($+$) or fails ($-$). “Exists by” is the least margin of the "
        "conditions for existence; “stable by” lists those of the conditions for stability, in their order.{}",
        Emphasis("margin"),
        of_delays if typesetter.kind.lags else "",
    )
    tables = [
        table(c, typesetter, typesetter.prose("The equilibria at the values {}.", values_name(c.scenario)), _label(c))
        for c in checks
    ]
    main: list[Block] = [
        method,
        _overview(checks, every, typesetter),
        *(b for check in every for b in remarks(check, typesetter)),
    ]
    main += added_blocks(every, typesetter)
    detail: list[Block] = [legend, *tables]
    if sum(len(shown.rows) for shown in tables) <= _MOST_ROWS_IN_THE_TEXT:
        main, detail = main + detail, []
    return (
        Section("sec:checks", ("Numerical checks",), tuple(main) if checks else ()),
        Section("sec:eigenvalues", ("Eigenvalues and margins",), tuple(detail)),
    )
