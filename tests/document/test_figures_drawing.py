"""What figures show and say, that their bytes are reproducible, and that a failure leaves a stated gap."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from symdyn.analysis.figures import kinds, picture, section
from symdyn.cli.main import main
from symdyn.document.blocks import Code, Figure, Math, Paragraph
from symdyn.document.figures import canvas
from symdyn.document.typesetter import Typesetter
from symdyn.model.formats.load import load
from symdyn.model.model import Model
from symdyn.model.requests import FigureRequest, read_range
from symdyn.topics.local.derive.analysis import analyse_locally
from symdyn.topics.local.present.figure_subject import Subject

# Coexistence at x = 1 appears at K = 1, and loses stability at K = 3.
PREDATION = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "2*x*y/(1 + x) - d*y"}
VALUES = {"K": 4, "d": 1, "initial": {"x": 2, "y": 1}}


def prepared(model):
    local = analyse_locally(model)
    return local, Typesetter(model, (*local.equilibria, *local.families))


def words(text):
    return "".join(part if isinstance(part, str) else getattr(part, "latex", None) or part.text for part in text)


def drawn(model, kind, *vary):
    request = FigureRequest(kind, vary=tuple(read_range(model, text) for text in vary))
    with canvas.house_style():
        return kinds.draw(Subject(*prepared(model), model.values(), request))


def marked(axes, marker, face):
    lines = (line for line in axes.lines if (line.get_marker(), line.get_markerfacecolor()) == (marker, face))
    return sorted(tuple(point) for line in lines for point in line.get_xydata())


def test_thinning_keeps_a_path_within_its_tolerance():
    times = np.linspace(0, 60, 20_001)
    heights = np.sin(times) + 3 * np.exp(-(((times - 31) / 0.02) ** 2))
    kept = canvas.thinned(np.column_stack([times, heights]), (1, 1), 1e-2)
    assert len(kept) < 400 and kept[0, 0] == 0 and kept[-1, 0] == 60
    assert kept[:, 1].max() == pytest.approx(heights.max(), abs=1e-2)
    away = np.abs(times - 31) > 0.2
    assert np.abs(np.interp(times, *kept.T) - heights)[away].max() < 1.5e-2


def test_plane_shows_the_equilibria_and_the_true_nullclines():
    (axes,) = drawn(Model(PREDATION, scenarios={"base": VALUES}), "phase").canvas.axes
    np.testing.assert_allclose(marked(axes, "o", "white"), [(0, 0), (1, 1.5), (4, 0)])
    assert not marked(axes, "o", "black")
    prey, predator = (
        np.concatenate([line.get_xydata() for line in axes.lines if line.get_color() == colour]).T
        for colour in canvas.COLOURS[1:3]
    )
    assert prey.shape[1] > 10
    np.testing.assert_allclose(prey[0] * ((1 - prey[0] / 4) * (1 + prey[0]) - prey[1]), 0, atol=2e-3)
    np.testing.assert_allclose(predator[1] * (predator[0] - 1), 0, atol=2e-3)


def test_a_pole_is_no_nullcline():
    model = Model({"x": "1/(y - 1)", "y": "1"}, scenarios={"base": {"initial": {"x": 1, "y": 2}}})
    (axes,) = drawn(model, "phase").canvas.axes
    assert axes.get_ylim()[0] < 1 and all(line.get_color() != canvas.COLOURS[1] for line in axes.lines)


@pytest.mark.slow
def test_default_diagram_finds_a_range_with_both_bifurcations():
    drawing = drawn(Model({**PREDATION, "y": "2*x*y/(1 + x) - y"}, scenarios={"base": {"K": 2}}), "bifurcation")
    caption = words(drawing.caption)
    assert r"T (transcritical) at K \approx 1 and H (supercritical Hopf) at K \approx 3." in caption
    prey = drawing.canvas.axes[0]
    stable = [line.get_xydata() for line in prey.lines if line.get_linestyle() == "-"]
    np.testing.assert_allclose(sorted(line[-1].tolist() for line in stable), [(1, 1), (3, 1)], atol=1e-3)
    assert {"T", "H"} <= {text.get_text() for text in prey.texts}


def test_map_tells_regions_apart_without_colour():
    drawing = drawn(load("lv-competition"), "map", "a12=0.1:2.5", "a21=0.1:2")
    (legend,) = drawing.canvas.legends
    names = {text.get_text() for text in legend.texts}
    assert names == {"$E_{1}$", "$E_{2}$", "$E_{1}$, $E_{2}$", r"$E^{\ast}$", "scenario"}
    assert len({patch.get_hatch() for patch in legend.get_patches()} - {None}) == 4


def test_rightmost_root_for_a_lag_that_is_a_number():
    drawing = drawn(Model({"x": "r*x*(1 - x(t - 1))"}, scenarios={"base": {"r": 2}}), "roots")
    assert r"is stable for \tau < 0.7854. Here \tau stands for the lag 1." in words(drawing.caption)  # pi/(2 r)
    (stable,) = (line for line in drawing.canvas.axes[0].lines if line.get_linewidth() > 1.5)
    np.testing.assert_allclose(stable.get_xydata()[[0, -1]], [(0, -2), (np.pi / 4, 0)], atol=1e-3)


def test_users_text_and_notation_are_never_markup():
    name = r"$\input{x}_ <script> %"
    model = Model(
        {"x": "-x", "y_": "x - y_"},
        latex={"x": r"\widehat{\mathring{\wp}}\text{ a b }"},
        scenarios={name: {"initial": {"x": 1, "y_": 1}}},
        figures=[{"kind": "series"}],
    )
    (figure,) = section(*prepared(model)).blocks
    assert Code(name) in figure.caption and set(figure.path) <= set("abcdefghijklmnopqrstuvwxyz0123456789/-_")
    svg = figure.draw("svg")
    assert b"script" not in svg and ElementTree.fromstring(svg).tag.endswith("svg")
    assert figure.draw("pdf").startswith(b"%PDF") and b"/Type3" not in figure.draw("pdf")
    assert canvas.typeset(Math(r"\nosuchaccent{x}_{1}")) == "nosuchaccent x 1"


def test_figures_that_fail_leave_gaps_and_the_others_stand():
    requests = [{"kind": "roots"}, {"kind": "series", "until": 5}, {"kind": "series", "until": 9}]
    requests += [{"kind": "series", "scenario": "partial"}]
    model = Model(PREDATION, scenarios={"base": VALUES, "partial": {"K": 1}}, figures=requests)
    first, short, long, last = section(*prepared(model), pictures=["svg"]).blocks
    assert "the model has no delay" in words(first.text) and "gives no value for d" in words(last.text)
    assert isinstance(short, Figure) and short.path != long.path and short.draw("svg") != long.draw("svg")


def test_a_figure_that_runs_out_of_time_leaves_a_gap():
    model = Model(PREDATION, scenarios={"base": VALUES}, figures=[{"kind": "series", "until": 10**9}])
    (gap,) = section(*prepared(model), timeout=0.05).blocks
    assert isinstance(gap, Paragraph) and "ran out" in words(gap.text)


@pytest.mark.slow
def test_defaults_leave_out_diagrams_that_would_show_nothing():
    model = Model({"x": "a - b*x"}, scenarios={"base": {"a": 1, "b": 2}, "partial": {"a": 1}})
    assert [block.label for block in section(*prepared(model), pictures=["svg"]).blocks] == ["fig:solution-base"]
    assert not section(*prepared(Model({"x": "a - x"}))).blocks


@pytest.mark.slow
def test_bytes_do_not_depend_on_the_users_settings_or_on_the_other_formats():
    model = load("lorenz")
    arguments = (*prepared(model), model.values(), FigureRequest("phase", until=20))
    first = picture(*arguments, ["pdf", "svg"]).files
    with matplotlib.rc_context({"text.usetex": True, "lines.linewidth": 9}):
        assert picture(*arguments, ["svg", "pdf"]).files == first
    assert max(map(len, first.values())) < 150_000


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "suffix"), [("map", "pdf"), ("bifurcation", "svg")])
def test_bytes_are_the_same_in_another_process(kind, suffix, tmp_path):
    paths = [tmp_path / f"{seed}.{suffix}" for seed in "12"]
    for path in paths:
        command = [sys.executable, "-m", "symdyn", "plot", "rosenzweig-macarthur", kind, "--out", path]
        subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": path.stem})
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_plot_writes_a_file_and_prints_its_caption(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["plot", "lorenz", "series", "--set", "rho=2", "--until", "5", "--variables", "x,z"]) == 0
    assert r"with $\rho = 2$" in capsys.readouterr().out and (tmp_path / "lorenz-series.svg").exists()
    assert main(["plot", "hutchinson", "phase", "--until", "10", "--out", "new/a.PNG"]) == 0
    assert (tmp_path / "new/a.PNG").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("series --out a.jpg", "must end in one of"),
        ("series --vary rho=1:2", "varies no parameter"),
        ("bifurcation --vary rho=2:1", "is empty"),
        ("bifurcation --vary roh=1:2", "rho"),
        ("bifurcation --vary rho=-2:-1", "allow next to none"),
        ("map --vary rho=1:2 --vary rho=3:4", "must differ"),
        ("map --until 3", "--until is for"),
        ("series --until 0", "positive time"),
        ("phase --variables x", "two or three"),
        ("roots", "no delay"),
    ],
)
def test_plot_refuses_bad_input_and_writes_nothing(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["plot", "lorenz", *arguments.split()]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["duffing-delay", "goodwin", "sir-closed", "ratio-dependent"])
def test_requested_figures_of_built_in_models_are_all_drawn(name):
    model = load(name)
    blocks = section(*prepared(model)).blocks
    assert len(blocks) == len(model.figures) and all(isinstance(block, Figure) for block in blocks)
    assert sum(len(block.draw("svg")) + len(block.draw("pdf")) for block in blocks) < 120_000 * len(blocks)
