"""The meter of work, which decides how far every search goes.

The primitives through which nearly all time passes `spend` ticks, at the prices in `prices`. An allowance is given in
nominal seconds, of a billion ticks each. So a result is the same on every machine, under any load.

The clock is only the last guard, for work that the counts miss. It interrupts Python code, and `workers` kills a call
into FLINT or z3. A result that it has touched may differ between machines, so each such case is put on `record`.
"""

import enum
import functools
import math
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

from symdyn.errors import MachineWarning, SymdynWarning
from symdyn.runtime import prices

T = TypeVar("T")
TICKS_A_SECOND = 10**9
CLOCK_GAP = "the clock, and not the count of work, cut a step short, so this result may differ between machines"
_GUARD_FACTOR, _GUARD_SECONDS = 3, 2.0
_STALL_FACTOR, _STALL_SECONDS = 2, 0.5  # the same for a call that may stall
_LOOK_EVERY = 0.05
_TIME_TO_UNWIND = 0.5


class OutOfTime(BaseException):
    """An allowance is used up. Not an `Exception`, so that no library's catch-all swallows it."""


class Cut(enum.Enum):
    """How an attempt ran out."""

    ALLOWANCE = enum.auto()
    STALL = enum.auto()  # see `workers.isolated`


class _Meter(threading.local):
    def __init__(self) -> None:
        self.spent = 0
        self.limit: float = math.inf  # the reading at which the innermost allowance ends; never beyond an outer one's
        self.depth = 0
        self.guards: list[float] = []  # the reading of the clock at which each attempt of this process is stopped
        self.quiet_until = 0.0
        self.cuts: list[Cut] = []
        self.incidents: list[SymdynWarning] = []
        self.in_worker = False


_meter = _Meter()
_forgetters: list[Callable[[], None]] = []


def spend(ticks: int) -> None:
    """Charge work, if possible before it is done. Work that does not fit takes all that is left, and is not begun."""
    meter = _meter
    meter.spent += ticks
    if meter.spent > meter.limit:
        meter.spent = int(meter.limit)
        raise OutOfTime


def ticks_spent() -> int:
    """The reading of the meter: all that this thread and its finished workers have spent."""
    return _meter.spent


def seconds_since(reading: int) -> float:
    return (_meter.spent - reading) / TICKS_A_SECOND


def remaining() -> float:
    """Nominal seconds left of the innermost allowance; infinite if there is none."""
    return (_meter.limit - _meter.spent) / TICKS_A_SECOND


def in_ticks(seconds: float) -> float:
    """A whole number, or infinity."""
    return seconds if seconds == math.inf else round(max(seconds, 0) * TICKS_A_SECOND)


def checkpoint() -> None:
    """Raise `OutOfTime` if nothing is left, or if the clock has passed a guard."""
    if _meter.spent >= _meter.limit:
        raise OutOfTime
    if _meter.guards and clock() >= min(_meter.guards):
        _meter.quiet_until = clock() + _TIME_TO_UNWIND * slowness()
        raise OutOfTime


def attempt(work: Callable[[], T], seconds: float) -> T | None:
    """The result of `work`, or None if it needs more than `seconds`. An enclosing allowance still raises."""
    limit = min(_meter.limit, _meter.spent + in_ticks(seconds))
    try:
        with _limited_to(limit):
            return work()
    except OutOfTime:
        note_cuts([Cut.ALLOWANCE])
        if _meter.spent < limit:
            record(MachineWarning(CLOCK_GAP))
            if math.isfinite(limit):
                _meter.spent = int(limit)
        checkpoint()
        _meter.quiet_until = 0.0
        return None


def remembered(most: int) -> Callable[[Callable[..., T]], "functools._lru_cache_wrapper[T]"]:
    """`lru_cache`, for a function of values that spends. See `forget_at_start`."""

    def decorate(function: Callable[..., T]) -> "functools._lru_cache_wrapper[T]":
        cached = functools.lru_cache(maxsize=most)(function)
        forget_at_start(cached.cache_clear)
        return cached

    return decorate


def forget_at_start(forget: Callable[[], None]) -> None:
    """Have a cache emptied as each outermost allowance starts: a hit is free, so earlier work would change a count."""
    _forgetters.append(forget)


