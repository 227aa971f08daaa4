import functools
import re

import numpy as np
import pytest

from symdyn.analysis.derivation import Derivation
from symdyn.analysis.report import exported_files, typesetter_of
from symdyn.files import write_whole
from symdyn.model.formats.load import load
from symdyn.model.model import Model
from symdyn.topics.local.present.numpy_module import numpy_module

PREDATION = {"x": "lambda*x*(1 - x/K) - a*x*y/(b + x)", "y": "a*x*y/(b + x) - d*y"}


@functools.cache
def predation():
    return Derivation(Model(PREDATION, latex={"K": r"\varkappa"}))


def module_of(derivation):
    namespace = {}
    exec(numpy_module(derivation.local, typesetter_of(derivation)), namespace)
    return namespace


def article(folder, *names):
    inputs = "".join(f"\\input{{{name}}}\n" for name in names)
    preamble = "\\documentclass{article}\n\\usepackage{amsmath,amsthm}\n"
    return write_whole(folder / "paper.tex", f"{preamble}\\begin{{document}}\n{inputs}\\end{{document}}\n")


def test_the_numpy_module_gives_the_textbook_thresholds_on_a_grid():
    capacity = np.array([0.5, 1.5, 2.9, 3.1])  # the predator invades at K = 1; the Hopf point is K = b + 2x = 3
    values = {"lambda_": 1, "K": capacity, "a": 1, "b": 1, "d": 0.5}
    module = module_of(predation())
    coexistence = module["equilibrium_x_y"](**values)
    assert coexistence.exists.tolist() == [False, True, True, True]
    assert coexistence.stable.tolist() == [False, True, True, False]
    assert coexistence.point[1] == pytest.approx(2 * (1 - 1 / capacity))
    assert module["equilibrium_x"](**values).stable.tolist() == [True, False, False, False]
    assert not module["equilibrium_origin"](**values).stable


def test_the_numpy_module_takes_the_roots_of_its_polynomial():
    module = module_of(Derivation(Model({"x": "r*x*(1 - x/K) - x^2/(1 + x^2)"})))
    values = {"r": 0.5, "K": 10}
    roots = np.sort(np.roots(module["polynomial_x"](**values)).real)
    assert 0.5 * (1 - roots / 10) == pytest.approx(roots / (1 + roots**2))
    assert module["equilibrium_x"](x=roots, **values).stable.tolist() == [True, False, True]


def test_each_result_has_a_file_and_a_label_that_names_it():
    files = exported_files(predation())
    assert r"\label{prop:stability-x-y}" in files["stability-x-y.tex"]
    assert all(text.count(r"\begin{proposition}") <= 1 for text in files.values())
    inputs = re.findall(r"\\input\{\\symdynfolder (.*)\}", files["all.tex"])
    assert sorted(f"{name}.tex" for name in [*inputs, "all"]) == sorted(n for n in files if n.endswith(".tex"))


def test_fragments_compile_in_a_bare_article(tmp_path, compiled):
    for name, text in exported_files(predation()).items():
        write_whole(tmp_path / name, text)
    assert "Proposition 6" in "".join(compiled(article(tmp_path, "all")))
    assert "Proposition 1" in "".join(compiled(article(tmp_path, "stability-x-y"), references=False))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mukherjee", "seir"])
def test_long_fragments_stay_within_the_margins_of_an_article(name, tmp_path, compiled):
    for file, text in exported_files(Derivation(load(name))).items():
        write_whole(tmp_path / file, text)
    assert len(compiled(article(tmp_path, "all"))) > 1
