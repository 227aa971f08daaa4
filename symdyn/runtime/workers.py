"""Work in forked processes that can be killed, one for each item.

Forking hands closures and FLINT objects to the worker without pickling, and lets workers have workers of their own;
pool libraries allow neither. Where there is no `fork`, items run in turn in this process, and no call can be killed.
"""

import contextlib
import ctypes
import gc
import io
import math
import os
import pickle
import select
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn, TypeVar

import sympy as sp

from symdyn.errors import FaultWarning, InconsistencyError, InputError, MachineWarning, SymdynWarning, shows_tracebacks
from symdyn.runtime import meter, prices

T = TypeVar("T")
R = TypeVar("R")
CAN_KILL = hasattr(os, "fork")
_KILLED_GAP = "a worker was killed or ran out of memory, so this result may differ between machines"
_TIME_TO_ANSWER = 1.0
_FIRST_DUMMY = 99_990_000_000
_jobs = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP) if CAN_KILL else ()
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Unfinished:
    """Stands for the result of work that used up its allowance, was killed, met a fault, or had to be given up."""

    reason: str


@contextlib.contextmanager
def jobs(count: int | None) -> Iterator[None]:
    """Run at most `count` workers at once; None changes nothing."""
    global _jobs
    before, _jobs = _jobs, count or _jobs
    try:
        yield
    finally:
        _jobs = before


def isolated(work: Callable[[], R], seconds: float, *, may_stall: bool = False) -> R | Unfinished:
    """Run `work` in a worker. Any exception is raised here.

    `may_stall` is for a library that counts its own steps, but whose steps can grow without bound. Such a call is
    killed sooner, and comes to the same as one that reached its count, so that it does not matter which came first.
    """
    return _map(lambda _: work(), [None], _Terms(seconds, may_stall=may_stall))[0].unpacked()


def parallel_map(
    work: Callable[[T], R],
    items: Iterable[T],
    seconds: float,
    *,
    in_all: float = math.inf,
    nested: bool = False,
    on_done: Callable[[T], None] = lambda _: None,
) -> list[R | Unfinished]:
    """`work` on each item, with `seconds` for each, as if in turn: the number of workers changes nothing.

    The item that takes the sum past `in_all`, or past what remains, is `Unfinished`, and so are the later ones.
    Bad input or a disagreement is raised here. Any other exception is a fault in symdyn: it leaves its own item
    `Unfinished`, and is put on `meter.record`, so that the user hears of it whatever the caller does.
    With `nested`, a worker may run several workers of its own at once; that suits a few items of unequal length.
    """
    results: list[R | Unfinished] = []
    for outcome in _map(work, list(items), _Terms(seconds, in_all, nested), on_done):
        if outcome.error is None or outcome.is_fatal:
            results.append(outcome.unpacked())
        else:
            reason = f"a fault in symdyn stopped it ({outcome.error!r})"
            meter.record(FaultWarning(f"a fault in symdyn stopped a part of the work: {outcome.error!r}"))
            results.append(Unfinished(reason))
    return results


@dataclass(frozen=True)
class _Terms:
    """What `parallel_map` or `isolated` allows."""

    seconds: float
    in_all: float = math.inf
    nested: bool = False
    may_stall: bool = False

    @property
    def lifetime(self) -> float:
        """The processor time after which a worker is killed."""
        if self.may_stall:
            return meter.stall_guard_for(self.seconds)
        return meter.guard_for(self.seconds) + _TIME_TO_ANSWER * meter.slowness()


@dataclass(frozen=True)
class _Outcome:
    """What one item came to. A worker's `result` stays packed until all have ended, since unpacking fills caches."""

    ticks: float
    result: Any = None
    error: Exception | None = None
    incidents: Sequence[SymdynWarning] = ()
    cuts: Sequence[meter.Cut] = ()
    is_packed: bool = False

    @property
    def is_fatal(self) -> bool:
        if self.error is None:
            return False
        return isinstance(self.error, InputError | InconsistencyError) or shows_tracebacks()

    def unpacked(self) -> Any:
        if self.error is not None:
            raise self.error
        return pickle.loads(self.result) if self.is_packed else self.result


