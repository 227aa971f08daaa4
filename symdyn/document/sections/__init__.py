"""The sections that belong to no topic: the model, and the verdicts on its claims.

A topic's `present` offers its own, as `section(result, typesetter)`.
A section is made of the blocks of `symdyn.document.blocks`; `symdyn.document.typesetter.Typesetter` typesets into them:

    def section(result: Invasion, typesetter: Typesetter) -> Section:
        at = typesetter.starred  # variables print as an equilibrium's coordinates
        name, key = typesetter.name(result.equilibrium), typesetter.key(result.equilibrium)
        proposition = Proposition(
            f"prop:invasion-{key}",
            at.prose("Invasion of {}", name),
            statement=(at.paragraph("{} is unstable if", name), at.display(result.rate > 0)),
            proof=(at.paragraph("{} is an eigenvalue of $J$; now linearise{}.", result.rate, THEOREM),),
        )
        return Section("sec:invasion", at.prose("Invasion"), (proposition,))

`symdyn export` writes each proposition to a file of its own, so a proposition defines the names that it uses, or
refers to the labelled equation that does. A section with no blocks is left out of the report.
The terminal prints a proposition's statement without its title, so the statement names what it speaks of.
"""
