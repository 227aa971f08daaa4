"""The critical delays and Hopf directions at given values."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from symdyn.document.blocks import Block, Math, Table, Text
from symdyn.document.typesetter import Part, Typesetter, numeral
from symdyn.topics.conservation.evaluate import ReducedCheck
from symdyn.topics.local.evaluate.checked import CheckedEquilibrium, LocalCheck
from symdyn.topics.local.evaluate.delay_findings import AlongDelay, DelayFindings
from symdyn.topics.local.present.checks import listed_equilibria, point, roots, values_name

_DIGITS = 6
_MOST_INTERVALS = 8
_MOST_CROSSINGS = 8
_WAYS = {1: "to the right", -1: "to the left", 0: "and back"}
#: The cells that say which equilibrium is meant, and how its stability changes with one delay.
_Row = tuple[tuple[Part, ...], AlongDelay]


def check_blocks(checks: Sequence[LocalCheck], typesetter: Typesetter) -> list[Block]:
    """Of several checks, those that differ only in the delay share their rows, and rows that say nothing go."""
    if len(checks) == 1:
        listed = listed_equilibria(checks[0], typesetter)
        return [*_tables([((name,), sweep) for name, found in listed for sweep in _sweeps(found)], ("",), typesetter)]
    rows: dict[object, _Row] = {}
    for check in checks:
        for name, found in listed_equilibria(check, typesetter)[: len(check.equilibria)]:
            for sweep in (s for s in _sweeps(found) if s.crossings or s.stable_intervals):
                ends = (sweep.critical, *(end for interval in sweep.stable_intervals for end in interval))
                others = frozenset((p, v) for p, v in check.scenario.values.items() if p != sweep.parameter)
                key = (others, name, sweep.parameter, tuple(end and f"{end:.7g}" for end in ends))
                rows.setdefault(key, ((values_name(check.scenario), name), sweep))
    return [*_tables(list(rows.values()), ("Values", ""), typesetter)]


def check_details(check: LocalCheck, typesetter: Typesetter) -> list[Block]:
    """The rightmost roots and every crossing; and all of the above within the level set of conserved totals."""
    blocks = _details(listed_equilibria(check, typesetter), typesetter)
    if reduced := check.added(ReducedCheck):
        listed = [((point(found.point),), found) for found in (*reduced.equilibria, *reduced.ends)]
        rows = [(name, sweep) for name, found in listed for sweep in _sweeps(found)]
        blocks += [
            replace(table, label=f"{table.label}-level-set") for table in _tables(rows, ("In the set",), typesetter)
        ]
        blocks += _details(listed, typesetter)
    return blocks


def _sweeps(found: CheckedEquilibrium) -> tuple[AlongDelay, ...]:
    return (found.delay, *found.delay.others) if found.delay else ()


def _tables(rows: Sequence[_Row], leading: tuple[str, ...], typesetter: Typesetter) -> list[Table]:
    if not rows:
        return []
    critical, hopf = [], []
    for which, sweep in rows:
        numbers = [numeral(value, _DIGITS) if value else "–" for value in (sweep.critical, sweep.frequency)]
        critical.append((*which, sweep.parameter, *numbers, _intervals(sweep, typesetter)))
        if form := sweep.hopf:
            terms = (numeral(value, 4) for value in (form.c1, form.mu2, form.beta2, form.t2))
            hopf.append((*which, sweep.parameter, *terms, form.criticality))
    proof = "The lists are proved complete in ball arithmetic."
    if not all(sweep.certified for _, sweep in rows):
        proof = "Some were found by following the equilibrium over a limited range, without proof that none is missed."
    caption = typesetter.prose(
        "The least delay with roots on the imaginary axis, their frequency, "
        "and the delays at which the equilibrium is stable. {}",
        proof,
    )
    header, align = (*leading, "Delay"), "l" * (len(leading) + 1)
    columns = (*header, "Critical", "Frequency", "Stable for")
    tables = [typesetter.table(columns, critical, align + "rrl", caption, "tab:critical-delays")]
    if hopf:
        caption = typesetter.prose(
            "The normal form at each critical delay, for an eigenvector of length 1 and the model's own time. "
            r"Cycles lie above the critical delay if $\mu_{2} > 0$, attract within the centre manifold if "
            r"$\beta_{2} < 0$, and lengthen if $T_{2} > 0$."
        )
        names = map(Math, ("c_{1}(0)", r"\mu_{2}", r"\beta_{2}", "T_{2}"))
        tables.append(typesetter.table((*header, *names, "Hopf"), hopf, align + "rrrrl", caption, "tab:delay-hopf"))
    return tables


def _intervals(sweep: AlongDelay, typesetter: Typesetter) -> Text:
    shown: list[Part] = []
    for low, high in sweep.stable_intervals[:_MOST_INTERVALS]:
        end = numeral(float("inf") if high is None else high, _DIGITS)
        shown.append(typesetter.formula(r"({},\ {})", numeral(low, _DIGITS), end, plain="({}, {})"))
    if hidden := len(sweep.stable_intervals) - len(shown):
        shown.append(f"and {hidden} more")
    return typesetter.series(shown, last="") or ("none",)


def _details(listed: Iterable[tuple[Text, CheckedEquilibrium]], typesetter: Typesetter) -> list[Block]:
    rows: list[tuple[Part, ...]] = []
    for name, found in listed:
        if found.delay:
            rows += [("" if place else name, *row) for place, row in enumerate(_detail_rows(found.delay, typesetter))]
    return [typesetter.table(("", "", ""), rows, "lll")] if rows else []


def _detail_rows(delay: DelayFindings, typesetter: Typesetter) -> Iterator[tuple[str, Text]]:
    sweeps: tuple[AlongDelay, ...] = (delay, *delay.others)
    if delay.roots and any(sweep.value for sweep in sweeps):
        doubt = "" if delay.confirmed else " (in floating point, which does not confirm the verdict)"
        yield "roots", (*roots(delay.roots, typesetter), doubt)
    for sweep in sweeps:
        for place, crossing in enumerate(sweep.crossings[:_MOST_CROSSINGS]):
            pair = typesetter.formula(r"\pm {}\,i", numeral(crossing.frequency, _DIGITS), plain="+/-{}i")
            when = typesetter.equals(sweep.parameter, numeral(crossing.delay, _DIGITS))
            if crossing.period:
                when = typesetter.formula(r"{} + {}\,j", when, numeral(crossing.period, _DIGITS), plain="{} + {}*j")
            pairs = f", {crossing.multiplicity} pairs" if crossing.multiplicity > 1 else ""
            yield (
                "" if place else "crossings",
                typesetter.prose("{} at {}, {}{}", pair, when, _WAYS[crossing.direction], pairs),
            )
        if not sweep.certified:
            low, high = sweep.followed
            end = ("on",) if high is None else ("to ", numeral(high, _DIGITS))
            template = "without proof that the lists are complete, for {} from {} {}"
            yield "followed", typesetter.prose(template, sweep.parameter, numeral(low, _DIGITS), end)
