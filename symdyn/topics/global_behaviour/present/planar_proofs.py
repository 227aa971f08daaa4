"""The passages of proofs about oscillators, centres and the line."""

from collections.abc import Iterator

import sympy as sp

from symdyn.document.blocks import Block, Math
from symdyn.topics.global_behaviour import certificates as steps
from symdyn.topics.global_behaviour.checker.oscillators import second_order
from symdyn.topics.global_behaviour.present import theorems as classical
from symdyn.topics.global_behaviour.present.proofs import Prover
from symdyn.topics.global_behaviour.proving import cancelled

_write = vars(Prover)["write"]


@_write.register(steps.Oscillator)
def _oscillator(prover: Prover, step: steps.Oscillator) -> Iterator[Block]:
    x, y = step.position, step.partner
    equation = second_order(prover.flow, x, y)
    assert equation is not None
    force, primed = prover.typesetter.fresh("g", "h", "chi"), prover.primed(x)
    g, both = prover.tex(force), prover.typesetter.series((x, y))
    if step.reason == "lienard":
        friction = prover.typesetter.fresh("f", "phi", "psi")
        form = Math(f"{primed[:-1]}'' + {prover.tex(friction)} {primed} + {g} = 0")
        yield prover.say("Eliminating {} gives Liénard's equation {}, with", y, form)
        yield prover.display((friction, cancelled(equation.damping / y)), (force, equation.force))
        yield prover.say(
            "Far out, {} is positive with a divergent integral, and {} has the sign of {}. So {} are bounded{}.",
            *(friction, force, x, both, prover.cite(classical.LIENARD)),
        )
        return
    speed, damping = prover.typesetter.fresh("v", "w", "p"), prover.typesetter.fresh("D", "R", "Phi")
    v, d, energy = prover.tex(speed), prover.tex(damping), prover.tex(prover.typesetter.fresh("H", "U", "L"))
    yield prover.say("With {} we have {}, where", Math(f"{v} = {primed}"), Math(f"{v}' + {d} + {g} = 0"))
    yield prover.display((damping, equation.damping.xreplace({y: speed})), (force, equation.force))
    yield prover.say(
        "The energy {} has {}.",
        Math(rf"{energy} = {v}^2/2 + \int {g} \,\mathrm{{d}}{prover.tex(x)}"),
        Math(rf"{energy}' = -{v} {d} \leq 0"),
    )
    if step.reason == "energy":
        yield prover.say("It tends to infinity with the state, so {} are bounded.", both)
    else:
        yield prover.say(
            "It is periodic in {}, and on the cylinder the limit set holds only equilibria{}. So in the end {} passes "
            "no point where {}, and {} are bounded.",
            *(x, prover.cite(classical.LASALLE), x, Math(rf"{g} \neq 0"), both),
        )


@_write.register(steps.PhaseLine)
def _phase_line(prover: Prover, step: steps.PhaseLine) -> Iterator[Block]:
    ((x, rate),) = prover.flow.rates.items()
    where = prover.prose("For {}", prover.typesetter.series(step.interval)) if step.interval else "At every state"
    yield prover.say(
        "{}, the rate {} has the sign of {}. So {} moves steadily towards {}, and tends to it.",
        *(where, cancelled(rate), step.value - x, x, step.value),
    )


@_write.register(steps.Centre)
def _centre(prover: Prover, step: steps.Centre) -> Iterator[Block]:
    field = "The field" if step.multiplier == 1 else prover.prose("The field times {}", step.multiplier)
    yield prover.say(
        "{} has no divergence, so it has a first integral. At the equilibrium {} the Jacobian has a positive "
        "determinant, so the integral has a strict extremum there, and its level curves nearby are periodic orbits.",
        field,
        sp.Tuple(*dict(step.point).values()),
    )


@_write.register(steps.Confined)
def _confined(prover: Prover, step: steps.Confined) -> Iterator[Block]:
    yield prover.say("In that set {}.", sp.Le(step.variable, step.level, evaluate=False))
