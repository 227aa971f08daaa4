"""What earlier releases offered must stay. Add to these lists; never take from them."""

import doctest
import inspect
import json
import re
import typing

import pytest

import symdyn
from symdyn.cli.main import build_parser, main
from symdyn.topics.bifurcation.derive import Bifurcations
from symdyn.topics.bifurcation.evaluate import Scan
from symdyn.topics.delay.derive import DelayAnalysis
from symdyn.topics.epidemic.derive.analysis import Epidemic
from symdyn.topics.global_behaviour.derive import GlobalBehaviour
from symdyn.topics.scaling.derive import Scaling
from symdyn.topics.simulation.evaluate.simulate import Trajectory

# The results whose modules the package loads only when they are used.
LAZY = {c.__name__: c for c in (Bifurcations, DelayAnalysis, Epidemic, GlobalBehaviour, Scaling, Scan, Trajectory)}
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
    "derive m --full",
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


@pytest.mark.parametrize("name", ARGUMENTS)
def test_each_public_function_explains_its_parameters_and_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(symdyn, name)
    entries = re.findall(r"^    ([\w, ]+): ", inspect.getdoc(function), re.MULTILINE)
    assert {word for entry in entries for word in entry.split(", ")} == set(inspect.signature(function).parameters)
    scope = {public: getattr(symdyn, public) for public in symdyn.__all__}
    example = doctest.DocTestParser().get_doctest(function.__doc__, scope, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def classes_behind(annotation, found):
    """Add the package's classes that an annotation leads to through public attributes, with their annotations."""
    for argument in typing.get_args(annotation):
        classes_behind(argument, found)
    if inspect.isclass(annotation) and annotation.__module__.startswith("symdyn") and annotation not in found:
        found[annotation] = hints = typing.get_type_hints(annotation)
        for name, member in inspect.getmembers(annotation):
            function = getattr(member, "fget", getattr(member, "func", member))
            if inspect.isfunction(function) and (name == "__init__" or not name.startswith("_")):
                hints |= {f"{name}: {key}": hint for key, hint in typing.get_type_hints(function, localns=LAZY).items()}
        for name, hint in list(hints.items()):
            if not name.startswith("_"):
                classes_behind(hint, found)


def test_nothing_public_is_any():
    found = {name: typing.get_type_hints(getattr(symdyn, name), localns=LAZY) for name in ARGUMENTS}
    for hint in [symdyn.Model, symdyn.Claim, *(hint for hints in found.values() for hint in hints.values())]:
        classes_behind(hint, found)
    loose = [(owner, name) for owner, hints in found.items() for name, hint in hints.items() if "Any" in repr(hint)]
    assert len(found) > 30 and loose == []
