import pytest

from symdyn.document.blocks import Code, Equation, Math, Ref, walk
from symdyn.document.plain_text import with_formulas
from symdyn.document.sections.claims import Glossary, claim_typesetter, statement
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.mathml import mathml
from symdyn.model.claim import Claim
from symdyn.model.formats import built_in
from symdyn.model.formats.load import load
from symdyn.model.model import Model

MODEL = Model({"x": "x*(a - b*y)", "y": "y*(x - d1)"}, scenarios={"base": {"a": 1, "b": 1, "d1": 1}})


def flat(text):
    return "".join(f"${p.latex}$" if isinstance(p, Math) else p.text if isinstance(p, Code) else str(p) for p in text)


def said(claim, glossary=None, label="claim:a"):
    return statement(claim, claim_typesetter(claim, Typesetter(MODEL)), glossary or Glossary(), label)


@pytest.mark.parametrize(
    ("claim", "sentence"),
    [
        (
            Claim(at=["x"], given=["x < d1"], then="stable"),
            r"If $x^{\ast} < d_{1}$, then $E_{x}$ is locally asymptotically stable.",
        ),
        (
            Claim(at=["x", "y"], scenario="base", given=["x < 2"], then="unstable"),
            r"With the values base, at an $E^{\ast}$ with $x^{\ast} < 2$, $E^{\ast}$ is unstable.",
        ),
        (Claim(at=[], then="J[1, 1] == a"), "At $E_{0}$, $J_{11} = a$."),
        (Claim(at="any", then="not saddle"), "At every equilibrium, it is false that the equilibrium is a saddle."),
        (
            Claim(at=["x", "y"], scenario="base", then="y ~ 1.00"),
            r"With the values base, at $E^{\ast}$, $y^{\ast} \approx 1.00$.",
        ),
        (Claim(then="dot(x) <= q", let={"q": "a*x"}), r"$\dot{x} \leq q$, where $q = a x$."),
    ],
)
def test_a_claim_reads_as_a_sentence(claim, sentence):
    (paragraph,) = said(claim)
    assert flat(paragraph.text).strip() == sentence


def test_a_long_definition_is_referred_to_only_if_it_means_the_same():
    glossary, long = Glossary(), " + ".join(["a*b*x*y*inner"] * 6)
    references = [
        [
            part.label
            for part in walk(said(Claim(then="q > 0", let={"q": long, "inner": inner}), glossary, label))
            if isinstance(part, Ref)
        ]
        for label, inner in (("claim:1", "a"), ("claim:2", "a"), ("claim:3", "b"))
    ]
    assert references == [[], ["claim:1"], []]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("A factor a - d1 is lost in (3.2), a slip.", "A factor $a - d_{1}$ is lost in (3.2), a slip."),
        ("it reads -0.5 == 0", "it reads $-0.5 = 0$"),
        ("The premise `b/a < 1` and `other_name`.", "The premise $b/a < 1$ and other_name."),
        (r"see Theorem 3.7, x-axis, 50% \input{x} and/or 1-2", r"see Theorem 3.7, x-axis, 50% \input{x} and/or 1-2"),
    ],
)
def test_formulas_in_plain_text_are_typeset_and_the_rest_is_kept(text, shown):
    assert flat(with_formulas(text, Typesetter(MODEL))) == shown


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in.names())
def test_every_builtin_claim_becomes_mathml(name):
    model = load(name)
    typesetter, glossary = Typesetter(model), Glossary()
    for claim in model.claims:
        for part in walk(statement(claim, claim_typesetter(claim, typesetter), glossary, claim.id)):
            pieces = (
                [part.latex] if isinstance(part, Math) else sum(part.rows, ()) if isinstance(part, Equation) else ()
            )
            assert not any("\\" in mathml(piece) for piece in pieces), claim.id
