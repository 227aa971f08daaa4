"""The manual's examples are run as a reader would run them."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

import symdyn
from symdyn.cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples_run(page):
    scope = {}
    for block in blocks(page, "python"):
        exec(block, scope)
    assert len(scope) > 1


@pytest.mark.parametrize("page", pages_with("toml"))
def test_model_files_load_and_their_claims_are_not_refuted(page):
    for block in blocks(page, "toml"):
        if "equations" in tomllib.loads(block):
            Path("model.toml").write_text(block, encoding="utf-8")
            assert "refuted" not in [verdict.verdict for verdict in symdyn.verify("model.toml")]


def test_the_tutorial(capsys):
    page = ROOT / "docs" / "tutorial.md"
    Path("predation.toml").write_text(blocks(page, "toml")[0])
    commands = [shlex.split(line)[1:] for block in blocks(page, "sh") for line in block.splitlines()]
    assert [main(command) for command in commands] == [int("--then" in command) for command in commands]
    printed = " ".join(capsys.readouterr().out.split())
    assert [block for block in blocks(page, "text") if block.strip() not in printed] == []
    assert Path("reports/predation/report.html").exists() and Path("cycle.csv").exists()


def test_the_commands_for_choosing_claims(capsys):
    for line in blocks(ROOT / "docs" / "commands.md", "sh")[0].splitlines():
        assert main(shlex.split(line)[1:]) == 0
        assert capsys.readouterr().out.startswith("proved")


def test_the_readme_finds_the_slip_in_its_manuscript(capsys):
    page = ROOT / "README.md"
    Path("paper.tex").write_text(blocks(page, "latex")[0])
    assert main(["verify", "paper.tex"]) == 1
    printed = capsys.readouterr().out.splitlines()
    shown = [line for line in blocks(page, "console")[0].splitlines() if not line.startswith("$")]
    assert shown and [line for line in shown if line not in printed] == []
    assert main(["report", "paper.tex", "--format", "md"]) == 0


def test_the_readme_model_gives_a_report():
    Path("model.txt").write_text(blocks(ROOT / "README.md", "text")[0])
    assert main(["report", "model.txt", "--format", "md"]) == 0
    assert "Proposition" in Path("reports/model/report.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = [target for target in re.findall(r"\]\(([^)#]+)[^)]*\)", prose) if "://" not in target]
    assert [target for target in targets if not (page.parent / target).exists()] == []
