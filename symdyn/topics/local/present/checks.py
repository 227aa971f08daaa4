"""The closed forms held against eigenvalues, at each set of parameter values."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import sympy as sp

from symdyn.analysis.check import Check, CheckedEquilibrium
from symdyn.document.blocks import Block, Code, Emphasis, Math, Ref, Section, Table, Text, slug
from symdyn.document.names import number_latex
from symdyn.document.typesetter import Typesetter
from symdyn.model.scenario import Scenario
from symdyn.topics.conservation.present import reduced_blocks
from symdyn.topics.delay.present.propositions import check_blocks
from symdyn.topics.local.evaluate.comparison import Margin

_DIGITS = 4
_NONE = ("–",)
_MOST_ROWS_IN_THE_TEXT = 16  # more go to an appendix


def assignments(values: dict[sp.Symbol, sp.Expr], context: Typesetter) -> Text:
    equations = (Math(f"{context.notation.plain(p.name)} = {context.number(v).latex}") for p, v in values.items())
    return context.series(equations, last="")


def _values_name(scenario: Scenario) -> Code | str:
    return Code(scenario.name) if scenario.name else "given"


def _values(scenario: Scenario, earlier: Sequence[Scenario], context: Typesetter) -> Text:
    """The values in full, or by their difference from an earlier set that is much the same."""
    values = {p: scenario.values[p] for p in context.model.parameters if p in scenario.values}
    changes = [({p: v for p, v in values.items() if other.values.get(p) != v}, other.name) for other in earlier]
    changed, name = min(changes, key=lambda change: len(change[0]), default=(values, ""))
    if not name or 2 * len(changed) > len(values):
        return assignments(values, context)
    return context.prose("as {}{}", Code(name), (", but ", *assignments(changed, context)) if changed else ())


def _name(found: CheckedEquilibrium, context: Typesetter) -> Math:
    return context.name(found.comparison.closed_form if found.comparison else found.support)


def _point(state: Mapping[sp.Symbol, float]) -> Math:
    return Math("(" + r",\ ".join(number_latex(float(value), _DIGITS) for value in state.values()) + ")")


def _eigenvalues(values: Sequence[complex], context: Typesetter) -> Text:
    shown = []
    for value in values:
        imaginary = rf"\pm {number_latex(value.imag, _DIGITS)}\,i" if value.imag else ""
        if value.imag >= 0:
            shown.append(
                Math(f"{number_latex(value.real, _DIGITS)} {imaginary}" if value.real or not imaginary else imaginary)
            )
    return context.series(shown, last="") if shown else ("undefined",)


def _margins(margins: Sequence[Margin], context: Typesetter) -> Text:
    numbers = [margin.margin for margin in margins if not math.isnan(margin.margin)]
    return (
        context.series((Math(("+" if n > 0 else "") + number_latex(n, 2)) for n in numbers), last="")
        if numbers
        else _NONE
    )


def table(check: Check, context: Typesetter, caption: Text, label: str | None = None) -> Table:
    """Each equilibrium with its eigenvalues, and the margins of the closed-form conditions there."""
    rows = []
    listed = [(e, " (by Newton’s method)" if e.by_newton else "") for e in check.equilibria]
    for found, suffix in listed + [(family.sample, " (one of a family)") for family in check.families]:
        exists, stable = (found.comparison.exists, found.comparison.stable) if found.comparison else ((), ())
        rows.append(
            (
                _name(found, context),
                (_point(found.point), suffix),
                _eigenvalues(found.eigenvalues, context),
                Emphasis("stable", strong=True) if found.stability == "stable" else str(found.stability),
                _margins(sorted(exists, key=lambda margin: margin.margin)[:1], context),
                _margins(stable, context),
            )
        )
    if check.within:
        caption = (*caption, " Stability is within the assumed equations that the flow keeps; the eigenvalues are not.")
    header = ("", "Point", context.prose("Eigenvalues of $J$"), "Stability", "Exists by", "Stable by")
    kept = [k for k in range(len(header)) if k < 4 or any(row[k] != _NONE for row in rows)]
    return context.table(
        [header[k] for k in kept], [[row[k] for k in kept] for row in rows], "l" * len(kept), caption, label
    )


def remarks(check: Check, context: Typesetter) -> list[Block]:
    """What the table of one check leaves out."""
    name = _values_name(check.scenario)
    blocks = reduced_blocks(check.conserved, context) if check.conserved else []
    if any(found.by_newton for found in check.equilibria):
        text = (
            "With {}, the list is not proved complete: where root isolation ran out, it has what Newton’s method found."
        )
        blocks.append(context.paragraph(text, name))
    for state in check.unconfirmed:
        text = "With {}, Newton’s method also ends near {}, where no equilibrium is proved."
        blocks.append(context.paragraph(text, name, _point(state)))
    return blocks + [context.paragraph("{} with {}, {}.", Emphasis("Gap:"), name, gap) for gap in check.gaps]


def _label(check: Check) -> str:
    return f"tab:check-{slug(check.scenario.name or 'given')}"


def _tally(found: Sequence[CheckedEquilibrium], context: Typesetter) -> Text:
    counts = Counter(_name(equilibrium, context) for equilibrium in found)
    parts = (context.prose("{} ({})", name, count) if count > 1 else name for name, count in counts.items())
    return context.series(parts, last="") or ("none",)


def _overview(checks: Sequence[Check], every: Sequence[Check], context: Typesetter) -> Table:
    rows = []
    for place, check in enumerate(checks):
        family, more = " and a family" if check.families else "", " or more" if check.gaps else ""
        count = context.prose("{}{}", len(check.equilibria), family + more)
        stable = _tally([found for found in check.equilibria if found.stability == "stable"], context)
        values = _values(check.scenario, [other.scenario for other in checks[:place]], context)
        names = (_values_name(other.scenario) for other in every if other.scenario.values == check.scenario.values)
        rows.append((context.series(names, last=""), values, count, stable, Ref(_label(check), bare=True)))
    caption = context.prose("The sets of parameter values, with the number of equilibria and the stable ones.")
    return context.table(("Name", "Values", "Equilibria", "Stable", "Table"), rows, "llclc", caption, "tab:scenarios")


def sections(every: Sequence[Check], context: Typesetter) -> tuple[Section, Section]:
    """The section, and an appendix that takes the tables of eigenvalues if they are long."""
    # Scenarios that differ only in their initial states share a table.
    checks = [c for k, c in enumerate(every) if all(c.scenario.values != other.scenario.values for other in every[:k])]
    method = context.paragraph(
        "At each set of values in {}, the equilibria were found afresh by root isolation, without the formulas above, "
        "and their eigenvalues computed from {}. The closed-form conditions were then evaluated wherever "
        "they apply; none disagrees with the eigenvalues.",
        Ref("tab:scenarios"),
        Ref("eq:model"),
    )
    of_delays = " The margins are those without delay; the stability is that at the delay which is set."
    legend = context.paragraph(
        "A {} is the amount by which a condition holds ($+$) or fails ($-$). “Exists by” is the least margin of the "
        "conditions for existence; “stable by” lists those of the conditions for stability, in their order.{}",
        Emphasis("margin"),
        of_delays if context.model.delays else "",
    )
    tables = [
        table(c, context, context.prose("The equilibria at the values {}.", _values_name(c.scenario)), _label(c))
        for c in checks
    ]
    main: list[Block] = [
        method,
        _overview(checks, every, context),
        *(b for check in every for b in remarks(check, context)),
    ]
    main += check_blocks(checks, context)
    detail: list[Block] = [legend, *tables]
    if sum(len(shown.rows) for shown in tables) <= _MOST_ROWS_IN_THE_TEXT:
        main, detail = main + detail, []
    return (
        Section("sec:checks", ("Numerical checks",), tuple(main) if checks else ()),
        Section("sec:eigenvalues", ("Eigenvalues and margins",), tuple(detail)),
    )
