import html
import re
import unicodedata

import pytest
import sympy as sp
from markdown_it import MarkdownIt

from symdyn.document.blocks import Code, Document, Finding, Items, Listing, Math, Proposition, Ref, Section, Theorem
from symdyn.document.numbering import Numbering
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.mathml import mathml
from symdyn.document.writers.render import render, write_document
from symdyn.errors import InputError
from symdyn.model.model import Model

AWKWARD = r"% & _ # \input{x} <script> | é $5 *a* [b] ~^ --set"
a, b, c, x, y = sp.symbols("a b c x y")
USED, UNUSED = Theorem("used", "Used theorem", ("It holds.",)), Theorem("unused", "Unused theorem", ())


def document(text="plain"):
    typesetter = Typesetter(Model({"x": "x*(a - b*y)", "y": "y*(x - c)"}))
    long = sp.expand((a + b - x) ** 5)
    blocks = (
        typesetter.paragraph("See {}, {} and {}{}: {} {}", Ref("eq:b"), Ref("prop:a"), Ref("tab:a"), USED, text, long),
        typesetter.display(a > b, label="eq:a"),
        typesetter.display((Math("F"), long / (long + c) + sp.sqrt(long - y)), long > 0, label="eq:b"),
        typesetter.display((Math("M"), sp.Matrix(5, 5, lambda i, j: (a + i * x) ** 2 / (b + j * y) + c * x * y))),
        Proposition("prop:a", (text,), (typesetter.paragraph("It is so."),), (typesetter.paragraph("Clearly."),)),
        typesetter.table([text, "Size"], [(text, abs(x) < 1), (Code(text), long)], "ll", (text,), "tab:a"),
        Finding("claim:a", (text,), "refuted", (Items(((text,),)), Listing(text))),
    )
    return Document(text, text, (Section("sec:a", (text,), blocks),))


def visible(page):
    return html.unescape(re.sub("<[^>]*>", "", page))


def test_numbers_follow_the_reading_order_and_only_cited_theorems_are_listed():
    text = visible(render(document(), "html")).replace("\u00a0", " ")
    assert "See (2), Proposition 1 and Table 1 [1]" in text
    assert USED.name in text
    assert UNUSED.name not in text


def test_mathml_shows_a_matrix_and_nothing_of_its_spacing():
    page = mathml(Typesetter(Model({"x": "-x"})).tex(sp.Matrix([[a / b, 0], [c, 1], [x, y]])))
    assert visible(page) == "(ab0c1xy)"
    assert page.count("<mtr>") == 3


def test_a_reference_to_nothing_is_noticed():
    lost = Document("", "", (Section("sec:a", (Ref("eq:none"),), ()), Section("sec:a", (), ())))
    assert (Numbering(lost).dangling, Numbering(lost).repeated) == (["eq:none"], ["sec:a"])


def test_users_text_stays_text_in_html_and_markdown():
    shown = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(render(document(AWKWARD), "md"))
    for page, plain in (
        (render(document(AWKWARD), "html"), render(document(), "html")),
        (shown, render(document(), "md")),
    ):
        assert "<script" not in page
        assert visible(page).count(AWKWARD) == plain.count("plain")
    assert shown.count("<td") == 4


def test_awkward_text_and_long_formulas_compile_within_the_margins(tmp_path, compiled):
    write_document(document(AWKWARD + " Nguyễn Łęcki α 中"), tmp_path, ["tex"])
    text = unicodedata.normalize("NFC", " ".join(" ".join(compiled(tmp_path / "report.tex")).split()))
    assert r"% & _ # \input{x} <script> | é $5 *a* [b] ~^ --set" in text
    assert "Łęcki" in text
    assert "See (2), Proposition 1 and Table 1 [1]" in text


def test_without_latex_the_source_is_still_written(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="pdflatex"):
        write_document(document(), tmp_path, ["pdf"])
    assert (tmp_path / "report.tex").read_text().endswith("\\end{document}\n")


def test_a_template_is_overridden_and_may_include_the_builtin_one(tmp_path):
    (tmp_path / "preamble.tex.j2").write_text('<% include "builtin/preamble.tex.j2" %>\n\\linespread{2}\n')
    source = render(document(), "tex", tmp_path)
    assert source.index(r"\usepackage{lmodern}") < source.index(r"\linespread{2}")


@pytest.mark.parametrize("mistake", ["{% if %}", "{{ document.nothing }}"])
def test_a_broken_template_is_named_with_its_line_and_nothing_is_replaced(tmp_path, mistake):
    (tmp_path / "report.html.j2").write_text("fine\n" + mistake)
    (tmp_path / "report.md").write_text("old")
    with pytest.raises(InputError, match=r"report\.html\.j2, line 2"):
        write_document(document(), tmp_path, ["md", "html"], tmp_path)
    assert (tmp_path / "report.md").read_text() == "old"
