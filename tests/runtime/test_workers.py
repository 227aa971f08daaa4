import os
import signal

import pytest
import sympy as sp

from symdyn.algebra.forms import scaled
from symdyn.errors import FaultWarning, InputError, MachineWarning
from symdyn.runtime import meter, workers


def for_ever():
    while True:
        meter.spend(10**6)


def test_an_allowance_ends_work():
    assert meter.attempt(for_ever, 0.05) is None
    assert meter.attempt(lambda: 7, 5) == 7


def test_an_inner_attempt_does_not_swallow_the_outer_deadline():
    after = []
    assert meter.attempt(lambda: after.append(meter.attempt(for_ever, 100)), 0.05) is None
    assert not after


def test_the_clock_stops_work_that_is_not_counted_and_says_so(monkeypatch):
    def uncounted():
        while True:
            pass

    monkeypatch.setattr(meter, "_GUARD_SECONDS", 0)
    watch, first = meter.Watch(), meter.ticks_spent()
    with pytest.warns(MachineWarning):
        assert meter.attempt(uncounted, 0.05) is None
    assert watch.gaps == (meter.CLOCK_GAP,) and meter.seconds_since(first) == 0.05


def test_a_call_that_cannot_be_interrupted_is_killed(monkeypatch):
    monkeypatch.setattr(meter, "_GUARD_SECONDS", 0)
    with pytest.warns(MachineWarning):
        result = workers.isolated(lambda: sum(range(10**13)), 0.05)
    assert "by the clock" in result.reason


def test_a_killed_worker_leaves_the_others_results():
    with pytest.warns(MachineWarning, match="killed"):
        results = workers.parallel_map(lambda k: os.kill(os.getpid(), signal.SIGKILL) if k == 1 else k, range(3), 5)
    assert results == [0, workers.Unfinished("the worker process was killed"), 2]


def test_bad_input_is_raised_and_a_fault_is_raised_or_becomes_a_gap_and_a_warning(monkeypatch):
    def refuse():
        raise InputError("no")

    monkeypatch.delenv("SYMDYN_DEBUG")
    with pytest.raises(InputError):
        workers.parallel_map(lambda _: refuse(), range(2), 5)
    with pytest.raises(ZeroDivisionError):
        workers.isolated(lambda: 1 / 0, 5)
    with pytest.warns(FaultWarning, match="ZeroDivisionError"):
        failed, other = workers.parallel_map(lambda k: 1 / k, range(2), 5)
    assert "a fault in symdyn" in failed.reason and other == 1


def test_a_chosen_form_survives_the_journey():
    form = scaled(sp.Integer(2), sp.Symbol("a") + sp.Symbol("b"))
    assert workers.isolated(lambda: form, 5).is_Mul


def test_without_fork_the_items_run_here(monkeypatch):
    monkeypatch.setattr(workers, "CAN_KILL", False)
    assert workers.parallel_map(lambda _: os.getpid(), range(2), 5) == [os.getpid()] * 2
