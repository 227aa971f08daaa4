"""Deadlines, in seconds of processor time so that a busy machine changes no result.

A deadline interrupts Python code. A single call into FLINT or z3 cannot be interrupted: `workers` kills those.
"""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

T = TypeVar("T")
_TICK = 0.05
_TIME_TO_UNWIND = 0.5


class OutOfTime(BaseException):
    """A deadline passed. Not an `Exception`, so that no library's catch-all swallows it."""


class _Deadlines(threading.local):
    def __init__(self) -> None:
        self.stack: list[float] = []
        self.quiet_until = 0.0


_deadlines = _Deadlines()
_charged = 0.0


def clock() -> float:
    """Processor time used by this process and its finished workers."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system + _charged


def charge(seconds: float) -> None:
    """Count the time of a worker that the system did not count, because it was reaped without us."""
    global _charged
    _charged += seconds


def remaining() -> float:
    """Seconds until the nearest deadline; infinite if there is none."""
    return min(_deadlines.stack, default=math.inf) - clock()


def checkpoint() -> None:
    """Raise `OutOfTime` if a deadline has passed."""
    if _deadlines.stack and remaining() <= 0:
        _deadlines.quiet_until = clock() + _TIME_TO_UNWIND
        raise OutOfTime


def attempt(work: Callable[[], T], seconds: float) -> T | None:
    """The result of `work`, or None if it needs more than `seconds`. An enclosing deadline still raises."""
    try:
        with _limit(seconds):
            return work()
    except OutOfTime:
        checkpoint()
        _deadlines.quiet_until = 0.0
        return None


def forget_deadlines() -> None:
    """Start afresh in a forked worker, whose clock restarts at zero."""
    global _charged
    _charged = 0.0
    _deadlines.stack = []
    _deadlines.quiet_until = 0.0


@contextmanager
def _limit(seconds: float) -> Iterator[None]:
    depth = len(_deadlines.stack)
    starts_timer = not depth and _may_tick()
    if starts_timer:
        callers_handler = signal.signal(signal.SIGPROF, _on_tick)
        callers_timer = signal.setitimer(signal.ITIMER_PROF, _TICK, _TICK)
    try:
        _deadlines.stack.append(clock() + seconds)
        yield
    finally:
        del _deadlines.stack[depth:]
        if starts_timer:
            signal.setitimer(signal.ITIMER_PROF, 0)
            signal.signal(signal.SIGPROF, signal.SIG_IGN)  # discards a pending tick, which by default would be fatal
            signal.signal(signal.SIGPROF, callers_handler)
            signal.setitimer(signal.ITIMER_PROF, *callers_timer)


def _may_tick() -> bool:
    """Only the main thread handles signals, and a handler that was set outside Python could not be put back."""
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and hasattr(signal, "setitimer") and signal.getsignal(signal.SIGPROF) is not None


def _on_tick(_signal: int, frame: FrameType | None) -> None:
    if remaining() > 0 or clock() < _deadlines.quiet_until:
        return
    while frame is not None:
        # An import that is cut short can leave an extension module that never loads again.
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return
        frame = frame.f_back
    checkpoint()
