"""Counted work: the same result and the same count, whatever the workers, the hashing and the caches."""

import functools
import json
import os
import subprocess
import sys

import pytest
import sympy as sp

import symdyn
from symdyn.algebra import ring
from symdyn.claims import advice
from symdyn.cli.main import main
from symdyn.errors import FaultWarning, MachineWarning
from symdyn.prover import smt
from symdyn.prover.decide import Effort, Facts
from symdyn.runtime import meter, prices, workers
from symdyn.topics.epidemic import derive as epidemic
from symdyn.topics.local.derive.analysis import analyse_locally

SECOND = meter.TICKS_A_SECOND
x, y, z = sp.symbols("x y z")
NEEDS_Z3 = x**4 + y**4 + 1 > 3 * x * y / 2
GROWTH = 'name = "growth"\n[equations]\nx = "r*x*(1 - x/K)"\n'
# Each allowance is small enough to cut some search short, which is where a count that differed would show.
RUN = """
import json, sys
from symdyn.runtime import meter
from symdyn.cli.main import main

def run(words):
    first = meter.ticks_spent()
    main([*words, "--json", "--jobs", sys.argv[1]])
    print(meter.ticks_spent() - first)

run(["derive", "rosenzweig-macarthur", "--timeout", "0.3"])
run(["verify", "rosenzweig-macarthur", "--timeout", "0.3"])
run(["check", "mackey-glass", "--timeout", "0.3"])
"""


def counted(work):
    first = meter.ticks_spent()
    return work(), meter.ticks_spent() - first


def test_results_and_counts_do_not_depend_on_hashing_or_on_the_number_of_workers():
    def output(seed, jobs):
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        command = [sys.executable, "-c", RUN, jobs]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout

    first = output("1", "1")
    assert "cut short" in first and first == output("2", "3")


def test_warm_caches_change_no_count():
    model = symdyn.load("lv-competition")
    claim = symdyn.Claim(at="any", then="stable")
    cold = counted(lambda: symdyn.verify(model, claim, timeout=2))
    symdyn.derive(model)
    warm, again = (counted(lambda: symdyn.verify(model, claim, timeout=2)) for _ in range(2))
    assert cold[0] == warm[0] == again[0] and warm[1] == again[1]

    def decided():
        return counted(lambda: meter.attempt(lambda: Facts([x > 0, y > 0]).implies((x + y) ** 5 > x**5), 5))

    first = decided()
    assert first[0] and first[1] > 0 and decided() == first


@pytest.mark.parametrize("jobs", [1, 4])
def test_items_are_charged_in_their_order(jobs):
    def work(seconds):
        meter.spend(seconds * SECOND - prices.WORKER)
        return seconds

    with workers.jobs(jobs):
        results, ticks = counted(lambda: workers.parallel_map(work, [1, 9, 2, 3, 1], 4, in_all=8))
    late, none_left = (workers.Unfinished(f"the budget of {seconds} s ran out") for seconds in (4, 8))
    assert results == [1, late, 2, none_left, none_left] and ticks == 8 * SECOND


