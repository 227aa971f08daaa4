"""What earlier releases offered must stay. Add to these lists; never take from them."""

import inspect
import json

import pytest

import symdyn
from symdyn.cli.main import build_parser, main

ARGUMENTS = {
    "load": "source",
    "derive": "model parameter timeout",
    "check": "model scenario values timeout",
    "scan": "model parameter low high scenario values timeout",
    "simulate": "model scenario values until samples tolerance",
    "verify": "model claims timeout",
    "scale": "model",
    "report": "model folder formats templates timeout",
    "export": "model folder templates timeout",
    "Model": "equations name source assume real nonnegative parameters let latex scenarios claims infected omitted",
    "Claim": "then id source at given scenario free let symbols real lyapunov dulac note mend",
}
COMMAND_LINES = [
    "derive m --topic local --parameter p --json --timeout 1 --jobs 1",
    "check m --scenario s --set a=1 --json",
    "scan m --vary p=0:1 --scenario s --set a=1 --json",
    "simulate m --until 1 --samples 2 --tolerance 1e-6 --out f --json",
    "verify m --id i --claims f --at x --given g --then t --free p --scenario s --set a=1 --json",
    "report m n --format md,tex,html,pdf --out d --templates t --claims f --scenario s --set a=1",
    "export m --out d --templates t",
    "plot m map --vary p=0:1 --variables x --until 1 --out f",
    "scale m --out f --to n --with X=x --json",
    "new f",
    "convert m --out f",
    "models --json",
]
KEYS = [
    (
        "derive brusselator",
        "equilibria",
        "support point equations let exists stable sufficient nature jacobian characteristic",
    ),
    ("check hutchinson", "equilibria", "support point eigenvalues stability margins delay"),
    ("scan brusselator --vary b=1:5", "bifurcations", "type value point frequency criticality"),
    (
        "verify brusselator --at x,y --then exists",
        "claims",
        "id source verdict method witness correction fault remarks",
    ),
]


@pytest.mark.parametrize(("name", "arguments"), ARGUMENTS.items())
def test_functions_keep_their_arguments_in_order(name, arguments):
    assert " ".join(inspect.signature(getattr(symdyn, name)).parameters).startswith(arguments)


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_commands_keep_their_options(line):
    assert build_parser().parse_args(line.split()).command == line.split()[0]


@pytest.mark.parametrize(("line", "key", "inner"), KEYS)
def test_json_keeps_its_keys(capsys, line, key, inner):
    main([*line.split(), "--json"])
    assert set(inner.split()) <= json.loads(capsys.readouterr().out)[key][0].keys()
