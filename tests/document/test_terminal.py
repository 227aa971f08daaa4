"""The terminal as a writer of the document's blocks."""

import re

import pytest
import sympy as sp

import symdyn
from symdyn.analysis.accounts import Account, derivation_blocks, typesetter_of
from symdyn.analysis.derivation import Derivation
from symdyn.document.blocks import Code, Listing, Math, Paragraph, Proposition, Ref, Section, background, walk
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.plain_maths import plain
from symdyn.document.writers.terminal import terminal_lines

a, b, c, x = sp.symbols("a b c x")
PAGE = Typesetter(symdyn.Model({"x": "a - b*x - c*x^2"}))


def text(*blocks, **options):
    return " ".join(" ".join(terminal_lines(blocks, **options)).split())


@pytest.fixture(scope="module", params=["brusselator", "hutchinson", "sir"])
def derivation(request):
    return Derivation(symdyn.load(request.param))


@pytest.mark.parametrize("full", [False, True])
def test_derive_is_ascii_and_wrapped_with_no_latex_and_no_loose_reference(derivation, full):
    lines = terminal_lines(derivation_blocks(derivation, full=full), 80)
    assert max(map(len, lines)) <= 80
    assert [line for line in lines if not line.isascii() or re.search(r"[\\$@]|the report", line)] == []


def test_derive_in_full_prints_each_statement_of_the_report(derivation):
    sections = Account(derivation, typesetter_of(derivation)).sections()
    statements = [text(*part.statement) for part in walk(sections) if isinstance(part, Proposition)]
    printed = text(*derivation_blocks(derivation, full=True))
    assert statements and [statement for statement in statements if statement not in printed] == []


def test_a_printed_condition_can_be_pasted_into_a_claim():
    printed = text(*derivation_blocks(Derivation(symdyn.load("brusselator")), topics=()))
    (condition,) = re.findall(r"linearly stable if and only if ([^.]+)\.", printed)
    textbook = "b < 1 + a^2"
    for given, then in ((condition, textbook), (textbook, condition)):
        assert symdyn.verify("brusselator", symdyn.Claim(given=[given], then=then)).verdict == "proved"


def test_proofs_and_background_are_left_out_but_for_key_values_and_their_names():
    p, q = sp.symbols("p q")
    proof = (
        PAGE.paragraph("By algebra,"),
        PAGE.display(p > q, where=[(p, a + b), (q, a * c)]),
        PAGE.display((Math("V"), 2 * p), is_key=True),
    )
    blocks = (background(Paragraph(("A convention.",))), Proposition("prop:p", ("T",), (Paragraph(("True.",)),), proof))
    assert text(*blocks) == "- True. Here V = 2*p where p = a + b"
    assert all(part in text(*blocks, full=True) for part in ("A convention.", "By algebra", "q = a*c", "V = 2*p"))


def test_only_a_display_that_is_referred_to_has_a_number():
    first, second = (PAGE.display(a > k, label=f"eq:{k}") for k in (b, c))
    shown = text(PAGE.paragraph("If"), first, PAGE.paragraph("If"), second, PAGE.paragraph("See {}.", Ref("eq:c")))
    assert shown == "If a > b. If a > c (1) See (1)."


def test_alternatives_keep_their_meaning_among_conditions():
    assert text(PAGE.paragraph("If"), PAGE.display(sp.Or(a > 1, b > 1), c > 1)) == "If (a > 1 or b > 1) and c > 1."


def test_a_polynomial_has_descending_powers():
    assert plain(PAGE.polynomial([sp.S.One, -a, sp.S.Zero, b - c], x).form) == "x**3 - a*x**2 + b - c"


def test_a_very_long_formula_is_abridged_and_one_too_long_for_a_page_is_not():
    assert "characters: see --json" in text(PAGE.display((x, sp.expand((a + b + c) ** 12))))
    many = sp.Mul(*(a + k for k in range(1, 41)))
    shown = PAGE.display((x, many), longest=10, where=[(c, many)])
    assert shown.note and text(shown).count("(40 + a)") == 2


def test_control_characters_are_shown_and_not_obeyed():
    evil = "red\x1b[31m\r\x07"
    blocks = Section("sec:s", (evil,), (Paragraph((Code(evil),)), Listing(evil), PAGE.table([evil], [[evil]], "l")))
    lines = terminal_lines([blocks])
    assert all(line.isprintable() for line in lines)
    assert "".join(lines).count(r"red\x1b[31m\r\x07") == 5


def test_a_wide_table_wraps_its_widest_column_and_loses_nothing():
    words = [f"word{k}" for k in range(30)]
    lines = terminal_lines([PAGE.table(("n", "text", "end"), [(7, " ".join(words), "z")], "rll")], 60)
    assert max(map(len, lines)) <= 60 and lines[0].index("end") == lines[1].index("z")
    assert re.findall(r"word\d+", " ".join(lines)) == words