def _map(
    work: Callable[[T], Any], items: list[T], terms: _Terms, on_done: Callable[[T], None] = lambda _: None
) -> list[_Outcome]:
    """Runs the items, and charges them in their order."""
    meter.checkpoint()
    in_all = max(0, min(terms.in_all, meter.remaining()))
    terms = replace(terms, seconds=min(terms.seconds, in_all), in_all=in_all)
    if not CAN_KILL:
        return _in_turn(work, items, terms, on_done)
    outcomes, left = [], meter.in_ticks(in_all)
    for outcome in _side_by_side(work, items, terms, on_done):
        meter.spend(int(min(outcome.ticks, left)))
        if outcome.ticks > left:
            meter.note_cuts([meter.Cut.ALLOWANCE])
            break
        left -= outcome.ticks
        meter.note_cuts(outcome.cuts)
        for incident in outcome.incidents:
            meter.record(incident)
        outcomes.append(outcome)
        if outcome.is_fatal:
            return outcomes
    meter.checkpoint()
    return outcomes + [_Outcome(0, _late(in_all))] * (len(items) - len(outcomes))


def _in_turn(work: Callable[[T], Any], items: list[T], terms: _Terms, on_done: Callable[[T], None]) -> list[_Outcome]:
    outcomes, first = [], meter.ticks_spent()
    for item in items:
        outcomes.append(_within(work, item, min(terms.seconds, terms.in_all - meter.seconds_since(first))))
        on_done(item)
    return outcomes


def _side_by_side(
    work: Callable[[T], Any], items: list[T], terms: _Terms, on_done: Callable[[T], None]
) -> list[_Outcome]:
    """The outcomes of the first items: all, or as many as show a fatal error or use up what all may use."""
    ended: dict[int, _Outcome] = {}
    running: dict[int, _Worker] = {}
    started, is_needed, ticks = 0, True, meter.in_ticks(terms.in_all)
    with _ending(running):
        while running or (is_needed and started < len(items)):
            if is_needed and started < len(items) and len(running) < _jobs:
                _start(running, work, started, items[started], terms)
                started += 1
                continue
            for pipe in _readable(running):
                if chunk := os.read(pipe, 1 << 20):
                    running[pipe].received += chunk
                    continue
                worker = running.pop(pipe)
                outcome = ended[worker.index] = worker.finish()
                on_done(items[worker.index])
                ticks -= outcome.ticks
                if ticks < 0 or outcome.is_fatal:
                    is_needed = False
    return [ended[index] for index in range(started)]


@dataclass
class _Worker:
    pid: int
    pipe: int
    index: int
    terms: _Terms
    received: bytearray = field(default_factory=bytearray)

    def finish(self) -> _Outcome:
        status = self._reap()
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            return pickle.loads(self.received)
        seconds = self.terms.seconds
        is_late = status is not None and os.WIFSIGNALED(status) and os.WTERMSIG(status) == signal.SIGVTALRM
        if self.terms.may_stall and (is_late or status is None):
            return _Outcome(meter.in_ticks(seconds), _late(seconds), cuts=[meter.Cut.STALL])
        if is_late:
            reason = f"{_late(seconds).reason}, by the clock and not by the count of work"
            return _stopped(seconds, Unfinished(reason), meter.CLOCK_GAP)
        if status is None:
            return _stopped(
                seconds, Unfinished(f"{_late(seconds).reason}, or the worker process was killed"), _KILLED_GAP
            )
        return _stopped(seconds, Unfinished("the worker process was killed"), _KILLED_GAP)

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGTERM)  # first, so that the worker ends its own workers
            _readable([self.pipe], milliseconds=300)
            os.kill(self.pid, signal.SIGKILL)
        self._reap()

    def _reap(self) -> int | None:
        """The wait status. It is lost where the caller ignores SIGCHLD, or reaps every child itself."""
        os.close(self.pipe)
        try:
            return os.waitpid(self.pid, 0)[1]
        except ChildProcessError:
            return None


def _readable(pipes: Iterable[int], milliseconds: int | None = None) -> list[int]:
    poll = select.poll()  # `select.select` refuses descriptors above 1023
    for pipe in pipes:
        poll.register(pipe, select.POLLIN)
    return [pipe for pipe, _ in poll.poll(milliseconds)]