def note_cuts(cuts: Iterable[Cut]) -> None:
    """Note attempts that ran out, here or in a worker."""
    for cut in cuts:
        _meter.cuts.append(cut)
        if cut is Cut.STALL:
            _put_off_guards(stall_guard_for(0))  # or a run of short stalls would set off the guard of those who wait


def record(incident: SymdynWarning) -> None:
    """Note a fault, or a step that the machine cut short. A worker hands these up, and the first process warns."""
    _meter.incidents.append(incident)
    if not _meter.in_worker:
        warnings.warn(incident, stacklevel=2)


class Watch:
    """What has been cut short or put on `record` since this was made, in this thread and its workers."""

    def __init__(self) -> None:
        self._first, self._cuts = len(_meter.incidents), len(_meter.cuts)

    @property
    def cuts(self) -> list[Cut]:
        return _meter.cuts[self._cuts :]

    @property
    def incidents(self) -> list[SymdynWarning]:
        return _meter.incidents[self._first :]

    @property
    def gaps(self) -> tuple[str, ...]:
        """The gaps to state for a result that may differ between machines."""
        return tuple(dict.fromkeys(str(seen) for seen in self.incidents if isinstance(seen, MachineWarning)))


def clock() -> float:
    """Processor time used by this process and its finished workers."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def guard_for(seconds: float) -> float:
    """The processor time after which work with this allowance is stopped, whatever its count."""
    return slowness() * (_GUARD_FACTOR * seconds + _GUARD_SECONDS)


def stall_guard_for(seconds: float) -> float:
    """The same for a call that may stall."""
    return slowness() * (_STALL_FACTOR * seconds + _STALL_SECONDS)


@functools.cache
def slowness() -> float:
    """How many times slower than the reference this machine is, and at least 1. It puts off the guards, and no more."""

    def trial() -> float:
        start, table = clock(), {}
        for number in range(10_000):
            table[number % 97, number % 89] = str(number)
        return clock() - start

    return max(1.0, min(trial() for _ in range(3)) * TICKS_A_SECOND / prices.SPEED_TRIAL)


def start_worker() -> None:
    """In a forked worker the clock restarts at zero, and no timer runs. The parent sees to its own allowances."""
    _meter.limit = math.inf
    _meter.guards, _meter.quiet_until, _meter.in_worker = [], 0.0, True


@contextmanager
def _limited_to(limit: float) -> Iterator[None]:
    meter = _meter
    outer_limit, depth, guarded = meter.limit, meter.depth, len(meter.guards)
    if not depth:
        for forget in _forgetters:
            forget()
    starts_timer = not guarded and _may_look()
    if starts_timer:
        callers_handler = signal.signal(signal.SIGPROF, _look_at_clock)
        callers_timer = signal.setitimer(signal.ITIMER_PROF, _LOOK_EVERY, _LOOK_EVERY)
    try:
        meter.limit, meter.depth = limit, depth + 1
        meter.guards.append(clock() + guard_for(remaining()))
        yield
    finally:
        del meter.guards[guarded:]
        meter.limit, meter.depth = outer_limit, depth
        if starts_timer:
            signal.setitimer(signal.ITIMER_PROF, 0)
            signal.signal(signal.SIGPROF, signal.SIG_IGN)  # discards a pending tick, which by default would be fatal
            signal.signal(signal.SIGPROF, callers_handler)
            signal.setitimer(signal.ITIMER_PROF, *callers_timer)


def _may_look() -> bool:
    """Only the main thread handles signals, and a handler that was set outside Python could not be put back."""
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and hasattr(signal, "setitimer") and signal.getsignal(signal.SIGPROF) is not None


def _put_off_guards(seconds: float) -> None:
    _meter.guards[:] = [guard + seconds for guard in _meter.guards]


def _look_at_clock(_signal: int, frame: FrameType | None) -> None:
    while frame is not None:
        # An import is no part of the work, and one that is cut short can leave a module that never loads again.
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            _put_off_guards(_LOOK_EVERY)
            return
        frame = frame.f_back
    if clock() >= max(min(_meter.guards, default=math.inf), _meter.quiet_until):
        _meter.quiet_until = clock() + _TIME_TO_UNWIND * slowness()
        raise OutOfTime
