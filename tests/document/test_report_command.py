import re
from pathlib import Path

import pytest

from symdyn.analysis.report_files import write_report
from symdyn.cli.main import main
from symdyn.model.formats.load import load

MODEL = """
name = "Predation"
[equations]
x = "r*x*(1 - x/K) - a*x*y/(b + x)"
y = "a*x*y/(b + x) - d*y"
[scenarios.base]
r = 1
K = 2
a = 1
b = 1
d = 0.5
initial = { x = 1, y = 0.5 }
[[claims]]
id = "prey"
source = "Theorem 1"
at = ["x"]
given = ["a < d"]
then = "stable"
[[claims]]
id = "entry"
source = "Proof of Theorem 2"
at = ["x"]
then = "J[1, 1] == r"
[[omitted]]
source = "Lemma 3"
reason = "It is about noise."
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "predation.toml").write_text(MODEL)
    assert main(["report", str(folder / "predation.toml"), "--out", str(folder), "--timeout", "10"]) == 0
    return folder / "predation"


def passage(markdown, label):
    return re.search(rf'<a id="{label}"></a>(.*?)(?=<a id="(prop|claim|sec|tab):|\Z)', markdown, re.DOTALL)[1]


def test_the_report_opens_with_the_verdicts(written):
    text = (written / "report.md").read_text()
    assert text.index('id="tab:verdicts"') < text.index('id="sec:model"')
    rows = passage(text, "tab:verdicts").replace("\u00a0", " ")
    assert "| **Refuted**: wrong formula | 1 | proof of Theorem 2: [1](#claim:entry)" in rows
    assert "| **Proved** | 1 | Theorem 1: [2](#claim:prey) |" in rows


def test_a_refutation_has_its_counterexample_command_and_correction(written):
    text = (written / "report.md").read_text()
    finding = passage(text, "claim:entry")
    assert re.search(r"J_\{11\} = r.*Counterexample.*symdyn check .*Correction.*J_\{11\} = -r", finding, re.DOTALL)
    assert "It is about noise." in passage(text, "sec:omitted")


def test_the_checks_show_the_coexistence_state(written):
    # By hand: x = bd/(a - d) = 1 and y = 1, with trace -1/4 and determinant 1/8, so the roots are (-1 ± i sqrt 7)/8.
    row = passage((written / "report.md").read_text(), "tab:check-base").splitlines()
    assert any(r"(1,\ 1)" in line and r"-0.125 \pm 0.3307" in line and "**stable**" in line for line in row)


@pytest.mark.parametrize(("suffix", "link"), [("md", r"\]\(([^)]+)\)"), ("html", r'(?:href|src)="([^"]+)"')])
def test_every_link_has_a_target(written, suffix, link):
    text = (written / f"report.{suffix}").read_text()
    targets = re.findall(link, text)
    assert len(targets) > 20
    for target in targets:
        if target.startswith("#"):
            assert text.count(f'id="{target[1:]}"') == 1, target
        else:
            assert target.startswith("data:") if suffix == "html" else (written / target).is_file()


def test_bad_input_is_refused_before_anything_is_written(tmp_path, capsys):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "m.toml").write_text(MODEL)
    first, second, out = (str(tmp_path / name) for name in ("a/m.toml", "b/m.toml", "out"))
    for arguments, cause in [
        ([first, second, "--out", out], "would both be written"),
        ([first, "no-such-model", "--out", out], "no-such-model"),
        ([first, "--out", first], "is not a folder"),
        ([first, "--out", out, "--templates", str(tmp_path / "a")], "overrides no template"),
    ]:
        assert main(["report", *arguments]) == 2
        assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_export_writes_fragments_and_a_module(tmp_path):
    assert main(["export", "lorenz", "--out", str(tmp_path)]) == 0
    assert r"\rho < 1" in (tmp_path / "stability-origin.tex").read_text()
    assert (tmp_path / "all.tex").is_file()
    assert "def equilibrium_origin" in (tmp_path / "conditions.py").read_text()


_PAGE_FACTS = """[
    [...document.querySelectorAll('math')].filter(m => m.checkVisibility() && m.getBoundingClientRect().width).length,
    [...document.querySelectorAll('math')].filter(m => m.textContent.includes('\\\\')).length,
    [...document.images].filter(image => !image.naturalWidth).length,
    performance.getEntriesByType('resource').length,
]"""


def assert_fit_to_publish(folder, compiled, browsed):
    pages = compiled(folder / "report.tex")
    assert "Table 1" in pages[0]
    assert "??" not in "".join(pages)
    shown, untranslated, broken_images, fetched = map(int, browsed(folder / "report.html", _PAGE_FACTS).split(","))
    assert shown > 20
    assert (untranslated, broken_images, fetched) == (0, 0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["joshua-akpan", "seir", "hutchinson"])
def test_a_fresh_report_compiles_and_loads(name, tmp_path, compiled, browsed):
    model = load(name)
    model = model.replace(claims=model.claims[:: 1 + len(model.claims) // 10])
    write_report(model, tmp_path, ["tex", "html"], name=name, scenarios=[model.values()], timeout=5)
    assert_fit_to_publish(tmp_path, compiled, browsed)


@pytest.mark.slow
@pytest.mark.parametrize(
    "source", sorted(Path(__file__).parents[2].glob("reports/*/report.tex")), ids=lambda p: p.parent.name
)
def test_a_published_report_compiles_and_loads(source, compiled, browsed):
    assert_fit_to_publish(source.parent, compiled, browsed)


@pytest.mark.slow
def test_the_browser_check_notices_an_error(tmp_path, browsed):
    page = tmp_path / "page.html"
    page.write_text("<title></title><body><script>missing()</script></body>")
    with pytest.raises(AssertionError, match="CONSOLE"):
        browsed(page, "1")