@contextlib.contextmanager
def _ending(running: dict[int, _Worker]) -> Iterator[None]:
    """Kill the workers that remain on leaving, and before a signal ends this process."""

    def kill_all() -> None:
        while running:
            running.popitem()[1].kill()

    def on_signal(number: int, _frame: object) -> None:
        kill_all()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    is_main = threading.current_thread() is threading.main_thread()
    fatal = [number for number in _ENDING_SIGNALS if is_main and signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in fatal:
            signal.signal(number, on_signal)
        yield
    finally:
        try:
            kill_all()
        finally:
            for number in fatal:
                signal.signal(number, signal.SIG_DFL)


def _late(seconds: float) -> Unfinished:
    return Unfinished(f"the budget of {seconds:.3g} s ran out")


def _stopped(seconds: float, result: Unfinished, gap: str) -> _Outcome:
    """How far the work got depends on the machine, so it is charged its whole allowance."""
    ticks = meter.in_ticks(seconds) if math.isfinite(seconds) else 0
    return _Outcome(ticks, result, incidents=[MachineWarning(gap)], cuts=[meter.Cut.ALLOWANCE])


def _within(work: Callable[[T], Any], item: T, seconds: float) -> _Outcome:
    def charged() -> tuple[Any]:
        meter.spend(prices.WORKER)
        return (work(item),)

    first, result, error = meter.ticks_spent(), None, None
    try:
        boxed = meter.attempt(charged, seconds)
        result = boxed[0] if boxed else _late(seconds)
    except Exception as raised:
        raised.add_note(traceback.format_exc())
        error = raised
    return _Outcome(meter.ticks_spent() - first, result, error)


def _start(running: dict[int, _Worker], work: Callable[[T], Any], index: int, item: T, terms: _Terms) -> None:
    reader, writer = os.pipe()
    parent = os.getpid()
    # Held back until the worker is on record, so that no signal can strand it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, *_ENDING_SIGNALS})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about threads, which a worker never touches
            pid = os.fork()
        if pid == 0:
            os.close(reader)
            _serve(lambda: _within(work, item, terms.seconds), writer, parent, terms)
        os.close(writer)
        running[reader] = _Worker(pid, reader, index, terms)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(work: Callable[[], _Outcome], pipe: int, parent: int, terms: _Terms) -> NoReturn:
    global _jobs
    status = 1
    try:
        _jobs = _jobs if terms.nested else 1
        gc.freeze()  # the collector would touch, and so copy, every page that the parent shares
        meter.start_worker()
        # Dummies are sorted by name, in which "Dummy_100" comes before "Dummy_99", so earlier work would count.
        sp.Dummy._count = max(sp.Dummy._count, _FIRST_DUMMY)
        sys.stdout = sys.stderr = io.StringIO()  # the parent's streams may be locked by its progress display
        _reset_signals(parent)
        if math.isfinite(terms.lifetime):
            signal.setitimer(signal.ITIMER_VIRTUAL, terms.lifetime)
        watch = meter.Watch()
        outcome = work()
        if isinstance(outcome.error, MemoryError):
            outcome = _stopped(terms.seconds, Unfinished("the memory ran out"), _KILLED_GAP)
        message = _packed(
            replace(outcome, incidents=[*watch.incidents, *outcome.incidents], cuts=[*watch.cuts, *outcome.cuts])
        )
        with os.fdopen(pipe, "wb", closefd=False) as stream:
            stream.write(message)
        status = 0
    finally:
        os._exit(status)


def _reset_signals(parent: int) -> None:
    """A worker runs none of the caller's handlers, leaves Ctrl-C and hang-ups to its parent, and dies with it."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGCHLD, signal.SIGVTALRM, signal.SIGPROF):
        signal.signal(number, signal.SIG_DFL)
    signal.set_wakeup_fd(-1)  # or the caller's event loop would take the worker's signals for its own
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != parent:
        os._exit(1)


def _packed(outcome: _Outcome) -> bytes:
    try:
        message = _dumps(replace(outcome, result=_dumps(outcome.result), is_packed=True))
        pickle.loads(message)  # not every exception can be made again from its arguments
        return message
    except Exception as error:
        fault = RuntimeError(repr(outcome.error or error))
        fault.add_note(traceback.format_exc())
        return _dumps(replace(outcome, result=None, error=fault))


def _dumps(value: object) -> bytes:
    stream = io.BytesIO()
    _VerbatimPickler(stream).dump(value)
    return stream.getvalue()


class _VerbatimPickler(pickle.Pickler):
    """SymPy evaluates an expression again when it unpickles it, which is slow and undoes a chosen form."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, sp.Add | sp.Mul | sp.Pow | sp.core.relational.Relational):
            return _rebuild, (type(value), value.args)
        return NotImplemented


def _rebuild(kind: Any, args: tuple[sp.Expr, ...]) -> sp.Basic:
    return kind._from_args(args, True) if kind in (sp.Add, sp.Mul) else kind(*args, evaluate=False)
