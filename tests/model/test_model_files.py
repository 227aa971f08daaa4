"""TOML and Python files, encodings, and writing a model back."""

import pytest
import sympy as sp

from symdyn.errors import InputError
from symdyn.model.formats import built_in
from symdyn.model.formats.load import load, load_claims
from symdyn.model.formats.toml_file import read_toml
from symdyn.model.formats.write import starter_text, to_toml
from symdyn.model.model import Model

x, mu, K = sp.symbols("x mu K")
SAMPLES = {
    "m.toml": '# Müller\n[equations]\nx = "µ·x − x²/K"\n[scenarios.base]\nµ = 0.1\nK = 2\n',
    "m.txt": "# Müller\ndx/dt = µ·x − x²/K\nµ = 0.1\nK = 2\n",
    "m.ode": "# Müller\nx'=µ·x − x²/K\npar µ=0.1,K=2\n",
}


def saved(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_however_it_was_saved(tmp_path, name, encoding, ending):
    text = SAMPLES[name].replace("\n", ending).replace("−", "–" if encoding == "cp1252" else "−")
    model = load(saved(tmp_path, name, text.encode(encoding)))
    assert model.equations == {x: mu * x - x**2 / K}
    assert model.values().values == {mu: sp.Rational(1, 10), K: 2}


def test_a_stray_byte_or_a_code_fence_does_no_harm(tmp_path):
    assert load(saved(tmp_path, "m.txt", b"# \xe9\n" + "x' = −μ*x".encode())).equations == {x: -mu * x}
    assert load(saved(tmp_path, "m.toml", '```toml\n[equations]\nx = "-mu*x"\n```\n')).equations == {x: -mu * x}


def test_greek_code_page(tmp_path):
    assert load(saved(tmp_path, "m.txt", "x' = -μ*x\nμ = 2".encode("cp1253"))).equations == {x: -mu * x}
    with pytest.raises(InputError, match="save it as UTF-8"):
        load(saved(tmp_path, "m.txt", "x' = -μ*x".encode("cp1253")))


@pytest.mark.parametrize("name", ["m.toml.txt", "m.TOML", "m"])
def test_the_format_is_found_despite_the_suffix(tmp_path, name):
    assert load(saved(tmp_path, name, SAMPLES["m.toml"])).variables == (x,)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"%PDF-1.4", "a PDF file"),
        (b"#" * 5_000_001, "at most 5 MB"),
        ("a = " + "[" * 5000, "nested too deep"),
        ("[equations]\nx = r*x", 'line 2: .* x = "r\\*x"'),
        ('[equation]\nx = "1"', "line 1: .*Did you mean 'equations'"),
        ('[equations]\nx = "1"\nreal = ["x"]', "line 3: .*top of the file"),
        ('[equations]\nx = "1"\nname = "Lotka Volterra"', "line 3: .*top of the file"),
        ('[equations]\nx = "1"\ny = "(x"', "line 3: equation of y: .*never closed"),
        ('[equations]\nx = "rate"\n[scenarios.a]\nrat = 1', "line 4: .*Did you mean 'rate'"),
        ('[equations]\nx = "r"\n[scenarios.a]\nr = 1e99999999', "line 4: .*digits"),
        ('[equations]\nx = "r"\n[scenarios.a]\nr = 1,5', "write 1.5"),
        ('[equations]\nx = "r"\n[[claims]]\nid = "a"\nthen = "q > 0"', "line 5: claim 'a'"),
    ],
    ids=lambda content: str(content[:30]),
)
def test_bad_files(tmp_path, content, message):
    with pytest.raises(InputError, match=f"m.toml: .*{message}"):
        load(saved(tmp_path, "m.toml", content))


def test_a_missing_file_suggests_the_nearest(tmp_path):
    saved(tmp_path, "predator.toml", "")
    with pytest.raises(InputError, match="Did you mean .*predator.toml"):
        load(tmp_path / "predatr.toml")
    with pytest.raises(InputError, match="Did you mean 'mukherjee'"):
        load("mukerjee")
    with pytest.raises(InputError, match="a folder"):
        load(tmp_path)


@pytest.mark.parametrize("name", ["m.toml", "m.txt", "m.ode", "m"])
def test_no_data_file_runs_as_code(tmp_path, name):
    code = f"__import__('pathlib').Path('{tmp_path.as_posix()}/ran').touch()"
    with pytest.raises(InputError):
        load(saved(tmp_path, name, f'[equations]\nx = "{code}"' if name == "m.toml" else f"x' = {code}"))
    assert not (tmp_path / "ran").exists()


def test_python_file(tmp_path, capsys):
    program = "from symdyn.model.model import Model\nprint('hello')\nmodel = Model({'x': '-mu*x'})\n"
    model = load(saved(tmp_path, "decay.py", program))
    assert (model.name, model.field, capsys.readouterr().out) == ("decay", (-mu * x,), "")
    with pytest.raises(InputError, match="line 2: ZeroDivisionError"):
        load(saved(tmp_path, "broken.py", "\n1/0"))
    with pytest.raises(InputError, match="must define `model"):
        load(saved(tmp_path, "none.py", "model = 1"))


def test_claims_from_their_own_file(tmp_path):
    model = Model({"x": "-mu*x"})
    assert load_claims(saved(tmp_path, "c.toml", '[[claims]]\nat = []\nthen = "stable"'), model)[0].at == ()
    with pytest.raises(InputError, match="belongs in the model's file"):
        load_claims(saved(tmp_path, "c.toml", 'assume = ["mu < 1"]\n[[claims]]\nthen = "bounded"'), model)


@pytest.mark.parametrize("name", built_in.names())
def test_built_in_models_survive_writing(name):
    model = load(name)
    assert read_toml(to_toml(model)) == model


def test_every_key_survives_writing():
    claim = {"id": 'a "b"', "at": [], "then": ["stable", "q > 0"], "symbols": "q", "note": "one\ntwo \\ it's 😀"}
    model = Model(
        {"x": "a*x - b*x(t - 1) + c"},
        source="Müller",
        real="a",
        nonnegative="b",
        infected="x",
        assume="a < b",
        latex={"a": r"\alpha'"},
        scenarios={"fig. 1": {"a": "-1/3", "b": "1e-30", "c": 10**40, "initial": {"x": 0.025}}, "two": {"a": -12.5}},
        claims=[claim | {"mend": {"given": [], "let": {"u": "1"}, "text": "so"}}],
        omitted=[{"source": "Lemma 1", "reason": "a definition"}],
        figures=[{"kind": "bifurcation", "vary": "a=-1/3:0.5", "variables": "x", "until": 10}],
    )
    assert read_toml(to_toml(model)) == model


def test_the_starter_file_is_usable():
    model = read_toml(starter_text())
    values = model.values("rich").values
    point = {x: 1, sp.Symbol("y"): sp.Rational(3, 2)}  # x = b*d/(e*a - d), y = r*(1 - x/K)*(b + x)/a
    assert [rate.xreplace({**values, **point}) for rate in model.field] == [0, 0]
