import json
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from symdyn.cli.main import main

LOGISTIC = "dx/dt = r*x*(1 - x/K)\nr = 2\nK = 5\nx(0) = 1\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("logistic.txt").write_text(LOGISTIC)

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


def test_derive_json(run):
    _, origin, full = (document := json.loads(run("derive logistic.txt --json")[1])), *document["equilibria"]
    assert (origin["support"], origin["stable"]) == ([], ["False"])
    assert (full["point"], full["exists"], full["stable"]) == ({"x": "K"}, [], [])


def test_check_json_with_a_changed_value(run):
    found = json.loads(run("check logistic.txt --set K=7/2 --json")[1])["equilibria"]
    assert [(e["point"], e["eigenvalues"], e["stability"]) for e in found] == [
        ({"x": 0}, [[2, 0]], "unstable"),
        ({"x": 3.5}, [[-2, 0]], "stable"),
    ]


def test_simulate_writes_csv(run):
    assert run("simulate logistic.txt --until 1 --samples 2 --out x.csv")[0] == 0
    last = Path("x.csv").read_text().splitlines()[-1].split(",")
    assert float(last[1]) == pytest.approx(5 / (1 + 4 * 2.718281828459045**-2), rel=1e-6)


def test_a_refutation_exits_with_1_and_its_command_shows_it(run):
    status, out, _ = run("verify brusselator --at x,y --given 'b < 1 + a' --then stable --json")
    (claim,) = json.loads(out)["claims"]
    assert (status, claim["verdict"]) == (1, "refuted")
    (found,) = json.loads(run(claim["command"].removeprefix("symdyn ") + " --json")[1])["equilibria"]
    assert found["stability"] != "stable"


def test_claims_from_a_file_of_their_own_chosen_by_id(run):
    Path("claims.toml").write_text(
        '[[claims]]\nid = "a1"\nat = ["x"]\nthen = "stable"\n[[claims]]\nid = "b1"\nat = []\nthen = "stable"\n'
    )
    status, out, _ = run("verify logistic.txt --claims claims.toml --id 'a*' --json")
    assert (status, [(c["id"], c["verdict"]) for c in json.loads(out)["claims"]]) == (0, [("a1", "proved")])


def test_set_narrows_a_claim(run):
    assert run("verify brusselator --at x,y --then stable")[0] == 1
    assert run("verify brusselator --at x,y --then stable --set b=1")[0] == 0


def test_new_and_convert_give_files_that_work_and_overwrite_nothing(run):
    assert run("new")[0] == run("check model.toml")[0] == 0
    assert run("convert logistic.txt --out logistic.toml")[0] == 0
    assert json.loads(run("check logistic.toml --json")[1])["values"] == {"r": "2", "K": "5"}
    assert run("new")[0] == run("convert logistic.txt --out model.toml")[0] == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("drive lorenz", "Did you mean 'derive'"),
        ("check lorentz", "lorenz"),
        ("check logistic.txt --set k=2", "K"),
        ("check logistic.txt --set K", "--set K=2.5"),
        ("check logistic.txt --set K=-1", "outside the assumption"),
        ("check logistic.txt --timeout 0", "positive number"),
        ("verify logistic.txt --at x", "--then"),
        ("verify logistic.txt --at x --then stabel", "stable"),
        ("verify lorenz --id nothing", "nothing"),
        ("derive lorenz --parameter x", "not a parameter"),
    ],
)
def test_bad_input_names_its_cause(run, line, message):
    status, out, error = run(line)
    assert (status, out) == (2, "") and message in error and "Traceback" not in error


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=300, **options)


def test_help_and_models_load_no_sympy():
    result = python(
        "-c", "import sys; from symdyn.cli.main import main; main(['models']); print('sympy' in sys.modules)"
    )
    assert "lorenz" in result.stdout and result.stdout.endswith("False\n")


def test_verdicts_do_not_depend_on_hashing_or_on_the_number_of_workers():
    command = ("-m", "symdyn", "verify", "joshua-akpan", "--id", "lemma*", "--id", "dulac*", "--json", "--jobs")
    first, second = (python(*command, k, env=os.environ | {"PYTHONHASHSEED": k}).stdout for k in "12")
    assert "refuted" in first and first == second


def test_invaders_are_named_in_the_order_of_the_variables_under_any_hashing(tmp_path):
    (tmp_path / "m.txt").write_text("x' = x*(1 - x - y - z)\ny' = y*(a*x - 1)\nz' = z*(b*x - 1)")
    for seed in "123":
        command = ("-m", "symdyn", "derive", str(tmp_path / "m.txt"), "--topic", "local")
        words = python(*command, env=os.environ | {"PYTHONHASHSEED": seed}).stdout.split()
        assert [name for name, verb in zip(words, words[1:]) if verb == "invades"][:2] == ["y", "z"]


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs /proc to see the workers")
def test_ctrl_c_leaves_no_worker_and_no_file(tmp_path):
    command = [sys.executable, "-m", "symdyn", "report", "mukherjee", "--out", tmp_path]

    def heed_ctrl_c():  # which a background job inherits as ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True, "preexec_fn": heed_ctrl_c}
    with subprocess.Popen(command, **options) as process:
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        while not children.read_text() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=120)[1], process.returncode) == ("symdyn: interrupted\n", 130)
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