def test_a_call_that_would_not_fit_is_not_begun():
    class Huge:
        def __len__(self):
            return 2000

        def __mul__(self, other):
            raise AssertionError("begun")

    assert counted(lambda: meter.attempt(lambda: ring.multiply(Huge(), Huge()), 0.001)) == (None, SECOND // 1000)


def test_z3_is_stopped_by_its_count_and_charged():
    case = Facts()._case(~NEEDS_Z3)
    answer, ticks = counted(lambda: smt.ask(case, 5))
    assert answer.status == "unsat" and ticks > prices.WORKER + prices.Z3_QUESTION
    watch = meter.Watch()
    assert counted(lambda: smt.ask(case, ticks / SECOND)) == (answer, ticks)
    assert counted(lambda: smt.ask(case, (ticks - 1) / SECOND)) == (smt.Answer("unknown"), ticks - 1)
    assert watch.cuts == [meter.Cut.ALLOWANCE] and not watch.incidents


def test_a_call_that_stalls_comes_to_the_same_as_one_that_reaches_its_count():
    watch = meter.Watch()
    stalled = counted(lambda: workers.isolated(lambda: sum(range(10**13)), 0.05, may_stall=True))
    assert stalled == counted(lambda: workers.isolated(lambda: meter.spend(SECOND), 0.05, may_stall=True))
    assert watch.cuts == [meter.Cut.STALL, meter.Cut.ALLOWANCE] and not watch.incidents


@pytest.mark.parametrize("timeout", [0.001, 0.02, 0.1])
def test_a_small_allowance_states_its_gaps(timeout):
    derivation = symdyn.derive("rosenzweig-macarthur", timeout=timeout)
    if derivation.global_behaviour is None:
        assert any(gap.startswith("global behaviour: the budget") for gap in derivation.gaps)
    else:
        assert any("cut short" in note for note in derivation.global_behaviour.tried)


def test_an_open_verdict_says_that_the_budget_cut_it_short():
    verdict = symdyn.verify("rosenzweig-macarthur", symdyn.Claim(at=["n", "p"], then="stable"), timeout=0.001)
    assert verdict.verdict == "undecided" and "budget" in verdict.method and "cut" in verdict.remarks[0]


def broken(*_):
    raise KeyError("a bug")


def test_a_bug_in_the_solvers_worker_is_raised(monkeypatch):
    monkeypatch.delenv("SYMDYN_DEBUG")
    monkeypatch.setattr(smt, "_solve", broken)
    with pytest.raises(KeyError, match="a bug"):
        Facts().implies(NEEDS_Z3, Effort.NORMAL)


def test_a_bug_in_a_nested_worker_stops_one_claim_and_the_command_fails(monkeypatch, tmp_path, capsys):
    monkeypatch.delenv("SYMDYN_DEBUG")
    monkeypatch.setattr(smt, "_solve", broken)
    path = tmp_path / "model.toml"
    hard, easy = "r**4 + K**4 + 1 > 3*r*K/2", "r + K > 0"
    path.write_text(f'{GROWTH}[[claims]]\nid = "hard"\nthen = "{hard}"\n[[claims]]\nid = "easy"\nthen = "{easy}"\n')
    with pytest.warns(FaultWarning, match="a bug"):
        stopped, other = symdyn.verify(path)
    assert stopped.verdict == "undecided" and "a fault in symdyn" in stopped.method and other.verdict == "proved"
    assert main(["verify", str(path), "--json"]) == 3
    printed = capsys.readouterr()
    assert "a bug" in printed.err and "a fault in symdyn" in json.dumps(json.loads(printed.out))


def test_a_bug_in_the_search_for_a_correction_keeps_the_verdict_and_is_told(monkeypatch):
    monkeypatch.delenv("SYMDYN_DEBUG")
    monkeypatch.setattr(advice, "advised", broken)
    with pytest.warns(FaultWarning, match="a bug"):
        verdict = symdyn.verify("rosenzweig-macarthur", symdyn.Claim(then="a > b"))
    assert verdict.verdict == "refuted" and "a fault in symdyn" in verdict.remarks[0]


def test_a_search_for_conservation_laws_that_is_cut_short_is_a_gap():
    exchange = symdyn.Model({"x": "b*y - a*x", "y": "a*x - b*y"})
    local = analyse_locally(exchange)
    assert epidemic.analyse(local, 30).laws
    assert epidemic.analyse(local, 1e-6) == workers.Unfinished("the conservation laws: out of time")


@pytest.mark.parametrize("slower", [1, 5, 40])
def test_a_slow_machine_is_not_stopped_by_the_clock(monkeypatch, slower):
    """The clock is a fake, on which the trial of speed and each tick take `slower` times their price."""
    now = [0.0]

    def trial_clock():
        now[0] += slower * prices.SPEED_TRIAL / SECOND
        return now[0]

    def work(counts):
        for _ in range(29):
            now[0] += slower * (1 if counts else 4)
            meter.spend(SECOND if counts else 0)
            meter.checkpoint()
        return "done"

    monkeypatch.setattr(meter, "clock", trial_clock)
    monkeypatch.setattr(meter, "slowness", functools.cache(meter.slowness.__wrapped__))
    assert meter.attempt(lambda: work(counts=True), 30) == "done"
    assert meter.stall_guard_for(1) > slower
    with pytest.warns(MachineWarning):
        assert meter.attempt(lambda: work(counts=False), 30) is None
