"""The table of equilibria with which a report opens."""

from symdyn.document.blocks import Block, Ref, Text
from symdyn.document.typesetter import Typesetter
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis
from symdyn.topics.local.present.equilibria import coordinates, in_a_line, needed

_NATURE = {
    "stable": "always",
    "saddle": "never: a saddle",
    "unstable": "never: unstable",
    "never stable": "never",
    "unknown": "no Jacobian",
}


def _row(equilibrium: Equilibrium, typesetter: Typesetter) -> tuple[Text, ...]:
    at, key = typesetter.at(equilibrium), typesetter.key(equilibrium)
    point, formulas = coordinates(equilibrium.location, at)
    place = at.prose("{}", at.equals(at.name(equilibrium), point))
    if formulas or equilibrium.equations:
        place += at.prose(", by {}", Ref(f"eq:point-{key}"))
    exists = in_a_line(equilibrium.exists, at) or (Ref(f"eq:exists-{key}"),) if equilibrium.exists else ("always",)
    if equilibrium.equations:
        root = "root" if equilibrium.location.polynomial else "solution"
        exists = at.prose("a {} meets {}", root, exists) if equilibrium.exists else at.prose("a {} is real", root)
    stable: Text = (_NATURE.get(equilibrium.stability.nature, ""),)
    if equilibrium.location.free:
        stable = ("never: not isolated",)
    elif equilibrium.stability.nature == "conditional" and equilibrium.stable:
        short = None if needed(equilibrium.let, equilibrium.stable) else in_a_line(equilibrium.stable, at)
        stable = short or (Ref(f"eq:stable-{key}"),)
    results = at.prose("{}, {}", Ref(f"prop:existence-{key}", bare=True), Ref(f"prop:stability-{key}", bare=True))
    return place, exists, stable, results


def blocks(result: LocalAnalysis, typesetter: Typesetter) -> tuple[Block, ...]:
    rows = [_row(equilibrium, typesetter) for equilibrium in (*result.equilibria, *result.families)]
    if not rows:
        return (
            typesetter.paragraph(
                "No equilibrium was found." if result.gaps or result.exceptional else "There is no equilibrium."
            ),
        )
    caption = typesetter.prose(
        "The equilibria, with exact conditions for existence and, given that, for linear stability{}.",
        typesetter.kind.scope,
    )
    header = ("Equilibrium", "Exists when", "Linearly stable when", "Prop.")
    return (typesetter.table(header, rows, "llll", caption, "tab:equilibria"),)
