"""Every command says how it read its input."""

import json
import shlex
import tomllib
from pathlib import Path

import pytest
import sympy

from symdyn.cli.main import main
from symdyn.model.expressions import to_sympy
from symdyn.model.syntax import parse

MODEL = "x' = pi - a*x\nv' = -b - v\na = 1, b = 2\nx(0) = 1, v(0) = 0\na < 5\n"
WITH_JSON = ["derive --topic local", "check", "scan --vary a=1:2", "simulate", "verify --then x>=0", "scale"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, model=MODEL, file="m.txt"):
        Path(file).write_text(model, encoding="utf-8")
        command, *options = shlex.split(line)
        return main([command, file, *options]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("line", [*WITH_JSON, "simulate --out s.csv", "convert", "convert --out m.toml", "plot series"])
def test_in_words(run, line):
    status, out, error = run(line)
    text = " ".join((out + error).replace("#", "").split())
    assert status == 0
    for part in (
        "x is non-negative and v is real",
        "a and b are positive",
        "a < 5",
        "v is taken to be real",
        "3.14159",
    ):
        assert part in text


@pytest.mark.parametrize(("line", "file"), [("report --format md", "reports/m/report.md"), ("export", None)])
def test_a_list_of_files_stays_a_list_of_files(run, line, file):
    _, out, error = run(line, "x' = pi - x")
    assert out and all(Path(path).is_file() for path in out.splitlines())
    for text in (error, *([Path(file).read_text(encoding="utf-8")] if file else [])):
        assert "x is taken to be non-negative" in text and "3.14159" in text


@pytest.mark.parametrize("line", WITH_JSON)
def test_in_json(run, line):
    document = json.loads(run(f"{line} --json")[1])
    assert document["state_space"]["variables"] == {"x": "non-negative", "v": "real"}
    assert document["state_space"]["parameters"] == {"a": "positive", "b": "positive"}
    assert document["state_space"]["assume"] == ["a < 5"]
    assert any("3.14159" in sentence for sentence in document["inferred"])


def test_where_the_equations_are_defined(run):
    model = "x' = (1 - x)/(1 - x) - x(t - (b - a))/(1 + x)\nnonnegative: x\na = 1, b = 2\nx(0) = 2"
    defined = json.loads(run("simulate --until 0.1 --json", model)[1])["state_space"]["defined"]
    x, a, b = sympy.symbols("x a b")
    pole, lag = (parse_relation(text) for text in defined)
    assert [bool(pole.subs(x, value)) for value in (0, 1, 2)] == [True, False, True]
    assert [bool(lag.subs({a: 1, b: value})) for value in (0.5, 1, 2)] == [False, True, True]


@pytest.mark.parametrize(("rate", "words"), [("x - y", "The flow keeps x + y == 1"), ("-y", "not proved to keep")])
def test_whether_the_flow_keeps_an_assumed_equation(run, rate, words):
    model = f'assume = ["x + y == 1"]\n[equations]\nx = "y - x"\ny = "{rate}"'
    assert words in run("convert", model, "m.toml")[1]


def parse_relation(text):
    return to_sympy(parse(text), lambda name: sympy.Symbol(name.name))


def test_csv_and_toml_stay_what_they_are(run):
    assert [row.count(",") for row in run("simulate --samples 2")[1].splitlines()] == [2, 2, 2]
    assert tomllib.loads(run("convert")[1])["real"] == ["v"]


def test_a_scenario_and_a_history_that_were_not_asked_for(run):
    def inferred(options):
        return " ".join(json.loads(run(f"simulate --json {options}", "x' = -x(t - 1)\nx(0) = 1")[1])["inferred"])

    assert "the first is used: base" in inferred("") and "the first" not in inferred("--scenario base")
    assert "Before t = 0, each variable keeps its starting value" in inferred("")


def test_a_command_that_gives_pi_a_value_makes_it_a_parameter(run):
    (found,) = json.loads(run("check --set pi=7 --json")[1])["equilibria"]
    assert found["point"] == {"x": 7, "v": -2}


def test_a_claim_of_the_command_means_the_models_pi(run):
    assert run("verify --at x --then 'x == pi'", "x' = pi - x\npi = 2")[1].startswith("proved")


def test_the_printed_command_runs_whatever_the_scenario_is_called(run, capsys):
    model = '[equations]\nx = "r*x*(1 - x)"\n[scenarios."-low"]\nr = 1\n'
    out = run("verify --scenario -low --at x --then -x>0 --json", model, "m.toml")[1]
    assert main([*shlex.split(json.loads(out)["claims"][0]["command"])[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["scenario"] == "-low"
